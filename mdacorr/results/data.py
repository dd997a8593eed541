"""What results hold, with its types."""

from typing import Any

import numpy as np
from MDAnalysis.analysis.results import Results

from ..features.contacts.others import OtherContacts
from ..features.kind import FeatureKind
from ..folding.scope import Scope
from ..markov.model import MarkovModel
from ..metastable.splitting import Partition
from ..timeline.timeline import Timeline
from .settings import asks_for_folding


class ResultsData(Results):
    """The keys of :class:`CorrelationResults`, which documents them and adds the methods."""

    features: list[str]
    feature_kind: FeatureKind
    timeseries: Any
    sample: Any
    column_moments: np.ndarray | None
    independent_frames: np.ndarray
    similarity: np.ndarray
    clusters: list[np.ndarray]
    labels: np.ndarray
    resolution_parameter: float | None
    quality: Any
    upper_bound: Any
    states: Any
    folding: Any
    structure: Any
    times: np.ndarray
    frames: np.ndarray
    timeline: Timeline
    weights: np.ndarray | None
    periods: np.ndarray | None
    scope: Scope | None
    other_contacts: OtherContacts | None
    markov: MarkovModel | None
    #: Each cluster's p-value and support, once they have been asked for.
    known_evidence: tuple[np.ndarray, np.ndarray] | None
    known_partition: Partition | None
    snapshots: dict[int, np.ndarray]
    parameters: dict[str, Any]
    provenance: dict[str, Any]
    warnings: list[str]
    notes: list[str]

    @property
    def can_weigh_evidence(self) -> bool:
        return self.timeseries is not None or self.sample is not None

    @property
    def asks_for_folding(self) -> bool:
        return asks_for_folding(self.feature_kind, self.parameters)

    @property
    def folds(self) -> bool:
        # Whether the run passes between an unfolded and a folded state, either way.
        folding = self.folding
        return bool(
            folding
            and len(folding.ensemble.sample.paths)
            and not (folding.only_fluctuates or folding.has_two_structures)
        )


#: With the arrays that the kinds of feature add.
OWN_KEYS = {*ResultsData.__annotations__, "pairs", "atom_pairs", "residues", "atoms"}
