"""The folding result in sentences."""

from collections import Counter
from collections.abc import Iterator
from math import factorial, prod

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from .._support.messages import counted, listing
from .events import FoldingEvents
from .order import FormationOrder
from .stays import advice_without_events

_FEW_EVENTS = 10
_CLEAR_RISE = 0.25
_BY_CHANCE = 0.01
#: A pathway that fewer of the events take is not worth a sentence.
_COMMON = 0.2


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def _time(value: float, unit: str) -> str:
    number = f"{value:.4g}" if value < 1e4 else f"{value:,.0f}"
    return "1 frame" if (number, unit) == ("1", "frames") else f"{number} {unit}"


def describe_events(folding: FoldingEvents) -> Iterator[str]:
    timeline, (unfolded, folded) = folding.states.timeline, folding.cores
    name = "Q" if folding.on_q else "the order parameter"
    below, above = ("≤", "≥") if folded > unfolded else ("≥", "≤")
    cores = f"from {name} {below} {unfolded:g} to {name} {above} {folded:g}"
    n_files = len(np.unique(timeline.file_index))
    extent = f"{len(timeline.times):,} frames" + (f" from {n_files} files" if n_files > 1 else "")
    n_back = len(folding.unfolding_events)
    unfolding = counted(n_back, "unfolding event") if n_back else "no unfolding event"
    found = counted(len(folding.events), "folding event")
    if folding.given:
        yield f"The analysis covers {found}, given by the user, in {extent}."
    elif len(folding.events):
        yield f"The {extent} hold {found} ({cores}) and {unfolding}."
    else:
        yield f"The {extent} hold no folding event ({cores}) and {unfolding}."
        described = "Q, the share of the features formed," if folding.on_q else "It"
        yield advice_without_events(
            folding.order_parameter, described, unfolded, folded, timeline.bounds
        )
    if len(folding.events):
        yield from _describe_times(folding)


def _describe_times(folding: FoldingEvents) -> Iterator[str]:
    unit = folding.states.time_unit
    # Without a frame inside it, a path may be any shorter than the time between two frames.
    bound = "at most " if np.median(np.diff(folding.events)) < 2 else ""
    path = f"The median folding path takes {bound}{_time(np.median(folding.durations), unit)}"
    if folding.given:
        yield f"{path}."
    elif np.isfinite(waiting := folding.median_waiting_time):
        yield f"{path}, after {_time(waiting, unit)} in the unfolded stay."
    else:
        yield f"{path}."
        yield "The median waiting time is not reached: the files end before most unfolded stays do."


def _describe_place(shares: pd.DataFrame, place: str) -> str:
    ranked = shares.sort_values(place, ascending=False, kind="stable")
    leader, *others = (row for _, row in ranked[ranked[place] > 0].head(2).iterrows())

    def interval(row: pd.Series) -> str:
        return f"{100 * row[f'{place}_low']:.0f}–{_percent(row[f'{place}_high'])}"

    text = (
        f"Cluster {leader.name} forms {place} in {_percent(leader[place])} of the events "
        f"(95 % interval {interval(leader)})"
    )
    for second in others:
        text += f", and cluster {second.name} in {_percent(second[place])} ({interval(second)})"
        if second[f"{place}_high"] >= leader[f"{place}_low"]:
            text += "; these intervals overlap"
    return text + "."


def _describe_pathways(folding: FormationOrder) -> Iterator[str]:
    """The most common order, if random orders would not repeat one so often."""
    counts = Counter(filter(None, folding.orders))
    (groups, count), total = counts.most_common(1)[0], counts.total()
    n_orders = factorial(sum(map(len, groups))) // prod(factorial(len(group)) for group in groups)
    chance = float(min(n_orders, 10**100)) * bdtrc(count - 1, total, 1 / min(n_orders, 10**100))
    if chance < _BY_CHANCE and count >= _COMMON * total:
        yield (
            f"The most common of {counted(len(counts), 'distinct pathway')}, "
            if len(counts) > 1
            else "A single pathway, "
        ) + f"{folding.pathways['pathway'][0]}, is taken in {count} of the {total} events."


def _describe_bystanders(folding: FormationOrder) -> Iterator[str]:
    """Name the clusters that do not form with the protein."""
    levels = folding.shares[["unfolded_level", "folded_level"]][~folding.formation.takes_part]
    level = levels["folded_level"] - levels["unfolded_level"] < _CLEAR_RISE
    for rows, one, several in (
        (levels[level], "takes no clear part in folding", "take no clear part in folding"),
        (levels[~level], "forms in only some events", "form in only some events"),
    ):
        if len(rows) == 1:
            text = "Cluster {} {} ({} formed in the unfolded stays, {} in the folded)".format(
                rows.index[0], one, *map(_percent, rows.iloc[0])
            )
        else:
            text = f"Clusters {listing(rows.index)} {several}"
        if len(rows) and folding.timing == "states":
            yield f"{text}."
        elif len(rows):
            yield f"{text}, and {'is' if len(rows) == 1 else 'are'} not ranked."


def describe_order(folding: FormationOrder) -> Iterator[str]:
    n_events, n_clusters = folding.formation_frames.shape
    if not n_events:
        return
    if n_clusters < 2:
        yield "An order of formation needs at least two clusters."
        return
    shares, has_time = folding.shares, folding.formation_frames >= 0
    timed = has_time.any(axis=1).sum()
    if not timed:
        yield "No cluster forms during these events, so there is no order."
    elif has_time.any(axis=0).sum() == 1:
        number = shares.index[has_time.any(axis=0)][0]
        yield f"Only cluster {number} forms during these events, so there is no order."
    elif not folding.resolved:
        yield (
            "The frames are too far apart to resolve the order: the median path has "
            f"{counted(int(np.median(np.diff(folding.events))) - 1, 'frame')} inside it, and "
            f"{_percent(folding.tied_share)} of the pairs of clusters tie. Save frames more often, "
            "or analyse all of them if you skipped some."
        )
    else:
        yield _describe_place(shares, "first")
        yield _describe_place(shares, "last")
        yield from _describe_pathways(folding)
        if folding.tied_share >= 0.05:
            yield f"Of the pairs of clusters, {_percent(folding.tied_share)} tie."
        if timed < _FEW_EVENTS:
            yield "With so few events the order is tentative."
    yield from _describe_bystanders(folding)
    ranked = shares if folding.timing == "states" else shares[folding.formation.takes_part]
    for column, state in (("preformed", "formed throughout"), ("unformed", "left unformed")):
        counts = ranked[column][ranked[column] > 0]
        if len(counts):
            cases = listing(f"cluster {number} in {count}" for number, count in counts.items())
            yield f"Not ranked because {state}: {cases} of the {counted(n_events, 'event')}."
