"""Each feature's frequency, mean and spread."""

import numpy as np
import pandas as pd

from ..._support.bits import mean_by_group
from ...similarity.pearson import column_moments
from ..data import ResultsData


def feature_table(results: ResultsData) -> pd.DataFrame:
    labels, periods, weights = results.labels, results.periods, results.weights
    frequency, mean, spread = np.full((3, len(labels)), np.nan)
    if states := results.states:
        frequency = mean_by_group(
            states.bits, len(labels), np.zeros(len(states.q), int), 1, weights
        )[0]
    moments = results.column_moments
    if moments is None and results.timeseries is not None:
        moments = column_moments(results.timeseries, periods, weights)
    if moments is not None:
        means, variances = moments.reshape(2, len(labels), -1)
        spread = np.sqrt(variances.sum(axis=1))
        if periods is not None:
            mean = np.arctan2(means[:, 1], means[:, 0]) * periods / (2 * np.pi)
            spread = np.sqrt(-np.log1p(-np.minimum(spread**2, 1 - 1e-16))) * periods / (2 * np.pi)
        elif means.shape[1] == 1:
            mean = means[:, 0]
    numbers = pd.Series(labels + 1, dtype="Int64").where(labels >= 0)
    columns = {"cluster": numbers, "frequency": frequency, "mean": mean, "spread": spread}
    return pd.DataFrame({"feature": results.features} | columns)
