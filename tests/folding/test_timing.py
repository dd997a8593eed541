from fractions import Fraction

import MDAnalysis as mda
import numpy as np
import pytest
from builders import ARCHIVES, planted_switches
from scipy.stats import binomtest

import mdacorr
from calibration.planted import FLICKERS, ordered_run
from mdacorr import folding_pathways, product_states


def states_from(shares, size=1):
    """States in which these shares of each cluster's ``size`` contacts are formed."""
    formed = np.arange(size) < np.rint(size * np.asarray(shares, float))[..., None]
    clusters = np.arange(formed[0].size).reshape(-1, size)
    return product_states(np.where(formed, 3, 9).reshape(len(formed), -1), clusters)


def exact_change_points(states):
    """The definition, in fractions."""
    stays = []
    for frame, q in enumerate(states.q):
        core = "U" if q <= 0.3 else "F" if q >= 0.7 else None
        if core and stays and stays[-1][0] == core:
            stays[-1][2] = frame
        elif core:
            stays.append([core, frame, frame])
    for column in states.fraction.T:
        f = [Fraction(value).limit_denominator(100) for value in column]
        inside = [[x for c, a, b in stays if c == core for x in f[a : b + 1]] for core in "UF"]
        middle = sum(sum(values) / len(values) for values in inside) / 2
        times = []
        for (core, began, _), (_, _, lasted) in zip(stays, stays[1:]):  # noqa: RUF007
            if core == "U":
                costs = np.cumsum([0, *(x - middle for x in f[began : lasted + 1])])
                tied = np.flatnonzero(costs == costs.min())
                best = tied[len(tied) // 2]
                times.append(-2 if best == 0 else -1 if best == len(costs) - 1 else began + best)
        yield times


@pytest.mark.parametrize("flicker", ["plain", "late flickers", "gradual"])
def test_change_points_follow_the_definition(flicker):
    states, _ = ordered_run(1, flicker, n_events=10)
    assert folding_pathways(states).formation_frames.T.tolist() == list(exact_change_points(states))


def test_of_tied_frames_the_middle_one_counts():
    ramp = np.array([0] * 5 + [0.5] * 4 + [1] * 5)
    assert folding_pathways(states_from(ramp[:, None], 2)).formation_frames.tolist() == [[7]]


@pytest.mark.parametrize("flicker", FLICKERS)
def test_flicker_does_not_hide_the_order(flicker):
    for seed in range(3):
        states, order = ordered_run(seed, flicker)
        folding = folding_pathways(states)
        assert (folding.first.argmax(), folding.last.argmax()) == (order[0], order[-1])


@pytest.mark.parametrize("n_events", [1, 3, 8, 25])
@pytest.mark.parametrize("seed", range(5))
def test_without_noise_both_timings_agree(n_events, seed):
    random = np.random.default_rng(seed)
    cycles = [planted_switches([random.permutation(6)]) for _ in range(n_events)]
    for cycle in cycles:
        cycle[:, 0] |= random.random() < 0.7
        cycle[:, 1] &= random.random() < 0.5
    switches = np.column_stack([np.vstack(cycles), np.tile([True, False], (112 * n_events, 1))])
    progress = np.tile(np.interp(np.arange(112), [19, 81], [0, 1]), n_events)
    new, old = (
        folding_pathways(switches, order_parameter=progress, unfolded=0, folded=1, timing=timing)
        for timing in ("change-point", "states")
    )
    ranked = new.formation.takes_part
    np.testing.assert_array_equal(new.formation_frames[:, ranked], old.formation_frames[:, ranked])
    assert ranked[2:6].all() and (new.formation_frames[:, ~ranked] < 0).all()


@pytest.mark.parametrize(
    ("n_events", "n_rises"), [(7, 7), (7, 6), (20, 16), (20, 15), (5, 3), (5, 2)]
)
def test_a_cluster_is_ranked_only_if_it_rises_consistently(n_events, n_rises):
    folded = np.tile([0] * 10 + [1] * 10, n_events)
    doubtful = np.where(np.arange(len(folded)) < 20 * n_rises, folded, 0.5 - 0.25 * folded)
    folding = folding_pathways(
        states_from(np.column_stack([folded, doubtful]), 4), order_parameter=folded
    )
    significant = binomtest(n_rises, n_events, alternative="greater").pvalue < 0.01
    expected = significant if n_events >= 7 else 2 * n_rises > n_events
    assert (folding.formation_frames[:, 1] >= 0).any() == expected


def test_a_cluster_that_is_all_but_always_formed_is_not_ranked():
    switches = planted_switches([(0, 1)] * 12)
    steady = np.ones(len(switches))
    steady[[5, 70]] = 0.75
    states = states_from(np.column_stack([switches, steady]), 4)
    folding = folding_pathways(states, order_parameter=switches.mean(axis=1))
    assert folding.first.tolist() == [1, 0, 0]


def test_a_bystander_is_named_with_its_levels():
    states, order = ordered_run(0, "bystander")
    folding = folding_pathways(states)
    assert f"Cluster {len(order) + 1} takes no clear part in folding" in str(folding)
    assert folding.first[-1] == folding.last[-1] == 0
    rise = folding.shares["folded_level"] - folding.shares["unfolded_level"]
    assert abs(rise.iloc[-1]) < 0.15 and rise.iloc[:-1].min() > 0.3


def test_levels_are_means_over_the_stays():
    shares = [[0, 0.25], [0, 0.5], [0.5, 0.5], [1, 0.75], [0.5, 0.5], [1, 1], [0, 0]]
    levels = folding_pathways(states_from(shares, 4)).shares[["unfolded_level", "folded_level"]]
    np.testing.assert_allclose(levels, [[0, 2.5 / 3], [0.25, 0.75]])


def test_villin_has_the_same_leaders_whatever_the_settings():
    example = mdacorr.datasets.villin()
    universe = mda.Universe(example.topology, example.trajectories)
    for cutoff, step, threshold in [(4.25, 3, 0.49), (4.5, 1, 0.5), (4.75, 2, 0.3), (5, 3, 0.7)]:
        results = (
            mdacorr.ContactCorrelation(
                universe,
                reference=example.reference,
                resolution_parameter=0.65,
                cutoff=cutoff,
                threshold=threshold,
            )
            .run(step=step)
            .results
        )
        # The end of helix 3 is about half formed when unfolded, and above that it is not ranked.
        helix, folding = results.labels[results.features.index("LYS29-PHE35")], results.folding
        assert (helix == folding.first.argmax()) == (cutoff < 5)
        assert (folding.formation.levels[helix, 0] < 0.5) == (cutoff < 5)
        assert (
            results.labels[results.features.index("PHE10-LEU34")] == results.folding.last.argmax()
        )


def test_timing_by_states_gives_the_numbers_of_release_one(villin_results):
    folding = mdacorr.recluster(villin_results, timing="states").folding
    assert folding.last.round(2).tolist() == [0.0, 0.29, 0.15, 0.39, 0.04, 0.14]


def test_an_archive_of_format_one_keeps_its_timing():
    results = mdacorr.load(ARCHIVES / "version-1.npz")
    assert results.folding.timing == mdacorr.recluster(results, min_dwell=2).folding.timing
    assert results.folding.timing == "states"
    assert (
        mdacorr.recluster(results, timing="change-point").folding.orders == results.folding.orders
    )
