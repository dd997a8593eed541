"""The parameters that lead from features to folding, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import check_choice
from ..clustering import Clustering
from ..clustering.options import ClusteringOptions
from ..folding.cores import check_cores
from ..folding.filters import StateRule
from ..folding.timing import TIMINGS


class NoSuchClusterError(ValueError):
    """Only known once the run is done, which must not be lost over it."""


def plain(value: Any) -> Any:
    """The value in the types that JSON has."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


@dataclass
class Settings:
    """What can change without reading the trajectory again."""

    clustering: Clustering
    clusters: ArrayLike | None
    threshold: float | tuple[float, float]
    smoothing: float
    min_dwell: int
    unfolded: float | str
    folded: float | str
    order_parameter: ArrayLike | None
    events: ArrayLike | None
    timing: str

    def __post_init__(self) -> None:
        ClusteringOptions(**self.clustering.get_params()).check()
        self.rule = StateRule(self.threshold, self.smoothing, self.min_dwell)
        check_choice("timing", self.timing, TIMINGS)
        check_cores(self.unfolded, self.folded, self.order_parameter is None)
        if self.clusters is not None:
            chosen = np.array(plain(self.clusters))
            indices = chosen.ndim == 1 and chosen.dtype.kind in "iu" and chosen.min() >= 0
            if not indices or len(set(chosen)) < len(chosen):
                raise ValueError(
                    f"clusters must list different indices from 0; got {self.clusters}."
                )

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    def as_parameters(self) -> dict[str, Any]:
        """The order parameter itself is kept with the folding results."""
        values = {name: getattr(self, name) for name in self.names()}
        values["clustering"] = self.clustering.get_params()
        values["order_parameter"] = "Q" if self.order_parameter is None else "given"
        return plain(values)

    def state_clusters(self, n_clusters: int) -> np.ndarray:
        """The indices of the clusters that make up the state."""
        if self.clusters is None:
            return np.arange(n_clusters)
        chosen = np.array(plain(self.clusters))
        if chosen.max() >= n_clusters:
            raise NoSuchClusterError(
                f"Cluster {chosen.max() + 1} (index {chosen.max()}) does not exist: there are "
                f"{n_clusters}. The results have them all in the state; choose with recluster."
            )
        return chosen.astype(np.int64)
