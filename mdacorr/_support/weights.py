"""The weights of frames from a biased simulation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..timeline.timeline import Timeline, rows_at
from .messages import note, warn

_FEW_FRAMES, _SMALL_SHARE = 200, 0.1


def checked_weights(weights: ArrayLike, n_frames: int) -> np.ndarray:
    """The weights as an array, which may all be 0."""
    values = np.asarray(weights)
    if values.shape != (n_frames,) or values.dtype.kind not in "fiub":
        raise ValueError(
            f"weights needs one number for each of the {n_frames:,} analysed frames; it holds "
            f"{values.dtype} in the shape {values.shape}. With start, stop or step, cut it alike."
        )
    if not (valid := np.isfinite(values) & (values >= 0)).all():
        row = int(valid.argmin())
        remedy = "For a bias V, give exp((V - V.max()) / kT)."
        raise ValueError(
            f"weights must be finite and not negative, but number {row} is {values[row]}. {remedy}"
        )
    return values.astype(np.float64)


def relative_weights(weights: ArrayLike, n_frames: int) -> np.ndarray:
    """Checked, and scaled so that the largest is 1 and no sum can overflow."""
    values = checked_weights(weights, n_frames)
    if np.count_nonzero(values) < 2:
        raise ValueError("weights must be above 0 for at least two frames, or nothing varies.")
    return values / values.max()


def effective_frames(weights: np.ndarray) -> float:
    """Kish's number of equally weighted frames that would be as good."""
    return float(weights.sum() ** 2 / (weights @ weights))


def remark_on_weights(weights: np.ndarray) -> None:
    count = effective_frames(weights)
    note(f"The weights leave {count:,.0f} effective frames of {len(weights):,}.")
    if count < min(_FEW_FRAMES, _SMALL_SHARE * len(weights)):
        shares = np.cumsum(np.sort(weights)[::-1]) / weights.sum()
        warn(
            f"A few frames hold the weight: {np.searchsorted(shares, 0.9) + 1:,} of "
            f"{len(weights):,} have 90 % of it, so the correlations rest on those. Leave out the "
            "start of the run, or check the bias and its temperature."
        )


def refuse_weights(weights: object, what: str, remedy: str) -> None:
    if weights is not None:
        raise ValueError(f"{what} cannot honour weights. {remedy}")


@dataclass(eq=False)
class TimedWeights:
    """Weights from files with a column of times, which say to which frame each belongs."""

    #: For all frames, or for each trajectory file: the file's name, times in ps, log weights.
    tables: list[tuple[str, np.ndarray, np.ndarray]]

    def at(self, timeline: Timeline) -> np.ndarray:
        if len(self.tables) not in (1, len(timeline.files)):
            raise ValueError(
                f"There are {len(self.tables)} files of weights for {len(timeline.files)} "
                "trajectories. Give one for each, or one for all."
            )
        logs = np.empty(len(timeline.times))
        owners = timeline.file_index * (len(self.tables) > 1)
        for index, table in enumerate(self.tables):
            if (rows := owners == index).any():
                wanted = timeline.times[rows]
                if index and wanted.max() > table[1].max():
                    wanted = _within_file(wanted, timeline.file_frames[rows], table[1])
                logs[rows] = _matched(*table, wanted, timeline.unit)
        return np.exp(logs - logs.max())


def _within_file(wanted: np.ndarray, frames: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The times since the start of a part, if its table counts them so while the run goes on."""
    own = frames * np.ptp(wanted) / max(np.ptp(frames), 1)
    return own if times.min() == 0 and (rows_at(times, own) >= 0).all() else wanted


def _matched(
    name: str, times: np.ndarray, logs: np.ndarray, wanted: np.ndarray, unit: str
) -> np.ndarray:
    if unit != "ps":
        if len(times) != len(wanted):
            raise ValueError(
                f"The frames have no times to match with the {len(times):,} rows of {name}. Give "
                "dt= (--dt), or one row for each analysed frame."
            )
        note(f"The frames have no times, so the rows of {name} are taken in order.")
        return logs
    if (np.diff(wanted) < 0).any() and (np.diff(wanted) > 0).any():
        raise ValueError(
            f"The frames' clock starts again, so their times do not tell their rows in {name}. "
            "Give one file of weights for each trajectory."
        )
    if (off := (rows := rows_at(times, wanted)) < 0).any():
        raise ValueError(
            f"{name} has no row for the frame at {wanted[off][0]:g} ps, nor for {off.sum() - 1:,} "
            f"more; it has {len(times):,} from {times.min():g} to {times.max():g}. Its times must "
            "be in ps; leave out the other frames with --start, --stop or --step."
        )
    return logs[rows]
