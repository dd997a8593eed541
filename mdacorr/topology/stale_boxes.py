"""Whether a box still belongs to its coordinates. A fit turns the molecules, but not the box."""

from collections.abc import Iterator

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.lib.distances import self_capped_distance

from .._lengths import BROKEN_STEP, LONGEST_BOND
from ..trajectory.boxes import OPEN_EDGE, box_of, nearest_images
from ..trajectory.direct_source import open_source
from ..trajectory.source import FrameSource
from .residues import Residue

#: No two heavy atoms or beads of different molecules come this close, in Å.
OVERLAP = 1.5
#: A complex that is sound as given comes no nearer than this to its images: atoms, and beads.
_CLASH = {False: 2.0, True: 3.0}
#: Molecules touch within so many times that.
_TOUCH = 3
#: A fitted chain's residues stray less than this share of its radius of gyration.
_HELD = 0.7
_MOST_ATOMS = 20_000
_FRAMES, _FRAMES_FOR_CONTACTS = 5, 16


class _Molecules:
    """Chains as the file gives them, each represented by a sample of its atoms."""

    def __init__(self, chains: list[list[Residue]], spacing: float) -> None:
        residues = [residue for chain in chains for residue in chain]
        atoms = np.array([(atom, r.chain) for r in residues for atom in r.atoms.values()])
        self._atoms, self._owners = atoms[:: 1 + len(atoms) // _MOST_ATOMS].T
        self._clash = _CLASH[spacing > LONGEST_BOND]
        self._n_chains = max(chain[0].chain for chain in chains) + 1
        self.anchors = {residue.index: residue.anchor for residue in residues}
        steps = [(r.anchor, self.anchors[r.previous]) for r in residues if r.previous is not None]
        self._ends = np.array(steps, int).reshape(-1, 2).T

    def sample(
        self, source: FrameSource, frames: np.ndarray, count: int
    ) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """The number, positions and dimensions of so many evenly spaced frames."""
        read = np.union1d(self._atoms, list(self.anchors.values()))
        for frame in frames[np.unique(np.linspace(0, len(frames) - 1, count).astype(int))]:
            positions = np.zeros((read[-1] + 1, 3), np.float32)
            try:
                positions[read], dimensions = source.frame(read, int(frame))
            except (OSError, ValueError):  # the run reports such a frame, if it is analysed
                continue
            if np.isfinite(positions).all():
                yield int(frame), positions, dimensions

    def are_split(self, positions: np.ndarray) -> bool:
        """Whether the box cuts through a molecule, and so is needed to make it whole."""
        lengths = np.linalg.norm(positions[self._ends[0]] - positions[self._ends[1]], axis=1)
        return bool((lengths > BROKEN_STEP).any())

    def parts(self, positions: np.ndarray) -> np.ndarray:
        """Label each chain with the set of chains that it touches, as the file gives them."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        close = self_capped_distance(positions[self._atoms], _TOUCH * self._clash)[0]
        touching = self._owners[close.reshape(-1, 2)]
        graph = coo_array((np.ones(len(touching), bool), touching.T), (self._n_chains,) * 2)
        return connected_components(graph, directed=False)[1]

    def only_images_clash(self, positions: np.ndarray, dimensions: np.ndarray) -> bool:
        """Whether molecules that are a sound complex as given clash through the box."""
        if box_of(dimensions)[0] >= OPEN_EDGE:
            return False
        points = positions[self._atoms]
        close = self_capped_distance(points, self._clash, box=dimensions)[0].reshape(-1, 2)
        close = close[self._owners[close[:, 0]] != self._owners[close[:, 1]]]
        apart = np.linalg.norm(points[close[:, 0]] - points[close[:, 1]], axis=1)
        if not (apart > 2 * self._clash).any() or apart.min() <= OVERLAP:
            return False
        # A bond to a metal or a disulfide is as short, but may be all that joins its ends.
        first, second = self.parts(positions)[self._owners[close[apart > 2 * self._clash]]].T
        return bool((first == second).any())


def frame_with_overlap(
    universe: Universe, chains: list[list[Residue]], spacing: float
) -> int | None:
    """Search a few frames for one in which whole molecules overlap their periodic images."""
    if not 1 < len(chains) < sum(map(len, chains)) or box_of(universe.dimensions)[0] >= OPEN_EDGE:
        return None
    molecules, source = _Molecules(chains, spacing), open_source(universe)
    with source.leaving_as_found():
        frames = np.arange(len(universe.trajectory))
        for frame, positions, dimensions in molecules.sample(source, frames, _FRAMES):
            if molecules.are_split(positions):
                return None
            if molecules.only_images_clash(positions, dimensions):
                return frame
    return None


def _is_held(points: np.ndarray) -> bool:
    """Whether a chain's ``(frames, residues, 3)`` positions keep their place, as after a fit."""
    mean = points.mean(axis=0)
    return bool(np.mean((points - mean) ** 2) < _HELD**2 * np.mean((mean - mean.mean(axis=0)) ** 2))


def pairs_round_the_box(
    chains: list[list[Residue]],
    spacing: float,
    pairs: np.ndarray,
    source: FrameSource,
    frames: np.ndarray,
) -> np.ndarray:
    """Which pairs of residues join a complex that may have been fitted to one of its own images."""
    chains = [chain for chain in chains if chain[0].polymer]  # lipids and ions fill any box
    owner = {residue.index: residue.chain for chain in chains for residue in chain}
    owners = np.vectorize(lambda index: owner.get(index, -1))(pairs)
    found = np.zeros(len(pairs), bool)
    if not len(between := np.flatnonzero((owners[:, 0] != owners[:, 1]) & (owners.min(1) >= 0))):
        return found
    molecules, seen = _Molecules(chains, spacing), []
    first, second = np.vectorize(molecules.anchors.__getitem__)(pairs[between]).T
    for _, positions, dimensions in molecules.sample(source, frames, _FRAMES_FOR_CONTACTS):
        vectors = positions[first] - positions[second]
        shifts = nearest_images(vectors, box_of(dimensions)) - vectors
        wrapped = between[np.abs(shifts).max(axis=1) > OVERLAP]
        if molecules.are_split(positions) or (
            len(wrapped) and np.ptp(molecules.parts(positions)[list(owner.values())])
        ):
            return np.zeros(len(pairs), bool)  # the box is needed, so it was not left by a fit
        found[wrapped] = True
        seen.append([positions[[residue.anchor for residue in chain]] for chain in chains])
    return found & any(_is_held(np.array(points)) for points in zip(*seen))
