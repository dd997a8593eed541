import numpy as np
import pandas as pd
import pytest
from builders import (
    contacts,
    planted_distances,
    planted_switches,
    planted_universe,
    universe_with_distances,
)

import mdacorr
from mdacorr import MdacorrWarning, folding_pathways, product_states


def states_of(text, **keywords):
    """States from words such as "010", with one contact for each cluster."""
    formed = np.array([[digit == "1" for digit in word] for word in text.split()])
    return product_states(np.where(formed, 3, 9), np.arange(formed.shape[1])[:, None], **keywords)


def flickering(seed, n_frames=600):
    """Distances of four clusters that follow one noisy two-state process."""
    random = np.random.default_rng(seed)
    folded = np.cumsum(random.random(n_frames) < 0.04) % 2
    lags = random.integers(0, 4, 4)
    switches = np.column_stack([np.roll(folded, lag) for lag in lags]) > 0
    return planted_distances(switches ^ (random.random(switches.shape) < 0.1), [3, 3, 2, 2], random)


def by_definition(formed, q):
    """Events and formation frames, frame by frame as the definitions say."""
    stays = []
    for frame, value in enumerate(q):
        core = "U" if value <= 0.3 else "F" if value >= 0.7 else None
        if core and stays and stays[-1][0] == core:
            stays[-1][2] = frame
        elif core:
            stays.append([core, frame, frame])
    for (core, began, start), (_, end, lasted) in zip(stays, stays[1:]):  # noqa: RUF007
        if core == "U":
            anchor = max(range(end, lasted + 1), key=lambda frame: (formed[frame].sum(), -frame))
            frames = []
            for column in formed.T:
                frame = anchor
                while frame >= began and column[frame]:
                    frame -= 1
                frames.append(-1 if frame == anchor else -2 if frame < began else frame + 1)
            yield [start, end], frames


@pytest.mark.parametrize("order", [(2, 0, 1), (0, 1, 2), (1, 2, 0)])
@pytest.mark.parametrize("store", [True, False])
def test_a_planted_order_comes_back(order, store):
    universe, pairs = planted_universe([order] * 4)
    results = contacts(universe, pairs=pairs, resolution_parameter=0.85, store=store)
    assert results.labels.tolist() == [0] * 5 + [1] * 4 + [2] * 3 + [-1]
    assert results.folding.orders == [tuple((cluster,) for cluster in order)] * 4
    np.testing.assert_array_equal(results.folding.first, np.eye(3)[order[0]])
    np.testing.assert_array_equal(results.folding.last, np.eye(3)[order[-1]])
    assert f"Cluster {order[0] + 1} forms first in 100 %" in str(results.folding)


@pytest.mark.parametrize("seed", range(10))
def test_states_and_events_follow_the_definitions(seed):
    distances, clusters = flickering(seed)
    states = product_states(distances, clusters[:3])
    fraction = np.column_stack([(distances[:, c] < 4.5).mean(axis=1) for c in clusters[:3]])
    np.testing.assert_array_equal(states.fraction, fraction)
    np.testing.assert_array_equal(states.formed, fraction > 0.5)
    np.testing.assert_array_equal(states.q, (distances < 4.5).mean(axis=1))
    folding = folding_pathways(states, timing="states")
    found = zip(folding.events.tolist(), folding.formation_frames.tolist())
    assert list(found) == list(by_definition(states.formed, states.q))
    assert folding.first.sum() == pytest.approx(1) == folding.last.sum()


@pytest.mark.parametrize("seed", range(10))
def test_symmetries(seed):
    distances, clusters = flickering(seed)
    folding = folding_pathways(product_states(distances, clusters))

    backwards = folding_pathways(product_states(distances[::-1], clusters))
    np.testing.assert_array_equal(599 - backwards.unfolding_events[::-1, ::-1], folding.events)

    order = np.random.default_rng(seed).permutation(4)
    renumbered = folding_pathways(product_states(distances, [clusters[i] for i in order]))
    np.testing.assert_allclose(renumbered.shares, folding.shares.iloc[order])
    np.testing.assert_allclose(renumbered.precedence, folding.precedence.iloc[order, order])
    np.testing.assert_allclose(renumbered.ranks, folding.ranks.iloc[order])

    filters = {"threshold": (0.3, 0.6), "smoothing": 1.5, "min_dwell": 2}
    both = product_states(distances, clusters, lengths=[250, 350], **filters)
    apart = [product_states(part, clusters, **filters) for part in np.split(distances, [250])]
    np.testing.assert_array_equal(both.formed, np.vstack([states.formed for states in apart]))
    first, second, joined = (folding_pathways(part, timing="states") for part in (*apart, both))
    assert joined.events.tolist() == first.events.tolist() + (second.events + 250).tolist()
    assert joined.orders == first.orders + second.orders


def test_intervals_cover_planted_shares():
    covered = np.zeros(2)
    for seed in range(100):
        random = np.random.default_rng(seed)
        orders = [(0, 1, 2) if draw < 0.7 else (2, 1, 0) for draw in random.random(40)]
        switches = planted_switches(orders)
        switches[5::76, 1] = switches[6::76, 1] = True  # a recrossing before each event
        distances, clusters = planted_distances(switches, [7, 7, 7], random)
        distances = np.where(random.random(distances.shape) < 0.03, 15.5 - distances, distances)
        folding = folding_pathways(product_states(distances, clusters))
        assert len(folding.events) == 40
        row = folding.shares.loc[1]
        covered += row.first_low <= 0.7 <= row.first_high, row.last_low <= 0.3 <= row.last_high
    assert covered.min() >= 90


def test_ties_preformed_and_unformed_are_counted_apart():
    states = states_of("10000 10000 11100 11110 00000 01000 01010 11110 11111", dt=2.0)
    folding = folding_pathways(states, timing="states")
    assert folding.formation_frames.tolist() == [[-2, 2, 2, 3, -1], [7, 5, 7, 6, 8]]
    assert folding.first.tolist() == [0, 0.75, 0.25, 0, 0]
    counts = folding.shares[["tied_first", "preformed", "unformed"]].T.to_numpy()
    assert counts.tolist() == [[0, 1, 1, 0, 0], [1, 0, 0, 0, 0], [0, 0, 0, 0, 1]]
    assert folding.pathways["pathway"].tolist() == ["2+3 > 4", "2 > 4 > 1+3 > 5"]
    assert (folding.precedence.loc[2, 3], folding.precedence.loc[3, 2]) == (0.5, 0)
    assert folding.ranks.loc[3].tolist() == [0.25, 0.25, 0.25, 0.25, 0]
    assert (folding.durations.tolist(), folding.waiting_times.tolist()) == ([4, 4], [2, 2])
    assert folding.unfolding_events.tolist() == [[3, 4]]


def test_half_formed_and_exactly_at_the_cutoff_is_not_formed():
    states = product_states([[3, 9, 4.5], [3, 3, 4.49]], [[0, 1], [2]])
    assert states.strings.tolist() == ["00", "11"]
    assert product_states([[5, 5]], [[0], [1]], cutoff=[4, 6]).strings.tolist() == ["01"]


def test_hysteresis():
    counts = np.array([0, 2, 3, 4, 3, 2, 1, 3, 5])
    distances = np.where(np.arange(5) < counts[:, None], 3, 9)
    states = product_states(distances, [range(5)], threshold=(0.2, 0.6))
    assert "".join(states.strings) == "000111001"


@pytest.mark.parametrize("width", [2, 30])
def test_smoothing_removes_flicker_and_keeps_the_step(width):
    formed = np.arange(800) >= 400
    formed[[100, 700]] ^= True
    states = product_states(np.where(formed, 3, 9)[:, None], [[0]], smoothing=width)
    np.testing.assert_array_equal(states.formed[:, 0], np.arange(800) >= 400)
    assert not product_states([[3, 9]] * 99, [[0, 1]], smoothing=width).formed.any()


def test_least_dwell_time():
    states = states_of(" ".join("1000110111001110"), min_dwell=3)
    assert "".join(states.strings) == "0000000111111111"


def test_kinetics_stay_within_files():
    states = states_of("00 00 10 11 11 11 00 00 00", lengths=[5, 4], dt=10.0)
    assert "strings" not in vars(states)
    assert states.populations.to_dict() == {"00": 5 / 9, "11": 3 / 9, "10": 1 / 9}
    assert states.lifetimes.to_numpy().tolist() == [[2, 25, 30], [2, 15, 20], [1, 10, 10]]
    assert states.transition_counts().to_numpy().tolist() == [[3, 0, 1], [1, 1, 0], [0, 1, 0]]


def test_deeptime_takes_the_trajectories_as_they_are():
    markov = pytest.importorskip("deeptime.markov")
    states = product_states(*flickering(0), lengths=[200, 400])
    counts = markov.TransitionCountEstimator(3, "sliding").fit_fetch(states.discrete_trajectories)
    np.testing.assert_array_equal(counts.count_matrix, states.transition_counts(3))


def test_a_hundred_clusters_keep_their_states_apart():
    formed = np.random.default_rng(0).random((40, 100)) < 0.01
    states = product_states(np.where(formed, 3, 9), np.arange(100)[:, None])
    assert states.populations.to_dict() == pd.Series(states.strings).value_counts(True).to_dict()


def test_order_parameter_where_low_is_folded_and_given_events():
    states = product_states(*flickering(1))
    expected = folding_pathways(states)
    rmsd = folding_pathways(states, order_parameter=10 - 10 * states.q, unfolded=6.9, folded=3.1)
    assert rmsd.orders == expected.orders == folding_pathways(states, events=expected.events).orders
    assert folding_pathways(states.formed, order_parameter=states.q).orders == expected.orders
    with pytest.warns(MdacorrWarning, match="order parameter reaches|state boundaries"):
        folding_pathways(states, order_parameter=10 - 10 * states.q)


def test_distances_in_nm_are_warned_of():
    with pytest.warns(MdacorrWarning, match="look like nm"):
        product_states(flickering(0)[0] / 10, [[0]])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"lengths": [1, 1]}, "add up to the 3 frames"),
        ({"threshold": (0.7, 0.3)}, "low, high"),
        ({"clusters": [[0, 5]]}, "columns"),
        ({"clusters": [0, 0]}, "not labels"),
        ({"distances": [[1, 2], [3, np.nan]]}, "Frame 1, column 1"),
    ],
)
def test_bad_states(keywords, message):
    with pytest.raises(ValueError, match=message):
        product_states(**{"distances": np.full((3, 2), 5), "clusters": [[0]]} | keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"unfolded": 0.8}, "overlap"),
        ({"order_parameter": [1, 2]}, "each of the 4"),
        ({"events": [[1, 2]]}, "crosses"),
        ({"events": [[3, 9]]}, "within"),
    ],
)
def test_bad_events(keywords, message):
    with pytest.raises(ValueError, match=message):
        folding_pathways(states_of("0 0 1 1", lengths=[2, 2]), **keywords)


def test_an_uncorrelated_cluster_is_pointed_out_and_can_be_left_out():
    random = np.random.default_rng(0)
    switches = planted_switches([(0, 1, 2)] * 6)
    switches = np.column_stack([switches, random.random(len(switches)) < 0.5])
    universe, pairs = universe_with_distances(planted_distances(switches, [5, 4, 3, 4], random)[0])
    results = contacts(universe, pairs=pairs, resolution_parameter=0.85)
    assert "Cluster 3 is uncorrelated with the rest" in results.notes[0]
    chosen = mdacorr.recluster(results, clusters=[0, 1, 3])
    np.testing.assert_array_equal(chosen.states.formed, switches[:, :3])
    assert chosen.folding.pathways["pathway"].tolist() == ["1 > 2 > 4"] and not chosen.notes
    assert chosen == contacts(universe, pairs=pairs, resolution_parameter=0.85, clusters=[0, 1, 3])


def test_the_villin_example_resolves_thirty_events(villin_results):
    assert len(villin_results.folding.events) >= 30
    assert villin_results.folding.resolved


def test_routes_are_denied_only_from_enough_paths():
    def summary(orders):
        switches = planted_switches(orders)
        switches = np.vstack([switches, switches[::-1]])
        cuts = np.flatnonzero(np.abs(np.diff(switches.sum(axis=1))) > 1) + 1
        states = product_states(
            np.where(switches, 3, 9),
            np.arange(6)[:, None],
            lengths=np.diff([0, *cuts, len(switches)]),
        )
        return str(folding_pathways(states, unfolded=0, folded=1))

    random = np.random.default_rng(0)
    assert "66 transition paths show no separate routes" in summary(
        [random.permutation(6) for _ in range(33)]
    )
    assert "10 transition paths are too few to tell" in summary([(1, 0, 2, 3, 4, 5)] * 5)
