"""Features along the sequence, coloured by cluster or by anything else."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..io.palette import cluster_colour
from ..results import CorrelationResults
from ..results.data import ResultsData
from ..summaries.locations import has_several_chains
from ..topology.structure import Structure
from .canvas import (
    FAINT,
    axes,
    cluster_legend,
    fit_lettering,
    font,
    is_small,
    message,
    room,
    shortened,
    thinned,
)

if TYPE_CHECKING:  # scikit-learn takes a second to import
    from ..clustering import Clustering


@dataclass
class _Side:
    """The residues along one axis, as positions in the structure, and whether any are skipped."""

    slots: np.ndarray
    is_cropped: bool = False


def _interface(results: ResultsData, ends: np.ndarray) -> np.ndarray | None:
    """Sort each contact's residues by their side of an interface; ``None`` if there is none."""
    chains, side_of = results.structure.chains[ends], dict[int, bool]()
    if results.parameters.get("between") and ends[:, 0].max() < ends[:, 1].min():
        return ends
    pending = [tuple(pair) for pair in np.unique(chains, axis=0).tolist()]
    while pending:
        a, b = next((pair for pair in pending if side_of.keys() & pair), pending[0])
        pending.remove((a, b))
        side_of.setdefault(a, not side_of.get(b, True))
        if side_of.setdefault(b, not side_of[a]) == side_of[a]:
            return None
    swapped = np.array([side_of[chain] for chain in chains[:, 0].tolist()])
    return np.where(swapped[:, None], ends[:, ::-1], ends)


def _label_axis(ax: Axes, which: str, side: _Side, structure: Structure) -> None:
    """Label an axis of residues with their numbers, and its opposite side with their chains."""
    slots, is_x = side.slots, which == "x"
    axis, points = (ax.xaxis if is_x else ax.yaxis), min(room(ax)) * 0.85 / len(slots)
    chains, size = structure.chains[slots], 0.8 * font(ax)
    if side.is_cropped:
        size = float(np.clip(0.9 * points, 5.5, size))
        shown = thinned(np.arange(len(slots)), 1.1 * size / points)
        names = [
            shortened(f"{structure.resnames[k]}{structure.resids[k]}", 12) for k in slots[shown]
        ]
        axis.set_ticks(shown, names, fontsize=size, rotation=90 * is_x, parse_math=False)
    else:
        step = next(
            k for k in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10**6) if k * points > 3 * size
        )
        round_ = np.flatnonzero(structure.resids[slots] % step == 0)
        shown = round_[thinned(round_, 2.6 * size / points)].tolist()
        axis.set_ticks(shown, structure.resids[slots[shown]], fontsize=size)
    (ax.set_xlim if is_x else ax.set_ylim)(-0.6, len(slots) - 0.4)
    # Ligands and ions count as one more chain.
    groups = np.where(structure.polymer[slots], chains, -1)
    runs = np.split(np.arange(len(slots)), np.flatnonzero(np.diff(groups)) + 1)
    for run in runs[1:]:
        (ax.axvline if is_x else ax.axhline)(run[0] - 0.5, color=FAINT, lw=0.6, ls=":")
    names = [structure.chain_names[slots[r[0]]] if groups[r[0]] >= 0 else "other" for r in runs]
    if len(runs) == 1 and has_several_chains(structure) and groups[0] >= 0:
        axis.set_label_text(f"residues of chain {names[0]}", parse_math=False)
        return
    axis.set_label_text("residue")
    if has_several_chains(structure) and len(runs) > 1:
        other = ax.secondary_xaxis("top") if is_x else ax.secondary_yaxis("right")
        fit_lettering(other, ax)  # type: ignore[arg-type]
        centres = [run.mean() for run in runs]
        shown = thinned(centres, (1 + 0.7 * max(map(len, names))) * size / points)
        other.set_ticks(
            [centres[k] for k in shown],
            [names[k] for k in shown],
            parse_math=False,
            weight="bold",
            rotation=0 if is_x else 90,
            va="bottom" if is_x else "center",
        )
        other.tick_params(length=0, pad=3)


def _places(ax: Axes, results: ResultsData) -> tuple[np.ndarray, float, bool]:
    """Set up the axes. Returns each feature's place, their extent, and whether to mirror them."""
    residues, structure = results.feature_kind.residues, results.structure
    assert residues is not None
    both = "xy"[: residues.shape[1]]
    if structure is None:
        places, along, name = residues, residues, "residue index"
    else:
        places, along, name = structure.slots(residues), structure.resids, "residue number"
        if len(both) == 2 and (ends := _interface(results, places)) is not None:
            sides = [_Side(np.unique(column), True) for column in ends.T]
            for which, side in zip(both, sides):
                _label_axis(ax, which, side, structure)
            places = np.column_stack([np.searchsorted(s.slots, c) for s, c in zip(sides, ends.T)])
            return places, max(len(side.slots) for side in sides), False
        in_order = (np.diff(along) > 0).all() and np.ptp(along) < 3 * len(along)
        if has_several_chains(structure) or not in_order:
            for which in both:
                _label_axis(ax, which, _Side(np.arange(len(along))), structure)
            return places, len(along), True
        places = along[places]
    for which, axis in zip(both, (ax.xaxis, ax.yaxis)):
        ax.set(**{f"{which}lim": (along.min() - 1, along.max() + 1), f"{which}label": name})
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return places, np.ptp(along) + 2, True


def draw_map(
    ax: Axes,
    results: ResultsData,
    order: np.ndarray,
    colours: Sequence[str] | np.ndarray,
    sizes: np.ndarray | float = 1,
) -> None:
    """Draw the features on a residue map in this ``order``, with a colour and size for each."""
    kind, (places, extent, mirrored) = results.feature_kind, _places(ax, results)
    places = places[order]
    if kind.joins_residues:
        side = float(np.clip(0.85 * min(room(ax)) / extent, 0.19 * font(ax), 1.4 * font(ax)))
        for x, y in (places.T, places.T[::-1])[: 1 + mirrored]:
            ax.scatter(x, y, s=(side * sizes) ** 2, marker="s", c=colours, linewidths=0)
        if mirrored:
            ax.axline((places.min(),) * 2, slope=1, color=FAINT, lw=0.6)
        # Among other panels, the layout needs the freedom.
        ax.set_box_aspect(None if is_small(ax) and len(ax.figure.axes) > 1 else 1)
        return
    names = kind.rows or [""] * len(kind)
    # The fullest rows first, which puts the backbone above the side chains.
    rows = sorted(set(names), key=lambda row: (-round(names.count(row) / extent, 1), row))
    heights = np.array([rows.index(names[index]) for index in order])
    ax.bar(places[:, 0], 0.8 * sizes, 0.9, heights - 0.4 * sizes, color=colours, linewidth=0)
    ax.set_yticks(range(len(rows)), rows, parse_math=False)
    ax.set(ylim=(len(rows) - 0.5, -0.5), ylabel=kind.noun)


def contact_map(
    results: "CorrelationResults | Clustering",
    ax: Axes | None = None,
    *,
    clusters: Sequence[int] | None = None,
) -> Axes:
    """Draw the contact map, coloured by cluster.

    An interface shows only the residues of its two sides. Features of one residue each, such as
    dihedrals, are drawn along the sequence.

    Parameters
    ----------
    results : CorrelationResults
        The results of an analysis.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    clusters : sequence of int, optional
        The clusters to colour, as indices from 0; by default all.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    if not isinstance(results, CorrelationResults) or results.feature_kind.residues is None:
        return message(axes(ax, (5.8, 4.8)), "No residues are known for these features")
    ax = axes(ax, (5.8, 4.8) if results.feature_kind.joins_residues else (7.5, 3.2))
    shown = range(len(results.clusters)) if clusters is None else sorted(clusters)
    labels = np.where(np.isin(results.labels, shown), results.labels, -1)
    order = np.argsort(labels >= 0, kind="stable")  # noise underneath
    draw_map(ax, results, order, [cluster_colour(label) for label in labels[order]])
    grey = "noise" if len(shown) == len(results.clusters) else "the rest"
    cluster_legend(
        ax,
        shown,
        results.cluster_names,
        grey * bool((labels < 0).any()),
    )
    if ax.child_axes and (made := ax.get_legend()):  # clear of the chains' names
        made.set_bbox_to_anchor((1.06, 1))
    return ax
