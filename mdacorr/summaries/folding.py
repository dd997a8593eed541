"""The folding events, their times or their absence, in sentences."""

from collections.abc import Iterator

import numpy as np

from .._support.messages import counted, numbered, option
from ..folding.cores import LEAST_FOLDING
from ..folding.doubts import name_of, why_one_state
from ..folding.events import FoldingEvents
from ..paths.pathways import FoldingPathways
from ..timeline.units import format_time
from .markov import describe_model

_MANY_RUNS = 10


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
    words = folding.words
    values, name = folding.order_parameter, name_of(folding)
    span = f"ranges from {values.min():.2f} to {values.max():.2f}"
    if (states := folding.course.two_states) is None:
        if folding.on_q and not _drifts(folding):
            yield (
                f"The run stays in one state of Q, with no {words.folding} event in the {extent}: "
                f"Q, the share of the features formed, {span}."
            )
        else:
            yield (
                f"The {extent} hold no {words.folding} event: {name} {span} without two distinct "
                "states."
            )
        return
    yield f"The {extent} hold no {words.folding} event{_between_cores(folding)}."
    cores = folding.course.automatic_cores()
    count = folding.course.count_events(cores)[0]
    text = f"But {name} has two states, near {states.low:.3g} and {states.high:.3g}"
    if cores and count:
        yield (
            f"{text}: {option('unfolded', 'auto')} and {option('folded', 'auto')} put the cores at "
            f"{cores[0]:.3g} and {cores[1]:.3g}, and find {counted(count, 'event')}."
        )
    else:
        yield f"{text}; no trajectory passes from the {words.unfolded} to the {words.folded} one."


def _between_cores(folding: FoldingEvents, backwards: bool = False) -> str:
    if folding.cores is None:
        return ""
    if folding.from_macrostates:
        return " (between two macrostates, which Q alone cannot tell apart)"
    (start, end), name = folding.cores[:: -1 if backwards else 1], name_of(folding)
    below, above = ("≤", "≥") if end > start else ("≥", "≤")
    return f" (from {name} {below} {start:.3g} to {name} {above} {end:.3g})"


def _describe_domains(folding: FoldingEvents) -> str:
    states, parts = folding.states, []
    for part in folding.domains:
        shares = np.array([np.isin(members, part).mean() for members in states.members])
        numbers = states.cluster_ids[shares > 0.5] + 1
        named = f" ({numbered('cluster', numbers)})" * bool(len(numbers))
        parts.append(f"{counted(len(part), 'feature')}{named}")
    return (
        f"Two parts {folding.words.fold} independently, one of {parts[0]} and one of {parts[1]}. A "
        "path of Q includes the wait for the second, so no order and no time is given. Analyse "
        f"each part alone: select its residues with {option('select')}, or its columns of a table."
    )


def _describe_samples(folding: FoldingEvents) -> Iterator[str]:
    name, values = name_of(folding).capitalize(), folding.order_parameter
    if (states := folding.course.two_states) is None:
        span = f"{values.min():.2f} to {values.max():.2f}"
        yield f"{name} ranges from {span}, without two distinct states."
    else:
        yield f"{name} has two states, near {states.low:.3g} and {states.high:.3g}."


def describe_events(folding: FoldingPathways, may_try_a_model: bool = True) -> Iterator[str]:
    words = folding.words
    timeline, cores = folding.states.timeline, _between_cores(folding, folding.is_unfolding)
    n_files = len(np.unique(timeline.file_index))
    extent = f"{len(timeline.times):,} frames" + (f" from {n_files} files" if n_files > 1 else "")
    if folding.has_two_structures:
        yield (
            "Q has two levels, but the frames of low Q have about as many firm contacts as those "
            f"of high Q. So the change between them is no {words.folding}, and gets no "
            "order, time or free energy."
        )
        return
    if not timeline.is_ordered:
        yield from _describe_samples(folding)
        return
    if model := folding.ensemble.model:
        yield from describe_model(model, folding.ensemble, _between_cores(folding))
        if folding.domains:
            yield _describe_domains(folding)
        return
    n_events, n_back = len(folding.events), len(folding.unfolding_events)
    unfolding = (
        counted(n_back, f"{words.unfolding} event") if n_back else f"no {words.unfolding} event"
    )
    found = counted(n_events, f"{words.folding} event") if n_events else f"no {words.folding} event"
    if folding.is_unfolding:
        yield f"The {extent} hold {unfolding}{cores}."
    elif folding.given:
        yield f"The analysis covers {found}, given by the user, in {extent}."
    elif folding.only_fluctuates:
        yield (
            f"{why_one_state(folding)}: the {counted(n_events, 'crossing')} between them{cores} in "
            f"the {extent} {'is a fluctuation' if n_events == 1 else 'are fluctuations'}, not "
            f"{words.folding}."
        )
        return
    elif n_back and not n_events:
        yield f"The {extent} hold {unfolding}{_between_cores(folding, True)} and {found}."
    elif n_events:
        yield f"The {extent} hold {found}{cores} and {unfolding}."
    elif folding.runs_are_short or folding.domains:
        yield f"The {extent} hold {found}."
    else:
        yield from _describe_absence(folding, extent)
        if (
            may_try_a_model
            and len(timeline.replica_bounds) > _MANY_RUNS
            and (folding.course.two_states or _drifts(folding))
        ):
            yield (
                f"If the runs are too short to {words.fold}, {option('lag')} can join such runs in "
                "a Markov model."
            )
    if folding.cuts_one_state:
        yield f"{why_one_state(folding)}, so these may be mere fluctuations."
    if folding.domains:
        yield _describe_domains(folding)
    elif len(timeline.swaps):
        yield (
            f"No event crosses the {len(timeline.swaps):,} swaps between replicas, so only the "
            f"fast ones are seen, and no time{' and no order' * folding.runs_are_short} is given."
        )
    elif folding.runs_are_short:
        model_advice = f"{option('lag')} can join such runs in a Markov model. "
        yield (
            f"The {len(timeline.lengths):,} runs are shorter than a {words.folding} path: far more "
            "start or end between the two states than pass from one to the other. Any that do are "
            "the fastest few, so no order and no time is given. "
            f"{model_advice if may_try_a_model else ''}If the files are parts of one run, say "
            f"{option('continuous', True)}."
        )
    elif n_events or n_back:
        yield from _describe_times(folding if n_events else folding.unfolding)


def _describe_times(folding: FoldingEvents) -> Iterator[str]:
    words = folding.words
    unit = folding.states.time_unit
    # Without a frame inside it, a path may be any shorter than the time between two frames.
    bound = "at most " if np.median(folding.frames_midway(folding.events)) < 1 else ""
    stay = f"{words.folded} stay" if folding.is_unfolding else f"{words.unfolded} stay"
    duration = format_time(np.median(folding.durations), unit)
    path = f"The median {folding.process_name} path takes {bound}{duration}"
    if folding.given:
        yield f"{path}."
    elif np.isfinite(waiting := folding.median_waiting_time):
        yield f"{path}, after {format_time(waiting, unit)} in the {stay}."
    else:
        yield f"{path}."
        yield f"The median waiting time is not reached: the files end before most {stay}s do."
