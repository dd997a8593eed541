"""How the clusters move, in sentences."""

from collections.abc import Iterable, Iterator

from .._support.encoding import printable
from .._support.messages import counted
from ..results.derived.motions import ClusterMotions

_MOST_DESCRIBED = 3
#: With fewer passages, a slow drift can pass for two states.
_FEW_SWITCHES = 10


def _directions(motions: ClusterMotions, number: int) -> str:
    up, down = ((sign * motions.loadings[number] > 0).sum() for sign in (1, -1))
    if not motions.has_signs:
        return ""
    if not down:
        return f"; its {counted(up, motions.noun)} grow and shrink together"
    grow, shrink = ("grows" if up == 1 else "grow"), ("shrinks" if down == 1 else "shrink")
    return f"; {up} of its {motions.noun}s {grow} as {down} {shrink}"


def sentences(motions: ClusterMotions, numbers: Iterable[int]) -> Iterator[str]:
    for number in numbers:
        two_state, switches = motions.table.loc[number, ["two_state", "switches"]]
        if not two_state:
            how = "moves without two distinct states"
        elif not motions.timeline.is_ordered:
            how = "has two states"
        elif switches >= _FEW_SWITCHES:
            how = f"switches {switches:,} times between two states"
        else:
            how = f"has two levels with only {counted(switches, 'passage')}, which could be drift"
        yield f"Cluster {number} {how}{_directions(motions, number)}."


def main_sentences(motions: ClusterMotions, numbers: Iterable[int]) -> list[str]:
    return list(sentences(motions, list(numbers)[:_MOST_DESCRIBED]))


def summary(motions: ClusterMotions, numbers: Iterable[int]) -> str:
    return " ".join(main_sentences(motions, numbers))


def as_text(motions: ClusterMotions) -> str:
    if not len(motions.table):
        return "There is no cluster, and so no motion."
    rows = motions.table.reset_index().to_string(index=False, float_format="{:.2f}".format)
    return printable(f"{summary(motions, motions.table.index)}\n\n{rows}")
