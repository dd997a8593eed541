"""Joining the parts of a restarted run: sorting them, and dropping the frames that they repeat."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .clock import goes_back, leaps, rounding

#: With more equal neighbours than this, the times are too coarse to tell a repeated frame.
_MOST_TIES = 0.1

#: Whether the frames at two positions of the arrays have the same coordinates.
Alike = Callable[[int, int], bool]


@dataclass
class Joined:
    """The parts of one run, in order and without repeats."""

    #: Positions in the arrays that were given.
    order: np.ndarray
    #: Where the next does not follow, because time is missing or parts are mixed up.
    gaps: np.ndarray
    disorder: np.ndarray
    was_sorted: bool = False
    repeats: list[int] = field(default_factory=list)
    #: Those that a later part cuts off, and no part makes up for.
    abandoned: list[int] = field(default_factory=list)


def _parts(times: np.ndarray, same_file: np.ndarray, pace: float) -> list[np.ndarray]:
    """Stretches of one file in which the clock advances."""
    elapsed = np.diff(times)
    tied = same_file & (elapsed == 0) & (rounding(times[1:]) < 2 * pace)
    is_coarse = tied.sum() > max(_MOST_TIES * same_file.sum(), 1)
    ends = ~same_file | (elapsed < 0) | (tied & ~is_coarse)
    return np.split(np.arange(len(times)), np.flatnonzero(ends) + 1)


def _is_from_zero(times: np.ndarray, pace: float) -> bool:
    """Whether a part's clock starts at 0, or one of its own time steps later."""
    own = np.median(np.diff(times)) if len(times) > 2 else 0
    return bool(abs(times[0]) <= 1.01 * (own or pace))


def _starts_again(
    times: np.ndarray, first: np.ndarray, second: np.ndarray, pace: float, alike: Alike
) -> bool:
    """Whether the second part's clock was reset."""
    before, after = times[first], times[second]
    if after[0] > before[-1] + pace / 2:
        return False
    if _is_from_zero(before, pace) and _is_from_zero(after, pace):
        return not alike(first[0], second[0])
    if abs(after[0] - before[0]) <= pace / 2:
        # Two restarts from one checkpoint start alike too, but not where the run does.
        return bool(after[0] <= times.min() + 1.01 * pace) and not alike(first[0], second[0])
    if not _is_from_zero(after, pace):
        return False
    # md.xtc sorts after md.part0002.xtc: a part from zero that overlaps little is the first one.
    overlap, longer = after[-1] - before[0], max(np.ptp(before), np.ptp(after))
    return bool(len(before) > 2 and overlap > longer / 2) or alike(first[-1], second[0])


def join_parts(
    times: np.ndarray, same_file: np.ndarray, alike: Alike = lambda a, b: False
) -> Joined:
    """Put the parts in the order of their clocks, and let each replace what it repeats."""
    elapsed = np.diff(times)
    advancing = elapsed[same_file & (elapsed > 0)] if same_file.any() else np.diff(np.unique(times))
    pace = float(np.median(advancing)) if len(advancing) else 0.0
    parts = _parts(times, same_file, pace)
    by_start = sorted(parts, key=lambda part: times[part[0]])
    one_clock = not any(
        _starts_again(times, a, b, pace, alike)
        for order in (parts, by_start)
        for a, b in pairwise(order)
    )
    was_sorted = one_clock and any(a is not b for a, b in zip(parts, by_start))
    parts = by_start if one_clock else parts
    kept, resets, repeats = [], [], []
    for count, (before, after) in enumerate(pairwise(parts)):
        start = times[after[0]]
        # The clock may also be reset after several parts that ran on.
        rivals = parts[:count] if start < times[before[0]] else []
        rivals = [part for part in rivals if abs(times[part[0]] - start) <= 1.01 * pace]
        is_reset = any(_starts_again(times, part, after, pace, alike) for part in [before, *rivals])
        is_new = times[before] < start - min(
            pace / 2, 0.5 * np.diff(times[before]).min(initial=pace)
        )
        if not is_reset and not is_new.all() and (is_new[0] or one_clock):
            repeats += before[~is_new].tolist()
            before = before[is_new]
        kept.append(before)
        resets += ([False] * (len(before) - 1) + [is_reset])[: len(before)]
    order = np.concatenate([*kept, parts[-1]])
    follows = ~np.array(resets + [False] * (len(parts[-1]) - 1), bool)
    steps = np.ones(len(follows))
    disorder = follows & goes_back(times[order], steps)
    gaps, dropped = leaps(times[order], steps, follows & ~disorder), np.array(repeats, int)
    # Times that lie in a gap, or after the end, are in no other part.
    lost = times[dropped] > times[order].max() + pace / 2
    for last, following in zip(times[order[:-1][gaps]], times[order[1:][gaps]]):
        lost |= (last + pace / 2 < times[dropped]) & (times[dropped] < following - pace / 2)
    return Joined(
        order, gaps, disorder, was_sorted, dropped[~lost].tolist(), dropped[lost].tolist()
    )
