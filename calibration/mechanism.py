"""The mechanism against the exact values of the networks of foldons."""

from functools import partial

import numpy as np

from mdacorr import folding_mechanism

from . import foldons
from .harness import Rate
from .whole_product import fold


def exact_free_energy(run, cores):
    """Each state counts as folded by the share of its frames that lie beyond the midpoint."""
    is_folded = (run.chain.distances(foldons.FORMED.repeat(2000, axis=0)) < foldons.CUTOFF).mean(
        1
    ) > np.mean(cores)
    share = run.network.populations @ is_folded.reshape(len(foldons.FORMED), -1).mean(axis=1)
    return np.log((1 - share) / share)


def _trial(kind, wait, seed):
    results = fold(run := foldons.equilibrium(seed, kind, wait))
    found, network = folding_mechanism(results), run.network
    ours, exact = found.phi["phi"].to_numpy(), network.progress[run.chain.owners]
    truths = {
        "free_energy": exact_free_energy(run, results.folding.cores),
        "folding_time": network.folding_time,
    }
    covers = [
        found.estimates["low"][name] <= x <= found.estimates["high"][name]
        for name, x in truths.items()
    ]
    committor = network.committor[run.states[found.transition_frames]].mean()
    share = foldons.main_share(network, run.route)
    return (
        np.corrcoef(ours, exact)[0, 1],
        np.sqrt(np.mean((ours - exact) ** 2)),
        *covers,
        committor,
        len(found.routes) > 1,
        len(found.routes) == 2 and abs(found.routes["share"].iloc[0] - share) <= 0.15,
        found.is_driven,
    )


def mechanism(trials):
    found = {
        kind: np.hstack(
            [trials(partial(_trial, kind, wait), n) for wait, n in ((10, 50), (50, 40), (300, 10))]
        )
        for kind in foldons.KINDS[:4]
    }
    for kind, (correlation, error, _, _, committor, *_) in found.items():
        is_judged = kind.endswith(("route", "routes"))
        yield Rate(
            "Φ: mean correlation",
            kind,
            correlation,
            at_least=0.9 if is_judged else None,
            is_share=False,
        )
        yield Rate(
            "Φ: mean root-mean-square error",
            kind,
            error,
            at_most=0.1 if is_judged else None,
            is_share=False,
        )
        yield Rate(
            "mean committor of the transition frames", kind, committor, 0.65, 0.35, is_share=False
        )
    _, _, energy, time, *_, driven = np.hstack(list(found.values()))
    yield Rate("interval of the free energy covers", "all four", energy, at_least=0.9)
    yield Rate("interval of the folding time covers", "all four", time, at_least=0.9)
    yield Rate("equilibrium doubted", "all four", driven)
    for kind in ("one route", "intermediate", "trap"):
        yield Rate("two routes claimed", kind, found[kind][5], at_most=0.03)
    yield Rate(
        "two routes found, the share within 0.15", "70 : 30", found["two routes"][6], at_least=0.9
    )
    mingled = trials(partial(_trial, "routes that mingle", 30), 60)[6]
    yield Rate("two routes found, the share within 0.15", "70 : 30, and paths cross over", mingled)


CHECKS = [mechanism]
