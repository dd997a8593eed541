"""Similarity matrices that build on mutual information."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._support.jit import run_threaded, usable_cores
from .._support.memory import scratch_array
from .columns import MOST_BINS, assign_bins, count_bins, standardised_columns
from .grids import measure_row
from .kraskov import NeighbourEstimator

NORMALISATIONS: dict[str, Callable[..., np.ndarray]] = {
    "joint": lambda x, y, joint: joint,
    "max": lambda x, y, joint: np.maximum(x, y),
    "arithmetic": lambda x, y, joint: (x + y) / 2,
    "geometric": lambda x, y, joint: np.sqrt(np.abs(x * y)),
    "min": lambda x, y, joint: np.minimum(x, y),
}
_BINS_PER_BANDWIDTH = 2.0
_SAMPLES_WORTH_A_THREAD = 5_000_000


@dataclass(frozen=True)
class InformationOptions:
    metric: str
    estimator: str
    normalisation: str
    bins: str | int
    n_neighbors: int
    seed: int | None
    n_jobs: int | None
    verbose: bool


def _as_correlation(information: np.ndarray) -> np.ndarray:
    """Gel'fand and Yaglom: the |ρ| of Gaussians that share this much information."""
    return np.sqrt(-np.expm1(-2 * np.maximum(information, 0)))


class _GridEstimator:
    """Holds the binned features and measures one row of pairs at a time."""

    def __init__(self, n_frames: int, n_features: int, options: InformationOptions) -> None:
        self._options = options
        self._codes = scratch_array((n_features, n_frames), np.uint16)
        self._sizes = np.empty(n_features, np.int64)

    def add(self, feature: int, values: np.ndarray, ordered: np.ndarray) -> None:
        if self._options.estimator == "kde":
            step = len(values) ** (-1 / 6) / _BINS_PER_BANDWIDTH
            low, high = np.clip(np.rint(ordered[[0, -1]] / step), -MOST_BINS / 2, MOST_BINS / 2)
            edges = (np.arange(low, high + 2) - 0.5) * step
        else:
            n_bins = count_bins(ordered, self._options.bins)
            edges = np.linspace(ordered[0], ordered[-1], n_bins + 1)
        self._sizes[feature] = len(edges) - 1
        assign_bins(values, edges, self._codes[feature])

    def row(self, first: int, n_features: int) -> np.ndarray:
        metric = self._options.metric
        width = _BINS_PER_BANDWIDTH if self._options.estimator == "kde" else 0.0
        x, y, joint, divergence = measure_row(
            self._codes[:n_features], self._sizes, first, width, metric in ("JS", "JSD")
        )
        if metric == "GY":
            return _as_correlation(x + y - joint)
        if metric == "NMI":
            norm = NORMALISATIONS[self._options.normalisation](x, y, joint)
            return (x + y - joint) / np.where(norm > 1e-12, norm, np.inf)
        return divergence if metric == "JS" else np.sqrt(np.maximum(divergence, 0))


def information_similarity(
    data: np.ndarray, periods: np.ndarray | None, options: InformationOptions, resolution: float
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix, and which features are constant: they span no more than ``resolution``."""
    n_frames, n_features = data.shape
    estimator: NeighbourEstimator | _GridEstimator
    if options.estimator == "knn":
        estimator = NeighbourEstimator(n_frames, n_features, options.n_neighbors, options.seed)
    else:
        estimator = _GridEstimator(n_frames, n_features, options)

    constant = np.ones(n_features, bool)
    n_varying = 0
    for feature, (values, ordered, span) in enumerate(standardised_columns(data, periods)):
        if span > resolution:
            estimator.add(n_varying, values, ordered)
            constant[feature] = False
            n_varying += 1
    varying = np.flatnonzero(~constant)
    matrix = np.eye(n_features)

    def fill_row(first: int) -> None:
        row = estimator.row(first, n_varying)
        row = _as_correlation(row) if options.estimator == "knn" else np.clip(row, 0, 1)
        matrix[varying[first], varying[first + 1 :]] = row
        matrix[varying[first + 1 :], varying[first]] = row

    pairs_in_row = range(n_varying - 1, 0, -1)
    brief = (
        options.estimator == "histogram" and n_frames * sum(pairs_in_row) < _SAMPLES_WORTH_A_THREAD
    )
    n_threads = 1 if brief else options.n_jobs or usable_cores()
    run_threaded(fill_row, pairs_in_row, n_threads, "Feature pairs" if options.verbose else None)
    return matrix, constant
