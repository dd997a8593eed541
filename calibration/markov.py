"""Markov models over runs of a third of a path, against the networks' exact mechanism."""

from functools import partial

import numpy as np

from mdacorr import folding_mechanism
from mdacorr.markov.model import NoModelError

from . import foldons, landscapes
from .harness import Rate
from .mechanism import phi_errors
from .whole_product import fold, judge_leaders, rand_index, summary_of

LAG = 3


def _holds(row, truth):
    """Whether a stated interval or bound holds; NaN if there is none."""
    return np.nan if np.isnan(row["low"]) else row["low"] <= truth <= row["high"]


def _trial(kind, seed, lag=LAG, **planted):
    results = fold(run := foldons.short_runs(seed, kind, **planted), lag=lag)
    found, network, owners = folding_mechanism(results), run.network, run.chain.owners
    energy, exact = found.estimates.loc["free_energy"], network.phi[owners]
    return (
        rand_index(results, run),
        *judge_leaders(summary_of(results), results, run, network.leaders),
        np.corrcoef(found.phi["phi"], exact)[0, 1],
        network.committor[run.states[found.transition_frames]].mean(),
        _holds(energy, network.free_energy),
        phi_errors(found, run)[1],
        len(found.routes) > 1,
        *_judge_time(found, network),
    )


def _judge_time(found, network):
    """Whether it is an estimate; one off by over a factor of two; a lower bound too high."""
    value, low, _ = found.estimates.loc["folding_time"] / network.folding_time
    return value > 0, abs(np.log2(value)) > 1, np.isnan(value) and low > 1


def _time_trial(lag, n_frames, seed):
    run = foldons.short_runs(seed, foldons.KINDS[seed % 4], n_frames=n_frames)
    results = fold(run, lag=lag)
    return _judge_time(folding_mechanism(results), run.network)


def short_runs(trials):
    found = {kind: trials(partial(_trial, kind), 50) for kind in foldons.KINDS[:4]}
    index, _, clearly, _, committor, covers, phi_covers, _, given, off, too_high = np.hstack(
        list(found.values())
    )
    yield Rate(
        "clusters against foldons, mean adjusted Rand index",
        "all four",
        index,
        at_least=0.85,
        is_share=False,
    )
    for kind, (index, right, wrong, phi, _, _, _, split, *_) in found.items():
        target = 0.9 if kind == "one route" else None
        yield Rate(
            "clusters against foldons, mean adjusted Rand index", kind, index, is_share=False
        )
        yield Rate("first and last foldon right", kind, right, at_least=target)
        yield Rate("first or last foldon wrong, with clear intervals", kind, wrong, at_most=0.03)
        yield Rate("Φ: mean correlation", kind, phi, at_least=target, is_share=False)
        yield Rate("two routes claimed", kind, split)
    yield Rate(
        "first or last foldon wrong, with clear intervals", "all four", clearly, at_most=0.03
    )
    yield Rate(
        "mean committor of the transition frames", "all four", committor, 0.65, 0.35, is_share=False
    )
    yield Rate("interval of the free energy covers", "all four", covers[~np.isnan(covers)])
    yield Rate("interval of a contact's Φ covers", "all four", phi_covers, is_share=False)
    yield Rate("folding time given as an estimate", "all four", given)
    yield Rate("an estimate that is off by more than a factor of two", "all four", off, at_most=0.1)
    yield Rate("a lower bound above the folding time", "all four", too_high, at_most=0.05)


def model_times(trials):
    """Also with longer lags and runs, where the slowest time can level off."""
    cases = (3, 20), (12, 60), (24, 120)
    found = [trials(partial(_time_trial, lag, n_frames), 48) for lag, n_frames in cases]
    for (lag, n_frames), (given, _, _) in zip(cases, found):
        yield Rate(
            "folding time given as an estimate", f"runs of {n_frames} frames, lag {lag}", given
        )
    given, off, too_high = np.hstack(found).astype(bool)
    yield Rate("off by more than a factor of two", "those estimates", off[given], at_most=0.1)
    yield Rate("above the folding time", "the lower bounds", too_high[~given], at_most=0.05)


def few_runs(trials):
    _, right, clearly, too_high = np.hstack(
        [trials(partial(_few_trial, kind), 20) for kind in foldons.KINDS[:4]]
    )
    yield Rate("first and last foldon right", "only 150 runs", right)
    yield Rate(
        "first or last foldon wrong, with clear intervals", "only 150 runs", clearly, at_most=0.03
    )

    yield Rate("a lower bound above the folding time", "only 150 runs", too_high, at_most=0.05)


def _few_trial(kind, seed):
    try:
        *found, too_high = _trial(kind, seed, n_runs=150)
        return *found[:3], too_high
    except NoModelError:
        return 0, False, False, False


def exact_barrier(run, found):
    """From the network's populations, in the bins of the profile that was found."""
    centres, each = found.profile.index.to_numpy(), 500
    q = (run.chain.distances(foldons.FORMED.repeat(each, axis=0)) < foldons.CUTOFF).mean(axis=1)
    levels = np.arange(len(run.chain.owners) + 1) / len(run.chain.owners)
    bins, of_levels = (np.abs(values[:, None] - centres).argmin(axis=1) for values in (q, levels))
    shares = np.bincount(bins, run.network.populations.repeat(each), len(centres))
    energies = -np.log(shares / np.bincount(of_levels) + 1e-99)
    is_folded = centres > np.mean(found.results.folding.cores)
    start, end = (np.where(side, energies, np.inf).argmin() for side in (~is_folded, is_folded))
    return energies[start : end + 1].max() - energies[start]


def _adaptive_trial(lag, n_frames, seed):
    run = foldons.adaptive(seed, tilt=-3 * (seed % 2), n_frames=n_frames)
    try:
        found = folding_mechanism(fold(run, lag=lag))
    except NoModelError:
        return np.nan, np.nan
    truths = {"free_energy": run.network.free_energy, "barrier": exact_barrier(run, found)}
    return [_holds(found.estimates.loc[name], truth) for name, truth in truths.items()]


def adaptive_sampling(trials):
    cases = (1, 20), (4, 20), (10, 20), (12, 60)
    found = [trials(partial(_adaptive_trial, lag, n_frames), 20) for lag, n_frames in cases]
    for (lag, n_frames), (energy, _) in zip(cases, found):
        case = f"adaptive runs of {n_frames} frames, lag {lag}"
        yield Rate("free energy given", case, ~np.isnan(energy))
    for name, holds in zip(("free energy", "barrier"), np.hstack(found)):
        stated = holds[~np.isnan(holds)]
        yield Rate(f"interval or bound of the {name} holds", "all of these", stated, at_least=0.9)


def _third_state_trial(seed):
    random, third = np.random.default_rng(seed), ("intermediate", "trap")[seed % 2]
    network, route, node = landscapes.with_third_node(random, third, 0.25, 2 + seed % 4 // 2)
    states, _ = network.walk(random, n_events=30)
    pieces = [(piece, 0) for piece in np.array_split(states, len(states) // 200)]
    found = folding_mechanism(fold(run := foldons.run_of(random, network, route, pieces), lag=4))
    return *phi_errors(found, run), np.mean(states[found.transition_frames] == node)


def model_with_third_state(trials):
    error, covers, inside = trials(_third_state_trial, 16)
    case = "an intermediate or a trap; runs of 200 frames, lag 4"
    yield Rate("Φ: mean root-mean-square error", case, error, at_most=0.12, is_share=False)
    yield Rate("interval of a contact's Φ covers", case, covers, at_least=0.85, is_share=False)
    yield Rate("share of the transition frames in it", case, inside, at_most=0.2, is_share=False)


CHECKS = [short_runs, model_times, few_runs, adaptive_sampling, model_with_third_state]
