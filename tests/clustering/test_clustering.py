import random
import tracemalloc

import igraph
import numpy as np
import pytest
from builders import correlated_series, phi, random_similarity
from sklearn.metrics import adjusted_rand_score, silhouette_score

from mdacorr import Clustering, MdacorrWarning, Similarity, scan_resolution
from mdacorr.clustering import cpm
from mdacorr.clustering.matrix import silhouette
from mdacorr.clustering.ordering import by_centrality

MODES = [
    {"mode": "CPM", "resolution_parameter": 0.5},
    {"mode": "CPM", "resolution_parameter": 0.3, "n_neighbors": 7},
    {"mode": "modularity"},
    {"mode": "linkage", "resolution_parameter": 0.5},
    {"mode": "kmedoids", "n_clusters": 3},
]


def partitions(n):
    if n == 0:
        yield []
        return
    for labels in partitions(n - 1):
        for label in range(max(labels, default=-1) + 2):
            yield [*labels, label]


@pytest.mark.parametrize("seed", range(8))
def test_every_engine_finds_the_best_of_all_partitions(seed):
    matrix = random_similarity(8, seed)
    best = max(phi(matrix, labels, 0.4) for labels in partitions(8))
    for engine in ("igraph", "leidenalg", "exact"):
        fit = Clustering(resolution_parameter=0.4, engine=engine).fit(matrix)
        assert fit.quality_ == pytest.approx(best)
        assert fit.quality_ == pytest.approx(phi(matrix, fit.labels_, 0.4))
        assert fit.upper_bound_ >= best - 1e-9
    assert fit.optimal_


@pytest.mark.parametrize("seed", range(4))
def test_the_integer_program_needs_no_good_floor(seed, monkeypatch):
    matrix = np.random.default_rng(seed).random((8, 8))
    matrix = (matrix + matrix.T) / 2
    monkeypatch.setattr(cpm._Search, "best", lambda self, gains, n: np.arange(len(gains)))
    fit = Clustering(resolution_parameter=0.5, engine="exact").fit(matrix)
    assert fit.optimal_
    assert fit.quality_ == pytest.approx(max(phi(matrix, p, 0.5) for p in partitions(8)))


@pytest.mark.parametrize("limit", [0, 0.3])
def test_out_of_time_gives_the_best_found_and_a_gap(limit):
    matrix = random_similarity(120, 0)
    floor = Clustering(resolution_parameter=0.45).fit(matrix).quality_
    fit = Clustering(resolution_parameter=0.45, engine="exact", time_limit=limit).fit(matrix)
    assert not fit.optimal_
    assert floor <= fit.quality_ < fit.upper_bound_ < np.inf


@pytest.mark.parametrize("seed", range(3))
def test_a_contracted_component_is_no_worse_than_leiden_on_the_full_graph(seed):
    matrix = random_similarity(2 * cpm.LARGEST_FULL_GRAPH, seed)
    weights = matrix[np.triu_indices(len(matrix), 1)].tolist()
    random.seed(seed)
    plain = igraph.Graph.Full(len(matrix)).community_leiden("CPM", weights, 0.5, n_iterations=5)
    fit = Clustering(resolution_parameter=0.5).fit(matrix)
    assert fit.quality_ == pytest.approx(phi(matrix, fit.labels_, 0.5))
    assert fit.quality_ >= phi(matrix, plain.membership, 0.5) - 1e-9


@pytest.mark.parametrize("settings", MODES, ids=str)
def test_every_mode_finds_planted_blocks_in_one_shape(settings):
    shuffle = np.random.default_rng(0).permutation(24)
    matrix = np.abs(np.corrcoef(correlated_series(2000, [9, 8, 7], 0)[:, shuffle].T))
    before, states = matrix.copy(), (random.getstate(), np.random.get_state()[1].copy())  # noqa: NPY002
    fit = Clustering(**settings).fit(matrix)
    np.testing.assert_array_equal(fit.labels_, np.repeat([0, 1, 2], [9, 8, 7])[shuffle])
    np.testing.assert_allclose(fit.matrix_, matrix[np.ix_(fit.permutation_, fit.permutation_)])
    for block, cluster in zip(np.split(fit.permutation_, fit.ticks_), fit.block_order_):
        assert sorted(block) == fit.clusters_[cluster].tolist()
    np.testing.assert_array_equal(matrix, before)
    assert random.getstate() == states[0]
    np.testing.assert_array_equal(np.random.get_state()[1], states[1])  # noqa: NPY002


def test_the_same_seed_gives_the_same_clusters():
    matrix = random_similarity(100, 3)
    first, second = (Clustering("CPM", 0.5, 1, 7, n_init=1).fit(matrix) for _ in range(2))
    np.testing.assert_array_equal(first.permutation_, second.permutation_)


def test_similar_clusters_stand_side_by_side_and_noise_comes_last():
    labels = np.repeat(range(5), [1, 6, 5, 4, 3])
    between = np.eye(5) * 0.9
    between[1, 4] = between[4, 1] = between[2, 3] = between[3, 2] = 0.4
    fit = Clustering(resolution_parameter=0.5, min_cluster_size=2).fit(between[labels][:, labels])
    assert fit.block_order_.tolist() == [0, 3, 1, 2]
    assert fit.ticks_.tolist() == [6, 9, 14, 18]
    assert fit.permutation_[-1] == 0 and fit.labels_[0] == -1


@pytest.mark.parametrize("mode", ["CPM", "linkage", "modularity"])
@pytest.mark.parametrize("n", [1, 2, 5])
def test_unrelated_features_are_all_noise(mode, n):
    fit = Clustering(mode, min_cluster_size=2).fit(np.eye(n))
    assert len(fit.clusters_) == 0 and fit.labels_.tolist() == [-1] * n
    assert fit.permutation_.tolist() == list(range(n))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((2, 3)), "not square"),
        ([[1, 0.2], [0.4, 1]], "not symmetric"),
        ([[1, -0.5], [-0.5, 1]], r"outside \[0, 1\]"),
        ([[1, 1.5], [1.5, 1]], r"outside \[0, 1\]"),
        ([[1, np.nan], [np.nan, 1]], "NaN"),
    ],
)
def test_bad_matrices_are_refused_by_name(matrix, message):
    with pytest.raises(ValueError, match=message):
        Clustering().fit(matrix)


def test_rounding_is_accepted_and_a_distance_matrix_is_questioned():
    matrix = random_similarity(12, 0)
    noisy = (matrix + np.random.default_rng(0).uniform(-5e-6, 5e-6, matrix.shape)).astype("f4")
    np.testing.assert_array_equal(*(Clustering("CPM", 0.5).fit_predict(m) for m in (matrix, noisy)))
    with pytest.warns(MdacorrWarning, match="1 - D"):
        Clustering().fit(1 - matrix.round(6))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"resolution_parameter": 1.2}, r"\[0, 1\]"),
        ({"resolution_parameter": np.nan}, r"\[0, 1\]"),
        ({"mode": "kmedoids"}, "n_clusters"),
        ({"mode": "modularity", "resolution_parameter": 0.5}, "does not apply"),
        ({"mode": "linkage", "engine": "exact"}, "does not apply"),
        ({"n_neighbors": 9}, "below the 3 features"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        Clustering(**settings).fit(np.eye(3))


def test_scan_matches_the_definitions():
    truth = np.repeat([0, 1, -1, -1], [4, 3, 1, 1])
    matrix = np.where((truth[:, None] == truth) & (truth >= 0), 0.8, 0.1)
    np.fill_diagonal(matrix, 1)
    low, middle, high = scan_resolution(matrix, [0.05, 0.5, 0.9], labels=truth).to_dict("records")
    assert middle == pytest.approx(
        {
            "gamma": 0.5,
            "clusters": 2,
            "noise": 2 / 9,
            "inside": 0.8,
            "between": 0.1,
            "quality": 9 * 0.3,
            "silhouette": 7 / 9 * (1 - 0.2 / 0.9),
            "v_measure": 1,
        }
    )
    assert (low["clusters"], high["clusters"], high["noise"]) == (1, 0, 1)


@pytest.mark.parametrize("seed", range(10))
def test_the_silhouette_is_scikit_learns(seed):
    random = np.random.default_rng(seed)
    matrix = random_similarity(60, seed) if seed else np.ones((60, 60))
    groups = 3 * random.integers(random.integers(2, 50), size=60)
    expected = silhouette_score(1 - matrix, groups, metric="precomputed")
    assert silhouette(matrix, groups) == pytest.approx(expected, abs=1e-12)


def test_scoring_and_ranking_one_large_cluster_copy_no_matrix():
    matrix, members = random_similarity(2000, 0), np.arange(1990)
    groups = np.arange(2000) // 1990
    silhouette(matrix, groups)  # compiles
    tracemalloc.start()
    silhouette(matrix, groups)
    ranked = by_centrality(matrix, members)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < matrix.nbytes / 5
    assert np.array_equal(ranked, np.argsort(-matrix[:1990, :1990].sum(axis=1)))


def test_auto_picks_by_silhouette_and_says_so(caplog):
    matrix = np.abs(np.corrcoef(correlated_series(500, [6, 5], 3).T))
    with caplog.at_level("INFO", "MDAnalysis"):
        fit = Clustering(resolution_parameter="auto").fit(matrix)
    assert f"Picked γ = {fit.resolution_param_:g}" in caplog.text
    assert fit.score(matrix) == pytest.approx(scan_resolution(matrix)["silhouette"].max())
    assert adjusted_rand_score(fit.labels_[:11], [0] * 6 + [1] * 5) == 1


@pytest.mark.slow
def test_a_component_searched_in_single_precision_reaches_the_same_quality(monkeypatch):
    matrix = random_similarity(400, 0)
    expected = Clustering("CPM", 0.5).fit(matrix).quality_
    monkeypatch.setattr(cpm, "LARGEST_IN_DOUBLE_PRECISION", 0)
    assert Clustering("CPM", 0.5).fit(matrix).quality_ == pytest.approx(expected, rel=1e-3)


def test_the_matrix_is_left_as_it_was():
    matrix = Similarity().fit(np.random.default_rng(0).normal(size=(9, 200))).matrix_
    before = matrix.copy()
    for mode in ("CPM", "linkage", "modularity"):
        Clustering(mode).fit(matrix)
    np.testing.assert_array_equal(matrix, before)
