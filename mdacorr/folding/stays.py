"""Stays in the unfolded and folded cores, and the events between them."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.jit import kernel
from .._support.messages import option

UNFOLDED, FOLDED = 0, 1


@kernel
def _stays(values: np.ndarray, low: float, high: float, bounds: np.ndarray) -> np.ndarray:
    stays, count = np.empty((len(values), 4), np.int64), 0
    for stretch in range(len(bounds) - 1):
        current = -1
        for frame in range(bounds[stretch], bounds[stretch + 1]):
            if low < values[frame] < high:
                continue
            core = FOLDED if values[frame] >= high else UNFOLDED
            if core != current:
                stays[count, 0], stays[count, 2], stays[count, 3] = frame, core, stretch
                current, count = core, count + 1
            stays[count - 1, 1] = frame
    return stays[:count].copy()


def find_stays(
    values: np.ndarray, cores: tuple[float, float] | None, bounds: np.ndarray
) -> np.ndarray:
    """Find the visits to the two cores, as rows of first frame, last frame, core and stretch."""
    if cores is None:
        return np.empty((0, 4), np.int64)
    unfolded, folded = cores
    sign = 1.0 if folded > unfolded else -1.0
    return _stays(sign * values, sign * unfolded, sign * folded, bounds)


def transitions(stays: np.ndarray, target: int) -> np.ndarray:
    """List the events into ``target``.

    A row has the first and last frame of the visit before the event, then of the visit after it.
    """
    before, after = stays[:-1], stays[1:]
    arrives = (after[:, 2] == target) & (after[:, 3] == before[:, 3])
    return np.column_stack([before[arrives, :2], after[arrives, :2]])


def given_transitions(events: ArrayLike, stays: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Turn the user's events into the rows of ``transitions``.

    An end that lies in no visit counts as a visit of one frame.
    """
    ends = np.asarray(events) if np.size(events) else np.empty((0, 2), np.int64)
    if ends.ndim != 2 or ends.shape[1] != 2 or ends.dtype.kind not in "iu":
        raise ValueError("events must be pairs of whole numbers: the start and the end frame.")
    for start, end in ends.tolist():
        if not 0 <= start < end < bounds[-1]:
            raise ValueError(
                f"The event ({start}, {end}) must start before it ends, within the "
                f"{bounds[-1]} analysed frames."
            )
        if ((start < bounds) & (bounds <= end)).any():
            raise ValueError(
                f"The event ({start}, {end}) crosses from one trajectory to the next. "
                f"If they are one run, say so with {option('continuous', True)}."
            )
    spans = ends.astype(np.int64)[:, [0, 0, 1, 1]]
    for first, last, core, _ in stays:
        side = 3 if core == FOLDED else 0
        inside = (first <= ends[:, core]) & (ends[:, core] <= last)
        spans[inside, side] = last if core == FOLDED else first
    return spans


def kaplan_meier_median(completed: np.ndarray, cut_short: np.ndarray) -> float:
    """The time by which half of some stays have ended; infinite if too few were seen to end."""
    times, n_ended = np.unique(completed, return_counts=True)
    everyone = np.sort(np.concatenate([completed, cut_short]))
    at_risk = len(everyone) - np.searchsorted(everyone, times)
    surviving = np.cumprod(1 - n_ended / at_risk)
    reached = np.flatnonzero(surviving <= 0.5 + 1e-12)
    if not len(reached):
        return np.inf
    # Where exactly half survive, the median lies between two times, as that of an even count does.
    slots = reached[: 2 if surviving[reached[0]] > 0.5 - 1e-12 else 1]
    return float(times[slots].mean())


def rows_in(spans: np.ndarray) -> np.ndarray:
    """The frames of these spans, each given by its first and its last."""
    lengths = np.diff(spans)[:, 0] + 1
    return np.arange(lengths.sum()) + np.repeat(spans[:, 0] - np.cumsum(lengths) + lengths, lengths)
