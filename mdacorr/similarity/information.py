"""Similarity matrices that build on mutual information."""

from collections.abc import Callable

import numpy as np

from .._support.jit import run_threaded
from .._support.memory import blocks, scratch_array
from .._support.process import usable_cores
from ..settings.similarity import MOST_BINS, SimilarityOptions
from .columns import Column, assign_bins, count_bins, standardised_columns
from .grids import measure_pairs
from .kraskov import NeighbourEstimator

_NORMALISERS: dict[str, Callable[..., np.ndarray]] = {
    "joint": lambda x, y, joint: joint,
    "max": lambda x, y, joint: np.maximum(x, y),
    "arithmetic": lambda x, y, joint: (x + y) / 2,
    "geometric": lambda x, y, joint: np.sqrt(np.abs(x * y)),
    "min": lambda x, y, joint: np.minimum(x, y),
}
_BINS_PER_BANDWIDTH = 2.0
# Batches of about a millisecond for the histogram keep the threads and the progress bar busy.
_SAMPLES_PER_BATCH = 1_200_000
_LEAST_BATCHES_FOR_A_THREAD = 4
_RELATIVE_EFFORT = {"histogram": 1, "kde": 5, "knn": 20}


def _as_correlation(information: np.ndarray) -> np.ndarray:
    """Convert mutual information into the

    ρ
    """
    return np.sqrt(-np.expm1(-2 * np.maximum(information, 0)))


class _GridEstimator:
    """Holds the binned features and measures pairs of them."""

    def __init__(self, n_frames: int, n_features: int, options: SimilarityOptions) -> None:
        self._options = options
        self._codes = scratch_array((n_features, n_frames), np.uint16)
        self._sizes = np.empty(n_features, np.int64)

    def add(self, feature: int, column: Column) -> None:
        values, ends = column.values, column.percentiles[::5]
        if self._options.method == "kde":
            step = len(values) ** (-1 / 6) / _BINS_PER_BANDWIDTH
            low, high = np.clip(np.rint(np.divide(ends, step)), -MOST_BINS / 2, MOST_BINS / 2)
            edges = (np.arange(low, high + 2) - 0.5) * step
        else:
            n_bins = count_bins(column, self._options.bins)
            edges = np.arange(n_bins + 1) * ((ends[1] - ends[0]) / n_bins) + ends[0]
        self._sizes[feature] = len(edges) - 1
        assign_bins(values, edges, self._codes[feature])

    def measure(self, pairs: np.ndarray) -> np.ndarray:
        metric = self._options.metric
        width = _BINS_PER_BANDWIDTH if self._options.method == "kde" else 0.0
        x, y, joint, divergence = measure_pairs(
            self._codes, self._sizes, pairs, width, metric in ("JS", "JSD")
        )
        if metric == "GY":
            return _as_correlation(x + y - joint)
        if metric == "NMI":
            norm = _NORMALISERS[self._options.normalize_method or "geometric"](x, y, joint)
            return (x + y - joint) / np.where(norm > 1e-12, norm, np.inf)
        return divergence if metric == "JS" else np.sqrt(np.maximum(divergence, 0))


def information_similarity(
    data: np.ndarray, periods: np.ndarray | None, options: SimilarityOptions, resolution: float
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix, and which features are constant: they span no more than ``resolution``."""
    n_frames, n_features = data.shape
    estimator: NeighbourEstimator | _GridEstimator
    if options.method == "knn":
        estimator = NeighbourEstimator(n_frames, n_features, options.n_neighbors, options.seed)
    else:
        estimator = _GridEstimator(n_frames, n_features, options)

    constant = np.ones(n_features, bool)
    n_varying = 0
    for feature, column in enumerate(standardised_columns(data, periods)):
        if column.span > resolution:
            estimator.add(n_varying, column)
            constant[feature] = False
            n_varying += 1
    varying = np.flatnonzero(~constant)
    matrix = np.eye(n_features)

    pairs = np.argwhere(~np.tri(n_varying, dtype=bool))
    effort = n_frames * _RELATIVE_EFFORT[options.method]
    batches = [pairs[rows] for rows in blocks(len(pairs), effort, _SAMPLES_PER_BATCH)]

    def fill(batch: int) -> None:
        values = estimator.measure(batches[batch])
        values = _as_correlation(values) if options.method == "knn" else np.clip(values, 0, 1)
        first, second = varying[batches[batch].T]
        matrix[first, second] = matrix[second, first] = values

    n_jobs = usable_cores() if options.n_jobs in (None, -1) else options.n_jobs
    n_threads = min(n_jobs, max(len(batches) // _LEAST_BATCHES_FOR_A_THREAD, 1))
    progress = "Feature pairs" if options.verbose else None
    run_threaded(fill, [len(batch) for batch in batches], n_threads, progress)
    return matrix, constant
