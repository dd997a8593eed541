"""The folding result in sentences."""

from collections import Counter
from collections.abc import Iterator
from math import factorial, prod

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from .._support.encoding import printable
from .._support.messages import counted, listing
from ..folding.cores import LEAST_FOLDING
from ..folding.doubts import name_of, why_one_state
from ..folding.events import FoldingEvents
from ..folding.order import FormationOrder
from ..timeline.units import format_time

_FEW_EVENTS = 10
_CLEAR_RISE = 0.25
_BY_CHANCE = 0.01
#: A pathway that fewer of the events take is not worth a sentence.
_COMMON = 0.2


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def _drifts(folding: FoldingEvents) -> bool:
    """Whether Q covers more ground, or ends further from its start, than one state explains."""
    q = folding.order_parameter
    tenths = [
        (q[part], max((part.stop - part.start) // 10, 1))
        for part in folding.states.timeline.stretches
    ]
    change = np.mean([run[-count:].mean() - run[:count].mean() for run, count in tenths])
    return abs(change) >= LEAST_FOLDING or np.ptp(np.percentile(q, [1, 99])) >= 2 * LEAST_FOLDING


def _describe_absence(folding: FoldingEvents, extent: str) -> Iterator[str]:
    """What the order parameter does in a run without any event."""
    values, name = folding.order_parameter, name_of(folding)
    span = f"ranges from {values.min():.2f} to {values.max():.2f}"
    if (states := folding.course.two_states) is None:
        if folding.on_q and not _drifts(folding):
            yield (
                f"The protein stays in one state, with no folding event in the {extent}: Q, the "
                f"share of the features formed, {span}."
            )
        else:
            yield f"The {extent} hold no folding event: {name} {span} without two distinct states."
        return
    yield f"The {extent} hold no folding event{_between_cores(folding)}."
    cores = folding.course.automatic_cores()
    count = folding.course.count_events(cores)[0]
    text = f"But {name} has two states, near {states.low:.3g} and {states.high:.3g}"
    if cores and count:
        yield (
            f"{text}: unfolded='auto' and folded='auto' put the cores at {cores[0]:.3g} and "
            f"{cores[1]:.3g}, and find {counted(count, 'event')}."
        )
    else:
        yield f"{text}; no trajectory passes from the unfolded to the folded one."


def _between_cores(folding: FoldingEvents) -> str:
    if folding.cores is None:
        return ""
    (unfolded, folded), name = folding.cores, name_of(folding)
    below, above = ("≤", "≥") if folded > unfolded else ("≥", "≤")
    return f" (from {name} {below} {unfolded:.3g} to {name} {above} {folded:.3g})"


def describe_events(folding: FoldingEvents) -> Iterator[str]:
    timeline, cores = folding.states.timeline, _between_cores(folding)
    n_files = len(np.unique(timeline.file_index))
    extent = f"{len(timeline.times):,} frames" + (f" from {n_files} files" if n_files > 1 else "")
    n_events, n_back = len(folding.events), len(folding.unfolding_events)
    unfolding = counted(n_back, "unfolding event") if n_back else "no unfolding event"
    found = counted(n_events, "folding event") if n_events else "no folding event"
    if folding.given:
        yield f"The analysis covers {found}, given by the user, in {extent}."
    elif folding.only_fluctuates:
        yield (
            f"{why_one_state(folding)}: the {counted(n_events, 'passage')} between them{cores} in "
            f"the {extent} {'is a fluctuation' if n_events == 1 else 'are fluctuations'}, not "
            "folding."
        )
        return
    elif n_events or n_back:
        yield f"The {extent} hold {found}{cores} and {unfolding}."
    else:
        yield from _describe_absence(folding, extent)
    if folding.cuts_one_state:
        yield f"{why_one_state(folding)}, so these may be mere fluctuations."
    if n_events:
        yield from _describe_times(folding)


def _describe_times(folding: FoldingEvents) -> Iterator[str]:
    unit = folding.states.time_unit
    # Without a frame inside it, a path may be any shorter than the time between two frames.
    bound = "at most " if np.median(np.diff(folding.events)) < 2 else ""
    path = f"The median folding path takes {bound}{format_time(np.median(folding.durations), unit)}"
    if folding.given:
        yield f"{path}."
    elif np.isfinite(waiting := folding.median_waiting_time):
        yield f"{path}, after {format_time(waiting, unit)} in the unfolded stay."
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


def describe_order(folding: FormationOrder, brief: bool = False) -> Iterator[str]:
    """``brief`` leaves out the details that change no conclusion."""
    n_events, n_clusters = folding.formation_frames.shape
    if not n_events or folding.only_fluctuates:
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
        yield from () if brief else _describe_pathways(folding)
        if folding.tied_share >= 0.05 and not brief:
            yield f"Of the pairs of clusters, {_percent(folding.tied_share)} tie."
        if timed < _FEW_EVENTS:
            yield "With so few events the order is tentative."
    yield from _describe_bystanders(folding)
    ranked = shares if folding.timing == "states" else shares[folding.formation.takes_part]
    for column, state in (("preformed", "formed throughout"), ("unformed", "left unformed")):
        counts = ranked[column][ranked[column] > 0]
        if len(counts) and not brief:
            cases = listing(f"cluster {number} in {count}" for number, count in counts.items())
            yield f"Not ranked because {state}: {cases} of the {counted(n_events, 'event')}."


def as_text(folding: FormationOrder) -> str:
    return printable(" ".join([*describe_events(folding), *describe_order(folding)]))
