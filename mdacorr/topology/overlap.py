"""Whether a box still belongs to its coordinates. A fit turns the molecules, but not the box."""

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.lib.distances import self_capped_distance

from ..trajectory.boxes import OPEN_EDGE, box_of
from ..trajectory.direct_source import open_source
from .residues import Residue

#: No two heavy atoms or beads of different molecules come this close, in Å.
OVERLAP = 1.5
#: A complex that is sound as given comes no nearer than this to its images: atoms, and beads.
_CLASH = {False: 2.0, True: 3.0}
_LONGEST_STEP = 12.0
_MOST_ATOMS = 20_000
_FRAMES = 5


def _only_images_clash(
    points: np.ndarray, owners: np.ndarray, dimensions: np.ndarray, clash: float
) -> bool:
    """Whether the molecules are a sound complex as they are given, and clash through the box."""
    if box_of(dimensions)[0] >= OPEN_EDGE or not np.isfinite(points).all():
        return False
    first, second = self_capped_distance(points, clash, box=dimensions)[0].reshape(-1, 2).T
    apart = np.linalg.norm(points[first] - points[second], axis=1)[owners[first] != owners[second]]
    if not (apart > 2 * clash).any() or apart.min() <= OVERLAP:
        return False
    touching = owners[self_capped_distance(points, 3 * clash)[0].reshape(-1, 2)]
    return bool((touching[:, 0] != touching[:, 1]).any())


def frame_with_overlap(universe: Universe, chains: list[list[Residue]]) -> int | None:
    """One of a few frames in which whole molecules run into each other's periodic images."""
    residues = [residue for chain in chains for residue in chain]
    if not 1 < len(chains) < len(residues) or box_of(universe.dimensions)[0] >= OPEN_EDGE:
        return None
    atoms, owners = np.array([(atom, r.chain) for r in residues for atom in r.atoms.values()]).T
    stride = 1 + len(atoms) // _MOST_ATOMS
    clash = _CLASH[not any(residue.atoms.keys() >= {"N", "C"} for residue in residues)]
    anchors = {residue.index: residue.anchor for residue in residues}
    steps = [(r.anchor, anchors[r.previous]) for r in residues if r.previous is not None]
    ends = np.array(steps, int).reshape(-1, 2).T
    read, source = np.union1d(atoms[::stride], ends), open_source(universe)
    positions = np.zeros((len(universe.atoms), 3), np.float32)
    with source.leaving_as_found():
        for frame in np.unique(np.linspace(0, len(universe.trajectory) - 1, _FRAMES).astype(int)):
            try:
                positions[read], dimensions = source.frame(read, frame)
            except (OSError, ValueError):  # the run reports such a frame, if it is analysed
                continue
            lengths = np.linalg.norm(positions[ends[0]] - positions[ends[1]], axis=1)
            if (lengths > _LONGEST_STEP).any():
                return None  # the box has split a molecule, and is needed to make it whole
            if _only_images_clash(positions[atoms[::stride]], owners[::stride], dimensions, clash):
                return int(frame)
    return None
