"""Figures of the product state over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..io.palette import cluster_rgb
from ..paths.pathways import FoldingPathways
from ..timeline.units import time_scale
from .canvas import (
    FAINT,
    INK,
    NO_STATES,
    axes,
    bin_edges,
    bin_means,
    font,
    legend,
    message,
    room,
    thinned,
    title,
    without_frame,
)
from .pathways import HasFolding, folding_of

_MOST_COLUMNS = 1500
_MOST_FILE_LINES = 100
# The order parameter takes the heights above 0, and the clusters' rows those below.
_CURVE_BOTTOM, _CURVE_HEIGHT, _ROWS_HEIGHT = 0.06, 0.8, 1.0


def _row_centres(n_rows: int) -> np.ndarray:
    return -(np.arange(n_rows) + 0.5) * _ROWS_HEIGHT / max(n_rows, 1)


def _draw_states(ax: Axes, folding: FoldingPathways, frames: slice, times: np.ndarray) -> None:
    """Draw the clusters' rows below the order parameter.

    ``times`` are the frames' edges, and frames that share a pixel are averaged.
    """
    states = folding.states
    edges = bin_edges(len(times) - 1, _MOST_COLUMNS)
    n_rows = len(states.cluster_ids)
    if n_rows:
        picture = np.empty((n_rows, len(edges) - 1, 4))
        picture[..., :3] = np.array([cluster_rgb(index) for index in states.cluster_ids])[:, None]
        for row, formed in zip(picture, states.formed[frames].T):
            row[:, 3] = bin_means(formed[:, None], edges)[:, 0]
        heights = np.linspace(0, -_ROWS_HEIGHT, n_rows + 1)
        ax.pcolormesh(times[edges], heights, picture, rasterized=True)
        ax.hlines(heights[1:-1], times[0], times[-1], color="white", lw=min(1.5, 15 / n_rows))

    values = folding.order_parameter[frames]
    (low, high), limits = (0.0, 1.0), folding.cores or ()
    if not folding.on_q:
        low, high = min([values.min(), *limits]), max([values.max(), *limits])
    scaled = _CURVE_BOTTOM + _CURVE_HEIGHT * (np.append(values, limits) - low) / (high - low or 1)
    curve, cores = np.split(scaled, [len(values)])
    centres = (times[edges[:-1]] + times[edges[1:]]) / 2
    least, most = (function.reduceat(curve, edges[:-1]) for function in (np.minimum, np.maximum))
    ax.fill_between(centres, least, most, color=FAINT, alpha=0.45, lw=0)
    width = 1.2 if len(centres) < 400 else 0.6
    ax.plot(centres, bin_means(curve[:, None], edges), color=INK, lw=width)
    ax.hlines(cores, times[0], times[-1], color=FAINT, lw=0.8, ls="--")

    rows = thinned(np.arange(n_rows), 2.6 * font(ax) * n_rows / room(ax)[1])
    ax.set_yticks(
        [*cores, *_row_centres(n_rows)[rows]],
        [*(f"{core:.3g}" for core in limits), *map(str, states.cluster_ids[rows] + 1)],
    )
    ax.set(xlim=(times[0], times[-1]), ylim=(-_ROWS_HEIGHT if n_rows else 0, 1.0))
    names = {"Q" if folding.on_q else "order parameter": 0.45, "cluster formed": -0.5}
    for name, height in list(names.items())[: 2 if n_rows else 1]:
        ax.annotate(
            name,
            (0, height),
            (-4.1 * font(ax), 0),
            xycoords=ax.get_yaxis_transform(),
            textcoords="offset points",
            rotation=90,
            fontsize=font(ax),
            ha="center",
            va="center",
        )
    without_frame(ax)


def state_timeline(results: HasFolding, ax: Axes | None = None) -> Axes:
    """Draw Q and the events over the whole run, above a row for each cluster while it is formed.

    Parameters
    ----------
    results : CorrelationResults, FoldingPathways or ProductStates
        The results of an analysis; or ``results.unfolding``, for the unfolding events.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (10, 4))
    if (folding := folding_of(results, events=False)) is None:
        return message(ax, NO_STATES)
    timeline = folding.states.timeline
    factor, unit = time_scale(timeline.clock[-1], timeline.unit)
    times = timeline.clock / factor
    _draw_states(ax, folding, slice(None), times)
    handles = []
    for events, marker, face, name in (
        (folding.events, "^", INK, "folding"),
        (folding.unfolding_events, "v", "white", "unfolding"),
    ):
        if (folding.given and not len(events)) or (folding.is_unfolding and name == "folding"):
            continue
        marks = times[events[:, 1]], np.full(len(events), 0.94)
        label = f"{getattr(folding.words, name)} ({len(events):,})"
        handles += ax.plot(*marks, marker, ms=font(ax) / 2, mfc=face, mec=INK, mew=0.7, label=label)
    if 1 < len(timeline.lengths) <= _MOST_FILE_LINES:
        seam = "swap or next file" if len(timeline.swaps) else "next file"
        ax.vlines(times[timeline.bounds[1:-1]], 0, 0.88, color=FAINT, lw=0.5, alpha=0.6)
        handles.append(Line2D([], [], marker="|", ms=font(ax), ls="", color=FAINT, label=seam))
    if handles:
        legend(ax, handles, "above")
    joined = ", runs end to end" if len(timeline.replica_bounds) > 2 else ""
    ax.set_xlabel(f"time{joined} ({unit})")
    return ax


def event_window(folding: FoldingPathways, index: int) -> tuple[int, int]:
    """The frames around an event and its formation times, within its replica."""
    forms, bounds = folding.formation_frames[index], folding.states.timeline.bounds
    moments = np.append(forms[forms >= 0], folding.events[index])
    margin, stretch = max(5, np.ptp(moments) // 3), folding.replicas[index]
    return max(moments.min() - margin, bounds[stretch]), min(
        moments.max() + margin + 1, bounds[stretch + 1]
    )


def event(results: HasFolding, ax: Axes | None = None, *, index: int = 0) -> Axes:
    """Draw one folding event close up, with a dot where each cluster forms.

    Parameters
    ----------
    results : CorrelationResults, FoldingPathways or ProductStates
        The results of an analysis; or ``results.unfolding``, for the unfolding events.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    index : int
        The event, counted from 0.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (7, 4))
    if (folding := folding_of(results)) is None:
        return message(ax, NO_STATES)
    if not len(folding.events):
        return message(ax, f"No {folding.process_name} event")
    if not 0 <= index < len(folding.events):
        raise IndexError(
            f"There are {len(folding.events)} {folding.process_name} events, indexed from 0."
        )
    (start, end), forms = folding.events[index], folding.formation_frames[index]
    timeline, (first, stop) = folding.states.timeline, event_window(folding, index)
    clock = timeline.clock[first : stop + 1] - timeline.clock[start]
    factor, unit = time_scale(np.ptp(clock), timeline.unit)
    times = (clock - (clock[-1] - clock[-2]) / 2) / factor  # each frame sits on its own time
    _draw_states(ax, folding, slice(first, stop), times)
    ax.axvspan(0, clock[end - first] / factor, 0.5, 1, color=FAINT, alpha=0.15, lw=0)
    rows = _row_centres(len(forms))[forms >= 0]
    size = min(0.6 * font(ax), 0.5 * room(ax)[1] / max(len(forms), 1))
    ax.plot(clock[forms[forms >= 0] - first] / factor, rows, "o", ms=size, mfc="white", mec=INK)
    ax.set_xlabel(f"time since the event's start ({unit})")
    title(ax, f"{folding.process_name.title()} event {index + 1} of {len(folding.events)}")
    return ax
