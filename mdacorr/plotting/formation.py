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
    message,
    names_of,
    room,
    without_frame,
)
from .pathways import HasFolding, folding_of, is_ranked, why_no_order

_MOST_TIMES = 200
_MOST_CLUSTERS = 10
_MOST_VALUES = 200_000


def formation_curves(folding: TimedEvents) -> tuple[np.ndarray, np.ndarray]:
    """Frames from the middle of the path, and each cluster's mean share formed at them.

    An event counts from the start of its unfolded stay to the end of its folded one, and keeps
    that stay's mean beyond. Else the short events would drop out, and bend the curves.
    """
    forms, (began, start, end, lasted) = folding.formation_frames, folding.spans.T
    middles, fraction = (start + end) // 2, folding.states.fraction
    delays = np.abs(forms - middles[:, None])[forms >= 0]
    reach = int(1.3 * max(np.quantile(delays, 0.9), np.median(end - start) / 2, 3))
    offsets = np.arange(-reach, reach + 1, 1 + 2 * reach // _MOST_TIMES)
    total = np.zeros((len(offsets), fraction.shape[1]))
    for event, middle in enumerate(middles):
        frames = middle + offsets
        shares = fraction[np.clip(frames, began[event], lasted[event])]
        shares[frames < began[event]] = fraction[began[event] : start[event] + 1].mean(axis=0)
        shares[frames > lasted[event]] = fraction[end[event] : lasted[event] + 1].mean(axis=0)
        total += shares
    return offsets, total / len(middles)


def mean_formation(
    results: HasFolding, ax: Axes | None = None, *, names: Sequence[str] = ()
) -> Axes:
    """The share of each cluster that is formed, averaged over the events around their middle."""
    ax = axes(ax, (7, 4))
    if (reason := why_no_order(folding := folding_of(results))) or folding is None:
        return message(ax, reason)
    timeline = folding.ensemble.sample.states.timeline
    offsets, curves = formation_curves(folding.ensemble.sample)
    times = offsets * np.median(np.diff(timeline.clock))
    factor, unit = time_scale(times[-1], timeline.unit)
    ranked, ids = is_ranked(folding), folding.states.cluster_ids
    for index, curve, takes_part in zip(ids, curves.T, ranked):
        width, alpha = (font(ax) / 6, 1) if takes_part else (0.7, 0.35)
        ax.plot(times / factor, 100 * curve, color=cluster_colour(index), lw=width, alpha=alpha)
    ax.axvline(0, color=FAINT, lw=0.6)
    ax.set(xlabel=f"time from the middle of the path ({unit})", ylabel="formed (%)", ylim=(0, 100))
    ax.margins(x=0)
    cluster_legend(ax, ids, names_of(results, names))
    without_frame(ax)
    return ax


def state_contacts(
    results: HasFolding, ax: Axes | None = None, *, names: Sequence[str] = ()
) -> Axes:
    """Median and quartiles of each cluster's contact distances in the main states.

    Without stored distances, it shows the share of the cluster that is formed.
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
    fits = 0.62 * font(ax) * len(states.cluster_ids) < 0.9 * room(ax)[0] / len(populations)
    labels = [
        f"{state if fits else state.count('1')}\n{100 * share:.0f} %"
        for state, share in populations.items()
    ]
    ax.set_xticks(range(len(labels)), labels, family="monospace")
    unit = getattr(getattr(results, "feature_kind", None), "unit", "")
    ax.set_ylabel("formed (%)" if series is None else f"distance{f' ({unit})' if unit else ''}")
    ax.set(
        xlabel=f"{'state' if fits else 'clusters formed in the state'}, and its population",
        xlim=(-0.5, len(labels) - 0.5),
    )
    cluster_legend(ax, ids, names_of(results, names))
    without_frame(ax)
    return ax
