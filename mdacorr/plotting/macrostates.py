"""The network of the macrostates, and the contacts of each."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from ..io.palette import NOISE_COLOUR, cluster_colour
from ..metastable.roles import NATIVE, UNFOLDED
from ..results import CorrelationResults, Macrostates, macrostates
from ..results.partitioning import why_no_partition
from ..summaries.macrostates import name_of
from .canvas import FAINT, INK, NO_STATES, axes, colour_bar, font, message, room, thinned
from .energies import PATH_COLOUR

HasMacrostates = Macrostates | CorrelationResults
_LEAST_FLUX, _MOST_LABELLED_LINKS = 0.02, 12
_MOST_DRAWN = 20
_NONE = "No macrostates: they need\na time order and the time series"


def _states_in(source: HasMacrostates) -> Macrostates | None:
    if isinstance(source, Macrostates):
        return source
    if not isinstance(source, CorrelationResults) or not source:
        raise TypeError(f"This figure needs results or their macrostates; got {source!r}.")
    return None if why_no_partition(source.observations()) else macrostates(source)


def _places(states: Macrostates, count: int) -> np.ndarray:
    """Place the macrostates by their committor if they have roles, and else on a circle."""
    if not (ends := states.with_role(UNFOLDED) + states.with_role(NATIVE)):
        angles = np.pi * (1 - 2 * np.arange(count) / count)
        return np.column_stack([0.5 + 0.5 * np.cos(angles), np.sin(angles)]) * (count > 1) + [
            0.5 * (count == 1),
            0,
        ]
    chances = np.nan_to_num(states.table["committor"].to_numpy()[:count], nan=0.5)
    places = np.column_stack([chances, np.zeros(count)])
    others = [state for state in np.argsort(chances).tolist() if state not in ends]
    for side, height in ((others[::2], 1.0), (others[1::2], -1.0)):
        places[side, 1] = height
        if len(side) > 1:  # spread out, since several often have the same committor
            places[side, 0] = (chances[side] + 3 * np.linspace(0, 1, len(side))) / 4
    return places


def macrostate_network(results: HasMacrostates, ax: Axes | None = None) -> Axes:
    """Draw the macrostates as circles whose area is the population, and their transitions.

    Where the run folds, an arrow gives its share of the net flux. A grey line gives the number of
    transitions in both directions.

    Parameters
    ----------
    results : CorrelationResults or Macrostates
        The results of an analysis, or their macrostates.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (7, 4.4))
    if (states := _states_in(results)) is None:
        return message(ax, _NONE)
    count = min(len(states), _MOST_DRAWN)
    places, shares = _places(states, count), states.table["population"].to_numpy()
    diameters = np.maximum(0.24 * min(room(ax)) * np.sqrt(shares), 1.5 * font(ax))
    counts = states.transitions.to_numpy() + states.transitions.to_numpy().T
    flux = np.maximum(states.flux, states.flux.T)
    links = np.argwhere(np.triu((counts > 0) | (flux >= _LEAST_FLUX))[:count, :count])
    for first, second in links.tolist():
        if states.flux[second, first] > 0:
            first, second = second, first
        share, steps = flux[first, second], counts[first, second]
        is_flux = share >= _LEAST_FLUX
        link = FancyArrowPatch(
            tuple(places[first]),
            tuple(places[second]),
            arrowstyle="-|>" if is_flux else "-",
            mutation_scale=font(ax) * (1 + share),
            lw=0.8 + 3 * (share if is_flux else steps / counts.max() / 2),
            color=PATH_COLOUR if is_flux else FAINT,
            shrinkA=diameters[first] / 2 + 2,
            shrinkB=diameters[second] / 2 + 2,
        )
        ax.add_patch(link)
        if len(links) <= _MOST_LABELLED_LINKS:
            ax.annotate(
                f"{100 * share:.0f} % of the flux" if is_flux else f"{steps:,}×",
                0.55 * places[first] + 0.45 * places[second],
                ha="center",
                va="center",
                fontsize=0.85 * font(ax),
                bbox={"fc": "white", "ec": "none", "pad": 1.5},
            )
    ax.scatter(
        places[:, 0], places[:, 1], diameters[:count] ** 2, "#e8eef4", edgecolors=INK, zorder=3
    )
    for state, place in enumerate(places):
        ax.annotate(
            str(state + 1), place, ha="center", va="center_baseline", fontsize=font(ax), zorder=4
        )
        side = 1 if place[1] > 0.01 else -1
        share = f"{100 * shares[state]:.{int(shares[state] < 0.01)}f} %"
        ax.annotate(
            f"{name_of(states, state)}\n{share}".strip(),
            place,
            (0, side * (diameters[state] / 2 + 3)),
            textcoords="offset points",
            ha="center",
            va="bottom" if side > 0 else "top",
            fontsize=font(ax),
        )
    low, high = places[:, 1].min(), places[:, 1].max()
    margin = 0.45 * max(high - low, 1)
    ax.set(xlim=(-0.25, 1.25), ylim=(low - margin, high + margin))
    ax.set_axis_off()
    return ax


def macrostate_contacts(results: HasMacrostates, ax: Axes | None = None) -> Axes:
    """Draw how often each contact is formed in each macrostate, cluster by cluster.

    After the clusters come the native contacts that are in none, and then the non-native ones.

    Parameters
    ----------
    results : CorrelationResults or Macrostates
        The results of an analysis, or their macrostates.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (10, 3.6))
    if (states := _states_in(results)) is None or states.shares is None:
        return message(ax, _NONE if states is None else NO_STATES)
    table, n_clusters = states.contacts, len(states.results.clusters)
    groups = np.where(
        table["native"], table["cluster"].fillna(n_clusters + 1) - 1, n_clusters + 1
    ).astype(int)
    shares = states.shares.shares[:_MOST_DRAWN]
    # Within a group, the contacts of one macrostate stand together.
    order = np.lexsort((-shares.max(axis=0), shares.argmax(axis=0) * (groups > n_clusters), groups))
    extent = 0, len(order), len(shares) + 0.5, 0.5
    image = ax.imshow(
        100 * shares[:, order],
        "Greys",
        vmin=0,
        vmax=100,
        aspect="auto",
        extent=extent,
        interpolation="nearest",
    )
    present, sizes = np.unique(groups, return_counts=True)
    ends = np.cumsum(sizes)
    colours = [
        cluster_colour(k) if k < n_clusters else NOISE_COLOUR if k == n_clusters else INK
        for k in present
    ]
    foot = len(shares) + 0.5
    ax.bar(ends - sizes, 0.05 * len(shares), sizes, foot, align="edge", color=colours)
    ax.vlines(ends[:-1], 0.5, foot, color="white", lw=1)
    ax.hlines(np.arange(1, len(shares)) + 0.5, 0, len(order), color="white", lw=2)
    names = [
        str(k + 1) if k < n_clusters else "noise" if k == n_clusters else "non-native"
        for k in present
    ]
    centres = ends - sizes / 2
    shown = thinned(centres, 1.6 * font(ax) * len(order) / room(ax)[0])
    half_widths = 0.4 * font(ax) * np.array([len(names[k]) for k in shown])
    # About half of the room goes to the macrostates' names and the colour bar.
    gaps = np.diff(centres[shown]) * 0.6 * room(ax)[0] / len(order)
    is_crowded = (gaps < half_widths[1:] + half_widths[:-1]).any()
    ax.set_xticks(centres[shown], [names[k] for k in shown], rotation=90 if is_crowded else 0)
    rows = [f"{k + 1}: {name_of(states, k)}".removesuffix(": ") for k in range(len(shares))]
    ax.set_yticks(np.arange(len(shares)) + 1, rows)
    ax.set(
        xlabel=f"{states.results.kind}, by cluster",
        ylabel="macrostate",
        ylim=(foot + 0.05 * len(shares), 0.5),
    )
    colour_bar(ax, image, "formed (%)")
    return ax
