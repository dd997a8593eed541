"""The whole product at the defaults of ``fold``, clustering included, on networks of foldons."""

from functools import partial

import numpy as np
from sklearn.metrics import adjusted_rand_score

from mdacorr import from_table
from mdacorr.settings.folding import FOR_FOLDING

from . import foldons
from .folding import leaders_in
from .harness import Rate


def fold(run, **keywords):
    return from_table(
        run.distances, lengths=run.lengths, cutoff=foldons.CUTOFF, **FOR_FOLDING | keywords
    )


def summary_of(results):
    return " ".join(results.findings(evidence=False).values())


def is_foldon(cluster, foldon, results, run):
    """Whether the cluster holds most of that foldon, and at most one other."""
    owners = run.chain.owners
    held = np.bincount(owners, results.labels == cluster) > np.bincount(owners) / 2
    return held[foldon] and held.sum() <= 2


def rand_index(results, run):
    """Each contact that is noise counts as a cluster of its own."""
    alone = -1 - np.arange(len(results.labels))
    return adjusted_rand_score(
        run.chain.owners, np.where(results.labels < 0, alone, results.labels)
    )


def judge_leaders(text, results, run, truth):
    """Whether the first and the last are both named rightly, and whether one is clearly wrong."""
    named, truth = leaders_in(text), dict(zip(("first", "last"), truth))
    wrong = [
        clear for place, (k, clear) in named.items() if not is_foldon(k, truth[place], results, run)
    ]
    return len(named) == 2 and not wrong, any(wrong)


def _equilibrium_trial(kind, wait, seed, **planted):
    results = fold(run := foldons.equilibrium(seed, kind, wait, **planted))
    text = summary_of(results)
    return (
        abs(len(results.folding.events) / run.n_events - 1) <= 0.15,
        rand_index(results, run),
        *judge_leaders(text, results, run, run.network.leaders),
        "independently" in text
        or "shorter than" in text
        or "keeps falling" in str(results.warnings),
    )


def long_waits(trials):
    everything = []
    for wait, count in ((10, 60), (50, 40), (300, 30)):
        found = [trials(partial(_equilibrium_trial, kind, wait), count) for kind in foldons.KINDS]
        counted, index, right, *_ = np.hstack(found)
        case = f"all five networks, waiting {wait} path times"
        yield Rate("events within 15 %", case, counted, at_least=0.9)
        yield Rate(
            "clusters against foldons, mean adjusted Rand index",
            case,
            index,
            at_least=0.8,
            is_share=False,
        )
        yield Rate("first and last foldon right", case, right, at_least=0.9)
        everything.append(found)
    for kind, found in zip(foldons.KINDS, zip(*everything)):
        yield Rate("first and last foldon right", f"{kind}, all waits", np.hstack(found)[2])
    *_, clearly, doubted = np.hstack([np.hstack(found) for found in everything])
    yield Rate("first or last foldon wrong, with clear intervals", "all", clearly, at_most=0.02)
    yield Rate("domains, short runs or a falling count claimed", "all", doubted)


def hard_cases(trials):
    for case, kind, planted in [
        ("paths of 8 frames", "one route", {"path_time": 8}),
        ("paths of 3 frames", "one route", {"path_time": 3}),
        ("a helix that is there 30–55 % of the time", "residual structure", {"helix": (0.3, 0.55)}),
    ]:
        _, _, right, clearly, _ = trials(partial(_equilibrium_trial, kind, 50, **planted), 60)
        yield Rate("first and last foldon right", case, right)
        yield Rate("first or last foldon wrong, with clear intervals", case, clearly)


def _heated_trial(seed):
    results = fold(run := foldons.heated(seed))
    text = summary_of(results)
    judged = judge_leaders(text.replace("breaks", "forms"), results, run, run.network.leaders[::-1])
    return len(results.folding.events) <= run.n_events + 1, "forms first" in text, *judged


def unfolding_only(trials):
    few, forms, right, clearly = trials(_heated_trial, 100)
    case = "20 runs that unfold"
    yield Rate("at most one false folding event", case, few, at_least=0.99)
    yield Rate("an order of folding", case, forms, at_most=0.02)
    yield Rate("first and last to break right", case, right)
    yield Rate("first or last to break wrong, with clear intervals", case, clearly, at_most=0.02)


def _short_trial(seed):
    run = foldons.short_runs(seed)
    texts = [summary_of(fold(run, **cores)) for cores in ({}, {"unfolded": 0.3, "folded": 0.7})]
    return any(map(leaders_in, texts)), all(
        "shorter than a transition path" in text for text in texts
    )


def _domains_trial(seed):
    distances, _ = foldons.two_domains(seed)
    return "fold independently" in summary_of(from_table(distances, cutoff=4.5, **FOR_FOLDING))


def no_order_to_give(trials):
    named, explained = trials(_short_trial, 60)
    yield Rate(
        "a first or last cluster named", "600 runs of a third of a path", named, at_most=0.02
    )
    yield Rate("said to be too short", "600 runs of a third of a path", explained, at_least=0.9)
    yield Rate("said to be independent", "two domains", trials(_domains_trial, 60), at_least=0.9)


CHECKS = [long_waits, hard_cases, unfolding_only, no_order_to_give]
