"""The mechanism against the exact values of the networks of foldons."""

from functools import partial

import numpy as np

from mdacorr import folding_mechanism

from . import foldons, landscapes
from .harness import Rate
from .whole_product import fold


def phi_errors(found, run):
    """The root-mean-square error of the contacts' Φ, and the share whose interval covers."""
    exact, (phi, low, high) = run.network.phi[run.chain.owners], found.phi.to_numpy().T
    return np.sqrt(np.mean((phi - exact) ** 2)), np.mean((low <= exact) & (exact <= high))


def _trial(kind, wait, seed):
    found = folding_mechanism(fold(run := foldons.equilibrium(seed, kind, wait)))
    network = run.network
    ours, exact = found.phi["phi"].to_numpy(), network.phi[run.chain.owners]
    truths = {
        "free_energy": network.free_energy,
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
        *phi_errors(found, run),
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
    for kind, (correlation, error, _, _, _, committor, *_) in found.items():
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
            at_most=0.2 if kind == "trap" else 0.12,
            is_share=False,
        )
        yield Rate(
            "mean committor of the transition frames", kind, committor, 0.65, 0.35, is_share=False
        )
    _, _, phi, energy, time, *_, driven = np.hstack(list(found.values()))
    yield Rate("interval of a contact's Φ covers", "all four", phi, at_least=0.85, is_share=False)
    yield Rate("interval of the free energy covers", "all four", energy, at_least=0.9)
    yield Rate("interval of the folding time covers", "all four", time, at_least=0.9)
    yield Rate("equilibrium doubted", "all four", driven)
    for kind in ("one route", "intermediate", "trap"):
        yield Rate("two routes claimed", kind, found[kind][6], at_most=0.03)
    yield Rate(
        "two routes found, the share within 0.15", "70 : 30", found["two routes"][7], at_least=0.9
    )
    mingled = trials(partial(_trial, "routes that mingle", 30), 60)[7]
    yield Rate("two routes found, the share within 0.15", "70 : 30, and paths cross over", mingled)


def _third_state_trial(third, size, seed):
    random = np.random.default_rng(seed)
    network, route, node = landscapes.with_third_node(random, third, 0.25, size)
    run = foldons.run_of(random, network, route, [network.walk(random, n_events=30)])
    found = folding_mechanism(fold(run))
    return (
        *phi_errors(found, run),
        np.mean(run.states[found.transition_frames] == node),
        found.estimates.loc["free_energy", "value"] - network.free_energy,
        *_judge_limiting_step(found, network, node),
    )


def _judge_limiting_step(found, network, node):
    """Whether one is named, and whether it is the wrong one.

    A step that limits the rate must span more than half of the true committor.
    """
    if "limits the rate: it has" not in str(found):
        return False, False
    chances = found.states.table["committor"][found.barriers.iloc[0][["from", "to"]]]
    true_chances = [{0: 0, 1: 1}.get(chance, network.committor[node]) for chance in chances]
    return True, np.ptp(true_chances) < 0.5


def beside_a_third_state(trials):
    everything = []
    for case, third, size in [
        ("an intermediate of two foldons", "intermediate", 2),
        ("an intermediate of three", "intermediate", 3),
        ("a trap of two", "trap", 2),
        ("a trap of four", "trap", 4),
    ]:
        everything.append(found := trials(partial(_third_state_trial, third, size), 40))
        error, _, inside, bias, *_ = found
        most = 0.2 if third == "trap" else 0.12
        yield Rate("Φ: mean root-mean-square error", case, error, at_most=most, is_share=False)
        yield Rate("share of the transition frames in it", case, inside, 0.2, is_share=False)
        yield Rate("bias of the free energy, in kT", case, bias, 0.3, -0.3, is_share=False)
    _, covers, _, _, named, wrong = np.hstack(everything)
    yield Rate(
        "interval of a contact's Φ covers", "all four", covers, at_least=0.85, is_share=False
    )
    yield Rate("a step said to limit the rate", "all four", named)
    yield Rate("it is the wrong one", "all four", wrong, at_most=0.05)


def _coarse_trial(path_time, seed):
    found = folding_mechanism(
        fold(run := foldons.equilibrium(seed, "one route", 100, 15, path_time))
    )
    return "phi" not in found.left_out, phi_errors(found, run)[0]


def _heated_trial(seed):
    return phi_errors(folding_mechanism(fold(run := foldons.heated(seed))), run)


def other_paths(trials):
    for path_time in (0.5, 1.25, 2.5, 5):
        given, error = trials(partial(_coarse_trial, path_time), 40)
        yield Rate("Φ is given", case := f"15 events, paths of {path_time} frames", given)
        if given.any():
            yield Rate(
                "Φ: mean root-mean-square error", case, error[given > 0], 0.12, is_share=False
            )
    error, covers = trials(_heated_trial, 40)
    yield Rate("Φ: mean root-mean-square error", "20 runs that unfold", error, is_share=False)
    yield Rate("interval of a contact's Φ covers", "20 runs that unfold", covers, is_share=False)


CHECKS = [mechanism, beside_a_third_state, other_paths]
