"""Formation along Q, Φ-values and routes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import LogLocator

from ..io.palette import NOISE_COLOUR, PHI_COLOURS, cluster_colour
from ..results import CorrelationResults, PhiComparison
from ..timeline.units import time_scale
from .canvas import (
    FAINT,
    INK,
    axes,
    cluster_legend,
    colour_bar,
    font,
    is_among,
    legend,
    message,
    names_of,
    without_frame,
)
from .energies import PATH_COLOUR, HasMechanism, axis_name, mechanism_in
from .maps import draw_map

_PHI = LinearSegmentedColormap.from_list("phi", PHI_COLOURS).with_extremes(bad=NOISE_COLOUR)
_NO_RESIDUES = "No residues are known for these features"


def formation_profile(
    results: HasMechanism, ax: Axes | None = None, *, clusters: Sequence[int] | None = None
) -> Axes:
    """Draw the share of each cluster that is formed, along Q.

    An order along Q need not be an order in time.

    Parameters
    ----------
    results : CorrelationResults or FoldingMechanism
        The results of an analysis of folding, or their mechanism.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    clusters : sequence of int, optional
        The clusters to draw, as indices from 0; by default all.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (7, 4))
    if isinstance(mechanism := mechanism_in(results, "formation"), str):
        return message(ax, mechanism)
    table = mechanism.formation.loc[:, is_among(mechanism.formation.columns - 1, clusters)]
    if table.empty:
        return message(ax, "No cluster")
    for number in table:
        ax.plot(table.index, 100 * table[number], color=cluster_colour(number - 1), lw=font(ax) / 6)
    ax.set(xlabel=axis_name(mechanism), ylabel="formed (%)", ylim=(0, 101))
    cluster_legend(ax, table.columns - 1, names_of(mechanism))
    without_frame(ax)
    return ax


def phi_sequence(
    results: HasMechanism, ax: Axes | None = None, *, measured: PhiComparison | None = None
) -> Axes:
    """Draw each residue's Φ-value, with its 95 % interval.

    Parameters
    ----------
    results : CorrelationResults or FoldingMechanism
        The results of an analysis of folding, or their mechanism.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    measured : PhiComparison, optional
        Experimental values to draw too, from ``mechanism.against(...)``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (8, 3.6))
    if isinstance(mechanism := mechanism_in(results, "phi"), str):
        return message(ax, mechanism)
    if (table := mechanism.residue_phi).empty:
        return message(ax, _NO_RESIDUES)
    structure = mechanism.results.structure
    is_numbered = structure is not None and (np.diff(structure.resids) > 0).all()

    def along(indices: np.ndarray) -> np.ndarray:
        return structure.resids[structure.slots(indices)] if is_numbered else indices

    x, size = along(table.index.to_numpy()), font(ax) / 3
    ax.vlines(x, table["low"], table["high"], color=FAINT, lw=0.8)
    handles = ax.plot(x, table["phi"], "o", color=INK, ms=size, label="simulated")
    if measured is not None:
        label = "measured" + f" (rank correlation {measured.correlation:.2f})" * bool(
            np.isfinite(measured.correlation)
        )
        x = along(measured.table.index.to_numpy())
        handles += ax.plot(
            x,
            measured.table["measured"],
            "D",
            mfc="none",
            mec=PATH_COLOUR,
            ms=1.4 * size,
            label=label,
        )
        legend(ax, handles, "above")
    for level in (0, 1):
        ax.axhline(level, color=FAINT, lw=0.6, ls="--")
    ax.locator_params("x", integer=True)
    ax.set(xlabel="residue number" if is_numbered else "residue index", ylabel="Φ")
    without_frame(ax)
    return ax


def phi_map(results: HasMechanism, ax: Axes | None = None) -> Axes:
    """Draw the contact map, coloured by Φ. Contacts that hardly change are grey.

    Parameters
    ----------
    results : CorrelationResults or FoldingMechanism
        The results of an analysis of folding, or their mechanism.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (5.8, 4.8))
    if isinstance(mechanism := mechanism_in(results, "phi"), str):
        return message(ax, mechanism)
    if mechanism.phi is None or mechanism.residue_phi.empty:
        return message(ax, _NO_RESIDUES)
    values, scale = mechanism.phi["phi"].to_numpy(), ScalarMappable(Normalize(0, 1), _PHI)
    draw_map(ax, mechanism.results, np.arange(len(values)), scale.to_rgba(values))
    colour_bar(ax, scale, "Φ")
    return ax


def routes(results: HasMechanism, ax: Axes | None = None) -> Axes:
    """Draw each folding route as a track, with each cluster at the median Q at which it forms.

    Parameters
    ----------
    results : CorrelationResults or FoldingMechanism
        The results of an analysis of folding, or their mechanism.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (7, 3.2))
    if isinstance(mechanism := mechanism_in(results, "routes"), str):
        return message(ax, mechanism)
    if not any(len(route.order) for route in mechanism.found_routes):
        return message(ax, "No order is common to the paths")
    for row, route in enumerate(mechanism.found_routes):
        heights = row + np.linspace(-0.3, 0.3, len(route.order))
        ax.plot(route.positions, heights, color=FAINT, lw=1 + 6 * route.share, alpha=0.5)
        for index, x, y in zip(route.order, route.positions, heights):
            ax.plot(x, y, "o", color=cluster_colour(index), ms=1.5 * font(ax))
            ax.annotate(
                str(index + 1),
                (x, y),
                ha="center",
                va="center_baseline",
                color="white",
                fontsize=0.9 * font(ax),
            )
    names = [
        f"route {number}\n{100 * share:.0f} %"
        for number, share in mechanism.routes["share"].items()
    ]
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel=axis_name(mechanism), ylim=(len(names) - 0.5, -0.5))
    without_frame(ax)
    return ax


def timescales(results: CorrelationResults, ax: Axes | None = None) -> Axes:
    """Draw the implied timescales of the Markov model against its lag. They should level off.

    Parameters
    ----------
    results : CorrelationResults
        The results of an analysis with a ``lag``.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (5.8, 4.2))
    if (model := results.markov) is None:
        return message(ax, "No Markov model: give a lag")
    factor, unit = time_scale(model.timescales.index[-1], results.timeline.unit)
    lags, table = model.timescales.index / factor, model.timescales / factor
    handles = [
        ax.plot(
            lags,
            table[number],
            "o-",
            color=INK if number == 1 else FAINT,
            ms=font(ax) / 3,
            label=label,
        )[0]
        for number, label in zip(table, ("slowest", "the next two", None))
    ]
    handles[2] = ax.axvline(
        model.lag_time / factor, color=PATH_COLOUR, lw=1, ls="--", label="this model"
    )
    ax.set(yscale="log", xlabel=f"lag ({unit})", ylabel=f"implied time ({unit})", xlim=(0, None))
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter("")
    legend(ax, handles, "above")
    without_frame(ax)
    return ax
