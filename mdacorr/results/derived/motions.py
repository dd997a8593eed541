"""How each cluster moves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._support.lazy import from_summaries
from ..._support.messages import counted
from ...inference.motions import (
    correlation_with_interval,
    count_switches,
    principal_motion,
    span_margin,
)
from ...inference.ties import among_highest
from ...timeline.timeline import Timeline
from ..data import ResultsData
from .names import cluster_names
from .series import series_of, stored_series

_END, _MOST_ROWS = 0.1, 2000
#: Motions that differ in size by a few percent are alike, however long the run is.
_LEAST_MARGIN = 0.05
_SIZES = ["feature", "low", "high", "change", "total", "low_frame", "high_frame"]


@dataclass(eq=False, repr=False)
class ClusterMotions:
    """The outcome of :func:`cluster_motions`; ``print`` it for a summary."""

    #: ``(frames, clusters)``. A column can serve as an ``order_parameter``.
    coordinates: np.ndarray
    #: Features × clusters, 0 outside a feature's cluster. Features of opposite sign move
    #: against each other; most of a cluster's are positive. Positions have no sign.
    loadings: pd.DataFrame
    #: For each cluster: the share of its variance ``explained``, whether it is ``two_state``,
    #: and its ``switches`` either way, which are NaN for samples without a time order.
    table: pd.DataFrame
    #: For each cluster the limits of its two cores, or ``None``.
    cores: list[tuple[float, float] | None]
    timeline: Timeline
    weights: np.ndarray | None
    noun: str
    has_signs: bool
    #: For each cluster, between the lowest and the highest tenth of its coordinate: the ``feature``
    #: that changes most, its value at the ``low`` and the ``high`` end, that ``change``, and the
    #: root of the summed squares of all changes as ``total``. The Universe's frames ``low_frame``
    #: and ``high_frame`` show the two ends.
    sizes: pd.DataFrame
    unit: str
    cluster_names: list[str]

    def correlate(self, observable: ArrayLike) -> pd.DataFrame:
        """Rank the clusters by how closely they follow an observable.

        Parameters
        ----------
        observable : array_like
            A value for each analysed frame.

        Returns
        -------
        pandas.DataFrame
            Pearson's ``correlation``, and the ``low`` and ``high`` end of a 95 % interval that
            allows for the autocorrelation of both. Clusters are numbered from 1.
        """
        values, n_frames = np.asarray(observable, np.float64), len(self.coordinates)
        if values.shape not in ((n_frames,), (n_frames, 1)):
            raise ValueError(
                f"observable needs one value for each of the {n_frames:,} analysed frames; its "
                f"shape is {values.shape}."
            )
        if not np.isfinite(values).all() or not np.ptp(values):
            raise ValueError("observable must vary, and hold no NaN or inf. Repair it.")
        rows = [
            correlation_with_interval(x, values.ravel(), self.weights) for x in self.coordinates.T
        ]
        table = pd.DataFrame(rows, self.table.index, ["correlation", "low", "high"], float)
        return table.sort_values("correlation", key=abs, ascending=False, kind="stable")

    def among_largest(self, numbers: list[int]) -> list[int]:
        # Which of these clusters cannot be told apart from the one with the largest ``total``.
        totals = self.sizes["total"][numbers].to_numpy()
        shares = [span_margin(self.coordinates[:, number - 1], _END) for number in numbers]
        margins = totals * np.hypot(shares, _LEAST_MARGIN)
        rows = among_highest(np.column_stack([totals, totals - margins, totals + margins]))
        return [numbers[row] for row in sorted(rows, key=lambda row: -totals[row])]

    def __repr__(self) -> str:
        return f"<ClusterMotions of {counted(len(self.table), 'cluster')}>"

    sentences = from_summaries("motions.sentences")
    summary = from_summaries("motions.summary")
    __str__ = from_summaries("motions.as_text")


def _size(results: ResultsData, members: np.ndarray, coordinate: np.ndarray) -> tuple:
    weights = np.ones(len(coordinate)) if results.weights is None else results.weights
    order = np.argsort(coordinate, kind="stable")
    ranks = np.cumsum(weights[order]) / weights.sum()
    first, last = (
        np.searchsorted(ranks, [share - _END / 2, share, share + _END / 2]).clip(0, len(order) - 1)
        for share in (_END / 2, 1 - _END / 2)
    )
    means, periods = [], None if results.periods is None else results.periods[members]
    for start, _, stop in (first, last):
        rows = np.sort(order[start : stop + 1 : 1 + (stop - start) // _MOST_ROWS])
        values = np.asarray(results.timeseries[np.ix_(rows, members)], np.float64)
        turns = values if periods is None else np.exp(2j * np.pi * values / periods)
        mean = np.average(turns, 0, weights[rows] + 1e-300)
        means.append(mean if periods is None else np.angle(mean) * periods / (2 * np.pi))
    shift = means[1] - means[0]
    shift = shift if periods is None else (shift + periods / 2) % periods - periods / 2
    changes = np.linalg.norm(shift.reshape(len(members), -1), axis=1)
    most = changes.argmax()
    ends = [float(mean[most]) if shift.ndim == 1 else np.nan for mean in means]
    frames = results.frames[order[[first[1], last[1]]]]
    return results.features[members[most]], *ends, changes[most], np.linalg.norm(changes), *frames


def cluster_motions(results: ResultsData) -> ClusterMotions:
    """Compute one coordinate for each cluster, and test whether it switches between two states.

    Parameters
    ----------
    results
        Of an analysis or :func:`from_table`, with a stored time series.

    Returns
    -------
    ClusterMotions
        The coordinates, their loadings and a table of the clusters.

    Notes
    -----
    The coordinate is the first principal component of the cluster's standardised features.
    Switches are the passages between its automatic cores, none of which crosses a seam.

    Examples
    --------
    >>> from mdacorr import from_table
    >>> switch = np.arange(200) // 10 % 2
    >>> motions = cluster_motions(from_table(np.outer(switch, [2, 1, -1])))
    >>> motions.table["switches"].tolist(), np.sign(motions.loadings[1]).tolist()
    ([19], [1.0, 1.0, -1.0])
    """
    series = series_of(results, stored_series(results, "cluster_motions"))
    clusters, weights, kind = results.clusters, results.weights, results.feature_kind
    coordinates = np.empty((len(series.values), len(clusters)), order="F")
    loadings, explained = np.zeros((len(kind), len(clusters))), np.empty(len(clusters))
    for index, members in enumerate(clusters):
        motion = principal_motion(series, members, weights)
        coordinates[:, index], loadings[members, index] = motion.coordinate, motion.loadings
        explained[index] = motion.explained
    found = [count_switches(column, results.timeline.bounds, weights) for column in coordinates.T]
    numbers = pd.RangeIndex(1, len(clusters) + 1, name="cluster")
    columns = {
        "explained": explained,
        "two_state": np.array([cores is not None for cores, _ in found], bool),
        "switches": np.array([count for _, count in found], int),
    }
    if not results.timeline.is_ordered:
        columns["switches"] = np.full(len(found), np.nan)
    return ClusterMotions(
        coordinates=coordinates,
        loadings=pd.DataFrame(loadings, pd.Index(results.features, name="feature"), numbers),
        table=pd.DataFrame(columns, numbers),
        cores=[cores for cores, _ in found],
        timeline=results.timeline,
        weights=weights,
        noun="distance" if kind.joins_residues else kind.noun,
        has_signs=kind.components == 1,
        sizes=pd.DataFrame(
            [_size(results, *one) for one in zip(clusters, coordinates.T)], numbers, _SIZES
        ),
        unit=kind.unit,
        cluster_names=cluster_names(results),
    )
