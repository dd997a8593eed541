"""How fast each cluster responds to a perturbation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._support.checks import check_count, refuse_weights
from ..._support.lazy import from_summaries
from ..._support.messages import counted, numbered, option, warn
from ...inference.response import Stretches
from ...timeline.timeline import Timeline
from ..data import ResultsData
from .series import series_of, stored_series

_FEWEST_FRAMES = 4
#: An exponential is within 3 % of its end after five half-times.
_HALF_TIMES_TO_SETTLE = 5
_COLUMNS = ["amplitude", "half_time", "half_time_low", "half_time_high", "noise"]


@dataclass(eq=False, repr=False)
class Response:
    """The outcome of :func:`response`; ``print`` it for a summary."""

    #: Times × clusters, in the features' unit, at logarithmically spaced times after the start.
    curves: pd.DataFrame
    #: For each cluster: ``amplitude``; ``half_time`` with its 95 % interval; the ``noise`` of the
    #: amplitude; and whether it ``responds`` by more than that. If not, it has no half-time.
    table: pd.DataFrame
    n_replicas: int
    #: ``"ps"`` or ``"frames"``.
    time_unit: str
    #: That of the features.
    unit: str

    @property
    def order(self) -> list[int]:
        """The numbers, from 1, of the clusters that respond, the fastest first."""
        return self.table["half_time"].dropna().sort_values(kind="stable").index.tolist()

    def __repr__(self) -> str:
        return (
            f"<Response of {counted(len(self.table), 'cluster')} in {self.n_replicas:,} replicas>"
        )

    sentences = from_summaries("responses.sentences")
    __str__ = from_summaries("responses.as_text")


def _stretches(timeline: Timeline, origins: ArrayLike | None) -> tuple[np.ndarray, np.ndarray]:
    """Give the start and length of each response, which ends at the next origin or seam."""
    bounds = timeline.bounds
    if origins is None:
        return bounds[:-1], timeline.lengths
    given = np.asarray(origins)
    if (
        given.ndim != 1
        or given.dtype.kind not in "iu"
        or not ((given >= 0) & (given < bounds[-1])).all()
    ):
        raise ValueError(
            f"origins must be analysed frames: whole numbers from 0 to {bounds[-1] - 1}."
        )
    starts = np.unique(given).astype(np.int64)
    ends = np.union1d(starts, bounds)
    return starts, ends[np.searchsorted(ends, starts, side="right")] - starts


def _time_step(timeline: Timeline, starts: np.ndarray, lengths: np.ndarray) -> float:
    steps = np.concatenate([np.diff(timeline.clock[s : s + n]) for s, n in zip(starts, lengths)])
    step = float(np.median(steps))
    if (
        not step > 0
        or np.abs(steps - step).max() > 0.05 * step + 5e-7 * np.abs(timeline.times).max()
    ):
        raise ValueError(
            f"A response needs frames that are equally far apart in all replicas; they are from "
            f"{steps.min():g} to {steps.max():g} {timeline.unit} apart. Choose such frames."
        )
    return step


def _warn_of_shape(found: Response) -> None:
    table, curves = found.table, found.curves
    # The peak of a noisy curve is high by chance, hence the wide margin.
    returns = curves.max() > 2 * table["amplitude"] + 2 * table["noise"]
    if returns.any():
        warn(
            f"The response of {numbered('cluster', table.index[returns])} falls back before the "
            "end, so its amplitude and half-time say little. If the next perturbation is being "
            f"prepared there, end the stretches earlier with {option('length')}."
        )
    if (late := table["half_time"] > curves.index[-1] / _HALF_TIMES_TO_SETTLE).any():
        warn(
            f"The response of {numbered('cluster', table.index[late])} may still be growing at the "
            "end, so its true amplitude and half-time may be larger. Simulate for longer."
        )


def response(
    results: ResultsData,
    *,
    origins: ArrayLike | None = None,
    length: int | None = None,
    seed: int | None = 0,
) -> Response:
    """Each cluster's mean response over replicas that start from the same perturbation.

    Parameters
    ----------
    results
        Of an analysis or :func:`from_table`, with a stored time series.
    origins
        The analysed frames, from 0, at which a perturbation starts. By default each replica does.
    length
        The frames to follow from each start. By default as many as half of the replicas have,
        or nine in ten of the stretches from ``origins``.
    seed
        Of the bootstrap over replicas.

    Returns
    -------
    Response
        Each cluster's curve, amplitude and half-time.

    Notes
    -----
    A cluster's curve is the mean over its features of the absolute mean change since the start.
    The amplitude is its mean over the last tenth, and the half-time is when it first reaches half
    of that.

    Examples
    --------
    >>> from mdacorr import from_table
    >>> decay = np.outer(np.exp(-np.arange(200) / 10), [1, 2, -1])
    >>> response(from_table([decay, 1.1 * decay, 0.9 * decay])).table["half_time"].round(1).tolist()
    [6.9]
    """
    series = series_of(results, stored_series(results, "response"))
    refuse_weights(results.weights, "response", "Use replicas without a bias.")
    (timeline := results.timeline).require_order("response")
    starts, lengths = _stretches(timeline, origins)
    if len(starts) < 2:
        raise ValueError(
            "A response is a mean over replicas, and there is only one. Give several trajectories, "
            f"or the frames at which a perturbation is repeated as {option('origins')}."
        )
    longest = int(np.sort(lengths)[-2])
    if length is None:
        length = min(
            int(np.quantile(lengths, 0.5 if origins is None else 0.1, method="lower")), longest
        )
    check_count("length", length)
    if not _FEWEST_FRAMES <= length <= longest:
        raise ValueError(
            f"A response needs from {_FEWEST_FRAMES} frames to as many as two replicas have "
            f"({longest:,}); here it would have {length:,}. Change length or origins."
        )
    step = _time_step(timeline, starts, lengths)
    stretches = Stretches(series, starts, lengths, length)
    random = np.random.default_rng(seed)
    found = [stretches.respond(members, random) for members in results.clusters]
    numbers = pd.RangeIndex(1, len(found) + 1, name="cluster")
    rows = [(one.amplitude, *np.multiply(one.half_times, step), one.noise) for one in found]
    table = pd.DataFrame(rows, numbers, _COLUMNS, float)
    table["responds"] = table["amplitude"] > table["noise"]
    table.loc[~table["responds"], _COLUMNS[1:4]] = np.nan
    times = pd.Index(step * stretches.centres, name=f"time ({timeline.unit})")
    curves = pd.DataFrame(
        np.reshape([one.curve for one in found], (-1, len(times))).T, times, numbers
    )
    outcome = Response(curves, table, len(starts), timeline.unit, results.feature_kind.unit)
    _warn_of_shape(outcome)
    return outcome
