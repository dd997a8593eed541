"""Whether a cluster is more than unrelated features would form."""

from functools import partial

import numpy as np

from ..clustering.matrix import cluster_qualities
from ..clustering.partition import find_partition
from ..settings.clustering import ClusteringOptions
from ..similarity.measuring import measure_similarity
from .repeats import Progress, no_progress, repeat
from .series import Series, similarity_of, weighted
from .surrogates import Surrogate, information_surrogates, linear_surrogates

#: Of each kind. Fewer could not give a p-value of 0.05.
N_SURROGATES = 19
_CHANCE_QUANTILE = 0.99
_CONFIRMED = 0.8
_ROUNDING = 1e-4


def _best_quality(matrix: np.ndarray, gamma: float, min_size: int, seed: int) -> float:
    options = ClusteringOptions(resolution_parameter=gamma, min_cluster_size=min_size, seed=seed)
    labels = find_partition(matrix, options, quick=True).labels
    return float(cluster_qualities(matrix, labels, gamma).max(initial=0))


def _chance_level(surrogates: list[Surrogate], random: np.random.Generator) -> float:
    """A similarity that few unrelated pairs reach: the γ for methods that have none."""
    matrices = (draw(random) for draw in surrogates)
    return max(
        float(np.quantile(m[np.tri(len(m), k=-1, dtype=bool)], _CHANCE_QUANTILE)) for m in matrices
    )


def _own_qualities(
    sampled: np.ndarray, whole: np.ndarray, labels: np.ndarray, gamma: float
) -> np.ndarray:
    """Each cluster's quality in the sample, or in the whole run if the sample nearly confirms it.

    The sample's noise alone could put a cluster that is just above γ below it.
    """
    in_sample = cluster_qualities(sampled, labels, gamma)
    confirmed = cluster_qualities(sampled, labels, _CONFIRMED * gamma) > 0
    return np.maximum(in_sample, np.where(confirmed, cluster_qualities(whole, labels, gamma), 0))


def p_values(
    sample: Series,
    similarity: np.ndarray,
    labels: np.ndarray,
    clustering: ClusteringOptions,
    progress: Progress = no_progress,
) -> np.ndarray:
    """Rank each cluster's quality among the surrogates' best, and keep the worse of two kinds."""
    if len(labels) < 2:
        return np.ones(labels.max() + 1)
    if sample.options.is_linear:
        columns = sample.centred_columns()
        sampled = similarity_of(weighted(columns, sample.weights))
        surrogates = linear_surrogates(columns, sample)
    else:
        sampled = measure_similarity(sample.values, sample.periods, sample.options)[0]
        surrogates = information_surrogates(sample)
    random, min_size = np.random.default_rng(clustering.seed), clustering.min_cluster_size
    if clustering.resolution_parameter is None:
        gamma = _chance_level(surrogates, random)
        inside = (np.flatnonzero(labels == index) for index in range(labels.max() + 1))
        own = np.array([_best_quality(sampled[np.ix_(m, m)], gamma, min_size, 0) for m in inside])
    else:
        gamma = float(clustering.resolution_parameter)
        own = _own_qualities(sampled, similarity, labels, gamma)
    del sampled

    def best_of(draw: Surrogate, generator: np.random.Generator) -> float:
        return _best_quality(draw(generator), gamma, min_size, int(generator.integers(2**31)))

    best = [
        repeat(partial(best_of, draw), N_SURROGATES, random, len(labels), progress)
        for draw in surrogates
    ]
    as_good = (np.array(best)[..., None] >= own * (1 - _ROUNDING)).sum(axis=1)
    return (1 + as_good.max(axis=0)) / (1 + N_SURROGATES)
