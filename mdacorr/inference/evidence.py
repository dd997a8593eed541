"""A verdict on each cluster, from its significance and its support."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._support.progress import progress_bar
from ..clustering.ordering import clusters_of
from ..settings.clustering import ClusteringOptions
from .series import Series
from .significance import N_SURROGATES, p_values
from .support import cut_into_blocks, resample_clusters

#: From the best to the worst. Only the first two count as real.
VERDICTS = ROBUST, SHIFTING, UNREPEATED, CHANCE = "robust", "shifting", "not found again", "chance"
SIGNIFICANT, _SUPPORTED, _LEAST_SUPPORT = 0.05, 0.5, 0.1
_N_RESAMPLES, _N_LARGE_RESAMPLES, _LARGE = 50, 24, 1000
_FEWEST_FRAMES = 4
_SECONDS_WITHOUT_BAR = 2


def evidence_table(p_value: np.ndarray, support: np.ndarray) -> pd.DataFrame:
    verdict = np.select(
        [p_value > SIGNIFICANT, support >= _SUPPORTED, support >= _LEAST_SUPPORT],
        [CHANCE, ROBUST, SHIFTING],
        UNREPEATED,
    )
    numbers = pd.RangeIndex(1, len(verdict) + 1, name="cluster")
    return pd.DataFrame({"p_value": p_value, "support": support, "verdict": verdict}, numbers)


def weigh_evidence(
    sample: Series,
    similarity: np.ndarray,
    labels: np.ndarray,
    clustering: ClusteringOptions,
    quiet: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's p-value and support, from a sample of the frames that gave ``similarity``."""
    clusters = clusters_of(labels)
    if not clusters or len(sample.values) < _FEWEST_FRAMES:
        return np.ones(len(clusters)), np.zeros(len(clusters))
    if sample.options.method == "knn":  # some ninety matrices by it would take hours
        options = sample.options.changed(estimator="histogram", use_knn_estimator=False)
        sample = replace(sample, options=options)
    # What the run found constant may still differ in its last digits.
    varies = np.count_nonzero(similarity, axis=1) > 1
    sample = sample.with_values(sample.values * varies.reshape(-1, *[1] * (sample.values.ndim - 2)))
    n_resamples = _N_LARGE_RESAMPLES if len(labels) > _LARGE else _N_RESAMPLES
    total = 2 * N_SURROGATES + n_resamples
    with progress_bar(
        desc="Evidence", total=total, disable=quiet, delay=_SECONDS_WITHOUT_BAR
    ) as bar:
        p_value = p_values(sample, similarity, labels, clustering, bar.update)
        cut, seed = cut_into_blocks(sample, clusters), clustering.seed
        stability = resample_clusters(
            sample,
            cut,
            clusters,
            clustering,
            n_resamples,
            seed,
            similarity,
            quick=True,
            progress=bar.update,
        )
    return p_value, stability.support
