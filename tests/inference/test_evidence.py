import pickle
import re

import numpy as np
import pandas as pd
import pytest
from builders import (
    ARCHIVES,
    contacts,
    correlated_series,
    dihedrals,
    planted_universe,
    universe_with_distances,
)

import mdacorr
from calibration.planted import NULLS, autoregressive, unrelated
from mdacorr import Clustering, Similarity
from mdacorr.inference import repeats, surrogates
from mdacorr.inference.evidence import evidence_table
from mdacorr.inference.series import Series, sampled_lengths, similarity_of
from mdacorr.results.derived import stability
from mdacorr.settings.similarity import SimilarityOptions

EXAMPLE = mdacorr.datasets.villin()


def analysed(series, **keywords):
    universe, pairs = universe_with_distances(12 + series / np.abs(series).max())
    return contacts(universe, pairs=pairs, **keywords)


def test_the_verdict_follows_p_value_and_support():
    table = evidence_table(np.array([0.05, 0.05, 0.1]), np.array([0.5, 0.48, 1]))
    assert table["verdict"].to_dict() == {1: "robust", 2: "shifting", 3: "chance"}


def test_surrogates_keep_each_features_own_time_structure():
    random = np.random.default_rng(0)
    values = correlated_series(90, [3], 2, memory=0.8)
    series = Series(values, np.array([20, 45, 25]), None, SimilarityOptions())
    columns = series.centred_columns()
    np.testing.assert_allclose(similarity_of(columns), np.abs(np.corrcoef(values.T)), atol=1e-5)
    for own, moved in zip(columns[:, 0], surrogates.shifted(columns, random)[:, 0]):
        assert any(np.array_equal(np.roll(own, offset), moved) for offset in range(90))
    coefficients = surrogates.cosine_coefficients(columns, series)
    np.testing.assert_allclose(similarity_of(coefficients), similarity_of(columns), atol=1e-5)
    assert np.abs(coefficients[..., 0]).max() < 1e-6  # the overall mean


def test_the_sample_knows_its_replicas():
    owners = np.repeat(np.arange(4), [7, 2, 1, 9])[::5]
    assert (
        sampled_lengths(np.array([7, 2, 1, 9]), 5).tolist()
        == [2, 2]
        == np.unique(owners, return_counts=True)[1].tolist()
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"similarity": Similarity("GY")},
        {"similarity": Similarity("GY", estimator="knn")},
        {"similarity": Similarity("NMI", estimator="kde"), "resolution_parameter": 0.08},
        {"clustering": Clustering("linkage", 0.5, 3)},
        {"clustering": Clustering("modularity", min_cluster_size=5)},
        {"clustering": Clustering("kmedoids", min_cluster_size=5, n_clusters=4)},
    ],
    ids=str,
)
def test_planted_clusters_are_robust_by_every_metric_and_mode(keywords):
    evidence = analysed(correlated_series(1500, [8, 6], 2, memory=0.8), **keywords).evidence
    assert evidence["verdict"].tolist() == ["robust"] * 2
    assert list(evidence) == ["p_value", "support", "verdict"] and evidence.index.tolist() == [1, 2]


def test_a_cluster_that_only_mutual_information_sees_is_robust():
    x, *noise = np.random.default_rng(0).uniform(-1, 1, (7, 1500))
    series = np.column_stack([x, x**2, np.cos(7 * x), *noise])
    assert analysed(series, similarity=Similarity("GY")).evidence["verdict"].tolist() == ["robust"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", NULLS[:4])
@pytest.mark.parametrize("keywords", [{}, {"clustering": Clustering("modularity")}], ids=str)
def test_clusters_of_unrelated_features_are_chance(kind, keywords):
    results = analysed(unrelated(np.random.default_rng(1), kind, 100)[0], **keywords)
    assert set(results.evidence["verdict"]) == {"chance"}
    assert re.search("too seldom to show|no cluster is significant", str(results))


def test_a_cluster_just_above_gamma_is_no_chance():
    results = analysed(correlated_series(20000, [4], 4))
    inside = results.similarity[:4, :4].min()
    assert mdacorr.recluster(results, resolution_parameter=inside).evidence["p_value"][1] == 0.05


def test_support_is_that_of_cluster_stability(villin_results):
    expected = mdacorr.cluster_stability(villin_results, n_resamples=100).support
    np.testing.assert_allclose(villin_results.evidence["support"], expected, atol=0.2)


def test_the_same_evidence_without_the_series_and_after_loading(tmp_path, monkeypatch):
    series = correlated_series(9000, [5, 3], 12, memory=0.99)
    stored, bare = (analysed(series, store=store) for store in (True, False))
    assert bare.known_evidence is None and len(bare.sample) == 4500
    loaded = mdacorr.load(mdacorr.save(bare, tmp_path / "before.npz"))
    monkeypatch.setattr(repeats, "_FEWEST_FEATURES_FOR_THREADS", 0)
    for other in (bare, loaded, pickle.loads(pickle.dumps(bare))):
        pd.testing.assert_frame_equal(other["evidence"], stored.evidence)
        monkeypatch.undo()
    assert mdacorr.load(mdacorr.save(bare, tmp_path / "after.npz")).known_evidence is not None
    assert mdacorr.recluster(bare, min_dwell=2).known_evidence is not None
    assert len(mdacorr.recluster(bare, min_cluster_size=5).evidence) < len(bare.evidence)


def test_angles(adk):
    results = dihedrals(adk.residues[:40].atoms, min_cluster_size=2)
    assert len(results.evidence) == len(results.clusters) > 0


def test_the_summary_doubts_an_order_that_rests_on_a_weak_cluster(planted_results):
    results = mdacorr.recluster(planted_results)
    results.keep_evidence((np.array([0.05, 0.4, 0.05]), np.array([1, 1, 0.1])))
    assert "The members of cluster 3 are only partly reproducible" in str(results)
    assert "Cluster 2 is not ranked" in str(results)
    assert not re.search("luster 2 [^.]*forms last", str(results))


def test_an_old_archive_without_frames_says_why_it_has_no_evidence(tmp_path):
    with np.load(ARCHIVES / "version-1.npz") as arrays:
        np.savez(tmp_path / "r.npz", **{k: arrays[k] for k in arrays if k != "timeseries"})
    results = mdacorr.load(tmp_path / "r.npz")
    assert "Run the analysis again" in str(results) and "Cluster 3 forms first" in str(
        results.folding
    )
    with pytest.raises(ValueError, match="hold no frames"):
        _ = results.evidence


@pytest.mark.slow
def test_the_command_shows_the_evidence_unless_told_not_to(cli, tmp_path):
    arguments = "run", EXAMPLE.topology, EXAMPLE.trajectories[0], "-o", tmp_path, "--force"
    assert "not tested" in cli(*arguments, "--no-evidence")
    assert mdacorr.load(tmp_path).known_evidence is None
    assert "verdict" not in (tmp_path / "report.html").read_text("utf-8")
    assert "significant" in cli(*arguments)
    assert "reproducibility" in (tmp_path / "findings.txt").read_text("utf-8")
    assert "verdict" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("most_tried", [3000, 15])
def test_a_higher_gamma_is_advised_only_if_it_splits_the_cluster(most_tried, monkeypatch):
    monkeypatch.setattr("mdacorr.results.remarks._MOST_TRIED", most_tried)
    universe, pairs = planted_universe([(2, 0, 1)] * 6, sizes=(10, 8, 6))
    merged = contacts(universe, pairs=pairs, resolution_parameter=0.3)
    gamma = float(re.search(r"such as ([\d.]+), would split it", merged.notes[-1])[1])
    assert len(mdacorr.recluster(merged, resolution_parameter=gamma).clusters) > 1
    assert not any("split" in text for text in analysed(correlated_series(5000, [20], 1)).notes)


def test_independent_frames_under_weights_are_those_of_the_scatter():
    """The variance of the weighted correlation of unrelated series is one over their number."""
    random = np.random.default_rng(0)
    values = autoregressive(random, (2000, 200), np.exp(-1 / 8))
    weights = np.exp(0.8 * autoregressive(random, 2000, np.exp(-1 / 50)))
    results = mdacorr.from_table(values, weights=weights)
    expected = 1 / np.mean(results.similarity[np.triu_indices(200, 1)] ** 2)
    assert np.median(results.independent_frames) == pytest.approx(expected, rel=0.15)
    assert expected < 0.7 * min(results.effective_frames, 2000 / 8)


def test_the_product_in_single_precision_is_numpys():
    columns = np.random.default_rng(0).normal(size=(70, 1, 33)).astype(np.float32)
    np.testing.assert_allclose(
        similarity_of(columns), np.abs(columns[:, 0] @ columns[:, 0].T), atol=1e-4
    )


@pytest.mark.slow
def test_many_slow_features_are_tested_on_fewer_frames_with_the_same_verdicts(monkeypatch):
    values = autoregressive(np.random.default_rng(0), (2000, 400), 0.95)
    values[:, :8] += 2 * values[:, 8:9]
    thinned = mdacorr.from_table(values)
    assert stability._thinning(thinned, 2000) == 4
    verdicts = thinned.evidence["verdict"].tolist()
    monkeypatch.setattr(stability, "_thinning", lambda *_: 1)
    assert verdicts == mdacorr.from_table(values).evidence["verdict"].tolist() == ["robust"]
