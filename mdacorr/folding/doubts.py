"""Warnings that the events may not be folding."""

from collections.abc import Iterator

from .._support.messages import counted, option
from .events import FoldingEvents

_HANDFUL = 10
_TOO_MANY, _FALLING = 1.25, 1.2


def name_of(folding: FoldingEvents) -> str:
    return "Q" if folding.on_q else "the order parameter"


def why_one_state(folding: FoldingEvents) -> str:
    found = folding.distribution
    if found.two_states():
        return f"Both state boundaries lie on one of the two peaks of {name_of(folding)}"
    if found.two_peaks() and folding.on_q:
        return "The state boundaries separate two substates that differ by few contacts"
    return f"The state boundaries cut through a single peak of {name_of(folding)}"


def _doubts_about_count(folding: FoldingEvents) -> Iterator[str]:
    course, words = folding.course, folding.words
    counts = len(folding.events), len(folding.unfolding_events)
    if folding.given or not any(counts) or (cores := course.automatic_cores()) is None:
        return
    deep = course.count_events(cores)
    for noun, own, other in zip(
        (f"{words.folding} event", f"{words.unfolding} event"), counts, deep
    ):
        if own > _TOO_MANY * other:
            yield (
                f"These state boundaries count {counted(own, noun)}, and automatic ones {other:,}: "
                f"the rest may be failed attempts. Use {option('unfolded', 'auto')} and "
                f"{option('folded', 'auto')}, or mdacorr fold."
            )
            break
    most, least = (course.count_events(course.automatic_cores(depth)) for depth in (0.5, 0.1))
    if sum(most) > _FALLING * sum(deep) and sum(deep) > max(_FALLING * sum(least), sum(least) + 2):
        way = int(most[1] > 2 * most[0])
        yield (
            f"The count of {words.unfolding if way else words.folding} events keeps falling as the "
            f"state boundaries move apart: from {most[way]:,} with boundaries at the two states' "
            f"medians to {least[way]:,} at their outer tenths. The states have substates or no "
            "clear barrier, so quote that range."
        )


def doubts_about(folding: FoldingEvents) -> Iterator[str]:
    """Reasons why the events may not be folding."""
    if folding.from_macrostates or folding.has_two_structures:
        return
    if folding.cuts_one_state:
        yield (
            f"{why_one_state(folding)}, so the events may be mere fluctuations. With "
            f"{option('unfolded', 'auto')} and {option('folded', 'auto')}, events are counted only "
            "between two states."
        )
    elif not (folding.domains or folding.runs_are_short):
        yield from _doubts_about_count(folding)
    if folding.states.weights is not None and len(folding.events):
        yield (
            "The events are counted as they happened, without the weights. Biased dynamics need "
            "not keep the order or the times of unbiased folding."
        )
    count = folding.states.n_features
    if folding.on_q and not folding.given and len(folding.events) and count < _HANDFUL:
        yield (
            f"Q rests on only {counted(count, 'feature')}, so the fluctuations of a few can pass "
            f"for {folding.words.folding}. Analyse more, or give an order_parameter such as an "
            "RMSD."
        )
