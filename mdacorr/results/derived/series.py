"""What resampling takes from results."""

import numpy as np

from ...clustering.options import ClusteringOptions
from ...execution.collector import Scope
from ...inference.series import Series, sampled_lengths
from ...similarity.options import SimilarityOptions
from ..data import ResultsData


def series_of(
    results: ResultsData, values: np.ndarray, stride: int, scope: Scope | None = None
) -> Series:
    """``values`` are those of every ``stride``-th frame. Each span of a ``scope`` is a replica."""
    options = SimilarityOptions(**results.parameters["similarity"] | {"verbose": False})
    lengths = sampled_lengths((scope or results.timeline).lengths, stride)
    return Series(values, lengths, results.periods, options)


def clustering_used(results: ResultsData) -> ClusteringOptions:
    """The run's clustering, with the γ that it settled on."""
    gamma = {"resolution_parameter": results.resolution_parameter}
    return ClusteringOptions(**results.parameters["clustering"] | gamma)


def stored_series(results: ResultsData, purpose: str) -> np.ndarray:
    if not isinstance(results, ResultsData) or not results:
        raise TypeError(f"{purpose} needs the results of a finished run: analysis.run().results.")
    if results.timeseries is None:
        raise ValueError(
            f"{purpose} needs the time series, which store=False discards. "
            "Run with store=True, or with store='series.npy' (--store) to keep it on disk."
        )
    return results.timeseries
