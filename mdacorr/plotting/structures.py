"""The structure with clusters on it, drawn without a 3D viewer."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba_array
from matplotlib.lines import Line2D

from ..io.palette import cluster_colour
from ..io.viewers import shown_positions
from ..results import CorrelationResults
from ..topology.structure import Structure
from .canvas import INK, axes, font, legend, message, numbered, room
from .ribbons import cartoon, lines, seen_from_above

#: A label for the legend, a colour, and the indices of the features.
Group = tuple[str, str, np.ndarray]
_CHAIN_COLOURS = to_rgba_array(["#e2e2e2", "#cfdcea", "#eadcc8", "#d2e3d4"])[:, :3]
_MOST_IN_LEGEND, _MOST_WITH_ENDS, _FEW_LINES = 9, 2, 25


def _residue_colours(structure: Structure, ends: list[np.ndarray], colours: list) -> np.ndarray:
    """Give each residue the colour of the group with the most features at it, or its chain's."""
    painted = _CHAIN_COLOURS[structure.chains % len(_CHAIN_COLOURS)]
    most = np.zeros(len(painted), int)
    for slots, colour in zip(ends, colours):
        counts = np.bincount(slots.ravel(), minlength=len(painted))
        painted[counts > most] = 0.8 * np.array(colour) + 0.2
        most = np.maximum(most, counts)
    return painted


def _mark_ends(ax: Axes, structure: Structure, points: np.ndarray) -> None:
    chains = np.unique(structure.chains[structure.polymer])
    for chain in chains if len(chains) <= _MOST_WITH_ENDS else ():
        run = np.flatnonzero(structure.chains == chain)
        for slot, end in zip(run[[0, -1]], structure.end_names(run[0])):
            text = f"{end} ({structure.chain_names[slot]})" if len(chains) > 1 else end
            ax.text(
                points[slot, 0],
                points[slot, 1],
                text,
                color=INK,
                fontsize=font(ax),
                parse_math=False,
            )


def draw_groups(
    results: CorrelationResults, ax: Axes | None, groups: Sequence[Group], heading: str
) -> Axes:
    """Draw the cartoon in the groups' colours, with a line for each of their contacts."""
    ax, structure, residues = axes(ax, (6.4, 4)), results.structure, results.feature_residues
    if structure is None or residues is None:
        return message(ax, "No structure")
    points = shown_positions(structure)[structure.anchors]
    low, extent = points[:, :2].min(axis=0) - 2.5, np.ptp(points[:, :2], axis=0) + 5
    ends = [structure.slots(residues[features]) for _, _, features in groups]
    colours = [to_rgb(colour) for _, colour, _ in groups]
    pieces = cartoon(structure, points, _residue_colours(structure, ends, colours))
    # Many lines are drawn thinner, or they would hide the cartoon. A single residue gets a dot.
    thinning = max(sum(map(len, ends)) / _FEW_LINES, 1) ** 0.5
    width = 0.06 * extent.max() ** 0.3 / thinning if residues.shape[1] > 1 else 1.2
    for slots, colour in zip(ends, colours):
        pieces.append(lines(points[slots[:, 0]], points[slots[:, -1]], np.array(colour), width))

    # The legend lies inside the axes, to the right of the structure.
    letters = max([len(heading) - 2, *(len(label) for label, _, _ in groups)])
    # Without labels, a layout engine gives the axes their margins too.
    space = np.array(room(ax)) * (1.25 if ax.figure.figure.get_layout_engine() else 1)
    for_legend = min((0.56 * letters + 3) * font(ax), space[0] / 2) if groups else 0
    scale = min((space[0] - for_legend) / extent[0], space[1] / extent[1])
    ax.add_collection(seen_from_above(pieces, scale))
    _mark_ends(ax, structure, points)
    right = low[0] + extent[0] + for_legend / scale
    ax.set(xlim=(low[0], right), ylim=(low[1], low[1] + extent[1]), aspect="equal")
    ax.set_axis_off()
    handles = [Line2D([], [], lw=3, color=colour, label=label) for label, colour, _ in groups]
    if len(handles) > _MOST_IN_LEGEND:
        handles[_MOST_IN_LEGEND - 2 : -1] = [Line2D([], [], ls="", label="…")]
    if handles:
        legend(ax, handles, "inside", heading)
    return ax


def structure(
    results: CorrelationResults,
    ax: Axes | None = None,
    *,
    clusters: Sequence[int] | None = None,
    in_order: str | None = None,
) -> Axes:
    """Draw the structure as a cartoon, with the clusters on it.

    A residue has the colour of the cluster that holds most of its features.

    Parameters
    ----------
    results : CorrelationResults
        The results of an analysis.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    clusters : sequence of int, optional
        The clusters to draw, as indices from 0; by default all.
    in_order : str, optional
        A heading for the legend, such as "forms first to last". An arrow then runs down the
        legend, which lists the ``clusters`` in the order given.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    shown = range(len(results.clusters)) if clusters is None else clusters
    groups = [
        (numbered(k, results.cluster_names), cluster_colour(k), results.clusters[k]) for k in shown
    ]
    ax = draw_groups(results, ax, groups, in_order or "cluster")
    if in_order and len(groups) > 1 and (made := ax.get_legend()):
        arrow = {"arrowstyle": "-|>", "color": INK, "shrinkA": 1.4 * font(ax), "shrinkB": 0}
        ax.annotate("", (-0.02, 0), (-0.02, 1), xycoords=made, arrowprops=arrow, size=font(ax))
    return ax
