import numpy as np
import pandas as pd
import pytest
from builders import contacts, correlated_series, dihedrals, universe_with_distances, write
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from mdacorr import Clustering, CorrelationSelector, MdacorrWarning, Similarity, cluster_stability

NOT_ROW_BY_ROW = "transform gives one (features, features) matrix, not a row for each sample"
NOT_A_MATRIX = "the check passes points, not a similarity matrix"


class KernelClustering(Clustering):
    """The checks pass inner products, which Clustering refuses; this scales them to [0, 1]."""

    def fit(self, X, y=None):
        return super().fit(self._scaled(X), y)

    def score(self, X, y=None):
        return super().score(self._scaled(X), y)

    @staticmethod
    def _scaled(X):
        values = np.asarray(X)
        if values.dtype.kind not in "fiuO" or values.ndim != 2 or not values.size:
            return X
        values = values.astype(float)
        if values.shape[0] != values.shape[1] or values.min() < 0:
            return X
        return (values + values.T) / (2 * values.max())


@pytest.mark.parametrize(
    ("estimator", "cannot_apply"),
    [
        (CorrelationSelector(), {}),
        (CorrelationSelector(0.1, min_cluster_size=1, keep="representative"), {}),
        (
            Similarity(),
            dict.fromkeys(
                [
                    "check_transformer_general",
                    "check_transformer_data_not_an_array",
                    "check_transformers_unfitted_stateless",
                    "check_methods_sample_order_invariance",
                    "check_methods_subset_invariance",
                ],
                NOT_ROW_BY_ROW,
            ),
        ),
        (
            KernelClustering(),
            dict.fromkeys(["check_clustering", "check_estimators_nan_inf"], NOT_A_MATRIX),
        ),
    ],
    ids=lambda value: type(value).__name__,
)
def test_scikit_learn_checks(estimator, cannot_apply):
    outcomes = check_estimator(estimator, on_fail=None)
    failed = {o["check_name"]: o["exception"] for o in outcomes if o["status"] == "failed"}
    assert failed.keys() <= cannot_apply.keys(), failed


def test_selector_keeps_clusters_or_their_most_typical_feature():
    table = pd.DataFrame(correlated_series(2000, [4, 3], 3), columns=list("abcdefghij"))
    table["c"] = table[list("abcd")].mean(axis=1)
    table["g"] = table[list("efg")].mean(axis=1)
    assert CorrelationSelector().fit(table).get_feature_names_out().tolist() == list("abcdefg")
    selector = CorrelationSelector(keep="representative").fit(table)
    assert selector.get_support(indices=True).tolist() == [2, 6]
    assert clone(selector).fit_transform(table).shape == (2000, 2)


def test_selector_before_pca_and_tica():
    decomposition = pytest.importorskip("deeptime.decomposition")
    series = correlated_series(4000, [4, 3], 3, memory=0.9)
    series[:, 7:] *= 50  # noise that would take over the leading components
    for last in (PCA(2), decomposition.TICA(lagtime=2, dim=2)):
        projected = make_pipeline(CorrelationSelector(), last).fit_transform(series)
        assert projected.shape == (4000, 2)
        assert np.abs(np.corrcoef(projected.T, series[:, 7:].T)[:2, 2:]).max() < 0.2


def analysed(series, **keywords):
    universe, pairs = universe_with_distances(12 + series / series.std())
    return contacts(universe, pairs=pairs, **keywords)


@pytest.mark.parametrize("seed", range(3))
def test_random_walks_are_warned_of_and_have_no_support(seed):
    walks = np.random.default_rng(seed).normal(size=(4000, 40)).cumsum(axis=0)
    with pytest.warns(MdacorrWarning, match="by chance"):
        results = analysed(walks)
    with pytest.warns(MdacorrWarning, match="correlation times"):
        stability = cluster_stability(results)
    assert len(results.clusters) > 0
    assert stability.support.max() <= 0.1
    assert stability.feature_support[results.labels >= 0].mean() < 0.3


@pytest.mark.parametrize("metric", ["correlation", "GY"])
def test_planted_clusters_have_full_support(metric, tmp_path, no_warning):
    series = correlated_series(6000, [6, 4], 4, memory=0.9)
    results = analysed(series, similarity=Similarity(metric), store=tmp_path / "series.npy")
    stability = cluster_stability(results, n_resamples=20)
    assert stability.table["support"].tolist() == [1, 1]
    assert stability.feature_support.tolist() == [1] * 14
    assert stability.correlation_time == pytest.approx(1.9 / 0.1, rel=0.35)
    assert stability.block_length > stability.correlation_time


def test_independent_frames_follow_bartlett():
    results = analysed(correlated_series(2000, [5], 25, memory=0.8), store=False)
    assert np.median(results.independent_frames) == pytest.approx(2000 * 0.36 / 1.64, rel=0.1)
    with pytest.raises(ValueError, match="store=True"):
        cluster_stability(results)


@pytest.mark.parametrize("metric", ["correlation", "GY"])
def test_stability_of_angles(adk, metric):
    results = dihedrals(adk.residues[:40].atoms, similarity=Similarity(metric), min_cluster_size=2)
    first, second = (cluster_stability(results, n_resamples=5) for _ in range(2))
    assert first.support.shape == (len(results.clusters),)
    np.testing.assert_array_equal(first.feature_support, second.feature_support)


def test_many_short_replicas_are_resampled_whole(tmp_path):
    series = correlated_series(12 * 50, [5], 3, memory=0.99)
    universe, pairs = universe_with_distances(12 + series / series.std())
    files = [write(universe, tmp_path / f"{n}.dcd", slice(50 * n, 50 * n + 50)) for n in range(12)]
    assert cluster_stability(contacts(universe.load_new(files), pairs=pairs)).block_length == 50
