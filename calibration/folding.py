"""The sentences about folding, read as a user would read them."""

import re
from functools import partial

import numpy as np

from mdacorr import folding_pathways, product_states

from .harness import Rate
from .planted import FLICKERS, Protein, ordered_run, spells, two_pathways

_LEADER = re.compile(r"Cluster (\d+) forms (first|last) in (.*?)\.(?: |$)")


def leaders_in(text):
    """For "first" and "last": the index of the cluster named, and whether it leads clearly."""
    found = _LEADER.findall(text)
    return {
        place: (int(number) - 1, "not significant" not in rest) for number, place, rest in found
    }


def _order_trial(flicker, timing, seed):
    states, order = ordered_run(seed, flicker)
    text = str(folding_pathways(states, timing=timing))
    named, truth = leaders_in(text), {"first": order[0], "last": order[-1]}
    wrong = [clear for place, (cluster, clear) in named.items() if cluster != truth[place]]
    left_out = re.search(r"Clusters? ([\d, and]+) takes? no clear part", text)
    numbers = set(map(int, re.findall(r"\d+", left_out[1]))) if left_out else set()
    expected = {len(order) + 1} if flicker == "bystander" else set()
    if flicker == "bystander" and f"(cluster {len(order) + 1}). A transition of Q" in text:
        return False, False, False, True
    return bool(wrong) or not named, any(wrong), numbers != expected, False


def order(trials):
    check = "first or last cluster wrong"
    found = {kind: trials(partial(_order_trial, kind, "change-point"), 200) for kind in FLICKERS}
    for kind, (wrong, *_) in found.items():
        yield Rate(check, kind, wrong, at_most=0.08)
    yield Rate(
        "no order: it is rightly called a part of its own", "bystander", found["bystander"][3]
    )
    _, clearly, misnamed, _ = np.hstack(list(found.values()))
    yield Rate(f"{check}, with clear intervals", "all five", clearly, at_most=0.01)
    yield Rate("wrong about which take no part", "all five", misnamed)
    old = np.hstack([trials(partial(_order_trial, kind, "states"), 60) for kind in FLICKERS])
    yield Rate(check, 'all five, `timing="states"`', old[0])


def _no_order_trial(seed):
    text = str(folding_pathways(ordered_run(seed, "no order")[0]))
    return any(clear for _, clear in leaders_in(text).values()), bool(
        re.search(r"take \d+ routes", text)
    )


def no_order(trials):
    leader, pathway = trials(_no_order_trial, 400)
    yield Rate("a clear leader", "no order", leader, at_most=0.1)
    yield Rate("two routes", "no order", pathway)


def _coverage_trial(n_replicas, alike, seed):
    folding = folding_pathways(two_pathways(seed, n_replicas, alike))
    shares = folding.shares
    limits = [
        shares.loc[1, ["first_low", "first_high"]],
        shares.loc[4, ["last_low", "last_high"]],
        (folding.precedence_low.loc[2, 3], folding.precedence_high.loc[2, 3]),
    ]
    return [low <= 0.6 <= high for low, high in limits]


def coverage(trials):
    for n_replicas, alike in [
        (1, True),
        (3, True),
        (10, True),
        (2, False),
        (3, False),
        (10, False),
    ]:
        covered = trials(partial(_coverage_trial, n_replicas, alike), 300).ravel()
        case = f"{n_replicas} replicas, {'alike' if alike else 'different'}"
        yield Rate("interval covers", case if n_replicas > 1 else "one run", covered, at_least=0.9)


def _one_state_trial(seed):
    """A folded protein, one of whose clusters is a loop that opens a third of the time."""
    random = np.random.default_rng(seed)
    switches = np.ones((3000, random.integers(6, 12)))
    switches[spells(random, 3000, 0.3, 50), 0] = 0
    states = Protein.draw(random, switches.shape[1]).states(random, switches)
    automatic = folding_pathways(states, unfolded="auto", folded="auto")
    return len(automatic.events) > 0 or "without two separate" not in str(folding_pathways(states))


def _two_state_trial(seed):
    automatic = folding_pathways(ordered_run(seed, "gradual")[0], unfolded="auto", folded="auto")
    return abs(len(automatic.events) - 30) > 3 or automatic.cuts_one_state


def states(trials):
    yield Rate(
        "folding claimed or boundaries offered", "stays folded", trials(_one_state_trial, 300)
    )
    yield Rate(
        "automatic boundaries miscount by over 10 %", "30 events", trials(_two_state_trial, 300)
    )


def _waiting_trial(length, seed):
    waits = np.random.default_rng(seed).exponential(300, 200)
    folded = (np.arange(length) > waits[:, None]).ravel()
    run = product_states(np.where(folded, 3, 9)[:, None], [[0]], lengths=[length] * 200)
    median = folding_pathways(run).median_waiting_time
    return np.isfinite(median) and abs(median / (300 * np.log(2)) - 1) > 0.25


def waiting(trials):
    for length in (100, 300):
        wrong = trials(partial(_waiting_trial, length), 200)
        yield Rate("median wait off by over 25 %", f"200 replicas of {length} frames", wrong)


CHECKS = [order, no_order, coverage, states, waiting]
