"""The frame in which each cluster forms in each folding event."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import bdtrc

from .._support.bits import count_set
from .._support.jit import kernel
from .states import ProductStates
from .stays import FOLDED, UNFOLDED, rows_in

UNFORMED, PREFORMED = -1, -2
#: A turn that barely changes would take the first or the last place by its flicker.
LEAST_RISE = 0.25
_SIGNIFICANCE = 0.01
#: With fewer events not even a unanimous sign test is significant.
_FEWEST_FOR_SIGN_TEST = 7
_ROUNDING = 1e-9


@dataclass(eq=False)
class Formation:
    """What the clusters do in the folding events."""

    #: ``(events, clusters)``: frames, UNFORMED or PREFORMED.
    frames: np.ndarray
    #: ``(clusters, 2)``: the mean fraction formed in the unfolded and in the folded stays.
    levels: np.ndarray
    #: Whether each cluster goes from mostly broken to mostly formed, and rises in most events.
    takes_part: np.ndarray


@kernel
def _sums(counts: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    sums = np.empty(len(firsts), np.int64)
    for row in range(len(firsts)):
        own, total = counts[firsts[row] : lasts[row] + 1], 0
        for frame in range(len(own)):
            total += own[frame]
        sums[row] = total
    return sums


@kernel
def _change_points(counts: np.ndarray, spans: np.ndarray, middle: float) -> np.ndarray:
    """Find each event's t that minimises the sum of ``counts - middle`` before it."""
    frames = np.empty(len(spans), np.int64)
    for event in range(len(spans)):
        began = spans[event, 0]
        window = counts[began : spans[event, 3] + 1]
        total, least, earliest, n_tied = 0, 0.0, 0, 1
        for step in range(len(window)):
            total += window[step]
            cost = total - middle * (step + 1)
            if cost < least - _ROUNDING:
                least, earliest, n_tied = cost, step + 1, 1
            elif cost <= least + _ROUNDING:
                n_tied += 1
        best, total, to_skip = earliest, 0, n_tied // 2
        while to_skip and best < len(window):
            total += window[best]
            best += 1
            to_skip -= abs(total - middle * (best - earliest)) <= 2 * _ROUNDING
        frames[event] = (
            PREFORMED if best == 0 else UNFORMED if best == len(window) else began + best
        )
    return frames


def _unbroken_runs(formed: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The start of each cluster's run of 1 that holds the event's most folded frame."""
    frames = np.empty((len(spans), formed.shape[1]), np.int64)
    for row, (began, _, end, lasted) in zip(frames, spans):
        anchor = end + formed[end : lasted + 1].sum(axis=1).argmax()
        backwards = formed[began : anchor + 1][::-1]
        row[:] = anchor + 1 - backwards.argmin(axis=0)
        row[backwards.all(axis=0)] = PREFORMED
        row[~formed[anchor]] = UNFORMED
    return frames


def _rises_consistently(rises: np.ndarray, switches: bool) -> bool:
    """Test whether a cluster's formed share rises over the events, by a one-sided sign test.

    ``switches`` says whether that share spans more than half its range.
    """
    up, down = int((rises > _ROUNDING).sum()), int((rises < -_ROUNDING).sum())
    if up + down >= _FEWEST_FOR_SIGN_TEST:
        return bool(bdtrc(up - 1, up + down, 0.5) < _SIGNIFICANCE)
    if len(rises) < _FEWEST_FOR_SIGN_TEST:
        return up > down
    # Level in most events: a cluster that seldom breaks, or the flicker of one that never does.
    return up > 0 and down == 0 and switches


def _stays_in(core: int, stays: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """List the first and last frame of each visit to a core, with the ends of given events."""
    own = spans[:, 2:] if core == FOLDED else spans[:, :2]
    return np.unique(np.vstack([stays[stays[:, 2] == core, :2], own]), axis=0)


def time_formation(
    states: ProductStates,
    stays: np.ndarray,
    spans: np.ndarray,
    timing: str,
    in_third_state: np.ndarray | None = None,
) -> Formation:
    """Find when each cluster forms in each event, and whether it takes part in folding at all.

    A visit lasts through its excursions to an intermediate or a trap, which would hide what is
    formed in the visited state. So frames that are ``in_third_state`` count as its mean.
    """
    n_clusters = len(states.members)
    frames = np.empty((len(spans), n_clusters), np.int64)
    levels, takes_part = np.full((n_clusters, 2), np.nan), np.zeros(n_clusters, bool)
    cores = [_stays_in(core, stays, spans).T.copy() for core in (UNFOLDED, FOLDED)]
    excursions = [np.empty(0, np.int64)] * 2
    if in_third_state is not None:
        excursions = [rows[in_third_state[rows]] for rows in (rows_in(one.T) for one in cores)]
    began, start, end, lasted = spans.T.copy()
    for column, members in enumerate(states.members):
        counts, size = count_set(states.bits, members), len(members)
        for core, ((firsts, lasts), away) in enumerate(zip(cores, excursions)):
            if n_frames := (lasts + 1 - firsts).sum() - len(away):
                total = _sums(counts, firsts, lasts).sum() - int(counts[away].sum())
                levels[column, core] = total / (size * n_frames)
                counts[away] = round(total / n_frames)
        before = _sums(counts, began, start) / (size * (start + 1 - began))
        after = _sums(counts, end, lasted) / (size * (lasted + 1 - end))
        rises = _rises_consistently(after - before, np.ptp(counts) > size / 2)
        low, high = levels[column]
        takes_part[column] = rises and low < 0.5 < high and high - low >= LEAST_RISE
        if not takes_part[column]:
            frames[:, column] = np.where(after > 0.5, PREFORMED, UNFORMED)
        elif timing == "change-point":
            frames[:, column] = _change_points(counts, spans, size * levels[column].mean())
    if timing == "states":
        frames = _unbroken_runs(states.formed, spans)
    return Formation(frames, levels, takes_part)


def time_breaking(
    states: ProductStates,
    stays: np.ndarray,
    spans: np.ndarray,
    timing: str,
    in_third_state: np.ndarray | None = None,
) -> Formation:
    """Find the first frame in which each cluster is broken, by reversing time in each unfolding."""
    last = len(states.q) - 1
    backwards = replace(states, formed=states.formed[::-1], bits=states.bits[::-1].copy())
    mirrored = np.column_stack([last - stays[:, 1::-1], stays[:, 2:]])
    elsewhere = None if in_third_state is None else in_third_state[::-1]
    found = time_formation(backwards, mirrored, last - spans[:, ::-1], timing, elsewhere)
    return replace(found, frames=np.where(found.frames < 0, found.frames, last + 1 - found.frames))
