"""What the user selected: residues, their chains, and one frame of coordinates."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise
from typing import TypeAlias

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.core.groups import ResidueGroup, SegmentGroup, UpdatingAtomGroup
from scipy.spatial import KDTree

from .._lengths import LONGEST_BEAD_STEP, LONGEST_BOND
from .._support.atomic import PathLike
from .._support.jit import require_jit
from .._support.messages import listing, note, option, warn
from ..trajectory.boxes import OPEN_BOX, box_of
from ..trajectory.opening.amendments import current_frame
from ..trajectory.opening.universe import open_universe
from ..trajectory.soundness import Bonds
from ..trajectory.source import FrameSource
from .beads.virtual_sites import without_sites
from .chains import trace_chains
from .left_out import is_strand_of_beads, other_chains
from .residues import Residue, label_residues, read_residues, residue_of_atoms
from .stale_boxes import frame_with_overlap

Atoms: TypeAlias = Universe | AtomGroup
_CRYSTAL_REMARKS = ("CRYSTALLOGRAPHIC SYMMETRY", "RESOLUTION.")
_BONDS_BY_NAME = [
    ({"N", "CA", "C"}, [("N", "CA"), ("CA", "C"), ("C", "O"), ("CA", "CB")]),
    ({"C3'", "C4'", "O3'"}, [("C3'", "C4'"), ("C3'", "O3'"), ("C4'", "C5'"), ("C1'", "C2'")]),
]
_ATOMS_FOR_SPACING = 2000
#: No heavy atoms lie closer than this in Å, but beads do in nm and in reduced units.
_LEAST_SPACING = 1.15


@dataclass(eq=False)
class Selection:
    universe: Universe
    #: Every chain that holds a selected atom, whole.
    chains: list[list[Residue]]
    positions: np.ndarray
    box: np.ndarray
    pbc: str | bool
    #: Whether ``pbc`` is off only because the box does not fit the coordinates.
    has_stale_box: bool = False

    @cached_property
    def by_index(self) -> dict[int, Residue]:
        return {residue.index: residue for chain in self.chains for residue in chain}

    @cached_property
    def residues(self) -> list[Residue]:
        """The residues with a selected heavy atom, in the topology's order."""
        return [residue for _, residue in sorted(self.by_index.items()) if residue.selected]

    @cached_property
    def one_bead(self) -> bool:
        """Whether each residue of the chains is a single atom."""
        polymers = [residue for residue in self.residues if residue.polymer]
        return all(len(residue.selected) == 1 for residue in polymers or self.residues)

    @cached_property
    def spacing(self) -> float:
        """How far a typical atom is from the next one."""
        longest = max(self.chains, key=len)  # alone, since copies of it may lie on top
        residues = longest if len(longest) > 1 else self.residues
        atoms = (atom for residue in residues for atom in residue.atoms.values())
        points = self.positions[list(islice(atoms, _ATOMS_FOR_SPACING))]
        points = np.unique(points[np.isfinite(points).all(axis=1)], axis=0)
        return float(np.median(KDTree(points).query(points, [2])[0])) if len(points) else np.inf

    @property
    def is_in_angstrom(self) -> bool:
        """Whether the atoms' spacing fits Å.

        MDAnalysis converts no lengths of formats without units, such as GSD and LAMMPS'.
        """
        return self.spacing >= _LEAST_SPACING

    @property
    def heavy_atoms(self) -> np.ndarray:
        return np.array([atom for r in self.by_index.values() for atom in r.atoms.values()])

    @property
    def backbone_bonds(self) -> Bonds:
        """The bonds inside the amino acids that have all of N, Cα and C, and inside the sugars."""
        whole = (r for r in self.residues if r.polymer and not r.repeats_its_backbone)
        named = [
            (residue.atoms[a], residue.atoms[b], f"{a}–{b} of {residue.label}")
            for residue in whole
            for needed, bonds in _BONDS_BY_NAME
            if needed <= residue.atoms.keys()
            for a, b in bonds
            if a in residue.atoms and b in residue.atoms
        ]
        ends = np.array([bond[:2] for bond in named], np.int64).reshape(-1, 2)
        return Bonds(ends, [name for *_, name in named])

    @cached_property
    def owners(self) -> np.ndarray:
        """Each atom's residue index; for a residue in pieces, that of its main piece."""
        return residue_of_atoms(self.universe)

    def pair_labels(self, pairs: np.ndarray) -> list[str]:
        return [f"{self.by_index[i].label}-{self.by_index[j].label}" for i, j in pairs.tolist()]

    def in_frame(self, source: FrameSource, frame: int) -> "Selection":
        """Give the same residues with their coordinates in this frame."""
        atoms = np.flatnonzero(np.isin(self.owners, list(self.by_index)))
        positions = np.zeros_like(self.positions)
        positions[atoms], dimensions = source.frame(atoms, frame)
        return replace(self, positions=positions, box=box_of(dimensions) if self.pbc else OPEN_BOX)


def as_atom_group(group: object, name: str) -> AtomGroup:
    if isinstance(group, UpdatingAtomGroup):
        raise ValueError(
            f"{name} is an updating selection, but features must be the same in every frame. "
            "Select without updating=True."
        )
    if not isinstance(group, AtomGroup | ResidueGroup | SegmentGroup):
        raise TypeError(f"{name} must be a Universe or an AtomGroup; got {type(group).__name__}.")
    if not len(group):
        raise ValueError(f"{name} is an empty selection. Check the selection string.")
    return group.atoms


def require_coordinates(universe: Universe, name: str) -> None:
    """Move on to a frame with positions, if the current one has only velocities or forces."""
    reader = getattr(universe, "trajectory", None)
    if reader is not None and not reader.ts.has_positions:
        current = reader.ts.frame
        any(
            reader[frame % len(reader)].has_positions
            for frame in range(current, current + len(reader))
        )
    if reader is None or not reader.ts.has_positions:
        raise ValueError(f"{name} has no coordinates. Load a trajectory or structure file with it.")


def _is_crystal(reader: ProtoReader, chains: list[list[Residue]], positions: np.ndarray) -> bool:
    """Whether the file is a crystal structure, by its remarks and its unbroken chains.

    The remarks alone do not tell, since writers copy them into simulation files.
    """
    remarks = " ".join(map(str, getattr(reader, "remarks", None) or []))
    if len(reader) > 1 or not any(phrase in remarks for phrase in _CRYSTAL_REMARKS):
        return False
    links = [(a, b) for chain in chains for a, b in pairwise(chain) if b.previous == a.index]
    steps = [positions[a.anchor] - positions[b.anchor] for a, b in links]
    return all(np.linalg.norm(step) < LONGEST_BEAD_STEP for step in steps)


def _report_guesses(selection: Selection, name: str) -> None:
    """Say where the topology left the chains open to interpretation."""
    where = "" if name == "atoms" else f" of the {name}"
    if doubtful := [residue.label for residue in selection.residues if residue.starts_by_guess]:
        warn(
            f"The chain{where} is broken before {listing(doubtful)}, with no terminus or chain ID "
            "to say why, so a new chain is taken to start there. If a loop is missing, keep its "
            "gap in the numbering; if the box split the molecule, load the box too."
        )
    gaps = (b for chain in selection.chains for a, b in pairwise(chain) if b.previous != a.index)
    if loops := [residue.label for residue in gaps if residue.selected]:
        note(f"Residues{where} are taken to be missing before {listing(loops)}.")
    if merged := [r.label for r in selection.residues if r.polymer and r.repeats_its_backbone]:
        warn(
            f"{listing(merged)}{where}: two residues with one name and number are read as one, as "
            "when insertion codes are lost. Renumber them, or use a topology that keeps them apart."
        )


def select(
    atoms: Atoms, pbc: str | bool, *, extra: Sequence[AtomGroup] = (), name: str = "atoms"
) -> Selection:
    """Interpret a Universe (its chains) or an AtomGroup, plus the ``extra`` groups."""
    require_jit()
    whole = isinstance(atoms, Universe)
    groups = [*extra] if whole else [as_atom_group(atoms, name), *extra]
    universe = atoms.universe
    require_coordinates(universe, name)
    mask = np.zeros(len(universe.atoms), bool)
    for group in groups:
        mask[group.ix] = True

    positions, dimensions = current_frame(universe)
    box = box_of(dimensions)
    residues = without_sites(read_residues(universe, mask, whole), positions)
    chains = trace_chains(universe, residues, positions, box)
    for residue in (residue for chain in chains for residue in chain):
        if not residue.polymer:
            residue.selected = [atom for atom in residue.selected if mask[atom]]
    chains = [chain for chain in chains if any(residue.selected for residue in chain)]
    if not chains:
        raise ValueError(
            f"{name} holds no protein or nucleic-acid chain. For other molecules, pass an "
            f"AtomGroup, or use {option('select')}."
            if whole
            else f"{name} holds only hydrogens and virtual sites. Select heavy atoms."
        )
    if pbc == "auto" and _is_crystal(universe.trajectory, chains, positions):
        pbc = False
    selection = Selection(universe, chains, positions, box if pbc else OPEN_BOX, pbc)
    others = other_chains(universe, list(selection.by_index), positions, box) if whole else []
    strands = [chain for chain in others if is_strand_of_beads(chain, positions)]
    if strands and selection.spacing > LONGEST_BOND:
        names = sorted({residue.name for chain in strands for residue in chain})
        beads = universe.residues[np.isin(universe.residues.resnames, names)].atoms
        if not mask[beads.ix].all():
            note(f"The chains of {listing(names)} beads are analysed too.")
            return select(atoms, pbc, extra=[*extra, beads], name=name)
    if others and name == "atoms":
        names = sorted({residue.name for chain in others for residue in chain})
        warn(
            f"Left out the molecules of several residues named {listing(names)}, which are no "
            f"protein or nucleic acid. To analyse them too, name them in {option('select')}."
        )
    is_checked = pbc == "auto" and name == "atoms" and selection.is_in_angstrom
    if (
        is_checked
        and (stale := frame_with_overlap(universe, chains, selection.spacing)) is not None
    ):
        warn(
            f"The box is ignored: in frame {stale} the molecules overlap with their "
            "periodic images, as after a fit that turned them but not the box."
        )
        selection = replace(selection, box=OPEN_BOX, pbc=False, has_stale_box=True)
    label_residues(selection.residues)
    _report_guesses(selection, name)
    return selection


def select_structure(
    structure: Atoms | PathLike, pbc: str | bool, kinds: set[str], name: str
) -> Selection:
    """A single structure; of a Universe also the molecules named in ``kinds``."""
    if isinstance(structure, str | os.PathLike):
        structure = open_universe(structure)
    extra = []
    if kinds and isinstance(structure, Universe) and hasattr(structure.atoms, "resnames"):
        extra = [structure.residues[np.isin(structure.residues.resnames, list(kinds))].atoms]
    selection = select(structure, pbc, extra=extra, name=name)
    reader = selection.universe.trajectory
    if len(reader) > 1:
        note(
            f"The {name} has {len(reader):,} frames or models; its current one, number "
            f"{reader.ts.frame} counted from 0, is used."
        )
    return selection
