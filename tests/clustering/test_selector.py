import numpy as np
import pandas as pd
import pytest
from builders import correlated_series
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from mdacorr import Clustering, CorrelationSelector, Similarity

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
@pytest.mark.filterwarnings(
    "ignore:(All features are noise|No features were|n_clusters is ignored|Skipping check)"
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
