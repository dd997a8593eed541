"""How fast the clusters respond, in sentences."""

from collections.abc import Iterator

from .._support.encoding import printable
from .._support.messages import listing, numbered
from ..inference.ties import among_highest, among_lowest
from ..results.derived.responses import Response
from ..timeline.units import format_time

_HALF_TIME = ["half_time", "half_time_low", "half_time_high"]


def _half_time(response: Response, number: int) -> str:
    value, low, high = (
        format_time(time, response.time_unit, 2) for time in response.table.loc[number, _HALF_TIME]
    )
    return f"a half-time of {value} (95 % interval {low} to {high})"


def _place(response: Response, place: str, numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"Cluster {numbers[0]} responds{place}, with {_half_time(response, numbers[0])}."
    times = response.table.loc[numbers, "half_time"]
    low, high = (format_time(time, response.time_unit, 2) for time in (times.min(), times.max()))
    return (
        f"Clusters {listing(numbers)} respond{place}, with half-times of {low} to {high} that do "
        "not differ significantly."
    )


def sentences(response: Response) -> Iterator[str]:
    order, silent = response.order, response.table.index[~response.table["responds"]]
    if order:
        yield f"The response is the mean over {response.n_replicas:,} replicas."
        estimates = response.table.loc[order, _HALF_TIME]
        first, last = (
            [order[row] for row in end(estimates)] for end in (among_lowest, among_highest)
        )
        if len(first) == len(order):
            yield _place(response, "", first)
        else:
            yield _place(response, " first", first)
        if not set(first) & set(last):
            yield _place(response, " last", last)
    if len(silent):
        yield f"The response of {numbered('cluster', silent)} is no larger than its noise."
    elif not order:
        yield "There is no cluster, and so no response."


def as_text(response: Response) -> str:
    rows = response.table.reset_index().to_string(
        index=False, float_format="{:.3g}".format, na_rep="-"
    )
    return printable(" ".join(sentences(response)) + f"\n\n{rows}" * bool(len(response.table)))
