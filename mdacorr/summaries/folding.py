"""The folding events, their times or their absence, in sentences."""

from collections.abc import Iterator

import numpy as np

from .._support.messages import counted, numbered, option
from ..folding.cores import LEAST_FOLDING, TwoStates
from ..folding.doubts import name_of, why_one_state
from ..folding.events import FoldingEvents
from ..paths.pathways import FoldingPathways
from ..timeline.units import format_time
from .markov import describe_model
from .motions import times

_MANY_RUNS = 10
_RARE = 0.1


def _drifts(folding: FoldingEvents) -> bool:
    """Whether Q covers more ground, or ends further from its start, than one state explains."""
    q = folding.states.q
    tenths = [
        (q[part], max((part.stop - part.start) // 10, 1))
        for part in folding.states.timeline.stretches
    ]
    change = np.mean([run[-count:].mean() - run[:count].mean() for run, count in tenths])
    return abs(change) >= LEAST_FOLDING or np.ptp(q) >= 2 * LEAST_FOLDING


def hardly_moves(folding: FoldingEvents) -> bool:
    """Whether Q changes so little that the run can be said not to fold."""
    return folding.course.two_states is None and not _drifts(folding)


def span_of(values: np.ndarray) -> str:
    return f"from {values.min():.2f} to {values.max():.2f}"


def _describe_passages(folding: FoldingEvents) -> Iterator[str]:
    """Say what a Q without two states does, and how its passages can still be counted."""
    q, words = folding.order_parameter, folding.words
    low, high = np.round(TwoStates(q.min(), q.max()).inside(1 / 5), 2).tolist()
    rises, falls = folding.course.count_events((low, high))
    if not rises + falls:
        return
    yield (
        f"Q rises {times(rises)} from below {low:g} to above {high:g}, and falls back "
        f"{times(falls)}."
    )
    shares = {words.unfolded: np.mean(q <= low), words.folded: np.mean(q >= high)}
    rare = min(shares, key=shares.__getitem__)
    if not folding.distribution.has_valley((low, high)):
        yield (
            f"Its distribution shows no barrier, as in downhill {words.folding}, or where several "
            f"parts {words.fold} independently."
        )
    elif shares[rare] < _RARE:
        yield f"The {rare} state is rare: it holds {100 * shares[rare]:.2g} % of the frames."
    yield f"{option('unfolded', low)} and {option('folded', high)} count these passages as events."


def _describe_absence(folding: FoldingEvents, extent: str) -> Iterator[str]:
    """What the order parameter does in a run without any event."""
    words, name = folding.words, name_of(folding)
    if (states := folding.course.two_states) is None:
        yield (
            f"In the {extent}, {name} ranges {span_of(folding.order_parameter)} without two "
            f"separate states, so no {words.folding} event is counted."
        )
        if folding.on_q and np.ptp(folding.order_parameter) >= 2 * LEAST_FOLDING:
            yield from _describe_passages(folding)
        return
    yield f"The {extent} hold no {words.folding} event{_between_cores(folding)}."
    cores = folding.course.automatic_cores()
    count = folding.course.count_events(cores)[0]
    text = f"But {name} has two states, near {states.low:.3g} and {states.high:.3g}"
    if cores and count:
        yield (
            f"{text}: {option('unfolded', 'auto')} and {option('folded', 'auto')} put the state "
            f"boundaries at {cores[0]:.3g} and {cores[1]:.3g}, and find {counted(count, 'event')}."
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
        "transition of Q includes the wait for the second, so no order and no time is given. "
        f"Analyse each part alone: select its residues with {option('select')}, or its columns of "
        "a table."
    )


def _describe_samples(folding: FoldingEvents) -> Iterator[str]:
    name, values = name_of(folding).capitalize(), folding.order_parameter
    if (states := folding.course.two_states) is None:
        yield f"{name} ranges {span_of(values)}, without two distinct states."
    else:
        yield f"{name} has two states, near {states.low:.3g} and {states.high:.3g}."


def define_q(noun: str) -> str:
    return f"Q is the fraction of the {noun}s that are formed."


def describe_events(
    folding: FoldingPathways, may_try_a_model: bool = True, brief: bool = False
) -> Iterator[str]:
    """Describe the events. ``brief`` leaves out the details that change no conclusion."""
    words = folding.words
    timeline, cores = folding.states.timeline, _between_cores(folding, folding.is_unfolding)
    n_files = len(np.unique(timeline.file_index))
    extent = f"{len(timeline.times):,} frames" + (f" from {n_files:,} files" if n_files > 1 else "")
    if folding.has_two_structures:
        yield (
            "Q has two levels, but the frames of low Q have about as many persistent contacts as "
            f"those of high Q. So the change between them is no {words.folding}, and gets no "
            "order, time or free energy."
        )
        return
    if not timeline.is_ordered:
        yield from _describe_samples(folding)
        return
    if model := folding.ensemble.model:
        yield from describe_model(model, folding.ensemble, _between_cores(folding), brief)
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
            f"The {len(timeline.lengths):,} runs are shorter than a transition path: far more "
            "start or end between the two states than pass from one to the other. Any that do are "
            "the fastest few, so no order and no time is given. "
            f"{model_advice if may_try_a_model else ''}If the files are parts of one run, say "
            f"{option('continuous', True)}."
        )
    elif (n_events or n_back) and not brief:
        yield from _describe_times(folding if n_events else folding.unfolding)


def _describe_times(folding: FoldingEvents) -> Iterator[str]:
    words = folding.words
    unit = folding.states.time_unit
    # Without a frame inside it, a path may be any shorter than the time between two frames.
    bound = "at most " if np.median(folding.frames_midway(folding.events)) < 1 else ""
    state = f"the {words.folded if folding.is_unfolding else words.unfolded} state"
    duration = format_time(np.median(folding.durations), unit)
    yield f"The median transition path of {folding.process_name} takes {bound}{duration}."
    if folding.given:
        return
    if np.isfinite(waiting := folding.median_waiting_time):
        yield f"The median dwell time in {state} is {format_time(waiting, unit)}."
    else:
        yield (
            f"The median dwell time is not reached: the files end before most visits to {state} do."
        )
