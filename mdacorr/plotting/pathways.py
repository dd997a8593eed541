"""Figures of the order in which clusters form."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from ..folding import ProductStates
from ..folding.timing import PREFORMED, UNFORMED
from ..io.palette import cluster_colour
from ..paths.pathways import FoldingPathways, folding_pathways
from ..results import CorrelationResults
from ..summaries.obstacles import reason
from .canvas import (
    FAINT,
    INK,
    NO_STATES,
    axes,
    cluster_legend,
    font,
    is_among,
    is_small,
    legend,
    message,
    names_of,
    numbered,
    room,
    thinned,
    without_frame,
)

State = frozenset[int]
_MOST_STATES_IN_COLUMN = 5
_MOST_BARS = 10
_FEWEST_LETTERS = 4
_GAP = 0.16


HasFolding = CorrelationResults | FoldingPathways | ProductStates


def folding_of(source: HasFolding, events: bool = True) -> FoldingPathways | None:
    """Give the folding of a figure's source. Product states get the default state boundaries."""
    if isinstance(source, ProductStates):
        return folding_pathways(source, events=None if events else [])
    if isinstance(source, CorrelationResults) and source:
        return source.folding
    if not isinstance(source, FoldingPathways):
        raise TypeError(f"This figure needs results, states or folding; got {source!r}.")
    return source


def why_no_order(folding: FoldingPathways | None) -> str:
    """Say why there is no order to draw; empty if there is one, however doubtful."""
    if folding is None:
        return NO_STATES
    if (folding.ensemble.sample.formation_frames >= 0).any():
        return ""
    cause = reason(folding.ensemble.obstacles["order"], folding.words)
    return f"No order of {folding.process_name}, since\n{cause}"


def _verb(folding: FoldingPathways) -> str:
    return "breaks" if folding.is_unfolding else "forms"


def caution(ax: Axes, folding: FoldingPathways) -> None:
    if cause := folding.ensemble.obstacles.get("order"):
        ax.set_xlabel(
            f"{ax.get_xlabel()}\nThis order is unreliable, since\n{reason(cause, folding.words)}"
        )


def first_last(
    results: HasFolding,
    ax: Axes | None = None,
    *,
    names: Sequence[str] = (),
    clusters: Sequence[int] | None = None,
) -> Axes:
    """Draw how often each cluster forms first and last, with 95 % intervals.

    Parameters
    ----------
    results : CorrelationResults, FoldingPathways or ProductStates
        The results of an analysis; or ``results.unfolding``, for the unfolding events.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    names : sequence of str, optional
        A name for every cluster; by default those of the results.
    clusters : sequence of int, optional
        The clusters to draw, as indices from 0; by default all.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (7, 4))
    if (lack := why_no_order(folding := folding_of(results))) or folding is None:
        return message(ax, lack)
    shares = 100 * folding.shares[is_among(folding.shares.index - 1, clusters)]
    name_of_axis = "cluster"
    if len(shares) > _MOST_BARS:
        shares = shares[(shares["first"] > 0) | (shares["last"] > 0)]
        name_of_axis = "cluster, if ever first or last"
    places = np.arange(len(shares))
    colours = [cluster_colour(number - 1) for number in shares.index]
    for name, shift in (("first", -0.2), ("last", 0.2)):
        hollow = {"color": "white", "edgecolor": colours, "hatch": "/////"}
        style = {"color": colours, "edgecolor": colours} if name == "first" else hollow
        ax.bar(places + shift, shares[name], 0.36, **style)
        seen = (shares[name] > 0).to_numpy()  # a whisker without a bar reads as a finding
        limits = (shares[f"{name}_{end}"][seen] for end in ("low", "high"))
        ax.vlines((places + shift)[seen], *limits, color=INK, lw=1)
    shown = thinned(places, 2 * font(ax) * len(places) / room(ax)[0])
    names = (
        names_of(results, names)
        if room(ax)[0] > 4 * font(ax) * len(shown) and not is_small(ax)
        else ()
    )
    labels = [numbered(number - 1, names) for number in shares.index[shown]]
    slanted: dict[str, Any] = (
        {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if any(names) else {}
    )
    ax.set_xticks(places[shown], labels, parse_math=False, **slanted)
    ax.set(xlabel=name_of_axis, ylabel=f"share of the {folding.ensemble.noun} (%)")
    handles = [
        Patch(color=FAINT, label=f"{_verb(folding)} first"),
        Patch(fc="white", ec=FAINT, hatch="/////", label=f"{_verb(folding)} last"),
        *ax.plot([], [], "|", ms=font(ax), color=INK, label="95 % interval"),
    ]
    legend(ax, handles, "above")
    without_frame(ax)
    caution(ax, folding)
    return ax


def is_ranked(folding: FoldingPathways) -> np.ndarray:
    return folding.ensemble.sample.formation.takes_part | (folding.timing == "states")


def _routes(folding: FoldingPathways) -> list[list[State]]:
    """List the clusters that have formed, or broken, after each step of each event."""
    ids = folding.states.cluster_ids
    settled = UNFORMED if folding.is_unfolding else PREFORMED
    preformed = (folding.ensemble.sample.formation_frames == settled) & is_ranked(folding)
    return [
        list(accumulate(order, frozenset.union, initial=frozenset(ids[before].tolist())))
        for order, before in zip(folding.ensemble.sample.orders, preformed)
        if order
    ]


def _arrange(routes: list[list[State]]) -> tuple[dict, dict, dict]:
    """Each state's node, and each node's count and bottom. Rare states share a node."""
    visits = Counter(state for route in routes for state in route)
    columns = defaultdict(list)
    for state, _ in visits.most_common():
        columns[len(state)].append(state)
    node_of, counts, bottoms = {}, Counter[tuple](), {}
    for size, states in columns.items():
        named = _MOST_STATES_IN_COLUMN - (len(states) > _MOST_STATES_IN_COLUMN)
        for rank, state in enumerate(states):
            node_of[state] = (size, state if rank < named else None)
            counts[node_of[state]] += visits[state]
        nodes = list(dict.fromkeys(node_of[state] for state in states))
        gap = _GAP * len(routes)
        top = (sum(counts[node] for node in nodes) + gap * (len(nodes) - 1)) / 2
        for node in nodes:
            bottoms[node] = top - counts[node]
            top = bottoms[node] - gap
    return node_of, counts, bottoms


def _state_names(state: State | None, ranked: list[int], names: Sequence[str]) -> list[str]:
    """List ways to say which clusters a state has, the clearest first."""
    if state is None:
        return ["others"]
    lacking = sorted(set(ranked) - state)
    if not state or not lacking:
        return ["all" if state else "none"]
    start, listed = ("all but ", lacking) if 2 * len(lacking) < len(state) else ("", sorted(state))
    numbers = [str(index + 1) for index in listed]
    named = [names[k].removeprefix("residues ") if names else "" for k in listed]
    ways = [", ".join(named)] if all(named) else []
    ways += [f"cluster{'s' if listed[1:] else ''} {', '.join(numbers)}", ", ".join(numbers)]
    return [start + way for way in ways] + [",".join(str(k + 1) for k in sorted(state))]


def pathway_flow(results: HasFolding, ax: Axes | None = None, *, names: Sequence[str] = ()) -> Axes:
    """Draw the events as bands that flow from state to state.

    A state is named after its formed clusters, and a band has the colour of the cluster that forms.

    Parameters
    ----------
    results : CorrelationResults, FoldingPathways or ProductStates
        The results of an analysis; or ``results.unfolding``, for the unfolding events.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default those of a new figure.
    names : sequence of str, optional
        A name for every cluster; by default those of the results.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (10, 4.4))
    if (lack := why_no_order(folding := folding_of(results))) or folding is None:
        return message(ax, lack)
    routes, ids = _routes(folding), folding.states.cluster_ids.tolist()
    node_of, counts, bottoms = _arrange(routes)
    ranked = folding.states.cluster_ids[is_ranked(folding)].tolist()

    flows = Counter(
        (node_of[before], node_of[after], min(after - before) if len(after - before) == 1 else -1)
        for route in routes
        for before, after in pairwise(route)
    )
    # Bands are stacked by the height of their other end, so that few cross.
    ends: list[dict] = [{}, {}]
    for side, stacked in enumerate(ends):
        filled = dict(bottoms)
        for flow in sorted(flows, key=lambda flow: bottoms[flow[1 - side]]):
            stacked[flow] = filled[flow[side]]
            filled[flow[side]] += flows[flow]
    along, bands = np.linspace(0, 1, 24), []
    for flow, count in flows.items():
        lower = ends[0][flow] + (ends[1][flow] - ends[0][flow]) * along**2 * (3 - 2 * along)
        x = flow[0][0] + (flow[1][0] - flow[0][0]) * along
        bands.append(
            np.column_stack([np.append(x, x[::-1]), np.append(lower, lower[::-1] + count)])
        )
    colours = [cluster_colour(flow[2]) for flow in flows]
    ax.add_collection(PolyCollection(bands, facecolors=colours, alpha=0.7, linewidths=0))
    bars = [(node[0], bottom, bottom + counts[node]) for node, bottom in bottoms.items()]
    # A state's name must fit between two columns.
    letter, names = 0.85 * font(ax), names_of(results, names)
    most_letters = int(0.8 * room(ax)[0] / (len(ranked) + 1) / (0.56 * letter))
    ax.vlines(*zip(*bars), color=INK, lw=3 if most_letters >= _FEWEST_LETTERS else 1.2)
    for (_, state), (size, _, top) in zip(bottoms, bars):
        labels = _state_names(state, ranked, names)
        if label := next((text for text in labels if len(text) <= most_letters), ""):
            ax.annotate(
                label,
                (size, top),
                (0, 3),
                textcoords="offset points",
                ha="center",
                fontsize=letter,
                parse_math=False,
                bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 0.5},
            )
    cluster_legend(ax, ranked, names, "tie", f"cluster\nthat {_verb(folding)}")
    ax.set_xticks(thinned(range(len(ranked) + 1), 2 * font(ax) * len(ids) / room(ax)[0]))
    ax.set(
        xlabel=f"number of clusters {'broken' if folding.is_unfolding else 'formed'}",
        yticks=[],
        xlim=(-0.5, len(ranked) + 0.5),
    )
    total = f"; {len(routes)} in all" if folding.ensemble.is_counted else ""
    ax.set_ylabel(f"{folding.ensemble.noun} (band width{total})")
    ax.margins(y=0.08)
    without_frame(ax)
    ax.spines["left"].set_visible(False)
    caution(ax, folding)
    return ax
