"""Whether the recorded times run at all, and where they go back or leap."""

import numpy as np

_MOST_SLIGHT_LEAPS = 0.02


def rounding(times: np.ndarray) -> np.ndarray:
    """How far times may be off that were stored in single precision."""
    return 2.4e-7 * np.abs(times)


def is_running(times: np.ndarray, same_file: np.ndarray) -> bool:
    """Whether there is a clock at all. ``same_file`` is about each frame and the next."""
    elapsed = np.diff(times)
    return bool(
        np.isfinite(times).all() and elapsed[same_file if same_file.any() else slice(None)].any()
    )


def files_without_clock(times: np.ndarray, files: np.ndarray) -> list[int]:
    """Find the files whose frames have no times, or several and all the same."""
    starts = np.flatnonzero(np.diff(files, prepend=-1))
    if not len(starts):
        return []
    with np.errstate(invalid="ignore"):
        spans = np.fmax.reduceat(times, starts) - np.fmin.reduceat(times, starts)
    is_single = np.diff(starts, append=len(files)) == 1
    runs = (spans > 0) | (is_single & (spans == 0))
    return np.setdiff1d(files[starts], files[starts[runs]]).tolist()


def goes_back(times: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Find the frames after which the clock runs backwards. The frames lie ``steps`` apart."""
    return np.diff(times) * np.sign(steps) < 0


def leaps(times: np.ndarray, steps: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """Find the frames after which time is missing, judged by the time step on both sides.

    Only the neighbours that are ``joined`` count, and set the pace.
    """
    elapsed, counts = np.abs(np.diff(times)), np.abs(steps)
    pace = np.where(joined & (counts > 0), elapsed / np.maximum(counts, 1), 0)
    around = np.maximum(np.append(0, pace[:-1]), np.append(pace[1:], 0))
    allowed = (counts + 0.5) * around + 2 * (counts + 1) * rounding(times[1:])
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
    steps, elapsed, slack = steps[advancing], elapsed[advancing], rounding(recorded[1:][advancing])
    if not (scale := scale or float(np.median(steps / elapsed))):
        return None
    differs = np.abs(steps / scale - elapsed) > 0.05 * elapsed + 4 * slack
    return recorded * scale if differs.any() else None
