"""How the rows of tables follow each other: by the rules for the frames of a trajectory."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..timeline.succession import Succession, warn_of_missing_clocks
from ..timeline.timeline import Timeline, locate
from .replicas import Replica


def _starts(replicas: list[Replica]) -> np.ndarray:
    return np.cumsum([0, *(len(replica.values) for replica in replicas[:-1])])


def _are_alike(replicas: list[Replica], *rows: int) -> bool:
    owners, local = locate(_starts(replicas), np.array(rows))
    first, second = (replicas[owner].values[row] for owner, row in zip(owners, local))
    # Whole numbers, such as contacts as 0 and 1, are alike by chance too.
    return first.dtype.kind == "f" and np.array_equal(first, second) and bool((first % 1).any())


def _clock_of(replicas: list[Replica], continuous: bool | str) -> np.ndarray | None:
    """Join the tables' times. An index without a name never causes rows to be dropped or sorted."""
    known = [replica.clock is not None for replica in replicas]
    is_trusted = all(known) and all(replica.is_clock_named for replica in replicas)
    if not (is_trusted if continuous else any(known)):
        return None
    return np.concatenate(
        [np.arange(len(one.values)) if one.clock is None else one.clock for one in replicas]
    )


def _is_stopped(times: np.ndarray) -> bool:
    return len(times) > 1 and not np.ptp(times)


def follow_rows(
    replicas: list[Replica],
    lengths: ArrayLike | None,
    dt: float | None,
    continuous: bool | str,
    skip: int | str = 0,
) -> tuple[np.ndarray, Timeline]:
    """The rows to analyse, counted over all tables, and their timeline."""
    sizes = [len(replica.values) for replica in replicas]
    if lengths is not None and len(replicas) > 1:
        raise ValueError("Give either a list of tables, or one table with lengths; not both.")
    if sum(sizes) < 2:
        raise ValueError("A correlation needs at least two frames, but the table has one row.")
    given = Timeline.of_lengths(sum(sizes), sizes if lengths is None else lengths, None)
    names = [replica.name for replica in replicas] if lengths is None else given.files
    recorded = [replica.times for replica in replicas if replica.times is not None]
    lacking = [one.name for one in replicas if one.times is None or _is_stopped(one.times)]
    times = None if lacking else np.concatenate(recorded)
    if dt is None and 0 < len(lacking) < len(replicas):
        warn_of_missing_clocks(lacking)
    rows = np.arange(sum(sizes))
    if (clock := _clock_of(replicas, continuous)) is None and not (skip or continuous):
        timeline = replace(given, files=names, file_times=times)
        return rows, (
            timeline if times is None else replace(timeline, times=times, unit="ps")
        ).with_dt(dt)
    run = Succession(given.bounds[:-1], names, rows, continuous)
    clock = next(own for own in (times, clock, np.zeros(len(rows))) if own is not None)
    if continuous:
        run.join(clock, partial(_are_alike, replicas))
    rows = run.after_skip(skip, clock, times is not None, dt) if skip else run.order
    timeline = run.timeline(
        rows, run.bounds(rows, clock[rows]), times if times is None else times[rows]
    )
    return rows, timeline.with_dt(dt)


def pieces_of(replicas: list[Replica], rows: np.ndarray) -> list[Replica]:
    """Give these rows as views of the tables."""
    if len(rows) == sum(len(one.values) for one in replicas) and (rows[1:] > rows[:-1]).all():
        return replicas
    owners, local = locate(_starts(replicas), rows)
    cuts = np.flatnonzero((np.diff(owners) != 0) | (np.diff(local) != 1)) + 1
    pieces = []
    for start, stop in pairwise([0, *cuts, len(rows)]):
        table, first = replicas[owners[start]], int(local[start])
        values = table.values[first : first + stop - start]
        pieces.append(replace(table, values=values, first_row=first))
    return pieces
