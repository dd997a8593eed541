"""The verdicts on clusters."""

from functools import partial

import numpy as np

from mdacorr import Clustering, Similarity, from_table
from mdacorr.inference.evidence import evidence_table, weigh_evidence
from mdacorr.inference.series import Series
from mdacorr.inference.significance import p_values
from mdacorr.settings.clustering import ClusteringOptions
from mdacorr.settings.similarity import SimilarityOptions

from .harness import Rate
from .planted import NULLS, autoregressive, one_cluster, unrelated


def _clustered(values, lengths):
    """The arguments of the evidence, as an analysis at its defaults makes them."""
    matrix = Similarity().fit(values).matrix_
    labels = Clustering("CPM", 0.5, 3).fit(matrix).labels_
    series = Series(values.astype(np.float32), np.array(lengths), None, SimilarityOptions())
    return series, matrix, labels, ClusteringOptions(resolution_parameter=0.5, min_cluster_size=3)


def _null_trial(kind, n_features, seed):
    arguments = _clustered(*unrelated(np.random.default_rng(seed), kind, n_features))
    return arguments[2].max() >= 0 and (p_values(*arguments) <= 0.05).any()


def _chance(trials, n_features, count, separately):
    found = {kind: trials(partial(_null_trial, kind, n_features), count) for kind in NULLS}
    if not separately:
        found = {"all five kinds": np.concatenate(list(found.values()))}
    for kind, outcomes in found.items():
        case = f"{n_features:,} unrelated, {kind}"
        yield Rate("any cluster significant", case, outcomes, at_most=0.07)


def chance(trials):
    yield from _chance(trials, 50, 400, separately=True)


def chance_among_many(trials):
    yield from _chance(trials, 400, 40, separately=False)
    yield from _chance(trials, 2000, 12, separately=False)


def _planted_trial(short_replicas, n_features, size, seed):
    arguments = _clustered(
        *one_cluster(np.random.default_rng(seed), short_replicas, n_features, size)
    )
    verdicts = evidence_table(*weigh_evidence(*arguments, quiet=True))["verdict"].to_numpy()
    label = int(np.median(arguments[2][:size]))
    return label >= 0 and verdicts[label] == "robust"


def power(trials):
    for short, run in ((False, "30 correlation times"), (True, "40 short replicas")):
        for n_features, size, target in ((50, 8, 0.9), (50, 4, None), (400, 8, None)):
            robust = trials(partial(_planted_trial, short, n_features, size), 10_000 // n_features)
            case = f"{size} of {n_features} features, {run}"
            yield Rate("planted cluster robust", case, robust, at_least=target)


def _weighted_trial(size, seed):
    """Features that decay in 30 frames, under a bias of 2 kT that takes 300."""
    random = np.random.default_rng(seed)
    values = autoregressive(random, (6000, 51), np.exp(-1 / 30))
    values[:, :size] = np.sqrt(0.8) * values[:, -1:] + np.sqrt(0.2) * values[:, :size]
    weights = np.exp(2 * autoregressive(random, 6000, np.exp(-1 / 300)))
    results = from_table(values[:, :-1], weights=weights)
    significant = np.flatnonzero(results.evidence["p_value"] <= 0.05)
    return (
        bool(results.clusters),
        len(significant) > 0,
        np.median(results.labels[:8]) in significant,
    )


def slow_weights(trials):
    clustered, significant, _ = trials(partial(_weighted_trial, 0), 200)
    yield Rate("any cluster", "50 unrelated, slow weights", clustered)
    yield Rate("any cluster significant", "50 unrelated, slow weights", significant, at_most=0.07)
    found = trials(partial(_weighted_trial, 8), 100)[2]
    yield Rate("planted cluster significant", "8 of 50, slow weights", found, at_least=0.9)


CHECKS = [chance, chance_among_many, power, slow_weights]
