"""The mechanism, against its definitions by brute force and against exact networks."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from sklearn.isotonic import IsotonicRegression

import mdacorr
from calibration import foldons
from calibration.whole_product import fold
from mdacorr import MdacorrWarning, folding_mechanism, from_table, recluster
from mdacorr.mechanism.ratios import ratio_with_margin

RUN = foldons.equilibrium(3, wait=20)
FORMED = RUN.distances < 4.5
Q = FORMED.mean(axis=1)


@pytest.fixture(scope="module")
def results():
    return fold(RUN, pairs=RUN.chain.pairs, dt=10, store=False)


@pytest.fixture(scope="module")
def found(results):
    return folding_mechanism(results, temperature=300)


@pytest.fixture(scope="module")
def by_frame(results):
    """For each frame: the core that was visited last, and the one that is visited next."""
    low, high = results.folding.cores
    core = pd.Series(np.where(low >= Q, 0, np.where(high <= Q, 1, np.nan)))
    last, following = core.ffill().to_numpy(), core.bfill().to_numpy()
    is_step = np.diff(last) ** 2 == 1
    on_path = (last - following) ** 2 == 1
    on_path = on_path | np.append(np.diff(following) ** 2 == 1, False) | np.append(False, is_step)
    return last, following, on_path


def test_free_energy_and_times_follow_their_definitions(results, found, by_frame):
    values, share = found.estimates["value"], np.nanmean(by_frame[:2], axis=0).mean()
    assert values["free_energy"] == pytest.approx(-np.log(share / (1 - share)))
    ratio = values["folding_time"] / values["unfolding_time"]
    assert values["free_energy"] == pytest.approx(np.log(ratio), abs=0.1)
    assert values["free_energy_kj_mol"] == pytest.approx(2.4943 * values["free_energy"], rel=1e-4)
    count, waited = len(results.folding.events), 10 * (by_frame[0] == 0).sum()
    expected = waited / np.array(
        [count, chi2.ppf(0.975, 2 * count + 2) / 2, chi2.ppf(0.025, 2 * count) / 2]
    )
    np.testing.assert_allclose(found.estimates.loc["folding_time"], expected)
    assert values["path_time"] == pytest.approx(
        np.mean([*results.folding.durations, *results.unfolding.durations])
    )
    assert values["barrier"] == pytest.approx(
        found.profile["free_energy"].loc[0.2:0.8].max()
        - found.profile["free_energy"].loc[:0.5].min()
    )


def test_the_profile_follows_its_definition(found, by_frame):
    centres = found.profile.index.to_numpy()
    bins = np.abs(Q[:, None] - centres).argmin(axis=1)
    full = slice(0, -2)  # the last bin may be narrower
    expected = -np.log(np.bincount(bins))[full] - found.profile["free_energy"].to_numpy()[full]
    assert np.ptp(expected) < 1e-9 and found.profile["free_energy"].min() == 0
    p_path = pd.Series(by_frame[2]).groupby(bins).mean().to_numpy()
    np.testing.assert_allclose(found.profile["p_path"][full], p_path[full])
    share = pd.Series(FORMED[:, found.results.clusters[0]].mean(axis=1)).groupby(bins).mean()
    np.testing.assert_allclose(found.formation[1][full], share[full])


def test_phi_and_the_transition_state_follow_their_definitions(results, found, by_frame):
    chances, on_path = np.nanmean(by_frame[:2], axis=0), by_frame[2]
    low, high = (Q[chances == core].mean() for core in (0, 1))
    bins = (15 * (Q - low) / (high - low)).astype(int).clip(0, 14)
    committor = IsotonicRegression().fit(bins, chances).predict(np.arange(15))
    rises = np.diff([0, *(committor[1:] + committor[:-1]) / 2, 1])
    weights = on_path * (rises / np.bincount(bins[on_path]))[bins]
    unfolded, folded, top = (np.average(FORMED, 0, w) for w in (1 - chances, chances, weights))
    gains, changes = top - unfolded, folded - unfolded
    np.testing.assert_allclose(found.phi["phi"], gains / changes, atol=2e-3)
    residue = RUN.chain.pairs[0, 0]
    for table, key, own in [
        (found.cluster_phi, 2, results.clusters[1]),
        (found.residue_phi, residue, (residue == RUN.chain.pairs).any(axis=1)),
    ]:
        assert table["phi"][key] == pytest.approx(gains[own].sum() / changes[own].sum(), abs=2e-3)
    assert (found.phi["low"] < found.phi["phi"]).all() and list(found.phi.index) == results.features
    is_halfway = on_path & (np.abs(committor[bins] - 0.5) <= 0.15)
    np.testing.assert_array_equal(found.transition_frames, np.flatnonzero(is_halfway))


def test_phi_is_the_kinetic_one(found):
    assert np.abs(found.phi["phi"] - RUN.network.phi[RUN.chain.owners]).mean() < 0.08
    assert found.barriers.empty and "assume that there is no intermediate" in str(found)


def test_a_contact_that_does_not_change_has_no_phi():
    table = np.column_stack([RUN.distances, np.random.default_rng(0).uniform(3, 5, len(Q))])
    phi = folding_mechanism(from_table(table, cutoff=4.5)).phi["phi"]
    assert np.isnan(phi.iloc[-1]) and phi.iloc[:-1].notna().all()


def test_saved_results_and_another_order_parameter_give_the_same(results, found, tmp_path):
    loaded = folding_mechanism(
        mdacorr.load(mdacorr.save(results, tmp_path / "r.npz")), temperature=300
    )
    assert loaded.estimates.equals(found.estimates) and str(loaded) == str(found)
    rmsd = folding_mechanism(recluster(results, order_parameter=12 - 10 * Q))
    rows = ["free_energy", "folding_time", "path_time"]
    np.testing.assert_allclose(rmsd.estimates.loc[rows], found.estimates.loc[rows], rtol=1e-3)
    assert rmsd.profile.index.name == "order_parameter" and rmsd.phi.equals(found.phi)


def test_two_routes_have_their_shares_and_orders():
    results = fold(run := foldons.equilibrium(0, "two routes"), resolution_parameter=0.7)
    found = folding_mechanism(results)
    numbers = [results.labels[run.chain.owners == foldon][0] + 1 for foldon in run.route]
    assert found.routes["order"].tolist() == [" > ".join(map(str, numbers[::k])) for k in (1, -1)]
    first_foldon = [
        foldons.FORMED[run.states[a : b + 1]][:, run.route[[0, -1]]].mean(axis=0).argmax()
        for a, b in results.folding.paths
    ]
    assert np.mean(found.path_routes == first_foldon) > 0.9
    np.testing.assert_allclose(
        np.bincount(found.path_routes) / len(found.path_routes), found.routes["share"]
    )
    for text in (str(found), str(results), str(results.folding)):
        assert re.search(rf"in the order {numbers[-1]}, [\d, ]*{numbers[0]}\.", text)


def test_one_route_is_not_called_many(results):
    assert "show no separate routes" in str(results.folding)
    assert "distinct" not in str(results)


@pytest.mark.filterwarnings("ignore:The events are counted as")
def test_weights_count_in_the_free_energy_and_leave_out_the_kinetics(results):
    weights = np.where(np.mean(results.folding.cores) < Q, np.e**2, 1)
    biased = folding_mechanism(fold(RUN, weights=weights))
    share = np.mean(weights > 1)
    assert biased.estimates["value"].iloc[0] == pytest.approx(np.log((1 - share) / share) - 2)
    assert biased.estimates["value"][2:].isna().all() and biased.phi["phi"].isna().all()
    assert biased.routes.empty and not len(biased.transition_frames) and "biased" in str(biased)


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
@pytest.mark.parametrize(
    ("run", "kept", "words"),
    [
        (lambda: foldons.heated(0), ["unfolding_time", "path_time"], "go mostly one way"),
        (lambda: foldons.short_runs(0), [], "shorter than a transition path"),
        (
            lambda: foldons.equilibrium(0, wait=300, path_time=0.3),
            ["free_energy", "folding_time", "unfolding_time"],
            "too few frames",
        ),
        (lambda: foldons.equilibrium(4, n_events=1), ["folding_time"], "one way"),
    ],
)
def test_what_the_data_cannot_bear_is_left_out_with_its_cause(run, kept, words):
    found = folding_mechanism(fold(run()))
    assert list(found.estimates["value"].drop("barrier").dropna().index) == kept
    assert words in str(found) and not len(found.transition_frames)


def test_a_quench_is_doubted_and_one_state_has_a_profile(villin_results):
    with pytest.warns(MdacorrWarning, match="may not be at equilibrium"):
        assert str(folding_mechanism(villin_results)).startswith("The run may not be")
    found = folding_mechanism(from_table(RUN.distances[RUN.states == 63], cutoff=4.5))
    assert found.profile["free_energy"].notna().all() and found.estimates["value"].isna().all()
    with pytest.raises(ValueError, match="never formed"):
        folding_mechanism(from_table(RUN.distances[:100]))


@pytest.mark.parametrize("spread", [0, 0.5])
def test_intervals_cover_whether_or_not_replicas_differ(spread):
    random, replicas, covered = np.random.default_rng(0), np.arange(60) // 12, []
    for _ in range(600):
        values = 1 + spread * random.normal(size=5)[replicas] + 0.5 * random.normal(size=60)
        mean, margin = ratio_with_margin(values, np.ones(60), replicas)
        covered.append(abs(mean - 1) <= margin)
    assert 0.92 < np.mean(covered) < 0.99


@pytest.mark.slow
def test_a_comparison_gives_the_changes_of_stability_and_rate(tmp_path):
    random, ensembles, exact = np.random.default_rng(0), {}, []
    for name, tilt in (("wild", 0), ("mutant", 1.5)):
        network, _ = foldons.draw_network(np.random.default_rng(1), "one route", 10, tilt=tilt)
        states, _ = network.walk(random, n_events=100)
        ensembles[name] = from_table(
            RUN.chain.distances(foldons.FORMED[states]), cutoff=4.5, unfolded="auto", folded="auto"
        )
        folded = network.populations @ network.committor
        exact.append([np.log((1 - folded) / folded), np.log(network.folding_time)])
    comparison = mdacorr.load(mdacorr.save(mdacorr.compare(ensembles), tmp_path / "c.npz"))
    table, (energy, time) = (
        comparison.folding_differences.set_index("quantity"),
        np.diff(exact, axis=0)[0],
    )
    assert 0 < table["low"]["free_energy"] < energy < table["high"]["free_energy"]
    assert table["low"]["folding_time"] < np.exp(time) < table["high"]["folding_time"]
    assert "mutant is less stable" in str(comparison) and "times as long" in str(comparison)


def test_two_events_are_too_few(results):
    stop = results.folding.paths[1, 1] + 50
    found = folding_mechanism(
        from_table(RUN.distances[:stop], cutoff=4.5, unfolded=0.1, folded=0.9)
    )
    assert found.left_out["free energy"] == "few events" and "too few events" in str(found)
