"""What resampling takes from results."""

import numpy as np

from ..._support.messages import option
from ...inference.series import Series
from ...settings.clustering import ClusteringOptions
from ...settings.similarity import SimilarityOptions
from ..data import ResultsData

#: Short runs beyond this number are taken in groups.
_MOST_REPLICAS = 80


def series_of(results: ResultsData, values: np.ndarray, rows: np.ndarray | None = None) -> Series:
    """Make a series from the ``values`` of all frames, or of ``rows``. Each path is a replica."""
    options = SimilarityOptions(**results.parameters["similarity"] | {"verbose": False})
    bounds, weights, scope = results.timeline.replica_bounds, results.weights, results.scope
    if rows is None:
        return Series(values, np.diff(bounds), results.periods, options, weights)
    if scope and scope.weights is not None:
        weights = np.zeros(bounds[-1])
        weights[scope.rows] = scope.weights
        bounds = np.append(bounds[: -1 : 1 + len(bounds) // _MOST_REPLICAS], bounds[-1])
    elif scope and scope.within == "paths":
        bounds = np.append(scope.spans[:, 0], bounds[-1])
    lengths = np.diff(np.searchsorted(rows, bounds))
    return Series(
        values,
        lengths[lengths > 0],
        results.periods,
        options,
        weights if weights is None else weights[rows],
    )


def clustering_used(results: ResultsData) -> ClusteringOptions:
    """The run's clustering, with the γ that it settled on."""
    gamma = {"resolution_parameter": results.resolution_parameter}
    return ClusteringOptions(**results.parameters["clustering"] | gamma)


def stored_series(results: ResultsData, purpose: str) -> np.ndarray:
    if not isinstance(results, ResultsData) or not results:
        raise TypeError(f"{purpose} needs the results of a finished run: analysis.run().results.")
    if results.timeseries is None:
        raise ValueError(
            f"{purpose} needs the time series, which {option('store', False)} discards. "
            f"Run again without it; {option('store', 'series.npy')} keeps the series on disk."
        )
    return results.timeseries
