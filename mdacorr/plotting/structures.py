"""The structure with clusters on it, drawn without a 3D viewer."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D

from ..io.palette import cluster_colour
from ..io.viewers import shown_positions
from ..results import CorrelationResults
from ..topology.secondary import secondary_elements
from ..topology.structure import Structure
from .canvas import INK, axes, font, legend, message, numbered, room

#: A label for the legend, a colour, and the indices of the features.
Group = tuple[str, str, np.ndarray]
_CHAIN_COLOURS = ("#bdbdbd", "#a9bfd6", "#d9c3a5", "#b0cdb4")
_MOST_IN_LEGEND, _MOST_WITH_ENDS, _STEPS = 9, 2, 6
_LONGEST_STEP = 12.0


def _curve(points: np.ndarray) -> np.ndarray:
    """Catmull and Rom's spline, with so many points for each step."""
    padded, t = np.vstack([points[:1], points, points[-1:]]), np.arange(_STEPS) / _STEPS
    basis = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
    windows = np.lib.stride_tricks.sliding_window_view(padded, 4, axis=0)
    inner = np.einsum("tk,nak->nta", np.vander(t, 4, increasing=True) @ basis, windows)
    return np.vstack([inner.reshape(-1, 3), points[-1:]])


def _backbone(structure: Structure, points: np.ndarray) -> list[tuple[np.ndarray, str, float]]:
    """Short lines with their colour and width in Å. Helices and strands are thicker."""
    is_thick, lines = secondary_elements(structure) != "", []
    joined = (np.diff(structure.chains) == 0) & (
        np.linalg.norm(np.diff(points, axis=0), axis=1) < _LONGEST_STEP
    )
    for run in np.split(np.arange(len(points)), np.flatnonzero(~joined) + 1):
        if len(run) == 1:
            lines.append((points[run] + [[0], [0.01]], _CHAIN_COLOURS[0], 1.1))
        else:
            curve = _curve(points[run])
            colour = _CHAIN_COLOURS[structure.chains[run[0]] % len(_CHAIN_COLOURS)]
            widths = np.where(
                is_thick[run][(np.arange(len(curve) - 1) + _STEPS // 2) // _STEPS], 1.1, 0.55
            )
            lines += [(curve[k : k + 2], colour, width) for k, width in enumerate(widths)]
    return lines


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
    ax, structure, residues = axes(ax, (6.4, 4)), results.structure, results.feature_residues
    if structure is None or residues is None:
        return message(ax, "No structure")
    points = shown_positions(structure)[structure.anchors]
    lines, extent = _backbone(structure, points), np.ptp(points[:, :2], axis=0) + 4
    for _, colour, features in groups:
        ends = points[structure.slots(residues[features])]
        if residues.shape[1] == 1:  # a dot
            ends = np.hstack([ends, ends + 0.01])
        lines += [
            (pair, colour, 0.35 * extent.max() ** 0.3 / 2.7 if residues.shape[1] > 1 else 1.8)
            for pair in ends
        ]
    lines.sort(key=lambda line: line[0][:, 2].mean())
    scale = min(0.62 * room(ax)[0] / extent[0], room(ax)[1] / extent[1])
    if lines:
        segments, colours, widths = zip(*lines)
        flat = [segment[:, :2] for segment in segments]
        ax.add_collection(
            LineCollection(
                flat, colors=colours, linewidths=scale * np.array(widths), capstyle="round"
            )
        )
    _mark_ends(ax, structure, points)
    low = points[:, :2].min(axis=0) - 2
    width = room(ax)[0] / scale if groups else extent[0]  # the legend lies inside, at the right
    ax.set(xlim=(low[0], low[0] + width), ylim=(low[1], low[1] + extent[1]), aspect="equal")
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
    """The backbone, with the features of the ``clusters`` (indices; by default all) on it.

    With ``in_order``, the heading of the legend, their colours run from the first to the last.
    """
    shown, names = (
        range(len(results.clusters)) if clusters is None else clusters,
        results.cluster_names,
    )
    ramp = map(to_hex, colormaps["plasma"](np.linspace(0.05, 0.85, len(shown))))
    colours = ramp if in_order else map(cluster_colour, shown)
    groups = [
        (numbered(k, names), colour, results.clusters[k]) for k, colour in zip(shown, colours)
    ]
    return draw_groups(results, ax, groups, in_order or "cluster")
