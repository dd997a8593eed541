"""Figures of motions, responses and weights."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..io.palette import cluster_colour
from ..results import ClusterMotions, CorrelationResults, Response, cluster_motions
from ..results import response as measure_response
from ..timeline.timeline import Timeline
from ..timeline.units import time_scale
from .canvas import (
    FAINT,
    INK,
    axes,
    bin_edges,
    bin_means,
    cluster_legend,
    font,
    message,
    names_of,
    numbered,
    title,
    without_frame,
)

_MOST_ROWS, _MOST_COLUMNS = 6, 1200
_MOST_SEAMS = 100
_NO_SERIES = "No time series is stored"
_HISTOGRAM_WIDTH = 0.1


def motions(
    results: CorrelationResults | ClusterMotions,
    ax: Axes | None = None,
    *,
    clusters: Sequence[int] | None = None,
) -> Axes:
    """Draw each cluster's coordinate over time, with its distribution and any state boundaries.

    Parameters
    ----------
    results : CorrelationResults or ClusterMotions
        The results of an analysis, or their motions.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    clusters : sequence of int, optional
        The clusters to draw, as indices from 0; by default the first six.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (10, 4.4))
    if isinstance(results, CorrelationResults) and results.timeseries is None:
        return message(ax, _NO_SERIES)
    found = results if isinstance(results, ClusterMotions) else cluster_motions(results)
    shown = list(range(len(found.table))[:_MOST_ROWS] if clusters is None else clusters)
    if not shown:
        return message(ax, "No cluster")
    timeline = found.timeline
    if not timeline.is_ordered:
        timeline = Timeline.of_lengths(len(timeline.times), timeline.lengths, None)
        timeline.is_ordered = False
    factor, unit = time_scale(timeline.clock[-1], timeline.unit)
    edges, end = bin_edges(len(found.coordinates), _MOST_COLUMNS), timeline.clock[-1] / factor
    times = timeline.clock[edges[:-1]] / factor
    for row, index in enumerate(shown):
        values, colour = found.coordinates[:, index], cluster_colour(index)
        scale = 0.86 / (np.ptp(values) or 1)
        bottom = -row - 0.43 - scale * values.min()
        heights = bottom + scale * values
        least, most = (ufunc.reduceat(heights, edges[:-1]) for ufunc in (np.minimum, np.maximum))
        ax.fill_between(times, least, most, color=colour, alpha=0.3, lw=0)
        ax.plot(times, bin_means(heights[:, None], edges), color=colour, lw=0.8)
        counts, limits = np.histogram(
            heights, 24, (-row - 0.43, -row + 0.43), weights=found.weights
        )
        widths = _HISTOGRAM_WIDTH * end * counts / counts.max()
        left, right = 1.015 * end, 1.015 * end + np.append(widths, 0)
        ax.fill_betweenx(limits, left, right, step="post", color=colour, alpha=0.7, lw=0)
        cores = bottom + scale * np.array(found.cores[index] or ())
        ax.hlines(cores, 0, end, color=FAINT, lw=0.6, ls="--")
    if 1 < len(timeline.lengths) <= _MOST_SEAMS:
        ax.vlines(
            timeline.clock[timeline.bounds[1:-1]] / factor,
            0.5 - len(shown),
            0.5,
            color=FAINT,
            lw=0.5,
        )
    ax.set_yticks(
        -np.arange(len(shown)),
        [numbered(index, found.cluster_names) for index in shown],
        parse_math=False,
    )
    ax.set(xlim=(0, (1.02 + _HISTOGRAM_WIDTH) * end), ylim=(0.5 - len(shown), 0.5))
    ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick <= end])
    ax.spines["bottom"].set_bounds(0, end)
    several = ", files end to end" if len(timeline.lengths) > 1 else ""
    ax.set(
        xlabel=f"time{several} ({unit})" if timeline.is_ordered else "sample",
        ylabel="coordinate of cluster",
    )
    without_frame(ax)
    return ax


def response(results: CorrelationResults | Response, ax: Axes | None = None) -> Axes:
    """Draw each cluster's response as a share of its amplitude, with its half-time and interval.

    Parameters
    ----------
    results : CorrelationResults or Response
        The results of perturbed replicas, or their response.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (7, 4))
    if isinstance(results, CorrelationResults):
        if results.timeseries is None:
            return message(ax, _NO_SERIES)
        if not results.timeline.is_ordered:
            return message(ax, "No response: the frames have no time order")
        if len(results.timeline.lengths) < 2:
            return message(ax, "No response: there is only one replica")
    found = results if isinstance(results, Response) else measure_response(results)
    if not found.order:
        return message(ax, "No response is larger than its noise")
    factor, unit = time_scale(found.curves.index[-1] / 100, found.time_unit)
    for rank, number in enumerate(found.order):
        row, colour = found.table.loc[number], cluster_colour(number - 1)
        ax.plot(
            found.curves.index / factor,
            found.curves[number] / row["amplitude"],
            color=colour,
            lw=font(ax) / 7,
        )
        height = -0.06 - 0.3 * rank / max(len(found.order), 6)
        ax.hlines(
            height,
            row["half_time_low"] / factor,
            row["half_time_high"] / factor,
            color=colour,
            lw=1,
        )
        ax.plot(row["half_time"] / factor, height, "o", color=colour, ms=font(ax) / 2.5)
    ax.axhline(0.5, color=FAINT, lw=0.6, ls="--")
    ax.set(xscale="log", xlabel=f"time since the start ({unit})", ylabel="response / amplitude")
    ax.set_xlim(found.curves.index[0] / factor, found.curves.index[-1] / factor)
    ax.set_yticks([-0.18, 0, 0.5, 1], ["half-\ntime", "0", "0.5", "1"])
    cluster_legend(ax, (number - 1 for number in found.order), names_of(results))
    without_frame(ax)
    return ax


def weights(results: CorrelationResults, ax: Axes | None = None) -> Axes:
    """Draw the share of the total weight that the heaviest frames hold.

    Parameters
    ----------
    results : CorrelationResults
        The results of an analysis with ``weights``.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (5.8, 4))
    if results.weights is None:
        return message(ax, "No weights")
    shares = 100 * np.cumsum(np.sort(results.weights)[::-1]) / results.weights.sum()
    counts = np.unique(np.geomspace(1, len(shares), 300).round().astype(int))
    ax.plot(counts, shares[counts - 1], color=INK)
    ax.plot(counts, 100 * counts / len(shares), color=FAINT, lw=0.8, ls="--")
    ax.set(
        xscale="log",
        xlabel="number of heaviest frames",
        ylabel="share of the weight (%)",
        ylim=(0, 101),
    )
    title(ax, f"effective sample size {results.effective_frames:,.0f} of {len(shares):,}")
    without_frame(ax)
    return ax
