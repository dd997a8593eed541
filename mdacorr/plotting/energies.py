"""The free energy along one or two coordinates."""

import re
from numbers import Integral

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._support.bits import share_set
from ..folding.course import checked_order_parameter
from ..mechanism.landscape import bins_of
from ..results import CorrelationResults, FoldingMechanism
from ..results.data import ResultsData
from ..results.derived.mechanism import mechanism_of
from ..summaries.obstacles import reason
from .canvas import FAINT, INK, NO_STATES, axes, colour_bar, fit_lettering, legend, message

HasMechanism = CorrelationResults | FoldingMechanism
Coordinate = str | int | ArrayLike
PATH_COLOUR = "#d55e00"
_BINS = 25


def mechanism_in(source: HasMechanism, part: str) -> FoldingMechanism | str:
    """Give the mechanism of a figure's source, or a text that says why it lacks this part."""
    if not isinstance(source, FoldingMechanism):
        if not isinstance(source, CorrelationResults) or not source:
            raise TypeError(f"This figure needs results or their mechanism; got {source!r}.")
        if source.folding is None:
            return NO_STATES
        source = mechanism_of(source)
    cause = source.left_out.get(part)
    return (
        f"No {part.replace('phi', 'Φ')}, since\n{reason(cause, source.results.folding.words)}"
        if cause
        else source
    )


def axis_name(mechanism: FoldingMechanism) -> str:
    return (
        f"Q, the share of the {mechanism.results.feature_kind.noun}s formed"
        if mechanism.results.folding.on_q
        else "order parameter"
    )


def _profile(ax: Axes, mechanism: FoldingMechanism) -> None:
    table = mechanism.profile
    ax.fill_between(table.index, table["low"], table["high"], color=FAINT, alpha=0.3, lw=0)
    handles = ax.plot(table.index, table["free_energy"], color=INK, label="free energy")
    for core in mechanism.results.folding.cores or ():
        ax.axvline(core, color=FAINT, lw=0.6, ls="--")
    top = 1.1 * table["free_energy"].max() + 0.5
    ax.set(xlabel=axis_name(mechanism), ylabel="free energy (kT)", ylim=(-0.05 * top, top))
    if table["p_path"].notna().any():
        # On the same axes, so that a panel needs no second one.
        handles += ax.plot(
            table.index,
            top * table["p_path"],
            "o-",
            color=PATH_COLOUR,
            ms=2.5,
            lw=1,
            label="p(path)",
        )
        right = ax.secondary_yaxis("right", functions=(lambda y: y / top, lambda p: p * top))
        right.set_ylabel("share of the frames on a path")
        fit_lettering(right, ax)  # type: ignore[arg-type]
        legend(ax, handles, "above")


def _coordinate(
    results: ResultsData, given: Coordinate, name: str
) -> tuple[np.ndarray, int | None, str]:
    """Give a coordinate's values, its number of features if it is a share, and its label."""
    if isinstance(given, str) and given == "Q":
        return results.states.q, len(results.features), "Q"
    if isinstance(given, str):
        if not (number := re.fullmatch(r"(?i)cluster[ _]?(\d+)", given)):
            raise ValueError(
                f"{name} must be 'Q', a cluster's index, a name such as 'cluster 1', or a value "
                f"for each frame; got {given!r}."
            )
        given = int(number[1]) - 1
    if not isinstance(given, Integral):
        return (
            checked_order_parameter(given, len(results.frames), name),
            None,
            str(getattr(given, "name", None) or name),
        )
    if not 0 <= (index := int(given)) < len(results.clusters):
        raise IndexError(f"There are {len(results.clusters)} clusters, indexed from 0.")
    members = results.clusters[index]
    return (
        share_set(results.states.bits, members),
        len(members),
        f"share of cluster {index + 1} formed",
    )


def _histogram(ax: Axes, results: ResultsData, **coordinates: Coordinate) -> None:
    found = [_coordinate(results, given, name) for name, given in coordinates.items()]
    bins, centres, sizes = zip(*(bins_of(x, np.ptp(x) / _BINS, count) for x, count, _ in found))
    shape = tuple(map(len, centres))
    counts = np.bincount(np.ravel_multi_index(bins, shape), results.states.weights, np.prod(shape))
    density = counts.reshape(shape) / (np.outer(*sizes) if len(found) > 1 else sizes[0])
    energies = np.log(density.max() / np.where(density > 0, density, np.nan))
    ax.set_xlabel(found[0][2], parse_math=False)
    if len(found) == 1:
        ax.plot(centres[0], energies, color=INK)
        ax.set_ylabel("free energy (kT)")
    else:
        colour_bar(ax, ax.pcolormesh(*centres, energies.T, cmap="viridis"), "free energy (kT)")
        ax.set_ylabel(found[1][2], parse_math=False)


def free_energy(
    results: HasMechanism,
    x: Coordinate | Axes = "Q",
    y: Coordinate | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the free energy along one coordinate, or its surface over two.

    ``"Q"`` alone gives the mechanism's profile, along the order parameter if one was given, with
    its 95 % interval and the share of the frames that lie on a transition path.

    Parameters
    ----------
    results : CorrelationResults or FoldingMechanism
        The results of an analysis of folding, or their mechanism.
    x, y : str, int or array_like
        ``"Q"``; a cluster, for the share of it that is formed, by its index from 0 or as ``"cluster
        1"``, from 1; or a value for each frame. ``y`` is optional.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    if isinstance(x, Axes):  # where the other figures take it
        ax, x = x, "Q"
    ax = axes(ax, (5.8, 4.2))
    if isinstance(mechanism := mechanism_in(results, "profile"), str):
        return message(ax, mechanism)
    if y is None and isinstance(x, str) and x == "Q":
        _profile(ax, mechanism)
    else:
        _histogram(ax, mechanism.results, **{"x": x} | ({} if y is None else {"y": y}))
    if mechanism.is_driven:
        ax.set_xlabel(f"{ax.get_xlabel()}\nThe run may not be at equilibrium")
    return ax
