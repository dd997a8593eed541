"""What the figures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

INK, FAINT = "#222222", "#8a8a8a"
NO_STATES = "No states: these features are never formed"


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The given axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot  # chooses a back end, so only when asked for

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def message(ax: Axes, text: str) -> Axes:
    """Say why there is nothing to draw."""
    ax.text(0.5, 0.5, text, ha="center", va="center", color=FAINT, transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def without_frame(ax: Axes) -> None:
    for side in ("top", "right"):
        ax.spines[side].set_visible(False)


def thinned(positions: Any, least_gap: float) -> list[int]:
    """Which of these rising positions can carry a label without crowding."""
    kept: list[int] = []
    for index, position in enumerate(positions):
        if not kept or position - positions[kept[-1]] >= least_gap:
            kept.append(index)
    return kept


def bin_edges(count: int, most: int) -> np.ndarray:
    """Edges of at most ``most`` bins, of nearly equal size, over ``count`` items."""
    n_bins = min(count, most)
    return np.arange(n_bins + 1) * count // n_bins


def bin_means(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The mean of the rows in each bin."""
    return np.add.reduceat(values, edges[:-1], dtype=np.float64) / np.diff(edges)[:, None]
