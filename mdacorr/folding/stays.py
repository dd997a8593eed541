"""Stays in the unfolded and folded cores, and the events between them."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import check_range
from .._support.jit import kernel

UNFOLDED, FOLDED = 0, 1
_SUGGESTED_PERCENTILES = (10, 5, 2)


def check_cores(unfolded: float, folded: float, on_q: bool) -> None:
    limits = (0, 1) if on_q else (-1e300, 1e300)
    check_range("unfolded", unfolded, *limits)
    check_range("folded", folded, *limits)
    if unfolded == folded or (on_q and unfolded > folded):
        raise ValueError(
            f"The cores overlap: unfolded={unfolded:g} must be {'below' if on_q else 'apart from'} "
            f"folded={folded:g}."
        )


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
    values: np.ndarray, unfolded: float, folded: float, bounds: np.ndarray
) -> np.ndarray:
    """Rows of first frame, last frame, core and stretch. Either end may be the folded one."""
    sign = 1.0 if folded > unfolded else -1.0
    return _stays(sign * values, sign * unfolded, sign * folded, bounds)


def transitions(stays: np.ndarray, target: int) -> np.ndarray:
    """A row for each event into ``target``: start of the stay before, start, end, end of stay."""
    before, after = stays[:-1], stays[1:]
    arrives = (after[:, 2] == target) & (after[:, 3] == before[:, 3])
    return np.column_stack([before[arrives, :2], after[arrives, :2]])


def given_transitions(events: ArrayLike, stays: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The rows of ``transitions`` for the user's events; without a stay, an end is its own."""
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
                "If they are one run, say so with continuous=True."
            )
    spans = ends.astype(np.int64)[:, [0, 0, 1, 1]]
    for first, last, core, _ in stays:
        side = 3 if core == FOLDED else 0
        inside = (first <= ends[:, core]) & (ends[:, core] <= last)
        spans[inside, side] = last if core == FOLDED else first
    return spans


def advice_without_events(
    values: np.ndarray, name: str, unfolded: float, folded: float, bounds: np.ndarray
) -> str:
    """What range the order parameter covers, and which cores would find events in it."""
    text = f"{name} ranges from {values.min():.2f} to {values.max():.2f}."
    for percent in _SUGGESTED_PERCENTILES:
        levels = np.percentile(values, [percent, 100 - percent])
        cores = [float(f"{level:.2g}") for level in levels][:: 1 if folded > unfolded else -1]
        if cores[0] == cores[1]:
            continue
        if count := len(transitions(find_stays(values, cores[0], cores[1], bounds), FOLDED)):
            return (
                f"{text} If the protein does fold here, move the limits of the two cores: "
                f"unfolded={cores[0]:g} and folded={cores[1]:g} would find {count}. If it stays "
                "in one state, these are mere fluctuations."
            )
    return f"{text} No cores in that range would find one: try a run that starts unfolded."
