"""Figures of the differences between ensembles."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D

from .._support.messages import listing
from ..comparison.result import SIGNIFICANT, Comparison
from ..io.palette import GAINED_COLOUR, LOST_COLOUR, cluster_colour
from .canvas import (
    FAINT,
    INK,
    axes,
    colour_bar,
    font,
    legend,
    message,
    numbered,
    room,
    shortened,
    title,
    without_frame,
)
from .maps import draw_map

_ONE_RUN = "No differences: this is no comparison"
_COLOURS = LinearSegmentedColormap.from_list("difference", [LOST_COLOUR, "#e4e4e4", GAINED_COLOUR])


def _rows(
    comparison: Comparison, table: pd.DataFrame, ensemble: str | None
) -> tuple[pd.DataFrame, str]:
    first, *others = comparison.ensembles
    if ensemble not in (None, *others):
        raise ValueError(f"ensemble must be one of {listing(others)}; got {ensemble!r}.")
    name = others[0] if ensemble is None else ensemble
    rows = table[table["ensemble"] == name].reset_index(drop=True)
    if comparison.baseline.states:
        rows[["difference", "low", "high"]] *= 100
    return rows, f"{shortened(name)} − {shortened(first)}"


def _measure(comparison: Comparison) -> str:
    unit = comparison.baseline.feature_kind.unit
    if comparison.baseline.states:
        return "frames formed (% points)"
    return f"mean ({unit})" if unit else "mean"


def difference_map(
    comparison: Comparison, ax: Axes | None = None, *, ensemble: str | None = None
) -> Axes:
    """Draw the contact map, coloured by how much each feature differs between two ensembles.

    Differences that are not significant (q ≥ 0.05) are drawn smaller.

    Parameters
    ----------
    comparison : Comparison
        The result of :func:`mdacorr.compare`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    ensemble : str, optional
        The name of the ensemble to set against the first; by default the second.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    if not isinstance(comparison, Comparison):
        return message(axes(ax, (5.8, 4.8)), _ONE_RUN)
    kind = comparison.baseline.feature_kind
    ax = axes(ax, (5.8, 4.8) if kind.joins_residues else (7.5, 3.2))
    rows, heading = _rows(comparison, comparison.differences, ensemble)
    if kind.residues is None:
        return message(ax, "No residues are known for these features")
    limit = rows["difference"].abs().max() or 1
    scale = ScalarMappable(Normalize(-limit, limit), _COLOURS)
    rows = rows.sort_values("difference", key=abs)
    sizes = np.where(rows["q_value"] < SIGNIFICANT, 1.15, 0.6)
    draw_map(
        ax,
        comparison.baseline,
        rows.index.to_numpy(),
        scale.to_rgba(rows["difference"].to_numpy()),
        sizes,
    )
    colour_bar(ax, scale, _measure(comparison))
    title(ax, heading)
    return ax


def differences(
    comparison: Comparison, ax: Axes | None = None, *, ensemble: str | None = None
) -> Axes:
    """Draw the most significant differences of clusters and features, with 95 % intervals.

    Parameters
    ----------
    comparison : Comparison
        The result of :func:`mdacorr.compare`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    ensemble : str, optional
        The name of the ensemble to set against the first; by default the second.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (5.8, 4.8))
    if not isinstance(comparison, Comparison):
        return message(ax, _ONE_RUN)
    features, heading = _rows(comparison, comparison.differences, ensemble)
    clusters, _ = _rows(comparison, comparison.cluster_differences, ensemble)
    features = features.assign(name=features["feature"].map(shortened), label=comparison.labels)
    names = comparison.baseline.cluster_names
    clusters = clusters.assign(
        name=[f"cluster {numbered(n - 1, names)}" for n in clusters["cluster"]],
        label=clusters["cluster"] - 1,
    )
    n_rows, parts = int(room(ax)[1] / (1.15 * font(ax))), list[pd.DataFrame]()
    for table, most in ((clusters, n_rows // 3 + 1), (features, None)):
        ranked = table.assign(size=-table["difference"].abs()).sort_values(["q_value", "size"])
        parts.append(ranked[: most or n_rows - len(parts[0])].sort_values("difference"))
    rows = pd.concat(parts)
    heights = -np.arange(len(rows)) - 0.6 * (np.arange(len(rows)) >= len(parts[0]))
    colours = [cluster_colour(int(label)) for label in rows["label"]]
    ax.axvline(0, color=FAINT, lw=0.6)
    ax.hlines(heights, rows["low"], rows["high"], color=colours, lw=1.4)
    faces = [c if q < SIGNIFICANT else "white" for c, q in zip(colours, rows["q_value"])]
    ax.scatter(
        rows["difference"], heights, (0.55 * font(ax)) ** 2, faces, edgecolors=colours, zorder=3
    )
    ax.set_yticks(heights, rows["name"], fontsize=0.85 * font(ax), parse_math=False)
    ax.set_xlabel(f"{heading}\n{_measure(comparison)}", parse_math=False)
    ax.margins(y=0.03)
    other = "not judged" if rows["q_value"].isna().all() else "not significant"
    marks = {f"q < {SIGNIFICANT}": INK, other: "white"}
    legend(
        ax,
        [Line2D([], [], marker="o", ls="", mec=INK, mfc=c, label=n) for n, c in marks.items()],
        "above",
    )
    without_frame(ax)
    return ax
