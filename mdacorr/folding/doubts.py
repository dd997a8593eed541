"""Warnings that the events may not be folding."""

from collections.abc import Iterator

from .._support.messages import counted
from .events import FoldingEvents

_HANDFUL = 10


def name_of(folding: FoldingEvents) -> str:
    return "Q" if folding.on_q else "the order parameter"


def why_one_state(folding: FoldingEvents) -> str:
    found = folding.distribution
    if found.two_states():
        return f"Both cores lie on one of the two peaks of {name_of(folding)}"
    if found.two_peaks() and folding.on_q:
        return "The cores separate two substates that differ by few contacts"
    return f"The cores cut through a single peak of {name_of(folding)}"


def doubts_about(folding: FoldingEvents) -> Iterator[str]:
    """Reasons why the events may not be folding."""
    if folding.cuts_one_state:
        yield (
            f"{why_one_state(folding)}, so the events may be mere fluctuations. With "
            "unfolded='auto' and folded='auto', events are counted only between two states."
        )
    if folding.states.weights is not None and len(folding.events):
        yield (
            "The events are counted as they happened, without the weights. Biased dynamics need "
            "not keep the order or the times of unbiased folding."
        )
    count = folding.states.n_features
    if folding.on_q and not folding.given and len(folding.events) and count < _HANDFUL:
        yield (
            f"Q rests on only {counted(count, 'feature')}, so the flicker of a few can pass for "
            "folding. Analyse more, or give an order_parameter such as an RMSD."
        )
