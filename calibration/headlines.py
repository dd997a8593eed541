"""Superlatives where the truth is a tie, and negatives where the truth is a positive."""

import re
from functools import partial

import numpy as np

from mdacorr import compare, folding_mechanism, from_table, response
from mdacorr.settings.folding import FOR_FOLDING
from mdacorr.summaries.comparison import account
from mdacorr.summaries.run import Summary

from . import foldons, landscapes
from .ensembles import SAMPLINGS, compared
from .harness import Rate
from .planted import autoregressive
from .stages import named_stages
from .whole_product import fold

_MOST_WRONG = 0.05


def _headline(distances, **keywords):
    return Summary(from_table(distances, **keywords)).finding.text


def _four_chains(seed):
    runs = [foldons.equilibrium([seed, chain], wait=10, n_events=8) for chain in range(4)]
    length = min(len(run.states) for run in runs)
    return np.hstack([run.distances[:length] for run in runs])


def _rarely_folded(seed):
    return landscapes.smooth(seed, n_events=5, folded=0.02).distances


def _denial_trial(plant, seed):
    results = from_table(plant(seed), cutoff=foldons.CUTOFF, **FOR_FOLDING)
    return "does not fold" in Summary(results, evidence=False).finding.text


def denied_folding(trials):
    for case, plant in [
        ("downhill folding", landscapes.downhill),
        ("2 % folded", _rarely_folded),
        ("four independent chains", _four_chains),
    ]:
        denied = trials(partial(_denial_trial, plant), 40)
        yield Rate('"does not fold or unfold"', case, denied, at_most=_MOST_WRONG)


def _orderless_trial(n_events, seed):
    summary = Summary(fold(foldons.equilibrium([seed, n_events], "no order", n_events=n_events)))
    return bool(named_stages(summary.finding.text)), "highest" in summary.paragraphs()["mechanism"]


def _phi_trial(seed):
    results = fold(run := foldons.equilibrium(seed, n_events=20))
    named = re.search(
        r"highest in clusters? ((?:\d+(?:, | and )?)+)", str(folding_mechanism(results))
    )
    if not named:
        return False, False
    exact = run.network.phi[run.chain.owners]
    means = [exact[members].mean() for members in results.clusters]
    return True, str(np.argmax(means) + 1) not in re.findall(r"\d+", named[1])


def folding_ties(trials):
    staged, highest = np.hstack([trials(partial(_orderless_trial, n), 40) for n in (3, 5, 10, 20)])
    case = "no true order, 3 to 20 events"
    yield Rate("a cluster forms first, last, early or late", case, staged, at_most=_MOST_WRONG)
    yield Rate("some clusters have the highest Φ", case, highest, at_most=_MOST_WRONG)
    named, wrong = trials(_phi_trial, 60)
    yield Rate("some clusters have the highest Φ", "one route, 20 events", named)
    yield Rate("the true one is not among them", "one route, 20 events", wrong, at_most=_MOST_WRONG)


def _routes_trial(n_events, seed):
    results = fold(foldons.equilibrium(seed, "two routes", n_events=n_events))
    return "no separate routes" in results.findings(evidence=False)["order"]


def denied_routes(trials):
    for counts in ((3, 5, 8), (20, 25, 30)):
        denied = np.hstack([trials(partial(_routes_trial, n), 30) for n in counts])
        case = f"two routes, 70 : 30; {counts[0]} to {counts[-1]} events"
        yield Rate('"no separate routes"', case, denied, at_most=_MOST_WRONG)


def _motions(random, sizes, n_frames=3000):
    """Groups of six distances. Each follows a slow coordinate, or in half of the runs a switch."""
    hidden = autoregressive(random, (n_frames, len(sizes)), 1 - 10 ** random.uniform(-1.7, -0.7))
    hidden = np.sign(hidden) if random.random() < 0.5 else hidden
    return (
        8 + np.repeat(hidden * sizes, 6, axis=1) + random.normal(0, 0.2, (n_frames, 6 * len(sizes)))
    )


def _largest_trial(sizes, seed):
    return "motion is that of" in _headline(_motions(np.random.default_rng(seed), sizes))


def _unrelated_trial(seed):
    random = np.random.default_rng(seed)
    return "significant motion" in _headline(autoregressive(random, (2000, 50), 0.99))


def _one_change_trial(seed):
    """A hinge opens once, and takes twelve distances along, the first of them by 17 Å."""
    random = np.random.default_rng(seed)
    opening = np.tanh((np.arange(100) - random.uniform(30, 70)) / random.uniform(3, 20)) / 2
    distances = 12 + autoregressive(random, (100, 60), 0.8)
    distances[:, :12] += np.outer(opening, np.r_[17, random.uniform(3, 10, 11)])
    return not re.search(r"feature1 changes by 1\d", _headline(distances))


def _response_trial(seed):
    random = np.random.default_rng(seed)
    decays = (
        np.exp(-np.arange(300) / 20)[:, None] + 0.3 * autoregressive(random, (300, 3), 0.8)
        for _ in range(20)
    )
    tables = [np.repeat(own, 5, axis=1) + random.normal(0, 0.05, (300, 15)) for own in decays]
    return "responds first" in str(response(from_table(tables, resolution_parameter=0.8)))


def motion_ties(trials):
    check = "one motion is the largest"
    yield Rate(
        check, "three equal ones", trials(partial(_largest_trial, [1, 1, 1]), 100), _MOST_WRONG
    )
    larger = trials(partial(_largest_trial, [1.5, 1, 1]), 40)
    yield Rate(check, "one is larger by half", larger, at_least=0.8)
    unrelated = trials(_unrelated_trial, 100)
    yield Rate("a significant motion", "50 unrelated, slow features", unrelated, _MOST_WRONG)
    untold = trials(_one_change_trial, 60)
    yield Rate("the change and its size are not told", "one opening", untold, _MOST_WRONG)
    yield Rate(
        "one cluster responds first", "three alike", trials(_response_trial, 100), _MOST_WRONG
    )


def _equal_changes_trial(seed):
    random = np.random.default_rng(seed)
    tables = (_motions(random, [1, 1, 1]) + np.repeat([shift, shift, 0], 6) for shift in (0, 1.5))
    text = account(compare(dict(zip("ab", map(from_table, tables)))))[0]
    return "against" in text and "alike" not in text


def _no_change_trial(sampling, seed):
    text = account(compared(sampling, 0, seed))[0]
    return not re.search("not differ|too short|may differ", text)


def comparison_ties(trials):
    alone = trials(_equal_changes_trial, 100)
    yield Rate("one cluster is said to change", "two change alike", alone, _MOST_WRONG)
    claimed = np.hstack([trials(partial(_no_change_trial, name), 40) for name in SAMPLINGS])
    yield Rate("a change is claimed", "no change, sampled in seven ways", claimed, _MOST_WRONG)


CHECKS = [denied_folding, folding_ties, denied_routes, motion_ties, comparison_ties]
