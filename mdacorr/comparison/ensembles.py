"""The analysis of one ensemble of a comparison, on features that it shares with the others."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Self

import numpy as np

from .._support.messages import about, keyword, listing, option, warn
from ..analysis.base import CorrelationAnalysis, read_again
from ..analysis.contacts import ContactCorrelation
from ..analysis.dihedrals import DihedralCorrelation
from ..execution.frequencies import frequent_atom_pairs
from ..features.contacts.atom_pairs import AtomPairs
from ..features.contacts.kind import Contacts
from ..features.dihedrals.kind import Dihedrals
from ..features.kind import MeasuredKind
from ..results.observations import Observations
from ..results.settings import Common
from ..results.within import settled
from ..similarity.accumulator import CorrelationAccumulator
from ..topology.reference.matching import molecules_of
from ..topology.residues import Residue


class Ensemble(CorrelationAnalysis):
    """One ensemble's analysis. Ensembles refer to a residue by its index in the first one."""

    name: str
    #: This ensemble's index of each shared residue.
    own_index: dict[int, int]
    _borrows_reference = False

    @property
    def parameters(self) -> dict[str, Any]:
        return self._parameters

    @property
    def settings(self) -> Common:
        return self._common

    @property
    def measurable(self) -> set[int]:
        return {residue.index for residue in self.selection.residues}

    def borrow_reference(self) -> None:
        """Do without a reference of its own: what is native follows from the baseline's."""
        self._reference, self._borrows_reference = None, True
        assert self._messages is not None
        self._messages.notes.append(
            "The reference does not match this sequence, so what is native is taken from the "
            "baseline, through the pairing of the residues."
        )

    def pool_copies(self, kinds: Sequence[str]) -> None:
        """Let the first molecule of each kind stand for whichever is nearest."""

    def is_ligand(self, residue: Residue) -> bool:
        """Whether it is a single molecule of several atoms."""
        like = sum(other.kind == residue.kind for other in molecules_of(self.selection))
        return like == 1 and len(residue.atoms) > 1

    def claiming_store(self) -> AbstractContextManager[None]:
        return self._claiming_store()

    def begin(self, *arguments: Any) -> None:
        self.reading = self._begin(*arguments)

    @classmethod
    def agree(cls, ensembles: Sequence[Self]) -> None:
        """Settle the shared features, which may take a pass over each ensemble."""
        raise NotImplementedError

    def shared_kind(self, baseline: Any) -> MeasuredKind:
        """Describe the shared features, with the ``baseline``'s limits for being formed."""
        raise NotImplementedError

    def observe(self, kind: MeasuredKind, pool: CorrelationAccumulator | None) -> Observations:
        observed = self._observe(self.reading, kind, pool)
        return settled(observed, self._common, partial(read_again, kind, self.reading.passes))


class ContactEnsemble(Ensemble, ContactCorrelation):
    _may_be_empty = True
    _shared: np.ndarray
    #: With frequent atom pairs: a contact's row in ``_shared``, and the names of two atoms.
    _named_pairs: set[tuple[int, str, str]] | None = None

    @property
    def measurable(self) -> set[int]:
        return self._choice.residues

    def pool_copies(self, kinds: Sequence[str]) -> None:
        if self._parameters["atom_pairs"] == "frequent" or self._parameters["native_factor"]:
            raise ValueError(
                f"Copies of {listing(kinds)} are interchangeable, so they have no atom_pairs or "
                "native_factor of their own. Leave that out, or select only one."
            )
        firsts: dict[str, Residue] = {}
        measurable = self.measurable
        for residue in molecules_of(self.selection):
            if residue.kind in kinds and residue.index in measurable:
                first = firsts.setdefault(residue.kind, residue)
                self._choice.firsts[residue.index], first.label = first.index, first.name

    def _own(self, pairs: np.ndarray) -> np.ndarray:
        return np.array([self.own_index[index] for index in pairs.ravel().tolist()]).reshape(-1, 2)

    def wanted(self) -> list[list[int]]:
        if self._borrows_reference:
            return []
        first = {own: index for index, own in self.own_index.items()}
        with about(self.name), self.reading.active():
            pairs = self._choose_pairs(self.reading.passes, self.reading.reference).tolist()
        pooled = self._choice.firsts
        pairs = [
            [pooled.get(k, k) for k in pair] for pair in pairs if not pooled.keys() >= set(pair)
        ]
        return [sorted([first[i], first[j]]) for i, j in pairs if i in first and j in first]

    def _named(self, pairs: AtomPairs, atoms: np.ndarray) -> list[tuple[int, str, str]]:
        names = {atom: name for r in self.selection.residues for name, atom in r.atoms.items()}
        ends = atoms[pairs.slots].tolist()
        return [(row, names[a], names[b]) for row, (a, b) in zip(pairs.owners.tolist(), ends)]

    def frequent_atoms(self, shared: np.ndarray) -> set[tuple[int, str, str]]:
        own, choice = self._own(shared), self._choice
        with about(self.name), self.reading.active():
            groups = choice.groups(own)
            found, kept = frequent_atom_pairs(
                groups, own, choice, self._window, self.reading.passes
            )
        rows = {tuple(pair): row for row, pair in enumerate(own.tolist())}
        places = [rows[tuple(pair)] for pair in kept.tolist()]
        return {(places[k], a, b) for k, a, b in self._named(found, groups.gatherer.atoms)}

    @classmethod
    def agree(cls, ensembles: Sequence[Self]) -> None:
        used = ensembles[0].parameters
        if len(cutoffs := {one.parameters["cutoff"] for one in ensembles}) > 1:
            raise ValueError(
                f"The ensembles have different cutoffs ({listing(cutoffs)}). Give one."
            )
        is_given = used["contacts"] == "pairs"
        wanted = [pair for one in ensembles[: 1 if is_given else None] for pair in one.wanted()]
        if not wanted:
            raise ValueError(
                "No ensemble has a contact between residues that all have. Check the cutoff, in Å, "
                "and the selection."
            )
        shared, named = (np.array(wanted) if is_given else np.unique(wanted, axis=0)), None
        if used["atom_pairs"] == "frequent":
            named = set().union(*(one.frequent_atoms(shared) for one in ensembles))
            if not named:
                raise ValueError(
                    f"No pair of atoms is frequent. Lower {keyword('min_frequency')}, or use "
                    f"{option('atom_pairs', 'all')}."
                )
            rows = {row: new for new, row in enumerate(sorted({row for row, _, _ in named}))}
            shared, named = shared[list(rows)], {(rows[row], a, b) for row, a, b in named}
        for one in ensembles:
            one.adopt(shared, named, used["contacts"])

    def adopt(self, shared: np.ndarray, named: set | None, source: str) -> None:
        self._shared, self._named_pairs, self._parameters["contacts"] = shared, named, source

    def shared_kind(self, baseline: Contacts | None) -> Contacts:
        pairs, reference = self._own(self._shared), self.reading.reference
        groups, atom_pairs = self._choice.groups(pairs), None
        if self._named_pairs is not None:
            every = AtomPairs.of(groups, pairs)
            kept = np.array(
                [key in self._named_pairs for key in self._named(every, groups.gatherer.atoms)]
            )
            # A mutant's residue may have none of those atoms; then all of its own count.
            atom_pairs, _ = every.only(kept | ~np.isin(every.owners, every.owners[kept]))
        cutoffs = (
            baseline.cutoffs if baseline else self._cutoffs(pairs, reference, self.reading.passes)
        )
        return self._contacts(pairs, groups, atom_pairs, cutoffs, reference)


class DihedralEnsemble(Ensemble, DihedralCorrelation):
    def angle_slots(self) -> dict[tuple[int, str, float], int]:
        first, angles = {own: index for index, own in self.own_index.items()}, self._angles
        keys = zip(angles.resindices.tolist(), angles.names, angles.periods.tolist())
        return {
            (first[i], name, period): k for k, (i, name, period) in enumerate(keys) if i in first
        }

    @classmethod
    def agree(cls, ensembles: Sequence[Self]) -> None:
        slots = [one.angle_slots() for one in ensembles]
        shared = dict.fromkeys(key for key in slots[0] if all(key in other for other in slots))
        if not shared:
            raise ValueError("The ensembles have no dihedral in common.")
        for one, own in zip(ensembles, slots):
            one.adopt([own[key] for key in shared])

    def adopt(self, slots: list[int]) -> None:
        if lost := [self._labels[slot] for slot in np.setdiff1d(range(len(self._labels)), slots)]:
            warn(f"Left out of {self.name}, with no like angle in every other: {listing(lost)}.")
        self._angles = self._angles.only(np.array(slots))
        self._labels = [self._labels[slot] for slot in slots]

    def shared_kind(self, baseline: Dihedrals | None) -> Dihedrals:
        passes, reference = self.reading.passes, self.reading.reference
        centres = baseline.centres if baseline else self._centres(passes, reference)
        return self._dihedrals(passes, reference, centres)
