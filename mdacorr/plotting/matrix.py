"""The similarity matrix, ordered by cluster."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ..clustering.ordering import arrange
from ..comparison.result import Comparison
from ..io.palette import cluster_colour
from ..results import CorrelationResults
from .canvas import FAINT, axes, bin_edges, bin_means, colour_bar, font, room, shortened

if TYPE_CHECKING:  # scikit-learn takes a second to import
    from ..clustering import Clustering

MOST_PIXELS = 900
_MOST_NAMED = 40
_LEAST_FONT = 5.5
#: Beyond so many features, or if most are noise, that is a strip this share of the clusters wide.
_MANY, _STRIP = 200, 0.08


@dataclass
class Layout:
    """The features in the order in which they are drawn."""

    order: np.ndarray
    #: The cluster in each block, and where the block ends.
    clusters: np.ndarray
    ends: np.ndarray

    def __post_init__(self) -> None:
        clustered = int(self.ends[-1]) if len(self.ends) else 0
        strip = max(round(_STRIP * clustered), 2)
        is_long = len(self.order) > min(_MANY, max(_MOST_NAMED, 4 * clustered))
        is_folded = is_long and 0 < clustered < len(self.order) - strip
        #: The features with a column of their own, and all columns.
        self.n_single = clustered if is_folded else len(self.order)
        self.width = self.n_single + strip * is_folded

    def pixels(self, matrix: np.ndarray) -> np.ndarray:
        rest = len(self.order) - self.n_single
        columns = np.append(
            np.arange(self.n_single),
            self.n_single + bin_edges(rest, self.width - self.n_single) if rest else self.n_single,
        )
        edges = columns[bin_edges(self.width, MOST_PIXELS)]
        rows = np.array([matrix[self.order[a:b]].mean(axis=0) for a, b in pairwise(edges)])
        return bin_means(rows[:, self.order].T, edges)


def layout_of(results: CorrelationResults | Comparison) -> Layout:
    clusters, order, ends = arrange(results.similarity, results.clusters, results.labels)
    return Layout(order, clusters, ends)


def _name_blocks(ax: Axes, layout: Layout) -> None:
    starts, n = np.append(0, layout.ends), layout.width
    labels = sorted(
        zip(
            starts[:-1] - layout.ends,
            (starts[:-1] + layout.ends) / 2,
            map(str, layout.clusters + 1),
        )
    )
    if starts[-1] < n:
        labels.insert(0, (0, (starts[-1] + n) / 2, "noise"))
    letter = 0.42 * font(ax) * n / min(room(ax))
    shown: dict[float, str] = {}
    for _, centre, name in labels:  # where labels would collide, the larger block keeps its own
        if all(
            abs(centre - at) > letter * (len(name + other) + 1.5) for at, other in shown.items()
        ):
            shown[centre] = name
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(list(shown), list(shown.values()))


def similarity_matrix(
    results: "CorrelationResults | Comparison | Clustering", ax: Axes | None = None
) -> Axes:
    """Draw the similarity matrix, ordered by cluster.

    Up to 40 features are named, if there is room. Much noise is folded into a strip.

    Parameters
    ----------
    results : CorrelationResults, Comparison or Clustering
        Results, a comparison or a fitted estimator.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (5.8, 4.8))
    if not isinstance(results, CorrelationResults | Comparison):
        layout = Layout(np.arange(len(results.matrix_)), results.block_order_, results.ticks_)
        matrix, names = results.matrix_, []
    else:
        layout, matrix = layout_of(results), results.similarity
        names = [shortened(results.features[index]) for index in layout.order[: _MOST_NAMED + 1]]
    n = layout.width
    image = ax.imshow(
        layout.pixels(matrix),
        cmap="Greys",
        vmin=0,
        vmax=1,
        extent=(0, n, n, 0),
        interpolation="nearest",
    )
    size = min(0.62 * min(room(ax)) / n, 0.8 * font(ax))
    if 0 < len(names) <= _MOST_NAMED and size >= _LEAST_FONT - (font(ax) >= 10):
        ax.set_xticks(np.arange(n) + 0.5, names, rotation=90, fontsize=size, parse_math=False)
        ax.set_yticks(np.arange(n) + 0.5, names, fontsize=size, parse_math=False)
        ax.tick_params(length=0)
    else:
        _name_blocks(ax, layout)
    colour_bar(ax, image, "similarity")
    width = (2.2 if len(layout.ends) <= 15 else 1.2) * (font(ax) / 10) ** 2
    for cluster, start, end in zip(layout.clusters, np.append(0, layout.ends), layout.ends):
        outline = Rectangle((start, start), end - start, end - start, fill=False, lw=width)
        outline.set(
            ec=cluster_colour(cluster), gid=f"cluster-{cluster + 1}", clip_on=False, zorder=3
        )
        ax.add_patch(outline)
    label = f"{len(matrix):,} features, by cluster"
    if layout.n_single < n:
        label = (
            f"{layout.n_single:,} clustered features; {len(matrix) - layout.n_single:,} as noise"
        )
        for line in (ax.axvline, ax.axhline):
            line(layout.n_single, color=FAINT, lw=0.6)
    ax.set_xlabel(label)
    return ax
