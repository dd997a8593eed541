"""Whether clusters would survive another sample."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from .._support.memory import blocks, scratch_array
from ..clustering.partition import find_partition
from ..settings.clustering import ClusteringOptions
from ..similarity.accumulator import CorrelationAccumulator
from ..similarity.measuring import measure_similarity
from ..similarity.pearson import linear_similarity, moment_columns
from ..similarity.sampling import correlation_time, sampling_stride
from .repeats import Progress, no_progress, repeat
from .series import Series, scaled, similarity_of, weighted

FEWEST_BLOCKS, _MOST_BLOCKS = 8, 40
_RECOVERED_OVERLAP = 0.75
_CACHED_MOMENT_BYTES = 512 * 2**20
#: From the numbers of some blocks to the similarity matrix of their frames.
BlockSimilarity = Callable[[np.ndarray], np.ndarray]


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
        """Each cluster's ``support`` and ``overlap``, with the clusters numbered from 1."""
        numbers = pd.RangeIndex(1, len(self.support) + 1, name="cluster")
        return pd.DataFrame({"support": self.support, "overlap": self.overlap}, numbers)

    def __str__(self) -> str:
        return self.table.to_string(float_format="{:.2f}".format)


@dataclass(eq=False)
class Blocks:
    """Stretches of frames that are taken to be independent of each other."""

    edges: np.ndarray
    correlation_time: float
    #: The run is too short for that, so each block is taken about its own mean.
    centred: bool = False

    @property
    def rows(self) -> list[slice]:
        return [slice(start, stop) for start, stop in pairwise(self.edges.tolist())]


def _slowest_cluster_time(series: Series, clusters: list[np.ndarray]) -> float:
    stride = sampling_stride(len(series.values), 8192)
    times = [1.0]
    for members in clusters:
        some = members[:: sampling_stride(len(members), 50)]
        periods = None if series.periods is None else series.periods[some]
        values = series.values[::stride, some]
        times.append(stride * float(np.median(correlation_time(values, periods))))
    return max(times)


def cut_into_blocks(
    series: Series, clusters: list[np.ndarray], block_length: int | None = None
) -> Blocks:
    """Whole replicas if there are many, else blocks of at least two correlation times."""
    n_frames, time = len(series.values), _slowest_cluster_time(series, clusters)
    n_replicas = len(series.lengths)
    if not block_length and n_replicas >= FEWEST_BLOCKS and series.lengths.max() <= n_frames / 4:
        n_blocks = min(n_replicas, _MOST_BLOCKS)
        return Blocks(series.bounds[np.arange(n_blocks + 1) * n_replicas // n_blocks], time)
    if block_length:
        n_blocks, too_short = n_frames // block_length, False
    else:
        fitting = int(n_frames / (2 * time))
        n_blocks = min(int(np.clip(fitting, FEWEST_BLOCKS, _MOST_BLOCKS)), n_frames)
        too_short = fitting < FEWEST_BLOCKS
    return Blocks(np.arange(n_blocks + 1) * n_frames // n_blocks, time, too_short)


def _from_moments(series: Series, cut: Blocks) -> BlockSimilarity:
    """Reads each block a piece at a time, and keeps its moments while there is room."""
    width, rows = moment_columns(series.values[:1], series.periods).shape[1], cut.rows
    cache: dict[int, CorrelationAccumulator] = {}

    def moments_of(block: int) -> CorrelationAccumulator:
        if block in cache:
            return cache[block]
        moments, values = CorrelationAccumulator(width), series.values[rows[block]]
        for piece in blocks(len(values), 8 * width):
            moments.update(moment_columns(values[piece], series.periods))
        if cut.centred:
            moments = moments.about_own_mean()
        if 8 * width**2 * (len(cache) + 1) <= _CACHED_MOMENT_BYTES:
            cache[block] = moments
        return moments

    def similarity(chosen: np.ndarray) -> np.ndarray:
        total = CorrelationAccumulator(width)
        for block in chosen:
            total.merge(moments_of(block))
        return linear_similarity(total, series.values.shape[1])[0]

    return similarity


def _from_frames(series: Series, cut: Blocks) -> BlockSimilarity:
    rows = cut.rows

    def similarity(chosen: np.ndarray) -> np.ndarray:
        ends = np.cumsum(np.diff(cut.edges)[chosen])
        sample = scratch_array((ends[-1], series.values.shape[1]), np.float32)
        for block, target in zip(chosen, np.split(sample, ends[:-1])):
            source = rows[block]
            target[:] = series.about_mean(source) if cut.centred else series.values[source]
        return measure_similarity(sample, series.periods, series.options)[0]

    return similarity


def _from_columns(series: Series, cut: Blocks) -> BlockSimilarity:
    """Correlate a short series by one matrix product, which is faster than merging moments."""
    columns = series.centred_columns()
    pieces = [columns[..., rows] for rows in cut.rows]
    if cut.centred:
        pieces = [piece - piece.mean(axis=2, keepdims=True) for piece in pieces]

    def similarity(chosen: np.ndarray) -> np.ndarray:
        half = np.concatenate([pieces[block] for block in chosen], axis=2)
        half -= half[..., :1].copy()  # what is constant in this half becomes exactly 0
        if series.weights is not None:
            weights = np.concatenate([series.weights[cut.rows[block]] for block in chosen])
            return similarity_of(weighted(half, weights))
        half -= half.mean(axis=2, keepdims=True)
        return similarity_of(scaled(half))

    return similarity


def _compare(
    clusters: list[np.ndarray], is_noise: np.ndarray, labels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's overlap with its best match among ``labels``, and which features stay."""
    overlap, stays = np.zeros(len(clusters)), is_noise & (labels < 0)
    sizes = np.bincount(labels[labels >= 0])
    for index, members in enumerate(clusters):
        found = labels[members]
        if (found >= 0).any():
            shared = np.bincount(found[found >= 0], minlength=len(sizes))
            jaccard = shared / (len(members) + sizes - shared)
            overlap[index], stays[members] = jaccard.max(), found == jaccard.argmax()
    return overlap, stays


def resample_clusters(
    series: Series,
    cut: Blocks,
    clusters: list[np.ndarray],
    clustering: ClusteringOptions,
    n_resamples: int,
    seed: int | None,
    whole: np.ndarray,
    *,
    quick: bool = False,
    progress: Progress = no_progress,
) -> ClusterStability:
    """Cluster random halves of the blocks. ``quick`` is for a series that is only a sample.

    What the ``whole`` run's linear similarity sets to 0, by a rule of its own, is 0 in each half.
    """
    linear = _from_columns if quick else _from_moments
    similarity = (linear if series.options.is_linear else _from_frames)(series, cut)
    is_noise = np.ones(series.values.shape[1], bool)
    for members in clusters:
        is_noise[members] = False
    unrelated = np.nonzero((whole == 0) & series.options.is_linear)
    random, n_blocks = np.random.default_rng(seed), len(cut.edges) - 1

    def resample(generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        chosen = np.sort(generator.choice(n_blocks, n_blocks // 2, replace=False))
        matrix = similarity(chosen)
        matrix[unrelated] = 0
        labels = find_partition(matrix, clustering, quick).labels
        return _compare(clusters, is_noise, labels)

    if quick:
        outcomes = repeat(resample, n_resamples, random, len(is_noise), progress)
    else:
        outcomes = [resample(random) for _ in range(n_resamples)]
    overlaps, stays = (np.array(column) for column in zip(*outcomes))
    return ClusterStability(
        (overlaps >= _RECOVERED_OVERLAP).mean(axis=0),
        overlaps.mean(axis=0),
        stays.mean(axis=0),
        len(series.values) // n_blocks,
        cut.correlation_time,
    )
