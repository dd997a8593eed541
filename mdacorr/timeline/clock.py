"""What the recorded times say about how frames follow each other."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

#: With more equal neighbours than this, the times are too coarse to tell a repeated frame.
_MOST_TIES = 0.1
_MOST_SLIGHT_LEAPS = 0.02
#: Whether the frames at two positions of the arrays have the same coordinates.
Alike = Callable[[int, int], bool]


def _rounding(times: np.ndarray) -> np.ndarray:
    """How far times may be off that were stored in single precision."""
    return 2.4e-7 * np.abs(times)


def is_running(times: np.ndarray, same_file: np.ndarray) -> bool:
    """Whether there is a clock at all. ``same_file`` is about each frame and the next."""
    elapsed = np.diff(times)
    return bool(
        np.isfinite(times).all() and elapsed[same_file if same_file.any() else slice(None)].any()
    )


def goes_back(times: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """After which frames the clock runs against the frames, which lie ``steps`` apart."""
    return np.diff(times) * np.sign(steps) < 0


def leaps(times: np.ndarray, steps: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """After which frames time is missing, judged by the pace on both sides.

    Only the neighbours that are ``joined`` count, and set the pace.
    """
    elapsed, counts = np.abs(np.diff(times)), np.abs(steps)
    pace = np.where(joined & (counts > 0), elapsed / np.maximum(counts, 1), 0)
    around = np.maximum(np.append(0, pace[:-1]), np.append(pace[1:], 0))
    allowed = (counts + 0.5) * around + 2 * (counts + 1) * _rounding(times[1:])
    found = joined & (around > 0) & (elapsed > allowed)
    # Times that are written with few digits advance by one last digit or two, all along.
    slight = found & (elapsed <= (counts + 1.01) * around)
    return found & ~slight if slight.sum() > max(_MOST_SLIGHT_LEAPS * len(found), 3) else found


def respaced(
    numbered: np.ndarray, recorded: np.ndarray, joined: np.ndarray, scale: float | None
) -> np.ndarray | None:
    """The ``recorded`` times by ``scale``, if the evenly ``numbered`` ones are spaced otherwise.

    Without a ``scale``, the usual step of both is taken to be the same.
    """
    steps, elapsed = np.diff(numbered), np.diff(recorded)
    if not (advancing := joined & (elapsed > 0)).any():
        return None
    steps, elapsed, slack = steps[advancing], elapsed[advancing], _rounding(recorded[1:][advancing])
    if not (scale := scale or float(np.median(steps / elapsed))):
        return None
    differs = np.abs(steps / scale - elapsed) > 0.05 * elapsed + 4 * slack
    return recorded * scale if differs.any() else None


@dataclass
class Joined:
    """The parts of one run, in order and without repeats."""

    #: Positions in the arrays that were given.
    order: np.ndarray
    #: After which of these the next does not follow, because time is missing or parts are mixed up.
    gaps: np.ndarray
    disorder: np.ndarray
    was_sorted: bool = False
    repeats: list[int] = field(default_factory=list)
    #: Those that a later part cuts off, and no part makes up for.
    abandoned: list[int] = field(default_factory=list)


def _parts(times: np.ndarray, same_file: np.ndarray, pace: float) -> list[np.ndarray]:
    """Stretches of one file in which the clock advances."""
    elapsed = np.diff(times)
    tied = same_file & (elapsed == 0) & (_rounding(times[1:]) < 2 * pace)
    is_coarse = tied.sum() > max(_MOST_TIES * same_file.sum(), 1)
    ends = ~same_file | (elapsed < 0) | (tied & ~is_coarse)
    return np.split(np.arange(len(times)), np.flatnonzero(ends) + 1)


def _is_from_zero(times: np.ndarray, pace: float) -> bool:
    """A part's first frame may be saved one step after 0, and parts may differ in their steps."""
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
