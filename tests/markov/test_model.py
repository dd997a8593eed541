"""The Markov model and its transition paths, against deeptime and closed forms."""

import numpy as np
import pytest

from mdacorr import folding_pathways, product_states
from mdacorr.markov.estimation import estimate_model, flows_by_newton
from mdacorr.markov.microstates import evenly_from_groups
from mdacorr.paths.modelled import ModelledPaths
from mdacorr.paths.pathways import FoldingPathways

markov = pytest.importorskip("deeptime.markov")
#: Neither of two contacts, the first, the second, both.
FORMED = np.array([[0, 0], [1, 0], [0, 1], [1, 1]], bool)
#: Three paths in four form the first contact first.
DIAMOND = np.array([[96, 3, 1, 0], [15, 70, 0, 15], [15, 0, 70, 15], [0, 3, 1, 96]]) / 100


def short_runs(n_runs, seed, length=10):
    random = np.random.default_rng(seed)
    states = [random.integers(4, size=n_runs)]
    for _ in range(length - 1):
        states.append((random.random((n_runs, 1)) > DIAMOND.cumsum(axis=1)[states[-1]]).sum(axis=1))
    return np.transpose(states).ravel(), np.full(n_runs, length)


def folding_of(states, lengths):
    model = estimate_model(states, lengths, 1, 1.0, 0)
    real = folding_pathways(
        product_states(np.where(FORMED[states], 3, 9), [[0], [1]], lengths=lengths),
        events=[],
        unfolded=0,
        folded=1,
    )
    return FoldingPathways.of(ModelledPaths.of(real.ensemble.events, model))


@pytest.fixture(scope="module")
def diamond():
    return folding_of(*short_runs(4000, 0))


@pytest.mark.parametrize("seed", range(4))
def test_newton_finds_deeptimes_reversible_model(seed):
    random = np.random.default_rng(seed)
    counts = random.exponential(size=(30, 30)) ** 3 * (random.random((30, 30)) < 0.2)
    counts += np.roll(np.eye(30), 1, axis=1) * 10 ** random.uniform(-2, 2, 30)
    theirs = markov.msm.MaximumLikelihoodMSM(maxerr=1e-13).fit_fetch(counts)
    expected = theirs.stationary_distribution[:, None] * theirs.transition_matrix
    np.testing.assert_allclose(flows_by_newton(counts), expected, rtol=1e-4, atol=1e-12)


def test_committor_and_times_are_those_of_transition_path_theory(diamond):
    kinetics = diamond.ensemble.kinetics
    flux = kinetics.model.to_deeptime().reactive_flux([0], [3])
    np.testing.assert_allclose(kinetics.committor, flux.forward_committor[kinetics.model.states])
    assert kinetics.waits[0, 0] == pytest.approx(1 / flux.rate)
    exact = markov.msm.MarkovStateModel(DIAMOND)
    assert kinetics.waits[0, 0] == pytest.approx(exact.mfpt([0], [3]), rel=0.1)
    assert kinetics.steps[0, 2] == pytest.approx(1 + 1 / 0.3, rel=0.05)
    assert np.diff(diamond.ensemble.sample.events).mean() == pytest.approx(
        kinetics.steps[0, 2], rel=0.05
    )
    np.testing.assert_allclose(diamond.states.populations[["00", "11"]], 15 / 34, atol=0.03)
    assert kinetics.model.has_levelled_off


def test_the_order_is_that_of_the_flux_and_unfolding_its_reverse(diamond):
    shares = diamond.shares
    assert shares["first_low"][1] < 0.75 < shares["first_high"][1] < shares["first_low"][1] + 0.15
    assert diamond.first == pytest.approx(diamond.unfolding.last)
    assert diamond.first == pytest.approx(diamond.last[::-1])
    assert diamond.precedence_low.loc[1, 2] < 0.75 < diamond.precedence_high.loc[1, 2]
    assert diamond.unfolding.shares["last_low"].equals(shares["first_low"].rename("last_low"))
    assert diamond.pathways["pathway"][0] == "1 > 2" and "count" not in diamond.pathways


def test_the_intervals_follow_the_runs_and_not_the_drawn_paths(diamond):
    few = folding_of(*short_runs(100, 1))
    many, scarce = (
        np.ptp(one.shares.loc[1, ["first_low", "first_high"]]) for one in (diamond, few)
    )
    assert len(few.ensemble.sample.events) > 1000 and scarce > max(2 * many, 0.25)


def test_states_that_are_only_left_or_only_entered_get_the_last_numbers():
    states, lengths = short_runs(200, 2)
    states = np.append(states + 2, [1, 1, 2, 3, 0, 0])
    model = estimate_model(states, np.append(lengths, 6), 1, 1.0, 0)
    assert model.n_states == 4 and model.states[-6:].tolist() == [5, 5, 0, 1, 4, 4]
    assert model.connected == 2002 / 2006 and model.weights.sum() == pytest.approx(1)
    assert not model.weights[model.states >= 4].any()


@pytest.mark.parametrize("seed", range(5))
def test_an_even_choice_keeps_small_groups_whole_and_fills_the_budget(seed):
    groups = np.random.default_rng(seed).geometric(0.3, 5000)
    rows = evenly_from_groups(groups, 1000)
    sizes, taken = np.bincount(groups), np.bincount(groups[rows])
    assert (np.diff(rows) > 0).all() and 1000 - len(sizes) < len(rows) <= 1000
    assert np.array_equal(taken, np.minimum(sizes, taken.max()))
    assert len(evenly_from_groups(groups, 5000)) == 5000
