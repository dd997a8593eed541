"""MoSAIC as the peer: the same name gives the same number, and each reads the other's files."""

import numpy as np
import pytest
from builders import correlated_series
from click.testing import CliRunner
from sklearn.metrics import adjusted_rand_score

import mdacorr

mosaic = pytest.importorskip("mosaic")
NORMS = ["joint", "max", "arithmetic", "geometric", "min"]


def run_mosaic(*arguments):
    from mosaic.__main__ import main

    assert (
        CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False).exit_code == 0
    )


def as_sets(clusters):
    return {frozenset(map(int, cluster)) for cluster in clusters}


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [{"metric": metric} for metric in ("correlation", "NMI", "GY", "JSD")]
    + [{"metric": "NMI", "normalize_method": method} for method in NORMS],
    ids=str,
)
def test_measures_agree(t4l, settings):
    ours, theirs = (tool.Similarity(**settings).fit(t4l[:, :24]) for tool in (mdacorr, mosaic))
    np.testing.assert_allclose(ours.matrix_, theirs.matrix_, atol=1e-6, rtol=0)


@pytest.mark.slow
def test_every_t4l_column_is_binned_alike(t4l):
    for start in range(0, 402, 3):
        part = t4l[:, start : start + 3]
        ours, theirs = (
            tool.Similarity(metric="GY").fit_transform(part) for tool in (mdacorr, mosaic)
        )
        np.testing.assert_allclose(ours, theirs, atol=1e-6, rtol=0, err_msg=str(start))


@pytest.mark.filterwarnings("ignore:divide by zero")
def test_knn_agrees_to_its_noise(t4l):
    ours, theirs = (
        -np.log(
            1 - tool.Similarity(metric="GY", use_knn_estimator=True).fit_transform(t4l[:, :10]) ** 2
        )[np.triu_indices(10, 1)]
        / 2
        for tool in (mdacorr, mosaic)
    )
    np.testing.assert_allclose(ours, theirs, atol=0.02)


def test_low_memory(t4l, tmp_path):
    np.savetxt(path := str(tmp_path / "features"), t4l[:, :12])
    ours, theirs = (tool.Similarity(low_memory=True).fit(path) for tool in (mdacorr, mosaic))
    np.testing.assert_allclose(ours.matrix_, theirs.matrix_, atol=1e-10)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"resolution_parameter": 0.3},
        {"n_neighbors": 5},
        {"mode": "linkage"},
        {"mode": "linkage", "resolution_parameter": 0.3},
        {"mode": "modularity"},
        {"mode": "modularity", "weighted": False, "n_neighbors": 3},
    ],
    ids=str,
)
def test_clusterings_agree(toy, settings):
    if "n_neighbors" in settings:  # MoSAIC drops the edge between identical features
        toy = np.minimum(toy, 0.999) + 0.001 * np.eye(30)
    if not settings.get("weighted", True):  # the toy's many zeros leave its neighbours undefined
        toy = np.abs(np.corrcoef(correlated_series(500, [4, 4, 4], 0).T))
    ours, theirs = (tool.Clustering(seed=1, **settings).fit(toy) for tool in (mdacorr, mosaic))
    assert adjusted_rand_score(ours.labels_, theirs.labels_) == 1
    assert ours.resolution_param_ == pytest.approx(getattr(theirs, "resolution_param_", None))
    assert {name for name in vars(theirs) if name.endswith("_")} <= set(vars(ours))


def test_grid_search():
    search = mdacorr.GridSearchCV(
        similarity=mdacorr.Similarity(),
        clustering=mdacorr.Clustering(),
        param_grid={"resolution_parameter": [0.0, 0.5, 0.99], "metric": ["correlation"]},
        gridsearch_kwargs={"cv": 3},
    ).fit(correlated_series(600, [5, 4], 2))
    assert search.best_params_ == {"clust__resolution_parameter": 0.5, "sim__metric": "correlation"}
    assert search.best_score_ == pytest.approx(9 / 11 * 0.79, abs=0.05)


def test_cluster_files_pass_both_ways(toy, tmp_path):
    clusters = mdacorr.Clustering(resolution_parameter=0.3).fit(toy).clusters_
    for writer, reader in ((mdacorr, mosaic), (mosaic, mdacorr)):
        writer.utils.save_clusters(path := str(tmp_path / writer.__name__), clusters)
        assert reader.utils.load_clusters(path).tolist() == [c.tolist() for c in clusters]


def test_commands_read_each_others_files(t4l, cli, tmp_path):
    np.savetxt(table := tmp_path / "table", t4l[:, :30], fmt="%.4f")
    (names := tmp_path / "names").write_text("".join(f"d{i}\n" for i in range(30)))
    flags = ["-i", table, "--metric", "correlation", "--precision", "double", "--low-memory", "-v"]
    cli("similarity", *flags, "-o", tmp_path / "ours")
    run_mosaic("similarity", *flags, "-o", tmp_path / "theirs")
    matrix = np.loadtxt(tmp_path / "theirs")
    np.testing.assert_allclose(np.loadtxt(tmp_path / "ours"), matrix, atol=1e-5)

    flags = ["--mode", "CPM", "--resolution-parameter", 0.5, "--weighted", "-n", names]
    cli("clustering", "-i", tmp_path / "theirs", *flags, "--plot")
    run_mosaic("clustering", "-i", tmp_path / "ours", *flags)
    by_us = mosaic.utils.load_clusters(str(tmp_path / "theirs.clusters"))
    assert as_sets(by_us) == as_sets(mdacorr.load_clusters(tmp_path / "ours.clusters"))
    order = np.concatenate(by_us)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "theirs.matrix"), matrix[order][:, order])
    rows = (tmp_path / "theirs.cluster_names").read_text().splitlines()[2:]
    assert [row.split() for row in rows] == [[f"d{i}" for i in cluster] for cluster in by_us]
    assert (tmp_path / "theirs.matrix.pdf").read_bytes().startswith(b"%PDF")
