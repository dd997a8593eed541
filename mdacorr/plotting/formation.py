"""Averages over all events, and over the frames of each state."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..folding.order import TimedEvents
from ..io.palette import cluster_colour
from ..results import CorrelationResults
from ..results.derived.frames import main_states, rows_in_state
from ..timeline.units import time_scale
from .canvas import (
    FAINT,
    NO_STATES,
    axes,
    cluster_legend,
    font,
    is_among,
    is_small,
    message,
    names_of,
    numbered,
    room,
    thinned,
    without_frame,
)
from .pathways import HasFolding, caution, folding_of, is_ranked, why_no_order

_MOST_TIMES = 200
_MOST_CLUSTERS = 10
_MOST_VALUES = 200_000


def formation_curves(folding: TimedEvents) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Frames from the middle of the path; each cluster's mean share formed there, and its error.

    An event counts from the start of its unfolded stay to the end of its folded one, and keeps
    that stay's mean beyond. Else the short events would drop out, and bend the curves.
    """
    forms, (began, start, end, lasted) = folding.formation_frames, folding.spans.T
    middles, fraction = (start + end) // 2, folding.states.fraction
    delays = np.abs(forms - middles[:, None])[forms >= 0]
    reach = int(1.3 * max(np.quantile(delays, 0.9), np.median(end - start) / 2, 3))
    offsets = np.arange(-reach, reach + 1, 1 + 2 * reach // _MOST_TIMES)
    total, squares = np.zeros((2, len(offsets), fraction.shape[1]))
    for event, middle in enumerate(middles):
        frames = middle + offsets
        shares = fraction[np.clip(frames, began[event], lasted[event])]
        shares[frames < began[event]] = fraction[began[event] : start[event] + 1].mean(axis=0)
        shares[frames > lasted[event]] = fraction[end[event] : lasted[event] + 1].mean(axis=0)
        total += shares
        squares += shares**2
    means = total / len(middles)
    variances = np.maximum(squares / len(middles) - means**2, 0)
    return offsets, means, np.sqrt(variances / (len(middles) - 1 or np.nan))


def mean_formation(
    results: HasFolding,
    ax: Axes | None = None,
    *,
    names: Sequence[str] = (),
    clusters: Sequence[int] | None = None,
) -> Axes:
    """Draw the share of each ranked cluster that is formed, averaged over the events.

    The events are aligned at the middle of their transition paths. The bands are standard errors; a
    Markov model's curves have none.

    Parameters
    ----------
    results : CorrelationResults, FoldingPathways or ProductStates
        The results of an analysis; or ``results.unfolding``, for the unfolding events.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    names : sequence of str, optional
        A name for every cluster; by default those of the results.
    clusters : sequence of int, optional
        The clusters to draw, as indices from 0; by default all.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (7, 4))
    if (reason := why_no_order(folding := folding_of(results))) or folding is None:
        return message(ax, reason)
    timeline = folding.ensemble.sample.states.timeline
    offsets, curves, errors = formation_curves(folding.ensemble.sample)
    times = offsets * np.median(np.diff(timeline.clock))
    factor, unit = time_scale(times[-1], timeline.unit)
    ranked = is_ranked(folding) & is_among(folding.states.cluster_ids, clusters)
    ids = folding.states.cluster_ids[ranked]
    for index, curve, error in zip(ids, 100 * curves.T[ranked], 100 * errors.T[ranked]):
        colour = cluster_colour(index)
        ax.plot(times / factor, curve, color=colour, lw=font(ax) / 6)
        if folding.ensemble.is_counted:
            band = curve - error, curve + error
            ax.fill_between(times / factor, *band, color=colour, alpha=0.15, lw=0)
    ax.axvline(0, color=FAINT, lw=0.6)
    ax.set(
        xlabel=f"time from the middle of the transition path ({unit})",
        ylabel="formed (%)",
        ylim=(0, 100),
    )
    ax.margins(x=0)
    cluster_legend(ax, ids, names_of(results, names))
    without_frame(ax)
    return ax


def progress(
    results: HasFolding,
    ax: Axes | None = None,
    *,
    names: Sequence[str] = (),
    clusters: Sequence[int] | None = None,
) -> Axes:
    """Draw how far each ranked cluster has formed on the transition paths, the earliest on top.

    The bars are 95 % intervals. Filled marks are significantly early or late.

    Parameters
    ----------
    results : CorrelationResults, FoldingPathways or ProductStates
        The results of an analysis; or ``results.unfolding``, for the unfolding events.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    names : sequence of str, optional
        A name for every cluster; by default those of the results.
    clusters : sequence of int, optional
        The clusters to draw, as indices from 0; by default all.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (7, 4))
    if (reason := why_no_order(folding := folding_of(results))) or folding is None:
        return message(ax, reason)
    table = folding.progress.sort_values("progress", kind="stable")
    mean, table = table["progress"].mean(), table[is_among(table.index - 1, clusters)]
    names, places = names_of(results, names), np.arange(len(table))
    for place, (number, row) in enumerate(table.iterrows()):
        colour = cluster_colour(number - 1)
        ax.hlines(place, 100 * row["low"], 100 * row["high"], color=colour, lw=font(ax) / 6)
        fill = colour if row["stage"] else "white"
        ax.plot(100 * row["progress"], place, "o", color=colour, mfc=fill, ms=0.7 * font(ax))
    ax.axvline(100 * mean, color=FAINT, lw=0.6, ls="--")
    shown = thinned(places, 1.3 * font(ax) * len(places) / room(ax)[1])
    labels = [
        numbered(number - 1, names if room(ax)[0] > 25 * font(ax) else ())
        for number in table.index[shown]
    ]
    ax.set_yticks(places[shown], labels, parse_math=False)
    for place in places[shown]:
        beside = ax.get_yaxis_transform()
        ax.text(1, place, table["stage"].iloc[place], transform=beside, va="center", ha="right")
    state, gap = "broken" if folding.is_unfolding else "formed", "\n" if is_small(ax) else " "
    ax.set(xlabel=f"{state} on the transition paths{gap}(% of its change)", ylabel="cluster")
    ax.set_xlim(min(-3, 100 * table["progress"].min() - 3), 115)
    ax.set_xticks(range(0, 101, 25))
    without_frame(ax)
    caution(ax, folding)
    return ax


def state_contacts(
    results: HasFolding, ax: Axes | None = None, *, names: Sequence[str] = ()
) -> Axes:
    """Draw the median and quartiles of each cluster's distances in each main product state.

    Parameters
    ----------
    results : CorrelationResults, FoldingPathways or ProductStates
        The results of an analysis. Without stored distances, the share formed is drawn.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    names : sequence of str, optional
        A name for every cluster; by default those of the results.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (10, 4))
    if (folding := folding_of(results, events=False)) is None:
        return message(ax, NO_STATES)
    states, populations = folding.states, main_states(folding.states)
    if not len(populations):
        return message(ax, "No state is visited often")
    is_whole = isinstance(results, CorrelationResults) and results.feature_kind.joins_residues
    series = getattr(results, "timeseries", None) if is_whole else None
    ids = states.cluster_ids[:_MOST_CLUSTERS]
    populations = populations[: max(int(room(ax)[0] / (4.5 * len(ids))), 2)]
    populations = populations[sorted(populations.index, key=lambda state: state.count("1"))]
    quartiles = np.empty((len(ids), 3, len(populations)))
    for place, state in enumerate(populations.index):
        rows = rows_in_state(states, state)
        for column, members in enumerate(states.members[: len(ids)]):
            some = rows[:: 1 + len(rows) * len(members) // _MOST_VALUES]
            values = (
                100 * states.fraction[some, column, None]
                if series is None
                else series[np.ix_(some, members)]
            )
            weights = states.weights  # without any, nothing needs to be sorted
            if weights is not None:
                weights = np.repeat(weights[some] + 1e-300, values.shape[1])
            quartiles[column, :, place] = np.quantile(
                values.ravel(),
                [0.25, 0.5, 0.75],
                weights=weights,
                method="inverted_cdf",
            )
        if place:
            ax.axvline(place - 0.5, color=FAINT, lw=0.5, alpha=0.5)
    width = min(0.45 * room(ax)[0] / (len(ids) * len(populations)), 6)
    for column, (low, median, high) in enumerate(quartiles):
        x = np.arange(len(populations)) + 0.8 * ((column + 0.5) / len(ids) - 0.5)
        ax.vlines(x, low, high, color=cluster_colour(ids[column]), lw=width, alpha=0.55)
        ax.plot(x, median, "o", color=cluster_colour(ids[column]), ms=max(1.1 * width, 2.5))
    width_for_states = room(ax)[0] - 12 * font(ax)  # beside the legend
    fits = 0.62 * font(ax) * len(states.cluster_ids) < 0.9 * width_for_states / len(populations)
    labels = [
        f"{state if fits else state.count('1')}\n{100 * share:.0f}"
        for state, share in populations.items()
    ]
    ax.set_xticks(range(len(labels)), labels, family="monospace")
    unit = getattr(getattr(results, "feature_kind", None), "unit", "")
    ax.set_ylabel("formed (%)" if series is None else f"distance{f' ({unit})' if unit else ''}")
    ax.set(
        xlabel=f"{'state' if fits else 'clusters formed'}, and population (%)",
        xlim=(-0.5, len(labels) - 0.5),
    )
    cluster_legend(ax, ids, names_of(results, names))
    without_frame(ax)
    return ax
