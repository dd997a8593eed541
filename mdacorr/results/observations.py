"""The typed parts that results are built from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support.messages import Messages
from ..execution.collector import Measurements
from ..features.kind import FeatureKind
from ..markov.model import MarkovModel
from ..metastable.splitting import Partition
from ..timeline.timeline import Timeline
from ..topology.structure import Structure


@dataclass(eq=False, kw_only=True)
class Observations:
    """Everything that was measured, which another clustering would not change."""

    kind: FeatureKind
    measurements: Measurements
    frames: np.ndarray
    timeline: Timeline
    structure: Structure | None
    parameters: dict[str, Any]
    provenance: dict[str, Any]
    #: What was said about the input.
    messages: Messages
    markov: MarkovModel | None = None
    #: The macrostates, once they have been sought. They lapse with the weights or the time order.
    partition: Partition | None = None
    #: For some rows of the analysed frames, the positions of the structure's atoms.
    snapshots: dict[int, np.ndarray] = field(default_factory=dict)


@dataclass(eq=False)
class Clusters:
    labels: np.ndarray
    resolution_parameter: float | None
    quality: float | None
    upper_bound: float | None
