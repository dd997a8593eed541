"""What the figures share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ..io.palette import NOISE_COLOUR, cluster_colour

INK, FAINT = "#222222", "#8a8a8a"
NO_STATES = "No states: these features are never formed"
_SMALL_PANEL, _SMALL_FONT = 260, 7.0


def room(ax: Axes) -> tuple[float, float]:
    """About the width and height of the axes, in points."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return 72 * box.width / ax.figure.dpi, 72 * box.height / ax.figure.dpi


def is_small(ax: Axes) -> bool:
    """Whether the axes are one panel among several."""
    return room(ax)[0] < _SMALL_PANEL


def font(ax: Axes) -> float:
    return min(rcParams["font.size"], _SMALL_FONT) if is_small(ax) else rcParams["font.size"]


def fit_lettering(ax: Axes, like: Axes) -> None:
    if is_small(like):
        ax.tick_params(labelsize=font(like), length=2, pad=1.5)
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(font(like))
            axis.labelpad = 2


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The given axes, or those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot  # chooses a back end, so only when asked for

        ax = pyplot.subplots(figsize=size, layout="compressed")[1]
    fit_lettering(ax, ax)
    return ax


def message(ax: Axes, text: str) -> Axes:
    """Say why there is nothing to draw."""
    style: dict[str, Any] = {"ha": "center", "va": "center", "color": FAINT, "fontsize": font(ax)}
    ax.text(0.5, 0.5, text, transform=ax.transAxes, **style)
    ax.set_axis_off()
    return ax


def title(ax: Axes, text: str) -> None:
    ax.set_title(text, fontsize=font(ax), parse_math=False)


def legend(
    ax: Axes, handles: Sequence[Artist], place: str, heading: str | None = None, columns: int = 3
) -> None:
    """A legend ``"beside"`` or ``"above"`` the axes, or ``"inside"`` where they leave it room."""
    where: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    if place == "inside":
        where = {"loc": "upper right"}
    if place == "above":
        where = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": columns}
    made = ax.legend(
        handles=handles,
        title=heading,
        frameon=False,
        fontsize=font(ax),
        title_fontsize=font(ax),
        handlelength=1.2,
        handletextpad=0.4,
        labelspacing=0.25,
        columnspacing=1,
        borderaxespad=0.1,
        **where,
    )
    for text in made.get_texts():
        text.set_parse_math(False)


def names_of(subject: object, given: Sequence[str] = ()) -> Sequence[str]:
    """The clusters' names, if they are given or the subject of a figure knows them."""
    return given or getattr(getattr(subject, "results", subject), "cluster_names", ())


def is_among(indices: ArrayLike, chosen: Sequence[int] | None) -> np.ndarray:
    """Say which of these clusters are among the chosen ones; without a choice, all are."""
    return np.isin(indices, indices if chosen is None else chosen)


def numbered(index: int, names: Sequence[str]) -> str:
    name = names[index].removeprefix("residues ") if names else ""
    return f"{index + 1}: {shortened(name)}" if name else str(index + 1)


def cluster_legend(
    ax: Axes,
    indices: Iterable[int],
    names: Sequence[str] = (),
    grey: str | None = None,
    heading: str = "cluster",
) -> None:
    """Add a legend of as many clusters as there is room for, and of what ``grey`` stands for."""
    indices, most = list(indices), int(np.clip(room(ax)[1] / (1.35 * font(ax)) - 4, 3, 12))
    entries = {numbered(index, names): cluster_colour(index) for index in indices[:most]}
    entries |= {f"{len(indices) - most} more": "none"} if len(indices) > most else {}
    entries |= {grey: NOISE_COLOUR} if grey else {}
    handles = [
        Line2D([], [], marker="s", ls="", color=c, label=name) for name, c in entries.items()
    ]
    legend(ax, handles, "beside", heading)


def colour_bar(ax: Axes, image: ScalarMappable, label: str) -> None:
    fit_lettering(ax.figure.colorbar(image, ax=ax, label=label, shrink=0.8, pad=0.03).ax, ax)


def shortened(text: str, most: int = 24) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def without_frame(ax: Axes) -> None:
    for side in ("top", "right"):
        ax.spines[side].set_visible(False)


def thinned(positions: Sequence[float] | np.ndarray, least_gap: float) -> list[int]:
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
