"""The analysis of contact distances."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._support.bits import empty_bits, warn_of_mixed_units
from .._support.messages import counted, note, recording
from ..execution.collector import Measurements
from ..execution.frequencies import Window, frequent_atom_pairs, frequent_contacts
from ..execution.passes import Passes
from ..features.contacts.atom_pairs import AtomPairs
from ..features.contacts.choice import ContactChoice
from ..features.contacts.kind import Contacts, describe_contacts, warn_of_overlap, warn_of_own_image
from ..features.contacts.native import distances_in
from ..features.contacts.others import OtherContacts
from ..features.contacts.residue_groups import ResidueGroups, far_enough, pair_keys, sorted_pairs
from ..features.contacts.survey import OTHER_SEPARATION, Survey
from ..results.settings import Common, asks_for_mechanism
from ..settings.declaration import takes
from ..settings.features import ContactSettings
from ..topology.reference.reference import Reference
from ..topology.selection import Atoms
from ..trajectory.boxes import OPEN_EDGE
from .base import CorrelationAnalysis

#: The other contacts are at most twice as many as the native ones, or else so many.
_OTHERS_FOR_ANY = 300


@takes(ContactSettings, Common)
class ContactCorrelation(CorrelationAnalysis):
    """Clusters of correlated contacts, product states and folding pathways.

    Parameters
    ----------
    atoms
        A Universe (its protein and nucleic-acid chains) or an AtomGroup (as given).

    Attributes
    ----------
    results : CorrelationResults

    References
    ----------
    Diez, Nagel and Stock, doi:10.1021/acs.jctc.2c00337.

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> villin = mdacorr.datasets.villin()
    >>> u = mda.Universe(villin.topology, villin.trajectories)
    >>> results = ContactCorrelation(u, reference=villin.reference).run().results
    >>> results.similarity.shape
    (52, 52)
    """

    _may_be_empty = False
    #: That of the current run, which several steps use.
    _survey: tuple[Passes, Survey] | None = None

    def __init__(self, atoms: Atoms, **keywords: Any) -> None:
        common, settings = Common.among(keywords), ContactSettings.among(keywords)
        with recording() as messages:
            settings.check()
            self._choice = choice = ContactChoice(atoms, settings, self._may_be_empty)
        self._window = Window(
            settings.min_frequency, settings.max_frequency, settings.frequency_in == "each"
        )
        parameters = settings.as_dict() | {
            "cutoff": choice.cutoff,
            "contacts": choice.source,
            "between": bool(settings.between),
            "binding": choice.joins_molecules,
            "pbc": choice.selection.pbc,
        }
        for name in ("select", "reference", "pairs"):  # the features themselves are kept
            del parameters[name]
        super().__init__(choice.selection, common, parameters, choice.reference, messages)

    @property
    def _needs_replicas_first(self) -> bool:
        return self._window.in_each

    def _survey_of(self, passes: Passes) -> Survey:
        if self._survey is None or self._survey[0] is not passes:
            self._survey = passes, Survey(self._choice, passes.source, passes.frames)
        return self._survey[1]

    def _automatic_reference(self, passes: Passes) -> Reference | None:
        return self._survey_of(passes).reference()

    def _choose_pairs(self, passes: Passes, reference: Reference | None) -> np.ndarray:
        choice = self._choice
        if choice.pairs is not None:
            return choice.pairs
        if reference:
            return choice.formed_in(reference)
        return frequent_contacts(choice, self._window, passes)

    def _choose_features(self, passes: Passes, reference: Reference | None) -> Contacts:
        choice, pairs = self._choice, self._choose_pairs(passes, reference)
        others = self._other_contacts(pairs, passes, reference)
        self._survey = None
        groups = choice.groups(np.vstack([pairs, others.pairs]) if others else pairs)
        atom_pairs = None
        if self._parameters["atom_pairs"] == "frequent":
            n_before = len(pairs)
            atom_pairs, pairs = frequent_atom_pairs(groups, pairs, choice, self._window, passes)
            note(
                f"Of {counted(n_before, 'contact')}, {len(pairs):,} have a frequent atom pair: "
                f"{counted(len(atom_pairs.owners), 'atom pair')} in all."
            )
        cutoffs = self._cutoffs(pairs, reference, passes)
        kind = self._contacts(pairs, groups, atom_pairs, cutoffs, reference)
        return replace(kind, others=others, other_cutoff=choice.cutoff)

    def _other_contacts(
        self, native: np.ndarray, passes: Passes, reference: Reference | None
    ) -> OtherContacts | None:
        """Find the frequent non-native contacts, which an analysis of folding also measures."""
        choice = self._choice
        if not (
            reference and choice.source == "reference" and asks_for_mechanism(self._common.given)
        ):
            return None
        frequent = self._survey_of(passes).frequent_pairs()
        frequent = frequent[~np.isin(pair_keys(frequent), pair_keys(native))]
        if not len(pairs := sorted_pairs(frequent[: max(2 * len(native), _OTHERS_FOR_ANY)])):
            return None
        local = choice.formed_in_structure(reference, OTHER_SEPARATION)
        local = local[~far_enough(choice.selection, local, choice.min_separation)]
        return OtherContacts(
            labels=choice.selection.pair_labels(pairs),
            pairs=pairs,
            in_reference=np.isin(pair_keys(pairs), pair_keys(local)),
            bits=empty_bits(0, len(pairs)),
        )

    def _cutoffs(
        self, pairs: np.ndarray, reference: Reference | None, passes: Passes
    ) -> np.ndarray:
        if not ((factor := self._parameters["native_factor"]) and reference):
            return np.full(len(pairs), self._choice.cutoff)
        if reference.similar_frames is None:
            return factor * distances_in(reference, pairs, self._choice.scheme).astype(np.float64)
        groups = self._choice.groups(pairs)
        blocks = passes.source.blocks(groups.gatherer, reference.similar_frames)
        distances = np.vstack([groups.distances(block, pairs) for block in blocks])
        return factor * np.median(distances, axis=0).astype(np.float64)

    def _contacts(
        self,
        pairs: np.ndarray,
        groups: ResidueGroups,
        atom_pairs: AtomPairs | None,
        cutoffs: np.ndarray,
        reference: Reference | None,
    ) -> Contacts:
        choice, used = self._choice, self._parameters
        labels = choice.selection.pair_labels(pairs)
        described = describe_contacts(labels, pairs.copy(), used, str(reference))
        described.cutoffs = cutoffs
        if atom_pairs:
            described.arrays["atom_pairs"] = groups.gatherer.atoms[atom_pairs.slots]
        return Contacts(
            **vars(described),
            gatherer=groups.gatherer,
            groups=groups,
            atom_pairs=atom_pairs,
        )

    def _check(self, kind: Contacts, measured: Measurements, passes: Passes) -> None:
        warn_of_mixed_units(measured.values[:: 1 + len(measured.values) // 16], kind.cutoffs)
        selection = self._choice.selection
        if selection.box[0] >= OPEN_EDGE or not selection.is_in_angstrom:
            return
        if not warn_of_overlap(kind, measured.values) and selection.pbc == "auto":
            warn_of_own_image(kind, selection, passes.source, passes.frames)
