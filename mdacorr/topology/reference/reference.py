"""The structure that counts as folded."""

import os
from dataclasses import replace
from pathlib import PurePath
from typing import Literal, TypeAlias

import numpy as np
from MDAnalysis import AtomGroup, Universe

from ..._support.atomic import PathLike
from ..._support.messages import option
from ...trajectory.boxes import box_of
from ...trajectory.direct_source import open_source
from ...trajectory.opening.amendments import current_frame, file_of
from ...trajectory.opening.stripped_atoms import fits, own_positions, part_with
from ...trajectory.opening.universe import bare_coordinates
from ..beads.reduction import as_beads
from ..residues import Residue
from ..selection import Atoms, Selection, require_coordinates, select_structure
from .matching import match_residues

ReferenceLike: TypeAlias = Atoms | PathLike | int


def name_reference(path: str | None, frame: int | None) -> str:
    """The reference, as a methods section calls it."""
    if frame is not None:
        return f"frame {frame} of the trajectory"
    return f"the reference structure{f' {PurePath(path).name}' if path else ''}"


def _path_of(source: ReferenceLike) -> str | None:
    if isinstance(source, str | os.PathLike):
        return os.path.abspath(source)
    return file_of(source.universe) if isinstance(source, Universe | AtomGroup) else None


def _bare_frame(source: ReferenceLike, selection: Selection) -> tuple | None:
    """Positions and a box, if the reference has nothing else."""
    if isinstance(source, str | os.PathLike):
        return bare_coordinates(source, len(selection.universe.atoms))
    if isinstance(source, Universe) and not hasattr(source.atoms, "names"):
        require_coordinates(source, "reference")
        return current_frame(source)
    return None


def _with_positions(
    selection: Selection, positions: np.ndarray, dimensions: np.ndarray | None, source: object
) -> Selection:
    """The selection with a reference's coordinates, which belong to its atoms in their order."""
    atoms = selection.universe.atoms
    if len(positions) < len(atoms):
        part = part_with(selection.universe, positions, dimensions, None)
        atoms = part[1] if part else atoms[:0]
    positions = own_positions(selection.universe, positions)[: len(atoms)]
    needed = [atom for residue in selection.by_index.values() for atom in residue.atoms.values()]
    if not (np.isin(needed, atoms.ix).all() and fits(atoms, positions, dimensions)):
        raise ValueError(
            f"The reference {source} holds only coordinates, and they do not fit the topology's "
            f"{len(selection.universe.atoms):,} atoms. Give a structure with names, as in a PDB."
        )
    placed = np.zeros_like(selection.positions)
    placed[atoms.ix] = positions
    return replace(selection, positions=placed, box=box_of(dimensions if selection.pbc else None))


class Reference:
    """A structure, with its residues matched to those of a selection."""

    def __init__(self, source: ReferenceLike, selection: Selection) -> None:
        """Match a structure, or the frame of this number, to the selection's residues."""
        self.selection = selection
        #: The frame's number, if it is one of the trajectory.
        self.frame: int | None = None
        self.path = _path_of(source)
        #: Of an automatic reference: the frames that show it, and the contacts of most of them.
        self.similar_frames: np.ndarray | None = None
        self.contacts: np.ndarray | None = None
        #: Whether no frame is unfolded, if that was checked for features other than contacts.
        self.stays_compact: bool | None = None
        self.structure: Selection
        #: The structure's residue for each residue index of the selection that has one.
        self.partner: dict[int, Residue]
        if isinstance(source, int | np.integer) and not isinstance(source, bool):
            reader = selection.universe.trajectory
            if not -len(reader) <= source < len(reader):
                raise IndexError(
                    f"{option('reference', source)} is no frame: the Universe has {len(reader):,}, "
                    "counted from 0."
                )
            self.frame = int(source) % len(reader)
            frames = open_source(selection.universe)
            with frames.leaving_as_found():
                self.structure = selection.in_frame(frames, self.frame)
            self.partner = {residue.index: residue for residue in selection.residues}
        elif bare := _bare_frame(source, selection):
            self.structure = _with_positions(selection, bare[0], bare[1], source)
            self.partner = {residue.index: residue for residue in selection.residues}
        else:
            others = {residue.name for residue in selection.residues if not residue.polymer}
            pbc = "auto" if selection.has_stale_box else selection.pbc
            structure = select_structure(source, pbc, others, "reference")
            partner = match_residues(selection, structure)
            self.structure, self.partner = as_beads(structure, selection, partner)

    def atoms_like(self, atoms: np.ndarray) -> np.ndarray:
        """The structure's atom for each of the selection's Universe, by residue and name; or −1."""
        if self.structure.chains is self.selection.chains:
            return atoms
        found = np.full(len(atoms), -1)
        for slot, atom in enumerate(self.selection.universe.atoms[atoms]):
            if other := self.partner.get(owner := int(self.selection.owners[atom.ix])):
                # Heavy atoms go by their standard names, and hydrogens by their own.
                names = {
                    index: name for name, index in self.selection.by_index[owner].atoms.items()
                }
                if atom.ix in names:
                    found[slot] = other.atoms.get(names[atom.ix], -1)
                else:
                    residue = self.structure.universe.residues[other.index].atoms
                    found[slot] = next(iter(residue.ix[residue.names == atom.name]), -1)
        return found

    def __str__(self) -> str:
        if self.similar_frames is not None:
            return (
                f"most of the {len(self.similar_frames):,} frames that are most like frame "
                f"{self.frame} of the trajectory"
            )
        return name_reference(self.path, self.frame)


PendingReference = Reference | Literal["auto"] | None


def open_reference(source: ReferenceLike | None, selection: Selection) -> PendingReference:
    """The reference, unless there is none or it can be picked only once the frames are known."""
    if isinstance(source, str) and source == "auto":
        return "auto"
    return None if source is None else Reference(source, selection)
