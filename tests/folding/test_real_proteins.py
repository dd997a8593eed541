"""Events and order where waiting is long, on networks whose answers are exact."""

import re

import numpy as np
import pytest
from builders import planted_switches

import mdacorr
from calibration import foldons
from mdacorr import folding_pathways, product_states

AUTO = {"unfolded": "auto", "folded": "auto"}


def folding_in(distances, owners, lengths=None, **keywords):
    clusters = [np.flatnonzero(owners == index) for index in range(owners.max() + 1)]
    return folding_pathways(product_states(distances, clusters, lengths=lengths), **keywords)


def folding_of(run, **keywords):
    return folding_in(run.distances, run.chain.owners, run.lengths, **AUTO | keywords)


def test_the_networks_exact_answers_are_those_of_a_long_walk():
    random = np.random.default_rng(0)
    network, _ = foldons.draw_network(random, "two routes", 10)
    states, count = network.walk(random, n_events=1500)
    assert (states == 0).mean() == pytest.approx(network.populations[0], rel=0.1)
    ends = np.where((states == 0) | (states == 63), np.arange(len(states)), 0)
    was_unfolded = states[np.maximum.accumulate(ends)] == 0
    assert was_unfolded.sum() / count == pytest.approx(network.folding_time, rel=0.1)
    assert network.folding_time == pytest.approx(10 * network.path_time)


@pytest.mark.parametrize("timing", ["change-point", "states"])
@pytest.mark.parametrize("seed", range(3))
def test_unfolding_is_folding_with_time_reversed(seed, timing):
    run = foldons.equilibrium(seed, wait=10, n_events=12)
    unfolding = folding_of(run, timing=timing).unfolding
    mirror = folding_in(run.distances[::-1], run.chain.owners, timing=timing, **AUTO)
    n_frames, formed = len(run.states), mirror.formation_frames[::-1]
    np.testing.assert_array_equal(unfolding.events, n_frames - 1 - mirror.events[::-1, ::-1])
    np.testing.assert_array_equal(
        unfolding.formation_frames, np.where(formed < 0, formed, n_frames - formed)
    )
    np.testing.assert_allclose(unfolding.first, mirror.last)


def test_a_cluster_breaks_in_the_first_frame_without_it():
    switches = planted_switches([(2, 0, 1)])[::-1]
    folding = folding_in(np.where(np.repeat(switches, 4, axis=1), 3, 9), np.arange(12) // 4)
    assert folding.unfolding.formation_frames.tolist() == [switches.argmin(axis=0).tolist()]
    assert folding.unfolding.table["order"].tolist() == ["2 > 1 > 3"]
    assert folding.unfolding.waiting_times.tolist() == [31]


def test_runs_that_only_unfold_lead_with_that():
    run = foldons.heated(0)
    folding = folding_of(run)
    assert not len(folding.events) and len(folding.unfolding.events) >= 17
    assert f"Cluster {run.route[-1] + 1} breaks first" in str(folding) and "forms" not in str(
        folding
    )
    assert "median transition path of unfolding" in str(folding.unfolding)


def test_a_helix_that_is_there_when_unfolded_is_not_first():
    run = foldons.equilibrium(0, "residual structure")
    assert re.search("Cluster 7 [^.]*already formed when unfolded", str(folding := folding_of(run)))
    assert folding.leaders["first"] == run.route[0] + 1
    assert (folding_of(run, timing="states").formation_frames[:, 6] >= 0).any()


@pytest.mark.parametrize(
    ("levels", "words"),
    [((0.0, 0.4), "is mostly not formed"), ((0.4, 0.6), "takes no clear part in folding ("),
     ((0.8, 0.9), "takes no clear part in folding, being already formed")],
)  # fmt: skip
def test_only_clusters_that_fold_are_ranked(levels, words):
    switches = planted_switches([(2, 0, 1)] * 12)
    shares = np.column_stack([switches[:, :2], np.take(levels, switches[:, 2].astype(int))])
    formed = np.arange(10) < np.rint(10 * shares)[..., None]
    folding = folding_in(np.where(formed, 3, 9).reshape(-1, 30), np.arange(30) // 10, **AUTO)
    assert folding.first.tolist() == [1, 0, 0] and f"Cluster 3 {words}" in str(folding)


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
@pytest.mark.parametrize("cores", [AUTO, {"unfolded": 0.3, "folded": 0.7}])
def test_runs_shorter_than_a_path_name_no_cluster(cores):
    text = str(folding_of(foldons.short_runs(0), **cores))
    assert "runs are shorter than a transition path" in text and " first in" not in text


def test_independent_domains_are_named():
    distances, n_first = foldons.two_domains(0)
    folding = folding_in(distances, 1 * (np.arange(distances.shape[1]) >= n_first), **AUTO)
    assert folding.domains[0].tolist() == list(range(n_first)) and not folding.leaders
    assert f"independently, one of {n_first} features (cluster 1)" in str(folding)
    assert "median" not in str(folding) and "select=" in str(folding)


@pytest.mark.parametrize("kind", foldons.KINDS)
def test_one_domain_is_not_split(kind):
    assert not folding_of(foldons.equilibrium(1, kind, wait=10)).domains


def test_deep_cores_do_not_make_sparse_frames_look_resolved():
    folding = folding_of(foldons.equilibrium(0, wait=1000, path_time=0.5))
    assert np.median(np.diff(folding.events)) > 2 and "too far apart" in str(folding)


@pytest.mark.slow
def test_results_have_the_unfolding_in_every_form(cli, tmp_path):
    run = foldons.heated(1, n_runs=12)
    results = mdacorr.from_table(
        run.distances, lengths=run.lengths, cutoff=4.5, resolution_parameter=0.8, **AUTO
    )
    loaded = mdacorr.load(mdacorr.save(results, tmp_path / "r.npz"))
    assert loaded.unfolding == results["unfolding"] == results.folding.unfolding
    cli("recluster", tmp_path / "r.npz", "-o", tmp_path, "--no-evidence")
    assert (tmp_path / "findings.txt").read_text("utf-8").count("breaks first in") == 1
    rows = np.loadtxt(tmp_path / "unfolding_events.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    np.testing.assert_array_equal(rows, results.unfolding.events)
    assert "Which cluster breaks first" in (tmp_path / "report.html").read_text("utf-8")
