"""The order in which the clusters form, and break, in sentences."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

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
_FLICKERS = 0.3


def _describe_place(folding: FoldingPathways, place: str, verb: str) -> str:
    ranked = folding.shares.sort_values(place, ascending=False, kind="stable")
    leader, *others = (row for _, row in ranked[ranked[place] > 0].head(2).iterrows())

    def interval(row: pd.Series) -> str:
        return f"{100 * row[f'{place}_low']:.0f}–{percent(row[f'{place}_high'])}"

    text = (
        f"Cluster {leader.name} {verb}s {place} in {percent(leader[place])} of the "
        f"{folding.ensemble.noun} (95 % interval {interval(leader)})"
    )
    for second in others:
        text += f", and cluster {second.name} in {percent(second[place])} ({interval(second)})"
        if second[f"{place}_high"] >= leader[f"{place}_low"]:
            text += "; these intervals overlap"
    return text + "."


def _why_unranked(unfolded: float, folded: float, words: Words) -> tuple[str, str]:
    """For one cluster, and for several."""
    state = (
        f"already there when {words.unfolded}"
        if unfolded >= 0.5
        else f"still loose when {words.folded}"
    )
    is_on_one_side = not unfolded < 0.5 < folded
    if folded - unfolded < LEAST_RISE:
        reason = f"no clear part in {words.folding}{f', being {state}' * is_on_one_side}"
        return f"takes {reason}", f"take {reason}"
    if is_on_one_side:
        return f"is {state}", f"are {state}"
    return "forms in only some events", "form in only some events"


def _describe_bystanders(folding: FoldingPathways) -> Iterator[str]:
    """Name the clusters that do not form with the protein."""
    levels = folding.shares[["unfolded_level", "folded_level"]][
        ~folding.ensemble.sample.formation.takes_part
    ]
    groups = defaultdict(list)
    for number, (unfolded, folded) in levels.iterrows():
        groups[_why_unranked(unfolded, folded, folding.words)].append(number)
    for (one, several), numbers in groups.items():
        if len(numbers) == 1:
            (before, after), words = map(percent, levels.loc[numbers[0]]), folding.words
            text = (
                f"Cluster {numbers[0]} {one} ({before} formed in the {words.unfolded} stays, "
                f"{after} in the {words.folded})"
            )
        else:
            text = f"Clusters {listing(numbers)} {several}"
        if folding.timing != "states":
            text += f", and {'is' if len(numbers) == 1 else 'are'} not ranked"
        yield f"{text}."


def _describe_leaders(folding: FoldingPathways, verb: str) -> Iterator[str]:
    yield _describe_place(folding, "first", verb)
    yield _describe_place(folding, "last", verb)
    yield from describe_flicker(folding)
    yield from _describe_stages(folding, verb)


def _describe_stages(folding: FoldingPathways, verb: str) -> Iterator[str]:
    table = folding.progress.sort_values("progress", ascending=False, kind="stable")
    state = "broken" if folding.is_unfolding else "formed"
    for stage, rows in table[table["stage"] != ""].groupby("stage"):
        numbers, shares = listing(rows.index), listing(map(percent, rows["progress"].clip(0, 1)))
        subject = f"Cluster {numbers} {verb}s" if len(rows) == 1 else f"Clusters {numbers} {verb}"
        yield (
            f"{subject} {stage}: on the paths {shares} {state} on average, against "
            f"{percent(table['progress'].mean())} for all ranked clusters."
        )


def describe_flicker(folding: FoldingPathways) -> Iterator[str]:
    words = folding.words
    first = folding.shares.loc[folding.leaders["first"]]
    if not folding.is_unfolding and first["unfolded_level"] > max(first["first_low"], _FLICKERS):
        yield (
            f"Cluster {first.name} is {percent(first['unfolded_level'])} formed even when "
            f"{words.unfolded}, so its flicker alone could put it first."
        )


def _why_no_order(folding: FoldingPathways, cause: str, verb: str) -> str:
    """Empty where the sentences about the events already give the cause."""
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
            "The frames are too far apart to resolve the order: the median path has "
            f"{counted(midway, 'frame')} well between the two states, and {ties} of the pairs of "
            "clusters tie. Save frames more often, or analyse all of them if you skipped some."
        )
    return ""


def describe_order(
    folding: FoldingPathways, brief: bool = False, routes: Iterable[str] = ()
) -> Iterator[str]:
    """``brief`` leaves out the details that change no conclusion."""
    paths, verb = folding.ensemble, "break" if folding.is_unfolding else "form"
    if cause := paths.obstacles.get("order"):
        if not (reason := _why_no_order(folding, cause, verb)):
            return
        yield reason
        if cause == "one cluster":
            return
    else:
        yield from _describe_leaders(folding, verb)
        if not brief:
            yield from routes
        if folding.tied_share >= _MANY_TIES and not paths.is_counted:
            yield (
                f"Of the pairs of clusters, {percent(folding.tied_share)} form within one lag. "
                "They share the place, and the intervals allow for either order; a shorter lag "
                "parts them."
            )
        elif folding.tied_share >= _MANY_TIES and not brief:
            yield f"Of the pairs of clusters, {percent(folding.tied_share)} tie."
        if (paths.sample.formation_frames >= 0).any(axis=1).sum() < FEW_EVENTS:
            yield "With so few events the order is tentative."
    yield from _describe_bystanders(folding)
    if brief or not paths.is_counted:
        return
    shares = folding.shares
    ranked = shares if folding.timing == "states" else shares[folding.formation.takes_part]
    for column, state in (("preformed", "formed throughout"), ("unformed", "left unformed")):
        if len(counts := ranked[column][ranked[column] > 0]):
            where = listing(f"cluster {number} in {count}" for number, count in counts.items())
            yield f"Not ranked because {state}: {where} of the {paths}."


def describe_routes(routes: list[Route], backwards: bool) -> Iterator[str]:
    """``backwards`` tells them as unfolding."""
    orders = [(route.order + 1).tolist()[:: -1 if backwards else 1] for route in routes]
    texts, verb = (
        [" > ".join(map(str, order)) for order in orders],
        "break" if backwards else "form",
    )
    total = sum(len(route.paths) for route in routes)
    paths = f"{total:,} paths" if total else "model's paths"
    if len(routes) == 1:
        mean = f"; on average the clusters {verb} in the order {texts[0]}" * bool(texts[0])
        yield f"The {paths} do not fall into separate routes{mean}."
    elif routes:
        yield f"The {paths} take {len(routes)} routes."
        for number, (route, order, text) in enumerate(zip(routes, orders, texts), 1):
            limits = f"{100 * route.low:.0f}–{percent(route.high)}"
            how = "its clusters keep no clear order"
            if order:
                how = f"it {verb}s cluster {order[0]} first and cluster {order[-1]} last ({text})"
            share = f"{percent(route.share)} of them (95 % interval {limits})"
            yield f"Route {number} has {share}; {how}."


def describe_way_back(folding: FoldingPathways) -> Iterator[str]:
    """The order of unfolding in a run that also folds, if there are enough events for one."""
    if back := way_back(folding):
        first, last = (_describe_place(back, place, "break") for place in ("first", "last"))
        yield f"In {folding.words.unfolding}, c{first[1:]}"
        yield last


def as_text(folding: FoldingPathways) -> str:
    if folding.is_unfolding:
        return printable(" ".join([*describe_events(folding), *describe_order(folding)]))
    main, paths = main_direction(folding), folding.ensemble
    routes = paths.routes() if main.leaders and "routes" not in paths.obstacles else []
    order = [
        *describe_order(main, False, describe_routes(routes, main.is_unfolding)),
        *describe_way_back(folding),
    ]
    return printable(" ".join([*describe_events(folding), *order]))
