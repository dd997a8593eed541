"""The order in which the clusters form, and break, in sentences."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._support.encoding import printable
from .._support.messages import counted, listing, percent
from ..folding.timing import LEAST_RISE
from ..folding.words import Words
from ..mechanism.routes import Route
from ..paths.obstacles import FEW_EVENTS
from ..paths.pathways import FoldingPathways, main_direction, way_back
from .folding import describe_events

_MANY_TIES = 0.05
_OFTEN_FORMED = 0.3
#: With fewer paths, two routes that share them 70 : 30 are missed in over 5 % of the runs.
_ENOUGH_FOR_ONE_ROUTE = 40

#: The numbers of the clusters that may be named; ``None`` if they were not tested, and all may.
Real: TypeAlias = Collection[int] | None


def only_real(table: pd.DataFrame, real: Real) -> pd.DataFrame:
    return table if real is None else table[table.index.isin(real)]


def _describe_place(folding: FoldingPathways, place: str, verb: str, real: Real) -> Iterator[str]:
    shares = folding.shares.sort_values(place, ascending=False, kind="stable")
    named = only_real(shares[shares[place] > 0], real).head(2)
    if named.empty:
        return
    leader, *others = (row for _, row in named.iterrows())

    def interval(row: pd.Series) -> str:
        return f"{100 * row[f'{place}_low']:.0f}–{percent(row[f'{place}_high'])}"

    noun = folding.ensemble.noun
    if folding.is_unfolding:
        noun = f"{folding.words.unfolding} {noun}" if folding.ensemble.is_counted else noun
    text = (
        f"Cluster {leader.name} {verb}s {place} in {percent(leader[place])} of the {noun} "
        f"(95 % interval {interval(leader)})"
    )
    for second in others:
        text += f", and cluster {second.name} in {percent(second[place])} ({interval(second)})"
    rivals = shares.drop(index=leader.name)
    is_clear = (rivals[f"{place}_high"][rivals[place] > 0] < leader[f"{place}_low"]).all()
    yield f"{text}." if is_clear else f"{text}; that lead is not significant."


def _why_unranked(unfolded: float, folded: float, words: Words) -> tuple[str, str]:
    """Say why a cluster is not ranked, in the singular and in the plural."""
    state = (
        f"already formed when {words.unfolded}"
        if unfolded >= 0.5
        else f"mostly not formed even when {words.folded}"
    )
    is_on_one_side = not unfolded < 0.5 < folded
    if folded - unfolded < LEAST_RISE:
        reason = f"no clear part in {words.folding}{f', being {state}' * is_on_one_side}"
        return f"takes {reason}", f"take {reason}"
    if is_on_one_side:
        return f"is {state}", f"are {state}"
    return "forms in only some events", "form in only some events"


def _describe_bystanders(folding: FoldingPathways, real: Real) -> Iterator[str]:
    """Name the clusters that do not form with the protein."""
    levels = folding.shares[["unfolded_level", "folded_level"]][
        ~folding.ensemble.sample.formation.takes_part
    ]
    groups = defaultdict(list)
    for number, (unfolded, folded) in only_real(levels, real).iterrows():
        groups[_why_unranked(unfolded, folded, folding.words)].append(number)
    for (one, several), numbers in groups.items():
        if len(numbers) == 1:
            (before, after), words = map(percent, levels.loc[numbers[0]]), folding.words
            text = (
                f"Cluster {numbers[0]} {one} ({before} formed in the {words.unfolded} state, "
                f"{after} in the {words.folded})"
            )
        else:
            text = f"Clusters {listing(numbers)} {several}"
        if folding.timing != "states":
            text += f", and {'is' if len(numbers) == 1 else 'are'} not ranked"
        yield f"{text}."


def _describe_stages(folding: FoldingPathways, verb: str, real: Real) -> Iterator[str]:
    table = folding.progress.sort_values("progress", ascending=False, kind="stable")
    state = "broken" if folding.is_unfolding else "formed"
    for stage, rows in only_real(table[table["stage"] != ""], real).groupby("stage"):
        numbers, shares = listing(rows.index), listing(map(percent, rows["progress"].clip(0, 1)))
        subject = f"Cluster {numbers} {verb}s" if len(rows) == 1 else f"Clusters {numbers} {verb}"
        yield (
            f"{subject} {stage}: on the transition paths "
            f"{'it is' if len(rows) == 1 else 'they are'} {shares} {state} on average, against "
            f"{percent(table['progress'].mean())} for all ranked clusters."
        )


def describe_head_start(folding: FoldingPathways) -> Iterator[str]:
    """Warn that the cluster that forms first is often formed before folding starts."""
    first = folding.shares.loc[folding.leaders["first"]]
    if not folding.is_unfolding and first["unfolded_level"] > max(
        first["first_low"], _OFTEN_FORMED
    ):
        yield (
            f"Cluster {first.name} is {percent(first['unfolded_level'])} formed even in the "
            f"{folding.words.unfolded} state, so its fluctuations alone could put it first."
        )


def _why_no_order(folding: FoldingPathways, cause: str, verb: str) -> str:
    """Say why there is no order; empty if the sentences about the events already do."""
    paths, ties = folding.ensemble, percent(folding.tied_share)
    if cause == "one cluster":
        return (
            f"An order of {'breaking' if folding.is_unfolding else 'formation'} needs at least two "
            "clusters."
        )
    if cause == "none changes":
        return f"No cluster {verb}s during the {paths.noun}, so there is no order."
    if cause == "one changes":
        (number,) = folding.shares.index[(paths.sample.formation_frames >= 0).any(axis=0)]
        return f"Only cluster {number} {verb}s during the {paths.noun}, so there is no order."
    if cause == "long lag":
        return (
            f"The model's steps are too long to resolve the order: {ties} of the pairs of clusters "
            "tie. Try a shorter lag."
        )
    if cause == "coarse frames":
        midway = int(np.median(folding.frames_midway(folding.events)))
        return (
            "The frames are too far apart to resolve the order: the median transition path has "
            f"{counted(midway, 'frame')} well between the two states, and {ties} of the pairs of "
            "clusters tie. Save frames more often, or analyse all of them if you skipped some."
        )
    return ""


def describe_order(
    folding: FoldingPathways, routes: Iterable[str] = (), real: Real = None
) -> Iterator[str]:
    paths, verb = folding.ensemble, "break" if folding.is_unfolding else "form"
    if cause := paths.obstacles.get("order"):
        if not (reason := _why_no_order(folding, cause, verb)):
            return
        yield reason
        if cause == "one cluster":
            return
    else:
        for place in ("first", "last"):
            yield from _describe_place(folding, place, verb, real)
        if real is None or folding.leaders["first"] in real:
            yield from describe_head_start(folding)
        yield from _describe_stages(folding, verb, real)
        yield from routes
        if folding.tied_share >= _MANY_TIES and not paths.is_counted:
            yield (
                f"Of the pairs of clusters, {percent(folding.tied_share)} form within one lag. "
                "They share the place, and the intervals allow for either order; a shorter lag "
                "parts them."
            )
        elif folding.tied_share >= _MANY_TIES:
            yield (
                f"Of the pairs of clusters, {percent(folding.tied_share)} {verb} in the same frame."
            )
        if (paths.sample.formation_frames >= 0).any(axis=1).sum() < FEW_EVENTS:
            yield "With so few events the order is tentative."
    yield from _describe_bystanders(folding, real)
    if not paths.is_counted:
        return
    shares = folding.shares
    ranked = shares if folding.timing == "states" else shares[folding.formation.takes_part]
    ranked = only_real(ranked, real)
    for column, state in (("preformed", "formed throughout"), ("unformed", "left unformed")):
        if len(counts := ranked[column][ranked[column] > 0]):
            (number, count), *others = counts.items()
            parts = [f"Cluster {number} is {state} in {count} of the {paths}"]
            parts += [f"cluster {number} in {count}" for number, count in others]
            yield f"{listing(parts)}; such events give a cluster no rank."


def describe_routes(
    routes: list[Route], folding: FoldingPathways, real: Real = None
) -> Iterator[str]:
    """Describe the routes, in the direction of unfolding if ``folding`` is the unfolding."""
    total, verb = sum(len(route.paths) for route in routes), "form"
    paths = f"{total:,} transition paths" if total else "model's transition paths"
    if len(routes) == 1:
        if (total or 2 * folding.ensemble.n_crossings) < _ENOUGH_FOR_ONE_ROUTE:
            yield f"The {paths} are too few to tell whether they take separate routes."
        else:
            yield f"The {paths} show no separate routes, although a rare one could be missed."
        return
    if routes:
        yield f"The {paths} take {len(routes)} routes."
    for number, route in enumerate(routes, 1):
        order = [k + 1 for k in route.order.tolist() if real is None or k + 1 in real]
        if folding.is_unfolding:
            order, verb = order[::-1], "break"
        text = (
            f"Route {number} has {percent(route.share)} of them (95 % interval "
            f"{100 * route.low:.0f}–{percent(route.high)})"
        )
        if len(order) > 1:
            text += f"; on average its clusters {verb} in the order {', '.join(map(str, order))}"
        yield f"{text}."


def describe_way_back(folding: FoldingPathways, real: Real = None) -> Iterator[str]:
    """The order of unfolding in a run that also folds, if there are enough events for one."""
    if back := way_back(folding):
        for place in ("first", "last"):
            yield from _describe_place(back, place, "break", real)


def as_text(folding: FoldingPathways) -> str:
    if folding.is_unfolding:
        return printable(" ".join([*describe_events(folding), *describe_order(folding)]))
    main, paths = main_direction(folding), folding.ensemble
    routes = paths.routes() if main.leaders and "routes" not in paths.obstacles else []
    order = [*describe_order(main, describe_routes(routes, main)), *describe_way_back(folding)]
    return printable(" ".join([*describe_events(folding), *order]))
