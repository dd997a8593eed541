"""The choice of γ."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..clustering.partition import DEFAULT_GAMMAS
from ..clustering.scan import scan_table
from ..results import CorrelationResults
from .canvas import (
    FAINT,
    INK,
    axes,
    fit_lettering,
    font,
    is_small,
    legend,
    room,
    thinned,
    without_frame,
)

if TYPE_CHECKING:  # scikit-learn takes a second to import
    from ..clustering import Clustering

#: Beyond so many features the figure takes a cheaper search, and then also fewer values of γ.
_QUICK, _LARGE = 300, 1000
# Greys, since colours stand for clusters everywhere else.
_CURVES: dict[str, dict[str, Any]] = {
    "silhouette": {"label": "silhouette", "color": INK, "marker": "o", "ms": 3.5},
    "noise": {"label": "noise", "color": FAINT, "marker": "s", "ms": 3},
    "inside": {"label": "inside", "color": INK, "ls": "--", "lw": 1},
    "between": {"label": "between", "color": INK, "ls": ":", "lw": 1},
    "v_measure": {"label": "V-measure", "color": INK, "marker": "^", "mfc": "white", "lw": 1},
}


def _scan(source: "CorrelationResults | Clustering") -> tuple[pd.DataFrame, float | None]:
    if not isinstance(source, CorrelationResults):
        matrix, settings, gamma = source.matrix_, source.get_params(), source.resolution_param_
    else:
        matrix, settings = source.similarity, source.parameters["clustering"]
        gamma = source.resolution_parameter
    parameters = {name: settings[name] for name in ("min_cluster_size", "seed", "n_init")}
    parameters["mode"] = "linkage" if settings["mode"] == "linkage" else "CPM"
    gammas = np.arange(2, 10) / 10 if len(matrix) > _LARGE else DEFAULT_GAMMAS
    return scan_table(matrix, gammas.tolist(), parameters, quick=len(matrix) > _QUICK), gamma


def resolution_scan(
    results: "CorrelationResults | Clustering | pd.DataFrame", ax: Axes | None = None
) -> Axes:
    """Draw the silhouette, the share of noise and the mean similarities against γ.

    Parameters
    ----------
    results : CorrelationResults, Clustering or pandas.DataFrame
        Results, a fitted estimator, or a table of :func:`mdacorr.scan_resolution`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (6.4, 4.2))
    table, gamma = (results, None) if isinstance(results, pd.DataFrame) else _scan(results)
    if gamma is not None:
        ax.axvline(gamma, color=FAINT, lw=6, alpha=0.3, solid_capstyle="butt", label="γ used")
    # A silhouette of −1 only says that there is none.
    has_silhouette = (table["silhouette"] > -1) & (table["clusters"] > 0)
    table = table.assign(silhouette=table["silhouette"].where(has_silhouette))
    for column, style in _CURVES.items():
        if column in table and table[column].notna().any():
            ax.plot(table["gamma"], table[column], **style)
    top = ax.secondary_xaxis("top")
    fit_lettering(top, ax)  # type: ignore[arg-type]
    digits = len(str(table["clusters"].max()))
    shown = thinned(table["gamma"].to_numpy(), (0.7 * digits + 1.1) * font(ax) / room(ax)[0])
    top.set_xticks(
        table["gamma"].iloc[shown], table["clusters"].iloc[shown], fontsize=0.85 * font(ax)
    )
    top.set_xlabel("number of clusters")
    name = "score, share or similarity" if is_small(ax) else "score, share or mean similarity"
    ax.set(xlabel="resolution parameter γ", ylabel=name, xlim=(0, 1))
    ax.set_ylim(min(0, ax.get_ylim()[0]), 1.03)
    legend(ax, ax.get_legend_handles_labels()[0], "beside")
    without_frame(ax)
    return ax
