"""Clusterings side by side, for choosing γ."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..settings.clustering import ClusteringOptions
from ..settings.run import ClusterSettings
from .matrix import block_totals, checked_similarity, silhouette
from .partition import DEFAULT_GAMMAS, find_partition


def _mean(total: float, count: float) -> float:
    return total / count if count else np.nan


def scan_resolution(
    S: ArrayLike,
    gammas: ArrayLike | None = None,
    *,
    labels: ArrayLike | None = None,
    min_cluster_size: int = ClusterSettings.min_cluster_size.default,
    **parameters: Any,
) -> pd.DataFrame:
    """Cluster a similarity matrix at several resolutions.

    Parameters
    ----------
    S
        The similarity matrix, or results that hold one.
    gammas
        By default 0.05, 0.10, ..., 0.95.
    labels
        Known clusters to compare with. Each feature labelled −1 is a cluster of its own.
    min_cluster_size, **parameters
        Passed to :class:`Clustering`.

    Returns
    -------
    DataFrame
        A row for each ``gamma``: the number of ``clusters``, the share of ``noise``, the mean
        similarity ``inside`` and ``between`` clusters, ``quality``, ``silhouette`` and, with
        ``labels``, ``v_measure``. The last three judge the partition before the noise is cut.

    Examples
    --------
    >>> S = [[1, 0.9, 0.1], [0.9, 1, 0.2], [0.1, 0.2, 1]]
    >>> scan_resolution(S, [0.5, 0.95], min_cluster_size=2)["clusters"].tolist()
    [1, 0]
    """
    matrix = checked_similarity(getattr(S, "similarity", S))
    known = None
    if labels is not None:
        given = np.asarray(labels)
        if given.shape != (len(matrix),):
            raise ValueError(f"labels needs one entry for each of the {len(matrix)} features.")
        known = np.unique(given, return_inverse=True)[1]
        noise = [label in (-1, "-1") for label in given.tolist()]
        known[noise] = len(known) + np.flatnonzero(noise)
    gammas = np.atleast_1d(DEFAULT_GAMMAS if gammas is None else gammas).tolist()
    return scan_table(matrix, gammas, parameters | {"min_cluster_size": min_cluster_size}, known)


def scan_table(
    matrix: np.ndarray,
    gammas: list[float],
    parameters: dict[str, Any],
    known: np.ndarray | None = None,
    quick: bool = False,
) -> pd.DataFrame:
    """Make the table of :func:`scan_resolution`; if ``quick``, by the search of resampling."""
    rows = []
    for gamma in gammas:
        options = ClusteringOptions(resolution_parameter=gamma, **parameters)
        options.check()
        found = find_partition(matrix, options, quick)
        clusters, assigned = found.clusters, found.labels
        sums, counts = block_totals(matrix, assigned)
        row = {
            "gamma": gamma,
            "clusters": len(clusters),
            "noise": np.mean(assigned < 0),
            "inside": _mean(sums.trace(), counts.trace()),
            "between": _mean(sums.sum() - sums.trace(), counts.sum() - counts.trace()),
            "quality": found.quality,
            "silhouette": silhouette(matrix, found.groups),
        }
        if known is not None:
            from sklearn.metrics import v_measure_score

            row["v_measure"] = v_measure_score(known, found.groups)
        rows.append(row)
    return pd.DataFrame(rows)
