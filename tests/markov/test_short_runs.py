"""``lag=`` from the runs to the report."""

import re
import sys

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from builders import ARCHIVES, planted_universe
from sklearn.metrics import adjusted_rand_score

import mdacorr
from calibration import foldons
from calibration.landscapes import with_third_node
from calibration.markov import exact_barrier
from calibration.whole_product import fold, is_foldon, rand_index, summary_of
from mdacorr import folding_mechanism, load, recluster, save
from mdacorr.markov.model import NoModelError

markov = pytest.importorskip("deeptime.markov")


@pytest.fixture(scope="module", autouse=True)
def few_resamples():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mdacorr.markov.estimation.N_RESAMPLES", 20)
        yield


@pytest.fixture(scope="module")
def run():
    return foldons.short_runs(0)


@pytest.fixture(scope="module")
def results(run):
    return fold(run, lag=3)


@pytest.mark.slow
def test_runs_that_never_fold_give_the_foldons_their_order_and_phi(run, results):
    assert len(results.folding.events) < 5 and rand_index(results, run) > 0.95
    for place, foldon in zip(("first", "last"), run.network.leaders):
        assert is_foldon(results.folding.leaders[place] - 1, foldon, results, run)
    found = folding_mechanism(results)
    np.testing.assert_allclose(found.phi["phi"], run.network.phi[run.chain.owners], atol=0.2)
    assert abs(run.network.committor[run.states[found.transition_frames]].mean() - 0.5) < 0.15
    assert found.estimates.loc["folding_time", "low"] < run.network.folding_time
    assert (results.evidence["verdict"] == "robust").all() and not found.left_out


def test_without_a_lag_the_summary_names_it(run):
    assert "lag=" in summary_of(fold(run))


def test_no_drawn_path_or_frame_counts_as_data(run, results):
    text = " ".join([str(results), str(results.folding), str(folding_mechanism(results))])
    assert "event" not in text and "600 runs" in text and "reversible" in text
    basis = results.folding.ensemble.sample
    assert not re.search(rf"\b({len(basis.events):,}|{len(basis.states.q):,})\b", text)
    assert len(results.frames) == len(results.states.q) == len(run.states)
    assert (np.diff(results.scope.sample_rows) > 0).all()
    assert len(results.folding.table) == len(
        fold(run, **dict(zip(("unfolded", "folded"), results.folding.cores))).folding.events
    )


def test_deeptime_finds_the_same_model_from_the_states(results):
    model = results.markov
    theirs = markov.msm.MaximumLikelihoodMSM(lagtime=3).fit_fetch(model.discrete_trajectories)
    ours = model.to_deeptime()
    np.testing.assert_allclose(ours.transition_matrix, theirs.transition_matrix, atol=1e-7)
    np.testing.assert_allclose(model.timescales.loc[3], ours.timescales(3), rtol=1e-3)
    weights = np.concatenate(ours.compute_trajectory_weights(model.discrete_trajectories))
    np.testing.assert_allclose(weights, model.weights)
    assert results.states.transition_counts().to_numpy().sum() == 600 * 19


@pytest.mark.slow
def test_a_time_is_an_estimate_only_once_it_has_levelled_off(run, results):
    untested = recluster(results, lag=6)
    assert "too short to test" in str(untested) and "folding time is at least" in str(untested)
    times = folding_mechanism(untested).estimates[2:]
    assert (
        times["value"].isna().all() and (times["low"] > 0).all() and np.isinf(times["high"]).all()
    )
    longer = foldons.short_runs(0, n_frames=120)
    found = folding_mechanism(fold(longer, lag=24, dt=10))
    assert found.results.markov.has_levelled_off and "has levelled off" in str(found.results)
    assert (
        0.5 < found.estimates.loc["folding_time", "value"] / (10 * longer.network.folding_time) < 2
    )


@pytest.mark.slow
def test_two_routes_are_found_with_their_shares():
    run = foldons.short_runs(1, "two routes")
    found = folding_mechanism(fold(run, lag=3))
    assert len(found.routes) == 2 and not len(found.path_routes)
    assert (
        found.routes["low"][1]
        < foldons.main_share(run.network, run.route)
        < found.routes["high"][1]
    )


@pytest.mark.slow
def test_a_state_that_is_rare_at_equilibrium_still_gets_its_core():
    random = np.random.default_rng(0)
    network, route = foldons.draw_network(random, "one route", 300, 60.0, tilt=-5.0)
    starts = [(2 ** route[:count]).sum() for count in range(7)] * 120
    states = np.concatenate([network.walk(random, start, n_frames=20)[0] for start in starts])
    table = foldons.Chain(random, 6).distances(foldons.FORMED[states])
    found = mdacorr.from_table(
        table, lengths=[20] * 840, cutoff=4.5, lag=3, unfolded="auto", folded="auto"
    )
    assert found.folding.cores[0] < 0.2 and found.folding.cores[1] > 0.7
    assert folding_mechanism(found).estimates.loc["free_energy", "value"] < -3


def test_saved_results_open_and_recluster_without_deeptime(results, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "deeptime", None)
    loaded = load(save(results, tmp_path / "results.npz"))
    assert loaded == results and str(loaded.folding) == str(results.folding)
    timed = recluster(loaded, dt=5.0, gamma=0.6)
    assert timed.markov.lag_time == 15 and np.array_equal(timed.markov.flows, results.markov.flows)
    for attempt in (lambda: recluster(loaded, lag=2), lambda: mdacorr.FoldingAnalysis(None, lag=2)):
        with pytest.raises(ImportError, match=r"needs deeptime.*\[markov\]"):
            attempt()


def test_a_model_saved_in_format_4_opens():
    found = load(ARCHIVES / "markov-4.npz")
    assert found.markov.lag == 1 and found.folding.first.argmax() == 2
    assert folding_mechanism(found).cluster_phi["phi"].round(1)[[2, 3]].tolist() == [0, 1]


def test_the_lag_can_be_added_and_taken_away(run, results):
    plain = fold(run)
    assert recluster(results, lag=None) == plain
    assert recluster(plain, lag=3).markov == results.markov


def _stages(*runs):
    """Runs over stages from 0 to 3, in which that many groups of five contacts are formed."""
    random = np.random.default_rng(0)
    formed = (np.repeat(stages, 6)[:, None] > np.arange(15) // 5 for stages in runs * 20)
    return [np.where(own, 3.5, 9) + random.normal(0, 0.05, own.shape) for own in formed]


@pytest.mark.parametrize(
    ("runs", "keywords", "message"),
    [
        (_stages([0, 1, 0], [3, 2, 3]), {}, "does not connect .* 50 % .* no chain of runs"),
        (_stages([0, 1, 0], [3, 2, 3]), {"unfolded": "auto", "folded": "auto"}, "no chain of runs"),
        (_stages([0, 1, 2], [1, 2, 3]), {}, "lead only to the folded one, and a reversible model"),
        (_stages([3, 2, 3]), {}, "No frame lies in the unfolded state"),
        (_stages([0, 1, 0]), {"lag": 17}, "too long for runs of typically 18 .* Try 4"),
        (_stages([0, 1, 0]), {"lag": 0}, "lag must be a whole number"),
        (_stages([0, 1, 0]), {"ordered": False}, "samples without a time order"),
        (_stages([0, 1, 0]), {"weights": np.ones(360)}, "cannot honour weights"),
        (_stages([0, 1, 0]), {"cutoff": None}, "never formed"),
        (
            [
                pd.DataFrame(own).add_prefix("d").assign(time_ps=np.arange(18) * (1 + k % 2))
                for k, own in enumerate(_stages([0, 1, 0]))
            ],
            {},
            "not evenly spaced",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_gives_no_model_is_refused_with_its_cause(runs, keywords, message):
    with pytest.raises(ValueError, match=message):
        mdacorr.from_table(runs, **{"cutoff": 4.5, "lag": 1} | keywords)


def test_clusters_that_tie_within_a_lag_get_an_interval_from_zero():
    """Three groups form strictly in turn, so the second is never first."""
    steps = np.array([[96, 4, 0, 0], [15, 70, 15, 0], [0, 15, 70, 15], [0, 0, 4, 96]]) / 100
    chain, random = markov.msm.MarkovStateModel(steps), np.random.default_rng(0)
    stages = [chain.simulate(20, start=k % 4, seed=k) for k in range(600)] + [np.array([1, 1])] * 7
    runs = [
        np.where(own[:, None] > np.arange(15) // 5, 3.5, 9) + random.normal(0, 0.1, (len(own), 15))
        for own in stages
    ]
    found = mdacorr.from_table(runs, cutoff=4.5, lag=3, gamma=0.9, unfolded=0.1, folded=0.9)
    second = found.folding.shares.loc[found.labels[5] + 1]
    assert second["first"] > 0.05 and second["first_low"] == 0
    assert re.search("model of 600 runs.* nothing from 7 further runs", text := str(found.folding))
    assert "within one lag" in text


def test_few_crossings_or_a_falling_time_give_no_time(villin_results):
    few = folding_mechanism(fold(foldons.short_runs(3, n_runs=80), lag=3))
    assert few.left_out["times"] == "few crossings" and few.estimates[2:].isna().all(axis=None)
    quenched = mdacorr.from_table(
        list(villin_results.timeseries.reshape(156, 30, -1)), cutoff=4.5, lag=2
    )
    assert folding_mechanism(quenched).left_out["times"] == "falling"
    assert "may be quenched or driven" in str(quenched.folding)


def test_a_refusal_after_reading_keeps_the_results():
    universe, pairs = planted_universe([(2, 0, 1)])
    analysis = mdacorr.ContactCorrelation(universe, pairs=pairs, lag=1, unfolded=0.0, folded=1.0)
    with pytest.raises(NoModelError, match="kept without lag"):
        analysis.run(stop=len(universe.trajectory) // 3)
    assert analysis.results.markov is None and analysis.results.parameters["lag"] is None
    assert "Markov model" in str(analysis.results.warnings)


def test_what_cannot_honour_a_model_says_so(results):
    with pytest.raises(ValueError, match="cannot take a Markov model"):
        mdacorr.compare({"a": results, "b": results})
    with pytest.raises(ValueError, match="Markov model has them"):
        mdacorr.cluster_stability(results)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The Markov model leaves out")
def test_ubiquitin_in_pieces_gives_the_clusters_and_phi_of_the_whole(
    ubiquitin_results, cli, tmp_path
):
    example, whole = mdacorr.datasets.ubiquitin(), ubiquitin_results
    universe, out = mda.Universe(example.topology, example.trajectories), tmp_path / "out"
    with mda.Writer(path := str(tmp_path / "pieces.xtc"), len(universe.atoms)) as writer:
        for step in universe.trajectory:  # a clock that starts again marks a new run
            step.time = 38.0 * (step.frame % 12)
            writer.write(universe.atoms)
    assert np.diff(whole.folding.paths).mean() > 2 * 12
    options = "--reference", example.reference, "--lag", 2, "--no-store", "--no-evidence"
    assert "Markov model of 1,600 runs" in cli("fold", example.topology, path, *options, "-o", out)

    found = load(out)
    overlaps = pd.crosstab(found.labels, whole.labels).to_numpy()
    assert overlaps.max(axis=1).sum() > 0.93 * len(whole.labels) and len(found.clusters) <= 10
    assert adjusted_rand_score(found.labels, recluster(whole, gamma=0.55).labels) > 0.9
    phi, expected = (
        pd.read_csv(out / "phi.csv", index_col=0)["phi"],
        folding_mechanism(whole).phi["phi"],
    )
    assert phi.corr(expected) > 0.9 and (phi - expected).abs().mean() < 0.05

    frames = pd.read_csv(out / "states.csv")
    assert np.array_equal(frames["markov_state"], found.markov.states)
    assert len(pd.read_csv(out / "events.csv")) < 3 and not (out / "paths.csv").exists()
    assert pd.read_csv(out / "timescales.csv")["lag"].tolist()[:2] == [38, 76]
    assert 'id="markov"' in (out / "report.html").read_text("utf-8")

    cli("extract", out, "--transition-state", "-o", tmp_path / "ts.xtc")
    written, chosen = (
        mda.Universe(example.topology, tmp_path / "ts.xtc"),
        folding_mechanism(found).transition_frames,
    )
    universe.trajectory[chosen[0]]
    assert len(written.trajectory) == len(set(chosen))
    np.testing.assert_allclose(
        *(np.diff(u.atoms.positions, axis=0) for u in (written, universe)), atol=0.03
    )
    with pytest.raises(ValueError, match="Another lag needs the time series"):
        recluster(found, lag=3)


def test_a_checkpoint_without_a_series_gives_the_same_model(tmp_path):
    universe, pairs = planted_universe([(2, 0, 1)] * 8)
    stored, reread = (
        mdacorr.ContactCorrelation(universe, pairs=pairs, lag=1, **how).run().results
        for how in ({}, {"store": False, "checkpoint": tmp_path})
    )
    assert reread.markov == stored.markov


@pytest.mark.slow
def test_one_long_run_crosses_about_as_often_as_it_has_events():
    found = fold(foldons.equilibrium(0, wait=10), lag=3)
    assert 0.5 < found.folding.ensemble.kinetics.n_crossing / len(found.folding.paths) < 1.2
    assert "times" not in folding_mechanism(found).left_out


def test_a_barrier_is_a_lower_bound_and_a_free_energy_must_be_steady(run, results):
    found = folding_mechanism(results)
    value, low, high = found.estimates.loc["barrier"]
    assert np.isnan(value) and 0 < low < exact_barrier(run, found) and np.isinf(high)
    assert f"is at least {low:.1f} kT" in str(found)
    _, low, high = found.estimates.loc["free_energy"]
    assert low < run.network.free_energy < high
    untested = folding_mechanism(recluster(results, lag=10))
    assert untested.left_out["free energy"] == "untested" and "at least" in str(untested)
    assert untested.estimates.loc["free_energy"].isna().all()


def test_the_drift_of_the_free_energy_is_that_of_deeptime_s_models():
    """The folded state lasts at least three frames, a memory that no model of two states has."""
    random, formed = np.random.default_rng(0), np.zeros((400, 20), bool)
    for frame in range(1, 20):
        age = formed[:, max(frame - 3, 0) : frame].sum(axis=1)
        chances = np.where(formed[:, frame - 1], np.where(age == 3, 0.5, 1), 0.05)
        formed[:, frame] = random.random(400) < chances
    table = np.where(formed[..., None], 3.5, 9) + random.normal(0, 0.2, (400, 20, 10))
    kinetics = mdacorr.from_table(list(table), cutoff=4.5, lag=1).folding.ensemble.kinetics
    states = kinetics.model.discrete_trajectories
    is_folded = np.bincount(np.concatenate(states), formed.ravel()) > 0
    models = [markov.msm.MaximumLikelihoodMSM(lagtime=k).fit_fetch(states) for k in (1, 2, 3, 4)]
    shares = [m.stationary_distribution @ is_folded[m.count_model.state_symbols] for m in models]
    energies = np.log(1 / np.array(shares) - 1)
    assert kinetics.energy_drift == pytest.approx(np.abs(energies - energies[0]).max(), abs=1e-3)


def test_the_flicker_of_two_states_gives_no_phi():
    random = np.random.default_rng(1)
    is_folded = np.cumsum(random.random(6000) < 0.04) % 2 == 1
    formed = (random.random((6000, 20)) < 0.08) != is_folded[:, None]
    table = np.where(formed, 3.5, 9) + random.normal(0, 0.2, formed.shape)
    found = folding_mechanism(mdacorr.from_table(np.split(table, 300), cutoff=4.5, lag=2))
    assert found.residue_phi.empty and found.cluster_phi["phi"].isna().all()
    assert not len(found.transition_frames) and "save frames at least" in str(found)


@pytest.mark.slow
def test_a_model_s_transition_state_is_not_its_intermediate():
    random = np.random.default_rng(0)
    network, route, node = with_third_node(random, "intermediate", 0.25)
    states, _ = network.walk(random, n_events=20)
    pieces = [(piece, 0) for piece in np.array_split(states, len(states) // 200)]
    found = folding_mechanism(fold(foldons.run_of(random, network, route, pieces), lag=4))
    assert abs(network.committor[node] - 0.5) < 0.25
    assert np.mean(states[found.transition_frames] == node) < 0.2
