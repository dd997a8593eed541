"""Macrostates against planted truths, and what is said about them."""

import re

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from builders import build, write
from matplotlib.figure import Figure

import mdacorr
from calibration import foldons, landscapes
from mdacorr import from_table, macrostates, plotting, recluster
from mdacorr.settings.folding import FOR_FOLDING
from mdacorr.summaries.run import Summary

#: Unfolded, intermediate, native and trap, as the groups of five contacts that each has formed.
PATTERNS = np.repeat([[0, 0, 0], [1, 0, 0], [1, 1, 1], [0, 0, 1]], 5, axis=1)
CYCLE, LENGTHS = [0, 3, 0, 1, 2, 1], [25, 24, 25, 18, 90, 18]
TRUTH = np.repeat(np.tile(CYCLE, 12), np.tile(LENGTHS, 12))
ROLES = ["unfolded", "intermediate", "native", "trap"]


def distances(truth, patterns=PATTERNS):
    noise = np.random.default_rng(0).normal(0, 1, (len(truth), patterns.shape[1]))
    return np.where(patterns[truth], 3.8 + 0.25 * noise, 9 + noise)


@pytest.fixture(scope="module")
def results():
    return from_table(
        distances(TRUTH), cutoff=4.5, dt=2, **FOR_FOLDING | {"within": "all"}, gamma=0.8
    )


def test_planted_states_get_their_frames_sizes_times_and_roles(results):
    states = macrostates(results)
    table = states.table.set_index("role").loc[ROLES]
    np.testing.assert_allclose(table["population"], np.bincount(TRUTH) / len(TRUTH), atol=0.005)
    assert table["visits"].tolist() == [24, 24, 12, 12]
    np.testing.assert_allclose(table["lifetime"], [50, 36, 180, 48], rtol=0.06)
    np.testing.assert_allclose(table["committor"], [0, 0.5, 1, 0], atol=0.02)
    np.testing.assert_allclose(table["flux"], [1, 1, 1, 0], atol=1e-9)
    assert TRUTH[table["typical_frame"]].tolist() == [0, 1, 2, 3] and states.at_equilibrium
    assert np.mean(states.table["role"].to_numpy()[states.labels] == np.array(ROLES)[TRUTH]) > 0.99
    assert states.table["population"].is_monotonic_decreasing and states.labels.min() == 0
    order = [ROLES.index(role) for role in states.table["role"]]
    np.testing.assert_allclose(states.contacts[[1, 2, 3, 4]].T, PATTERNS[order], atol=0.03)
    trap, native = (states.table.index[order.index(k)] for k in (3, 2))
    assert states.transitions.loc[trap].sum() == 12 and not states.transitions.loc[trap, native]


def test_a_third_state_is_in_the_finding(results):
    finding = Summary(results, evidence=False).finding.text
    assert re.search("intermediate.* 18 %.* trap.* 12 %", finding)


def test_your_own_labels_get_the_same_description(results):
    found, named = macrostates(results), macrostates(results, labels=np.array(list("UINT"))[TRUTH])
    assert named.table["label"].tolist() == list("NUIT")
    assert named.table["role"].tolist() == found.table["role"].tolist()
    gappy = np.where(np.arange(len(TRUTH)) % 7 == 3, -1, 10 * TRUTH)
    by_run = macrostates(results, labels=np.array_split(gappy, 3))
    assert by_run.table["label"].tolist() == [20, 0, 10, 30]
    assert by_run.transitions.equals(named.transitions)


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (TRUTH[1:], "2,400 analysed"),
        (TRUTH / 2, "whole numbers"),
        (np.arange(len(TRUTH)), "Lump"),
        (0 * TRUTH - 1, "0 different"),
    ],
)
def test_bad_labels(results, labels, words):
    with pytest.raises(ValueError, match=words):
        macrostates(results, labels=labels)


@pytest.mark.filterwarnings("ignore:The events are counted as")
def test_weights_count_in_the_populations_and_leave_no_lifetime(results):
    weights = np.where(TRUTH == 3, 10.0, 1.0)
    table = macrostates(recluster(results, weights=weights)).table
    assert table.loc[1, "role"] == "trap" and table["lifetime"].isna().all()
    assert table.loc[1, "population"] == pytest.approx(240 / 416, abs=0.02)


def test_short_runs_give_sampled_shares_and_a_lag_the_populations():
    pytest.importorskip("deeptime")
    random = np.random.default_rng(0)
    runs = [np.full(1500, 2) * (np.arange(1500) % 5 == 0)]
    for _ in range(39):  # a fifth start folded, and at equilibrium three quarters are
        flips = random.random(1500) < np.where(runs[-1], 0.01, 0.03)
        runs.append(np.where(flips, 2 - runs[-1], runs[-1]))
    truth = np.transpose(runs).ravel()
    table = {"lengths": [40] * 1500, "cutoff": 4.5, "unfolded": 0.3, "folded": 0.7}
    sampled = macrostates(from_table(distances(truth), **table))
    assert not sampled.at_equilibrium and "sampled shares" in str(sampled)
    modelled = macrostates(from_table(distances(truth), **table, lag=3))
    native = modelled.table.set_index("role").loc["native"]
    assert modelled.at_equilibrium and 0.68 < native["low"] < 0.75 < native["high"] < 0.82


def test_without_a_time_order_or_a_series_the_reason_is_given(results):
    shuffled = from_table(np.random.default_rng(0).permutation(distances(TRUTH)), cutoff=4.5)
    long = np.tile(TRUTH, 4)
    lean = from_table(distances(long), cutoff=4.5, store=False)
    for lacking, labels, words in ((shuffled, TRUTH, "time order"), (lean, long, "time series")):
        with pytest.raises(ValueError, match=words):
            macrostates(lacking)
        assert words in lacking.findings(evidence=False)["macrostates"]
        assert len(macrostates(lacking, labels=labels)) == 4


@pytest.mark.parametrize("visits", [1, 2, 3])
def test_a_state_must_be_visited_three_times(visits):
    truth = np.repeat([0, 2] * visits + [0], 100)
    states = macrostates(from_table(distances(truth)))
    assert len(states) == (2 if visits == 3 else 1)
    assert ("one macrostate" in str(states)) == (visits < 3) and states.contacts.empty


def test_one_angle_across_its_seam_is_one_state_and_a_rotamer_is_two():
    random, flipped = np.random.default_rng(0), np.arange(3000) // 150 % 2
    angles = random.normal(180, 15, (3000, 4))
    assert len(macrostates(from_table((angles + 180) % 360 - 180, period=360, ordered=True))) == 1
    angles[:, 2] += 120 * flipped
    states = macrostates(from_table((angles + 180) % 360 - 180, period=360))
    assert len(states) == 2 and re.search("for instance in feature3", str(states))


def test_positions_and_the_clusters_that_tell_states_apart():
    random, is_open = np.random.default_rng(0), np.arange(1200) // 100 % 3 == 1
    helix = np.column_stack(
        [
            2.3 * np.cos(1.75 * np.arange(24)),
            2.3 * np.sin(1.75 * np.arange(24)),
            1.5 * np.arange(24),
        ]
    )
    frames = helix + random.normal(0, 0.15, (1200, 24, 3))
    frames[is_open, 20:, 0] += np.linspace(0.7, 2, 4)
    universe = build([("ALA", k + 1, "CA") for k in range(24)], frames)
    results = mdacorr.PositionCorrelation(universe, align="resid 1:18").run().results
    states = macrostates(results)
    assert np.mean(states.labels == is_open) > 0.995
    assert results.clusters[0].tolist() == [20, 21, 22, 23] and "in cluster 1" in str(states)


@pytest.mark.parametrize("n_contacts", [1, 2, 4])
def test_few_contacts_take_their_events_from_the_macrostates(n_contacts, tmp_path):
    truth = np.repeat(np.arange(24) % 2 * 2, 50)
    results = from_table(distances(truth)[:, :n_contacts], cutoff=4.5, **FOR_FOLDING)
    assert np.abs(results.folding.events[:, 1] - np.arange(50, 1200, 100)).max() <= 2
    loaded = mdacorr.load(mdacorr.save(results, tmp_path / "few.npz"))
    assert loaded == results and str(loaded) == str(results) and "12 folding events" in str(loaded)
    assert not len(
        recluster(results, unfolded=0, folded=1, order_parameter=truth / 9).folding.events
    )


def test_where_q_serves_its_events_stay(ubiquitin_results):
    assert not ubiquitin_results.folding.from_macrostates
    assert macrostates(ubiquitin_results).table["role"].tolist() == ["unfolded", "native"]


def hairpins(states, turns):
    """A chain of 20 beads: a coil in state 0, and else a hairpin that turns at this bead."""
    random, beads = np.random.default_rng(0), np.arange(20)
    steps = random.normal([1.2, 0, 0], 1, (len(states), 20, 3))
    frames = np.cumsum(3.8 * steps / np.linalg.norm(steps, axis=2, keepdims=True), axis=1)
    for state, turn in enumerate(turns, 1):
        along = np.abs(beads - turn + 0.5)
        frames[states == state] = np.column_stack(
            [3.5 * along, 4.6 * (beads >= turn), 0.7 * (-1) ** beads]
        )
    frames += random.normal(0, 0.2, frames.shape)
    return build([("ALA", k + 1, "CA") for k in beads], frames)


@pytest.fixture(scope="module")
def misfolding():
    states = np.repeat(np.tile([1, 0, 2, 0], 10), np.tile([30, 8, 50, 8], 10))
    return hairpins(states, (10, 8)), states


def test_a_misfold_is_named_by_its_contacts(misfolding):
    results = mdacorr.FoldingAnalysis(misfolding[0], reference=0, ordered=True).run().results
    states = macrostates(results)
    assert states.table["role"].tolist() == ["trap", "native", "unfolded"]
    assert (
        len(results.folding.events) == 9
        and "misfolded trap" in Summary(results, False).finding.text
    )
    named = re.findall(r"ALA(\d+)-ALA(\d+)", str(states))
    assert named and all(15 <= int(i) + int(j) <= 19 for i, j in named)
    assert not states.contacts.loc["ALA1-ALA16", "native"] and "ALA1-ALA16" not in results.features


def test_a_change_between_two_structures_is_not_folding():
    universe = hairpins(np.arange(600) // 50 % 2 + 1, (10, 8))
    with pytest.warns(mdacorr.MdacorrWarning, match="another compact structure") as caught:
        results = mdacorr.FoldingAnalysis(universe).run().results
    rival = int(re.search(r"in frame (\d+)", str(caught[0].message))[1])
    assert rival // 50 % 2 != results.provenance["reference_frame"] // 50 % 2
    assert "two structures" in Summary(results, False).finding.text and not results.folds
    assert mdacorr.folding_mechanism(results).estimates["value"].isna().all()
    assert macrostates(results).table["role"].tolist() == ["", ""]


@pytest.mark.parametrize("share", [0.25, 0.03])
def test_a_ligand_binds_without_a_reference(share):
    random = np.random.default_rng(0)
    protein = mda.Universe(mdacorr.datasets.ubiquitin().topology).atoms.positions
    is_bound = np.arange(2000) % 400 >= 400 * (1 - share)
    places = np.where(is_bound[:, None], protein[[7, 43, 69]].mean(axis=0), protein[0] + 60)
    frames = np.concatenate([np.tile(protein, (2000, 1, 1)), places[:, None]], axis=1)
    residues = [*(("ALA", k + 1, "CA") for k in range(76)), ("LIG", 99, "C1")]
    universe = build(residues, frames + random.normal(0, 0.15, frames.shape))
    results = (
        mdacorr.FoldingAnalysis(universe, between=("protein", "resname LIG"), ordered=True)
        .run()
        .results
    )
    text = " ".join(Summary(results, evidence=False).account())
    assert "5 binding events" in text and "concentration" in text and "unbound" in text
    assert not re.search(r"\b(un)?fold(s|ed|ing)?\b", text)


def test_two_parts_of_one_chain_fold_and_do_not_bind(misfolding):
    analysis = mdacorr.FoldingAnalysis(
        misfolding[0], reference=0, between=("resid 1:9", "resid 12:20")
    )
    assert "binding" not in str(analysis.run().results.folding)


@pytest.mark.usefixtures("without_figures")
def test_the_commands_write_them_and_their_frames(misfolding, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    universe, truth = misfolding
    universe.trajectory[0]
    universe.atoms.write("native.pdb")
    line = "native.pdb", write(universe, "run.xtc"), "--reference", "native.pdb", "--no-evidence"
    assert "misfolded trap" in cli("fold", *line, "-o", "out")
    table = pd.read_csv("out/macrostates.csv", index_col="macrostate")
    assert table["role"].tolist() == ["trap", "native", "unfolded"]
    assert set(mdacorr.load("out").snapshots) == set(table["typical_frame"])
    cli("extract", "out", "--macrostate", 1, "-o", "trap.xtc")
    assert len(mda.Universe("native.pdb", "trap.xtc").trajectory) == pytest.approx(500, abs=12)
    assert "1 frame" in cli("extract", "out", "--macrostate", 2, "--typical", "-o", "one.pdb")
    assert "has 3" in cli("extract", "out", "--macrostate", 4, "-o", "none.xtc", status=1)
    np.savetxt("own.txt", truth + 5)
    assert "misfolded trap" in cli("macrostates", "out", "--labels", "own.txt", "-o", "own")
    written = pd.read_csv("own/macrostate_frames.csv")["macrostate"]
    np.testing.assert_array_equal(written, np.array([3, 2, 1])[truth])


def test_the_figures_show_populations_fluxes_and_contacts(results):
    states = macrostates(results)
    network = plotting.macrostate_network(states, Figure().add_subplot())
    texts = [text.get_text() for text in network.texts]
    assert "trap\n12 %" in texts and texts.count("100 % of the flux") == 2 and "24×" in texts
    shown = plotting.macrostate_contacts(results, Figure().add_subplot()).images[0].get_array()
    by_cluster = states.contacts.sort_values("cluster", kind="stable")[[1, 2, 3, 4]]
    np.testing.assert_allclose(shown, 100 * by_cluster.T, atol=4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_trap_is_no_second_domain(seed):
    run = landscapes.network(seed, "trap", 0.4)
    assert not from_table(run.distances, cutoff=foldons.CUTOFF, **FOR_FOLDING).folding.domains
