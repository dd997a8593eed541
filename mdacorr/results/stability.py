"""Whether clusters would survive another sample."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._support.checks import check_count
from .._support.memory import blocks, scratch_array
from .._support.messages import warn
from ..clustering import Clustering
from ..similarity import CorrelationAccumulator
from ..similarity.measuring import measure_similarity
from ..similarity.options import SimilarityOptions
from ..similarity.pearson import linear_similarity, moment_columns
from ..similarity.sampling import correlation_time, sampling_stride
from .container import CorrelationResults

_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 40
_RECOVERED_OVERLAP = 0.75
_CACHED_MOMENT_BYTES = 512 * 2**20


@dataclass(eq=False)
class ClusterStability:
    """The outcome of :func:`cluster_stability`."""

    #: For each cluster, the share of resamples in which it is found again.
    support: np.ndarray
    #: For each cluster, its mean Jaccard overlap with its best match.
    overlap: np.ndarray
    #: For each feature, the share of resamples in which it stays in its cluster, or stays noise.
    feature_support: np.ndarray
    #: In frames.
    block_length: int
    correlation_time: float

    @property
    def table(self) -> pd.DataFrame:
        """``support`` and ``overlap``, with clusters numbered from 1."""
        numbers = pd.RangeIndex(1, len(self.support) + 1, name="cluster")
        return pd.DataFrame({"support": self.support, "overlap": self.overlap}, numbers)

    def __str__(self) -> str:
        return self.table.to_string(float_format="{:.2f}".format)


def _slowest_cluster_time(results: CorrelationResults) -> float:
    stride = sampling_stride(len(results.timeseries), 8192)
    times = [1.0]
    for members in results.clusters:
        some = members[:: sampling_stride(len(members), 50)]
        periods = None if results.periods is None else results.periods[some]
        series = results.timeseries[::stride, some]
        times.append(stride * float(np.median(correlation_time(series, periods))))
    return max(times)


class _BlockSimilarity:
    """The similarity matrix of any choice of blocks, read a piece at a time."""

    def __init__(self, results: CorrelationResults, edges: np.ndarray, centre: bool) -> None:
        self._series, self._periods = results.timeseries, results.periods
        self._edges, self._centre = edges, centre
        self._options = SimilarityOptions(**results.parameters["similarity"] | {"verbose": False})
        self._width = self._series.shape[1] * (1 if self._periods is None else 2)
        self._cache: dict[int, CorrelationAccumulator] = {}

    def _block(self, block: int) -> np.ndarray:
        return self._series[self._edges[block] : self._edges[block + 1]]

    def _moments(self, block: int) -> CorrelationAccumulator:
        if block in self._cache:
            return self._cache[block]
        moments, series = CorrelationAccumulator(self._width), self._block(block)
        for rows in blocks(len(series), 8 * self._width):
            moments.update(moment_columns(series[rows], self._periods))
        if self._centre:
            moments._forget_mean()
        if 8 * self._width**2 * (len(self._cache) + 1) <= _CACHED_MOMENT_BYTES:
            self._cache[block] = moments
        return moments

    def _copy(self, series: np.ndarray, target: np.ndarray) -> None:
        target[:] = series
        if self._centre and self._periods is None:
            target -= series.mean(axis=0, dtype=np.float64)
        elif self._centre:
            pieces = blocks(len(series), 8 * self._width)
            total = sum(moment_columns(series[rows], self._periods).sum(axis=0) for rows in pieces)
            cos, sin = np.reshape(total, (-1, 2)).T
            target -= np.arctan2(sin, cos) * self._periods / (2 * np.pi)

    def matrix(self, chosen: np.ndarray) -> np.ndarray:
        if self._options.is_linear:
            moments = CorrelationAccumulator(self._width)
            for block in chosen:
                moments.merge(self._moments(block))
            return linear_similarity(moments, self._series.shape[1])[0]
        ends = np.cumsum(np.diff(self._edges)[chosen])
        sample = scratch_array((ends[-1], self._series.shape[1]), np.float32)
        for block, target in zip(chosen, np.split(sample, ends[:-1])):
            self._copy(self._block(block), target)
        return measure_similarity(sample, self._periods, self._options)[0]


def _compare(results: CorrelationResults, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's overlap with its best match among ``labels``, and which features stay."""
    overlap, stays = np.zeros(len(results.clusters)), (results.labels < 0) & (labels < 0)
    sizes = np.bincount(labels[labels >= 0])
    for index, members in enumerate(results.clusters):
        found = labels[members]
        if (found >= 0).any():
            shared = np.bincount(found[found >= 0], minlength=len(sizes))
            jaccard = shared / (len(members) + sizes - shared)
            overlap[index], stays[members] = jaccard.max(), found == jaccard.argmax()
    return overlap, stays


def cluster_stability(
    results: CorrelationResults,
    *,
    n_resamples: int = 50,
    block_length: int | None = None,
    seed: int | None = 0,
) -> ClusterStability:
    """Cluster resampled blocks of frames, and count how often each cluster comes back.

    Parameters
    ----------
    results
        With a stored time series, in memory or on disk.
    n_resamples
        How often to cluster again.
    block_length
        In frames. By default at least twice the correlation time of the slowest cluster.
    seed
        Of the resampling.

    Notes
    -----
    Each resample is a random half of the blocks. Halves scatter about the whole as bootstrap
    samples do, but repeat no frame, which would inflate mutual information. A cluster is found
    again when some cluster has a Jaccard overlap of at least 0.75 with it.

    A run too short for eight such blocks is cut into eight all the same, and each is taken about
    its own mean: a drift that happened once is no evidence, and would be in every resample.
    """
    check_count("n_resamples", n_resamples)
    if results.timeseries is None:
        raise ValueError(
            "cluster_stability needs the time series, which store=False discards. "
            "Run with store=True, or with store='series.npy' (--store) to keep it on disk."
        )
    n_frames = len(results.timeseries)
    if block_length is not None:
        check_count("block_length", block_length)
    if n_frames < 2 * (block_length or _FEWEST_BLOCKS):
        raise ValueError(f"{n_frames} frames are too few to resample. Use more, or shorter blocks.")
    time = _slowest_cluster_time(results)
    n_blocks = n_frames // block_length if block_length else int(n_frames / (2 * time))
    too_short = block_length is None and n_blocks < _FEWEST_BLOCKS
    if too_short:
        warn(
            f"The run lasts only {n_frames / time:.0f} correlation times ({time:,.0f} frames "
            "each). Only correlation that recurs within its parts counts as support."
        )
    if block_length is None:
        n_blocks = int(np.clip(n_blocks, _FEWEST_BLOCKS, _MOST_BLOCKS))
    source = _BlockSimilarity(results, np.arange(n_blocks + 1) * n_frames // n_blocks, too_short)

    clustering = Clustering(**results.parameters["clustering"])
    clustering.set_params(resolution_parameter=results.resolution_parameter)
    random = np.random.default_rng(seed)
    outcomes = []
    for _ in range(n_resamples):
        chosen = np.sort(random.choice(n_blocks, n_blocks // 2, replace=False))
        outcomes.append(_compare(results, clustering.fit(source.matrix(chosen)).labels_))
    overlaps, stays = (np.array(column) for column in zip(*outcomes))
    support = (overlaps >= _RECOVERED_OVERLAP).mean(axis=0)
    return ClusterStability(
        support, overlaps.mean(axis=0), stays.mean(axis=0), n_frames // n_blocks, time
    )
