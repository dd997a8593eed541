"""How the clusters move, in sentences."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._support.encoding import printable
from .._support.messages import counted
from ..results.derived.motions import ClusterMotions

_MOST_DESCRIBED = 3
#: With fewer crossings, a slow drift can pass for two states.
FEW_SWITCHES = 10


def describe_size(motions: ClusterMotions, number: int) -> str:
    """Give a motion's size, as in ``LYS15-ARG39 changes by 4.1 Å, from 4.0 to 8.1 Å``."""
    size, unit = motions.sizes.loc[number], f" {motions.unit}".rstrip().replace(" °", "°")
    digits = max(1 - int(np.floor(np.log10(size["change"] or 1))), 0)
    change, low, high = (f"{size[name]:.{digits}f}" for name in ("change", "low", "high"))
    if not motions.has_signs:
        return f"{size['feature']} moves by {change}{unit}"
    return f"{size['feature']} changes by {change}{unit}, from {low} to {high}{unit}"


def _directions(motions: ClusterMotions, number: int) -> str:
    up, down = ((sign * motions.loadings[number] > 0).sum() for sign in (1, -1))
    if not motions.has_signs:
        return ""
    if not down:
        return f"; its {counted(up, motions.noun)} grow and shrink together"
    return (
        f"; of its {up + down} {motions.noun}s, {down} "
        f"{'moves' if down == 1 else 'move'} against the rest"
    )


def describe_way(motions: ClusterMotions, number: int) -> str:
    two_state, switches = motions.table.loc[number, ["two_state", "switches"]]
    if not two_state:
        return "shows no clear two-state behaviour"
    if not motions.timeline.is_ordered:
        return "has two states"
    if switches >= FEW_SWITCHES:
        return f"switches {switches:,} times between two states"
    return f"changes only {times(switches)} between two levels, which could be drift"


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def sentences(motions: ClusterMotions, numbers: Iterable[int]) -> Iterator[str]:
    for number in numbers:
        yield (
            f"Cluster {number} {describe_way(motions, number)}{_directions(motions, number)}. "
            f"In it, {describe_size(motions, number)}."
        )


def main_sentences(motions: ClusterMotions, numbers: Iterable[int]) -> list[str]:
    return list(sentences(motions, list(numbers)[:_MOST_DESCRIBED]))


def summary(motions: ClusterMotions, numbers: Iterable[int]) -> str:
    return " ".join(main_sentences(motions, numbers))


def as_text(motions: ClusterMotions) -> str:
    if not len(motions.table):
        return "There is no cluster, and so no motion."
    rows = motions.table.reset_index().to_string(index=False, float_format="{:.2f}".format)
    return printable(f"{summary(motions, motions.table.index)}\n\n{rows}")
