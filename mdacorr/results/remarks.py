"""Warnings and notes on finished clusters."""

import numpy as np

from .._support.messages import keyword, listing, note, option, percent, warn
from ..clustering.matrix import block_means
from ..clustering.partition import find_partition
from ..execution.collector import Measurements
from ..paths.pathways import FoldingPathways
from ..settings.clustering import ClusteringOptions
from ..similarity.sampling import chance_of_correlation
from .observations import Clusters, Observations

_WORRYING_CHANCE = 0.01
_UNCORRELATED = 0.2
_DOMINANT = 0.7
_MOST_TRIED = 3000
_CONNECTED = 0.9
_HIGHER_GAMMAS = np.array([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95])


def _warn_of_chance(measured: Measurements, clusters: Clusters) -> None:
    gamma, clustered = clusters.resolution_parameter, clusters.labels >= 0
    if gamma is None or not clustered.any():
        return
    independent = float(np.median(measured.independent_frames[clustered]))
    chance = chance_of_correlation(gamma, independent)
    if chance > _WORRYING_CHANCE:
        warn(
            "The clustered features are slow: their effective sample size is about "
            f"{independent:.0f}. Two unrelated ones as slow correlate above γ = {gamma:.3g} by "
            f"chance in {100 * chance:.0f} % of cases. Each cluster's p-value allows for that."
        )


def _point_out_bystanders(
    matrix: np.ndarray, labels: np.ndarray, in_state: np.ndarray, process: str
) -> None:
    """Name clusters that are uncorrelated with the rest, while the rest move together."""
    if labels.max() < 2:
        return
    means = block_means(matrix, labels)
    np.fill_diagonal(means, 0)
    coupling = means.max(axis=1)
    alone = coupling < min(_UNCORRELATED, np.median(coupling) / 2)
    numbers = [index + 1 for index in in_state if alone[index]]
    sizes = np.bincount(labels[labels >= 0])
    if numbers and sizes[coupling >= _UNCORRELATED].sum() > sizes.sum() / 2:
        subject = "Cluster {} is" if len(numbers) == 1 else "Clusters {} are"
        note(
            f"{subject.format(listing(numbers))} uncorrelated with the rest (mean similarity at "
            f"most {coupling[alone].max():.2f}) and may play no part in {process}. "
            f"{option('clusters')} chooses which make up the state."
        )


def _advise_higher_gamma(
    matrix: np.ndarray, clusters: Clusters, options: ClusteringOptions
) -> None:
    """Name a γ that splits a cluster which holds nearly everything, if there is one."""
    gamma, members = clusters.resolution_parameter, clusters.labels == 0
    if gamma is None or members.mean() <= _DOMINANT:
        return

    def splits(similarity: np.ndarray, rows: np.ndarray | slice, higher: float) -> bool:
        trial = options.changed(resolution_parameter=higher)
        labels = find_partition(similarity, trial, quick=True).labels[rows]
        return (np.bincount(labels[labels >= 0]) >= max(options.min_cluster_size, 2)).sum() > 1

    # Each try on a very large matrix takes seconds, so a sample rules most of them out.
    stride = 1 + members.sum() // _MOST_TRIED
    some = np.flatnonzero(members)[::stride]
    sample = matrix[np.ix_(some, some)] if stride > 1 and options.n_neighbors is None else None
    for higher in _HIGHER_GAMMAS[gamma + 0.02 < _HIGHER_GAMMAS]:
        is_likely = sample is None or splits(sample, slice(None), higher)
        if is_likely and splits(matrix, members, higher):
            note(
                f"Cluster 1 holds {100 * members.mean():.0f} % of the features. A higher "
                f"{keyword('gamma')}, such as {higher:g}, would split it."
            )
            return


def remark_on(
    observed: Observations,
    clusters: Clusters,
    options: ClusteringOptions,
    folding: FoldingPathways | None,
) -> None:
    matrix = observed.measurements.similarity
    _warn_of_chance(observed.measurements, clusters)
    if observed.markov and (share := observed.markov.connected) < _CONNECTED:
        warn(
            f"The Markov model leaves out {percent(1 - share)} of the frames, which no runs lead "
            "both to and from. If they belong to the folding, start more runs there."
        )
    if folding and len(folding.ensemble.sample.events):
        if observed.kind.formed_by_population and folding.on_q and not folding.given:
            warn(
                'Events are counted without a reference, so "folded" means only that frequent '
                "features are formed, which can be far from the native structure. Give "
                f"{option('reference')}, or {option('reference', 'auto')}."
            )
        _point_out_bystanders(
            matrix, clusters.labels, folding.states.cluster_ids, folding.words.folding
        )
    _advise_higher_gamma(matrix, clusters, options)
