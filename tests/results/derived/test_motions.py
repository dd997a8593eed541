"""Each cluster's coordinate, its switches, and what it follows."""

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts, correlated_series

from mdacorr import PositionCorrelation, cluster_motions, from_table, recluster

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")


def switching(seed=0, n_frames=1200):
    """Five features follow a switch with 29 passages, two of them against it; four only wobble."""
    random, state = np.random.default_rng(seed), np.arange(n_frames) // 40 % 2
    table = random.normal(0, 0.1, (n_frames, 5)) + np.outer(state, [1, 2, 1, -1, -3])
    return np.hstack([table, correlated_series(n_frames, [4], 2, seed)]), state


def test_t4_lysozyme_opens_and_closes(t4l):
    motions = cluster_motions(from_table(t4l, min_cluster_size=6))
    assert motions.table["explained"].tolist() == pytest.approx([0.7038, 0.6568, 0.8038], abs=5e-5)
    assert [(sign * motions.loadings[1] > 0).sum() for sign in (1, -1)] == [18, 8]
    assert motions.table.loc[1, "two_state"]


def test_the_coordinate_is_that_of_a_plain_svd():
    table, _ = switching()
    results = from_table(table)
    for index, members in enumerate(results.clusters):
        part = table[:, members]
        left, values, _ = np.linalg.svd((part - part.mean(0)) / part.std(0, ddof=1), False)
        found = cluster_motions(results).coordinates[:, index]
        np.testing.assert_allclose(abs(found), abs(left[:, 0] * values[0]), atol=1e-9)


def test_switches_are_counted_and_cross_no_seam():
    table, _ = switching()
    for lengths, count in ((None, 29), ([400, 800], 28)):
        results = from_table(table, lengths=lengths)
        assert cluster_motions(results).table["switches"].tolist() == [count, 0]
        assert f"switches {count} times" in str(results)


@pytest.mark.parametrize("zero", [0, 150, -100])
def test_angles_move_alike_wherever_their_zero_lies(zero):
    table, state = switching()
    motions = cluster_motions(from_table((25 * table[:, :5] + zero + 180) % 360 - 180, period=360))
    assert np.sign(motions.loadings[1]).tolist() == [1, 1, 1, -1, -1]
    assert motions.correlate(state).loc[1, "correlation"] > 0.99


def test_positions_have_motions_without_a_sign(adk):
    motions = cluster_motions(PositionCorrelation(adk).run().results)
    assert (motions.loadings >= 0).all(axis=None) and "grow" not in str(motions)
    np.testing.assert_allclose((motions.loadings**2).sum(), 1)


def test_weights_equal_repeated_frames():
    table, _ = switching()
    counts = np.random.default_rng(0).integers(1, 4, len(table))
    weighted = cluster_motions(from_table(table, weights=counts))
    repeated = cluster_motions(from_table(np.repeat(table, counts, axis=0)))
    np.testing.assert_allclose(weighted.loadings, repeated.loadings, atol=1e-10)
    np.testing.assert_allclose(weighted.table["explained"], repeated.table["explained"])


def test_correlate_ranks_the_clusters_and_widens_for_slow_series():
    table, _ = switching()
    ranked = cluster_motions(from_table(table)).correlate(-table[:, 6])
    assert ranked.index.tolist() == [2, 1] and ranked.loc[2, "high"] < -0.85
    widths = []
    for memory in (0, 0.98):
        series = correlated_series(2000, [4], 1, memory=memory)
        row = cluster_motions(from_table(series[:, :4])).correlate(series[:, 4]).loc[1]
        widths.append(row["high"] - row["low"])
    assert (
        widths[0] == pytest.approx(2 * 1.96 / np.sqrt(2000), rel=0.05) and widths[1] > 5 * widths[0]
    )


def test_a_coordinate_serves_as_an_order_parameter():
    results = from_table(switching()[0] + 4, cutoff=4.5)
    coordinate = cluster_motions(results).coordinates[:, 0]
    folding = recluster(results, order_parameter=coordinate, unfolded="auto", folded="auto").folding
    assert len(folding.events) + len(folding.unfolding_events) == 29


def test_a_folded_protein_leads_with_its_motions_and_a_folding_one_does_not(data, villin_results):
    text = str(contacts(mda.Universe(data / "bpti.gro", data / "bpti.xtc")))
    assert text.startswith("The largest significant motion") and "folding" not in text
    assert "grow" not in str(villin_results)


def test_bad_input():
    table, state = switching()
    with pytest.raises(ValueError, match="needs the time series"):
        cluster_motions(from_table(table, store=False))
    for observable, words in ((state[1:], "each of the 1,200"), (0 * state, "must vary")):
        with pytest.raises(ValueError, match=words):
            cluster_motions(from_table(table)).correlate(observable)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_very_large_cluster_needs_no_covariance_matrix(weighted, monkeypatch):
    random = np.random.default_rng(0)
    table = 5 + random.normal(size=(60, 1)) * random.choice([-1, 2, 3], 2100)
    table += 0.3 * random.normal(size=table.shape)
    counts = random.integers(1, 4, 60) if weighted else np.ones(60, int)
    results = from_table(table, weights=counts if weighted else None)
    monkeypatch.delattr("mdacorr.inference.motions.CorrelationAccumulator")
    motions = cluster_motions(results)
    repeated = np.repeat(table, counts, axis=0)
    standard = (repeated - repeated.mean(axis=0)) / repeated.std(axis=0)
    left, singular, _ = np.linalg.svd(standard, full_matrices=False)
    found = np.repeat(np.asarray(motions.coordinates)[:, 0], counts)
    assert abs(np.corrcoef(found, left[:, 0])[0, 1]) == pytest.approx(1, abs=1e-9)
    assert motions.table["explained"].iloc[0] == pytest.approx(singular[0] ** 2 / standard.size)
