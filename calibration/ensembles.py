"""The sentences about differences, motions and responses."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from mdacorr import cluster_motions, compare, folding_pathways, from_table, response
from mdacorr.comparison.differences import order_table

from . import foldons
from .harness import Rate
from .planted import autoregressive, replicas_of, spells, two_pathways

#: Replicas, their frames, the range of the decay times, and the spread of the replicas' offsets.
SAMPLINGS = {
    "one run, fast": (1, 4000, (1, 20), 0),
    "one run, fast and slow": (1, 4000, (1, 3000), 0),
    "one run, all slow": (1, 4000, (50, 400), 0),
    "2 replicas": (2, 2000, (1, 3000), 0),
    "2 replicas that differ": (2, 2000, (1, 20), 0.3),
    "3 replicas that differ": (3, 1300, (1, 3000), 0.3),
    "10 short replicas": (10, 200, (1, 3000), 0),
}
_SIZE, _N_CLUSTERS, _N_LONE = 6, 4, 26


def _ensemble(random, sampling, times, shift=0.0):
    """Four clusters and 26 lone features. The first cluster decays fastest, and may be shifted."""
    n_replicas, length, _, unlike = SAMPLINGS[sampling]
    owners = np.r_[np.repeat(np.arange(_N_CLUSTERS), _SIZE), _N_CLUSTERS + np.arange(_N_LONE)]
    tables = []
    for _ in range(n_replicas):
        hidden = np.hstack([autoregressive(random, (length, 1), np.exp(-1 / t)) for t in times])
        hidden += unlike * random.normal(size=len(times))
        hidden[:, 0] += shift
        # Every other one jumps between two levels.
        hidden[:, 1::2] = np.sign(hidden[:, 1::2])
        tables.append(6 + hidden[:, owners] + 0.4 * random.normal(size=(length, len(owners))))
    return tables


def compared(sampling, shift, seed):
    random, limits = np.random.default_rng(seed), np.log(SAMPLINGS[sampling][2])
    times = np.exp(np.r_[limits[0] + 1, random.uniform(*limits, _N_CLUSTERS + _N_LONE - 1)])
    cutoff = random.uniform(4.8, 7.2, _N_CLUSTERS * _SIZE + _N_LONE) if seed % 3 else None
    sides = (from_table(_ensemble(random, sampling, times, s), cutoff=cutoff) for s in (0, shift))
    return compare(dict(zip("ab", sides)))


def _null_trial(sampling, seed):
    found = compared(sampling, 0, seed)
    rows = found.differences.dropna()
    wrong = any((t["q_value"] < 0.05).any() for t in (rows, found.cluster_differences))
    covers = ((rows["low"] <= 0) & (rows["high"] >= 0)).sum()
    return wrong, covers, len(rows), "apart" in " ".join(found.findings())


def same_ensemble(trials):
    for sampling in SAMPLINGS:
        wrong, covers, judged, apart = trials(partial(_null_trial, sampling), 150)
        yield Rate("any q < 0.05", f"no change; {sampling}", wrong, at_most=0.1)
        hits = np.arange(judged.sum()) < covers.sum()
        if len(hits):
            yield Rate("difference's interval covers", sampling, hits, at_least=0.9)
        yield Rate("a cluster falls apart", f"no change; {sampling}", apart, at_most=0.07)


def _changed_trial(sampling, seed):
    found = compared(sampling, 1.5, seed)
    rows, label = found.cluster_differences, found.labels[0] + 1
    named = set(rows["cluster"][rows["q_value"] < 0.05])
    return label in named, bool(named - {label})


def _apart_trial(sampling, seed):
    """In the second ensemble, each feature of the first cluster is shifted in time on its own."""
    random, limits = np.random.default_rng(seed), np.log(SAMPLINGS[sampling][2])
    times = np.exp(np.r_[limits[0] + 1, random.uniform(*limits, _N_CLUSTERS + _N_LONE - 1)])
    first, second = (_ensemble(random, sampling, times) for _ in range(2))
    for table, column in product(second, range(_SIZE)):
        table[:, column] = np.roll(table[:, column], column * len(table) // _SIZE)
    found = compare({"a": from_table(first), "b": from_table(second)})
    return any("feature1" in names.split() for names in found.fallen_apart["features"])


def falling_apart(trials):
    for sampling in ("one run, fast", "one run, fast and slow", "10 short replicas"):
        found = trials(partial(_apart_trial, sampling), 60)
        yield Rate("a cluster that falls apart is named", sampling, found, at_least=0.85)


def _mutant_trial(frays, seed):
    """The mutant's unfolded state is 1.5 kT lower. Its last foldon may also fray when folded."""
    random = np.random.default_rng(seed)
    wild, route = foldons.draw_network(random, "one route", 30, path_time=10)
    mutant = replace(wild, energies=wild.energies - 1.5 * (np.arange(len(wild.energies)) == 0))
    chain, ensembles = foldons.Chain(random, foldons.N_FOLDONS), {}
    for name, network in (("wild", wild), ("mutant", mutant)):
        formed = foldons.FORMED[network.walk(random, n_events=30)[0]]
        if frays and name == "mutant":
            formed[spells(random, len(formed), 0.3, 20), route[-1]] = False
        distances = chain.distances(formed, random.integers(10_000))
        ensembles[name] = from_table(distances, cutoff=foldons.CUTOFF)
    found = compare(ensembles, within="folded")
    differs = (found.differences["q_value"] < 0.05).to_numpy()
    text = " ".join(compare(ensembles).findings())
    return (
        differs.any(),
        differs[chain.owners == route[-1]].mean() > 0.5,
        text.startswith("mutant is less often"),
    )


def within_folded(trials):
    anything, _, first = trials(partial(_mutant_trial, False), 100)
    case = "a mutant that is only less often folded"
    yield Rate("any difference within the folded state", case, anything, at_most=0.1)
    yield Rate("the change of population comes first", case, first)
    found = trials(partial(_mutant_trial, True), 60)[1]
    yield Rate(
        "fraying found within the folded state", "a foldon frays for 30 %", found, at_least=0.85
    )


def changed_cluster(trials):
    for sampling in ("one run, fast", "one run, fast and slow", "10 short replicas"):
        found, elsewhere = trials(partial(_changed_trial, sampling), 150)
        target = None if "slow" in sampling else 0.9
        yield Rate("changed cluster found", sampling, found, at_least=target)
        yield Rate("another cluster named", sampling, elsewhere, at_most=0.1)


class _Folding:
    def __init__(self, states):
        self.folding = folding_pathways(states)


def _order_trial(n_replicas, share, seed):
    sides = (two_pathways(2 * seed + k, n_replicas, True, s) for k, s in enumerate((0.8, share)))
    return (order_table(dict(zip("ab", map(_Folding, sides))))["q_value"] < 0.05).any()


def changed_order(trials):
    for n_replicas in (1, 5):
        for share, case, limits in (
            (0.8, "the same", {"at_most": 0.1}),
            (0.2, "80 % and 20 %", {}),
        ):
            found = trials(partial(_order_trial, n_replicas, share), 150)
            yield Rate("the order differs", f"{case}; 30 events in {n_replicas}", found, **limits)


def _motion_trial(time, jumps, seed):
    random = np.random.default_rng(seed)
    hidden, other = replicas_of(random, 2, 1, 2000, time).T
    hidden = np.sign(hidden) if jumps else hidden
    motions = cluster_motions(from_table(hidden[:, None] + 0.3 * random.normal(size=(2000, 6))))
    if not len(motions.table):
        return False, False, True
    row, truth = (
        motions.correlate(0.5 * hidden + np.sqrt(0.75) * other).iloc[0],
        0.5 / np.sqrt(1.015),
    )
    return (
        "times between two" in str(motions),
        motions.table["two_state"].iloc[0],
        row["low"] <= truth <= row["high"],
    )


def motions(trials):
    for time in (10, 100, 400):
        said, flagged, covers = trials(partial(_motion_trial, time, False), 300)
        case = f"one state, {2000 // time} decay times"
        yield Rate("said to switch", case, said)
        yield Rate("`two_state`", case, flagged)
        yield Rate(
            "correlation's interval covers", case, covers, at_least=0.9 if time < 400 else None
        )
    yield Rate(
        "said to switch",
        "two states, 200 decay times",
        trials(partial(_motion_trial, 10, True), 100)[0],
    )


def _response_trial(n_replicas, noise, seed):
    random, times = np.random.default_rng(seed), np.array([30, 8, np.inf])
    tables = []
    for length in random.integers(300, 500, n_replicas):
        hidden = np.exp(-np.arange(length)[:, None] / times)
        hidden = hidden + noise * autoregressive(random, hidden.shape, 0.8)
        tables.append(np.repeat(hidden, 5, axis=1) + noise / 3 * random.normal(size=(length, 15)))
    results = from_table(tables, resolution_parameter=0.8)
    table = response(results).table.reindex(results.labels[::5] + 1)
    truth = np.log(2) * times[:2]
    covers = (table["half_time_low"][:2] <= truth) & (truth <= table["half_time_high"][:2])
    slow, fast, _ = table.to_dict("records")
    return *covers, table["responds"].iloc[2] == 1, slow["half_time_high"] < fast["half_time_low"]


def responses(trials):
    for n_replicas, noise in ((5, 0.1), (30, 0.1), (30, 0.4)):
        *covers, invented, reversed_ = trials(partial(_response_trial, n_replicas, noise), 150)
        case = f"{n_replicas} replicas, noise {noise:g}"
        yield Rate("half-time's interval covers", case, np.hstack(covers), at_least=0.9)
        yield Rate("a response that is none", case, invented, at_most=0.1)
        yield Rate("clearly in the wrong order", case, reversed_)


CHECKS = [
    same_ensemble,
    falling_apart,
    within_folded,
    changed_cluster,
    changed_order,
    motions,
    responses,
]
