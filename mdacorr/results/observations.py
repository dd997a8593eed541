"""The typed parts that results are built from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.messages import Messages
from ..features.kind import FeatureKind
from ..timeline.timeline import Timeline
from ..topology.structure import Structure


@dataclass(eq=False, kw_only=True)
class Measurements:
    """What was read from the frames."""

    #: The whole series if it is stored; else the frames that the evidence is computed from.
    timeseries: np.ndarray | None
    sample: np.ndarray | None
    #: Which features are formed in each frame, packed; ``None`` if they never are.
    bits: np.ndarray | None
    similarity: np.ndarray
    independent_frames: np.ndarray
    #: Of each frame, the largest being 1.
    weights: np.ndarray | None = None
    #: Each column's mean and variance, unless they are to be taken from the series.
    column_moments: np.ndarray | None = None

    @property
    def values(self) -> np.ndarray:
        """The series, or else its sample."""
        values = self.sample if self.timeseries is None else self.timeseries
        assert values is not None
        return values


@dataclass(eq=False, kw_only=True)
class Observations:
    """All that no other clustering would change."""

    kind: FeatureKind
    measurements: Measurements
    frames: np.ndarray
    timeline: Timeline
    structure: Structure | None
    parameters: dict[str, Any]
    provenance: dict[str, Any]
    #: What was said about the input.
    messages: Messages


@dataclass(eq=False)
class Clusters:
    labels: np.ndarray
    resolution_parameter: float | None
    quality: float
    upper_bound: float | None
