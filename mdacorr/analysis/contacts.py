"""The analysis of contact distances."""

from typing import Any

import numpy as np

from .._support.bits import warn_of_mixed_units
from .._support.messages import counted, note, recording
from ..execution.collector import Measurements
from ..execution.frequencies import Window, frequent_atom_pairs, frequent_contacts
from ..execution.passes import Passes
from ..features.contacts.atom_pairs import AtomPairs
from ..features.contacts.choice import ContactChoice
from ..features.contacts.kind import Contacts, describe_contacts, warn_of_overlap, warn_of_own_image
from ..features.contacts.native import distances_in
from ..features.contacts.residue_groups import ResidueGroups
from ..results.settings import Common
from ..settings.declaration import takes
from ..settings.features import ContactSettings
from ..topology.reference.reference import Reference
from ..topology.selection import Atoms
from ..trajectory.boxes import OPEN_EDGE
from .base import CorrelationAnalysis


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
            "pbc": choice.selection.pbc,
        }
        for name in ("select", "reference", "pairs"):  # the features themselves are kept
            del parameters[name]
        super().__init__(choice.selection, common, parameters, choice.reference, messages)

    @property
    def _needs_replicas_first(self) -> bool:
        return self._window.in_each

    def _choose_pairs(self, passes: Passes, reference: Reference | None) -> np.ndarray:
        choice = self._choice
        if choice.pairs is not None:
            return choice.pairs
        if reference:
            return choice.formed_in(reference)
        return frequent_contacts(choice, self._window, passes)

    def _choose_features(self, passes: Passes, reference: Reference | None) -> Contacts:
        choice, pairs = self._choice, self._choose_pairs(passes, reference)
        groups, atom_pairs = choice.groups(pairs), None
        if self._parameters["atom_pairs"] == "frequent":
            n_before = len(pairs)
            atom_pairs, pairs = frequent_atom_pairs(groups, pairs, choice, self._window, passes)
            note(
                f"Of {counted(n_before, 'contact')}, {len(pairs):,} have a frequent atom pair: "
                f"{counted(len(atom_pairs.owners), 'atom pair')} in all."
            )
        return self._contacts(pairs, groups, atom_pairs, self._cutoffs(pairs, reference), reference)

    def _cutoffs(self, pairs: np.ndarray, reference: Reference | None) -> np.ndarray:
        if (factor := self._parameters["native_factor"]) and reference:
            return factor * distances_in(reference, pairs, self._choice.scheme).astype(np.float64)
        return np.full(len(pairs), self._choice.cutoff)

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
