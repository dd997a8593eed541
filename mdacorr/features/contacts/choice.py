"""Which contacts to analyse: given pairs, those of a reference, or the frequent ones."""

from typing import TypeAlias

import MDAnalysis as mda
import numpy as np
from MDAnalysis.exceptions import SelectionError
from numpy.typing import ArrayLike

from ..._support.messages import keyword, option
from ...settings.features import ContactSettings
from ...topology.chain_ids import with_own_letters
from ...topology.reference.reference import Reference, open_reference
from ...topology.selection import Atoms, as_atom_group, select
from .copies import GroupsWithCopies
from .native import contacts_in
from .residue_groups import ResidueGroups, choose_cutoff, contact_atoms

Between: TypeAlias = tuple[mda.AtomGroup | str, mda.AtomGroup | str]

#: In cutoffs: how far the nearest copy of a molecule is looked for.
_REACH = 3


def select_text(group: Atoms, text: str | None) -> Atoms:
    """Select by a text, if there is one. It may name the chains of the labels."""
    if text is None:
        return group
    try:
        resolved, chains = with_own_letters(text, group.universe)
        return as_atom_group(group.select_atoms(resolved, **chains), f"{text!r}")
    except (SelectionError, AttributeError) as error:
        raise ValueError(f"Cannot select {text!r}: {error}") from None


def _interface(atoms: Atoms, between: Between) -> list[mda.AtomGroup]:
    """Select the two groups of ``between``.

    Each is limited to ``atoms``, unless it lies wholly outside them, as a ligand may.
    """
    universe = atoms.universe
    if not isinstance(between, tuple | list) or len(between) != 2:
        raise ValueError("between must be two groups, as in between=(protein, ligand).")
    groups = [
        select_text(universe, side) if isinstance(side, str) else as_atom_group(side, "between")
        for side in between
    ]
    if any(group.universe is not universe for group in groups):
        raise ValueError("The groups of between must come from the same Universe as atoms.")
    first, second = ((group & atoms.atoms) or group for group in groups)
    shared = np.intersect1d(first.resindices, second.resindices)
    if np.isin((first ^ second).resindices, shared).any():
        raise ValueError(
            "The groups of between hold different atoms of the same residues, but a contact joins "
            f"two residues. Give groups of separate residues; {option('scheme')} chooses the atoms."
        )
    return [first, second]


def residue_pairs(pairs: ArrayLike, n_residues: int) -> np.ndarray:
    """The pairs as indices, the lower first."""
    given = np.asarray(pairs)
    if given.ndim != 2 or given.shape[1] != 2 or not len(given) or given.dtype.kind not in "iuf":
        raise ValueError(f"pairs must be (n, 2) residue indices; its shape is {given.shape}.")
    if (given != np.rint(given)).any() or given.min() < 0 or given.max() >= n_residues:
        raise ValueError(
            f"pairs must hold residue indices from 0 to {n_residues - 1}, not residue numbers; "
            f"it runs from {given.min()} to {given.max()}."
        )
    return np.sort(given.astype(np.int64), axis=1)


def _checked_pairs(pairs: ArrayLike, n_residues: int) -> np.ndarray:
    ordered = residue_pairs(pairs, n_residues)
    distinct, counts = np.unique(ordered, axis=0, return_counts=True)
    faulty = distinct[(counts > 1) | (distinct[:, 0] == distinct[:, 1])]
    if len(faulty):
        raise ValueError(
            f"pairs holds {faulty[0].tolist()} twice, or as a residue with itself. Remove it."
        )
    return ordered


class ContactChoice:
    """The residues to measure, and their ``pairs`` unless those depend on the frames."""

    def __init__(self, atoms: Atoms, settings: ContactSettings, may_be_empty: bool = False) -> None:
        atoms = select_text(atoms, settings.select)
        reference, pairs, scheme = settings.reference, settings.pairs, settings.scheme
        self.may_be_empty = may_be_empty
        #: For each copy of a molecule that counts as any other, the residue index of the first.
        self.firsts: dict[int, int] = {}
        whole = isinstance(atoms, mda.Universe)
        universe = atoms if whole else as_atom_group(atoms, "atoms").universe
        self.pairs = None if pairs is None else _checked_pairs(pairs, len(universe.residues))
        self.sides, extra = None, []
        if settings.between is not None:
            first, second = _interface(atoms, settings.between)
            atoms, self.sides = first | second, (set(first.resindices), set(second.resindices))
        elif self.pairs is not None and whole:
            extra = [universe.residues[np.unique(self.pairs)].atoms]
        self.selection = select(atoms, settings.pbc, extra=extra)
        self.scheme, self.min_separation = scheme, settings.min_separation
        self._atoms = contact_atoms(self.selection, scheme)
        self.cutoff = choose_cutoff(self.selection, scheme, settings.cutoff)
        self.reference = open_reference(reference, self.selection)
        self.source = (
            "pairs" if pairs is not None else "frequency" if reference is None else "reference"
        )
        if self.pairs is not None:
            if absent := sorted(set(self.pairs.ravel().tolist()) - self._atoms.keys()):
                raise ValueError(
                    f"pairs names the residue index {absent[0]}, which has no selected atom for "
                    f"{option('scheme', scheme)}. Indices count all residues of the Universe from "
                    "0."
                )
        elif isinstance(self.reference, Reference):
            self.pairs = self.formed_in(self.reference)

    @property
    def residues(self) -> set[int]:
        """The indices of the residues that have atoms to measure."""
        return {self.firsts.get(index, index) for index in self._atoms}

    @property
    def joins_molecules(self) -> bool:
        """Whether the contacts are those between two groups that share no chain."""
        if not self.sides:
            return False
        first, second = (
            {residue.chain for residue in self.selection.residues if residue.index in side}
            for side in self.sides
        )
        return not first & second

    def formed_in_structure(self, reference: Reference, min_separation: int) -> np.ndarray:
        return contacts_in(reference, self._atoms, self.scheme, self.cutoff, min_separation)

    def formed_in(self, reference: Reference) -> np.ndarray:
        if reference.contacts is not None:
            return reference.contacts
        native = self.formed_in_structure(reference, self.min_separation)
        if self.sides:
            first, second = (np.isin(native, list(side)) for side in self.sides)
            native = native[(first & second[:, ::-1]).any(axis=1)]
        return self.require_some(native, "in the reference", "Raise")

    def groups(self, pairs: np.ndarray | None = None) -> ResidueGroups:
        """The residues in these pairs, or all."""
        indices = self._atoms if pairs is None else np.unique(pairs).tolist()
        firsts = {index: first for index, first in self.firsts.items() if first in indices}
        groups = {index: self._atoms[index] for index in (*indices, *firsts)}
        if not firsts:
            return ResidueGroups(self.selection, groups)
        return GroupsWithCopies(self.selection, groups, firsts, _REACH * self.cutoff)

    def require_some(self, pairs: np.ndarray, where: str, advice: str) -> np.ndarray:
        if not len(pairs) and not self.may_be_empty:
            raise ValueError(
                f"No contacts found: no two residues at least {self.min_separation} apart in the "
                f"sequence come within {self.cutoff:g} Å {where}. {advice} the cutoff (it is in "
                f"Å, not nm), lower {keyword('min_separation')} or select more residues."
            )
        return pairs
