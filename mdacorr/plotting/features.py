"""Figures of the clusters: the matrix, the contact map and the choice of γ."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from .._support.palette import NOISE_COLOUR, cluster_colour
from ..clustering import Clustering, scan_resolution
from ..clustering.ordering import arrange
from ..results import CorrelationResults
from .canvas import FAINT, INK, axes, bin_edges, bin_means, message, thinned, without_frame

_MOST_PIXELS = 900
_MOST_IN_LEGEND = 12
# Greys, since colours stand for clusters everywhere else.
_SCAN_CURVES: dict[str, dict[str, Any]] = {
    "silhouette": {"label": "silhouette", "color": INK, "marker": "o", "ms": 4},
    "noise": {"label": "share of noise", "color": FAINT, "marker": "s", "ms": 3},
    "inside": {"label": "similarity inside", "color": INK, "ls": "--", "lw": 1},
    "between": {"label": "similarity between", "color": INK, "ls": ":", "lw": 1},
    "v_measure": {"label": "V-measure", "color": INK, "marker": "^", "mfc": "white", "lw": 1},
}


def _draw_blocks(
    ax: Axes, matrix: np.ndarray, ticks: np.ndarray, clusters: Sequence[int] | np.ndarray
) -> Axes:
    n, edges = len(matrix), bin_edges(len(matrix), _MOST_PIXELS)
    pixels = bin_means(bin_means(matrix, edges).T, edges)
    image = ax.imshow(
        pixels, cmap="Greys", vmin=0, vmax=1, extent=(0, n, n, 0), interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label="similarity", shrink=0.8)
    starts = np.concatenate([[0], ticks])[:-1]
    width = 2.2 if len(ticks) <= 15 else 1.2
    for cluster, start, size in zip(clusters, starts, ticks - starts):
        outline = Rectangle(
            (start, start), size, size, fill=False, ec=cluster_colour(cluster), lw=width, zorder=3
        )
        outline.set(gid=f"cluster-{cluster + 1}", clip_on=False)
        ax.add_patch(outline)
    labels = sorted(zip(starts - ticks, (starts + ticks) / 2, (str(c + 1) for c in clusters)))
    if (clustered := ticks[-1] if len(ticks) else 0) < n:
        labels.insert(0, (0, (clustered + n) / 2, "noise"))
    shown: dict[float, str] = {}
    for _, centre, name in labels:  # where labels would collide, the larger block keeps its own
        if all(abs(centre - at) > n * (len(name + other) + 1) / 75 for at, other in shown.items()):
            shown[centre] = name
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(list(shown), list(shown.values()))
        axis.set_label_text(f"{n:,} features, by cluster")
    return ax


def similarity_matrix(results: CorrelationResults | Clustering, ax: Axes | None = None) -> Axes:
    """The block-ordered similarity matrix of results, or of a fitted ``Clustering``."""
    ax = axes(ax, (5.8, 4.8))
    if isinstance(results, Clustering):
        return _draw_blocks(ax, results.matrix_, results.ticks_, results.block_order_)
    order, permutation, ticks = arrange(results.similarity, results.clusters, results.labels)
    return _draw_blocks(ax, results.similarity[np.ix_(permutation, permutation)], ticks, order)


def _legend(ax: Axes, results: CorrelationResults) -> None:
    n_clusters = len(results.clusters)
    entries = {str(i + 1): cluster_colour(i) for i in range(min(n_clusters, _MOST_IN_LEGEND))}
    if n_clusters > _MOST_IN_LEGEND:
        entries[f"{n_clusters - _MOST_IN_LEGEND} more"] = "none"
    if (results.labels < 0).any():
        entries["noise"] = NOISE_COLOUR
    handles = [Line2D([], [], marker="s", ls="", color=colour) for colour in entries.values()]
    ax.legend(
        handles, entries, title="cluster", frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )


def _sequence_axis(results: CorrelationResults) -> tuple[np.ndarray, np.ndarray, np.ndarray, str]:
    """The places of all residues, of each feature's, and of the chain ends; and the axis' name."""
    residues, structure = results.feature_kind.residues, results.structure
    if structure is None:
        return np.unique(residues), residues, np.empty(0), "residue index"
    numbers = structure.resids
    in_order = (np.diff(numbers) > 0).all() and np.ptp(numbers) < 3 * len(numbers)
    along = numbers if in_order else np.arange(1, len(numbers) + 1)
    ends = along[:-1][(np.diff(structure.chains) != 0) & structure.polymer[:-1]] + 0.5
    name = "residue number" if in_order else "residue, counted along the chains"
    return along, along[structure.slots(residues)], ends, name


def contact_map(results: CorrelationResults, ax: Axes | None = None) -> Axes:
    """Contacts coloured by cluster; features of one residue each, along the sequence."""
    kind = results.feature_kind
    ax = axes(ax, (5.8, 4.8) if kind.joins_residues else (7.5, 3.2))
    if kind.residues is None:
        return message(ax, f"No residues are known for these {kind.name}")
    along, places, chain_ends, name = _sequence_axis(results)
    order = np.argsort(results.labels >= 0, kind="stable")  # noise underneath
    places, colours = places[order], [cluster_colour(label) for label in results.labels[order]]
    limits = along.min() - 1, along.max() + 1
    if kind.joins_residues:
        side = float(np.clip(250 / (limits[1] - limits[0]), 1.8, 12))
        for x, y in (places.T, places.T[::-1]):
            ax.scatter(x, y, s=side**2, marker="s", c=colours, linewidths=0)
        ax.axline((limits[0], limits[0]), slope=1, color=FAINT, lw=0.6)
        ax.set(ylim=limits, ylabel=name, aspect="equal")
        ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    else:
        names = kind.rows or [""] * len(kind)
        # The fullest rows first, which puts the backbone above the side chains.
        rows = sorted(set(names), key=lambda row: (-round(names.count(row) / len(along), 1), row))
        heights = [rows.index(names[index]) for index in order]
        ax.bar(places[:, 0], 0.8, 0.9, np.subtract(heights, 0.4), color=colours, linewidth=0)
        ax.set_yticks(range(len(rows)), rows, parse_math=False)
        ax.set(ylim=(len(rows) - 0.5, -0.5), ylabel=kind.noun)
    for end in chain_ends:
        ax.axvline(end, color=FAINT, lw=0.6, ls=":")
        if kind.joins_residues:
            ax.axhline(end, color=FAINT, lw=0.6, ls=":")
    ax.set(xlim=limits, xlabel=name)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _legend(ax, results)
    return ax


def resolution_scan(results: CorrelationResults | pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Silhouette, noise and clusters against γ, for results or a table of ``scan_resolution``."""
    ax = axes(ax, (6.4, 4.2))
    if isinstance(results, pd.DataFrame):
        table = results
    else:
        settings = results.parameters["clustering"]
        large = len(results.labels) > 1000
        table = scan_resolution(
            results.similarity,
            np.arange(2, 10) / 10 if large else None,
            mode="linkage" if settings["mode"] == "linkage" else "CPM",
            min_cluster_size=settings["min_cluster_size"],
            seed=settings["seed"],
            n_init=1 if large else settings["n_init"],
        )
        if results.resolution_parameter is not None:
            ax.axvline(results.resolution_parameter, color=FAINT, lw=6, alpha=0.3, label="γ used")
    for column, style in _SCAN_CURVES.items():
        if column in table:  # a silhouette of −1 only says that there is none
            ax.plot(table["gamma"], table[column].where(table[column] > -1), **style)
    top = ax.secondary_xaxis("top")
    shown = thinned(table["gamma"].to_numpy(), 0.04)
    top.set_xticks(table["gamma"].iloc[shown], table["clusters"].iloc[shown], fontsize="small")
    top.set_xlabel("number of clusters")
    ax.set(xlabel="resolution parameter γ", ylabel="score or share", xlim=(0, 1))
    ax.set_ylim(min(0, ax.get_ylim()[0]), 1.03)
    ax.legend(frameon=False, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.16))
    without_frame(ax)
    return ax
