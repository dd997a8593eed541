"""How fast the clusters respond, in sentences."""

from collections.abc import Iterator

from .._support.encoding import printable
from .._support.messages import numbered
from ..results.derived.responses import Response
from ..timeline.units import format_time


def _place(response: Response, place: str, number: int, others: list[int]) -> str:
    row, rest = response.table.loc[number], response.table.loc[others]
    value, low, high = (
        format_time(row[name], response.time_unit, 2)
        for name in ("half_time", "half_time_low", "half_time_high")
    )
    overlaps = (rest["half_time_low"] <= row["half_time_high"]) & (
        rest["half_time_high"] >= row["half_time_low"]
    )
    text = f"Cluster {number} responds{place}, with a half-time of {value}"
    text += f" (95 % interval {low} to {high})"
    if overlaps.any():
        text += f"; it overlaps that of {numbered('cluster', rest.index[overlaps])}"
    return f"{text}."


def sentences(response: Response) -> Iterator[str]:
    order, silent = response.order, response.table.index[~response.table["responds"]]
    if len(order) == 1:
        yield _place(response, "", order[0], [])
    elif order:
        ranking = " > ".join(map(str, order))
        yield f"Over {response.n_replicas:,} replicas, the order of the half-times is {ranking}."
        yield _place(response, " first", order[0], order[1:])
        yield _place(response, " last", order[-1], order[:-1])
    if len(silent):
        yield f"The response of {numbered('cluster', silent)} is no larger than its noise."
    elif not order:
        yield "There is no cluster, and so no response."


def as_text(response: Response) -> str:
    rows = response.table.reset_index().to_string(
        index=False, float_format="{:.3g}".format, na_rep="-"
    )
    return printable(" ".join(sentences(response)) + f"\n\n{rows}" * bool(len(response.table)))
