"""Matching the rows of a file, such as weights or an order parameter, to the analysed frames."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._support.messages import note, warn
from .timeline import Timeline


def _rows_at(times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The row of each wanted time, or −1. After a restart the later row holds, as a frame does."""
    known, last = np.unique(times[::-1], return_index=True)
    nearest = np.searchsorted((known[1:] + known[:-1]) / 2, wanted)
    step = np.median(np.diff(known)) if len(known) > 1 else 0
    is_there = np.abs(known[nearest] - wanted) <= 0.05 * step + 2.4e-7 * np.abs(wanted)
    return np.where(is_there, len(times) - 1 - last[nearest], -1)


def _within_file(wanted: np.ndarray, frames: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The times since the start of a part, if its table counts them so while the run goes on."""
    own = frames * np.ptp(wanted) / max(np.ptp(frames), 1)
    return own if times.min() == 0 and (_rows_at(times, own) >= 0).all() else wanted


def _frame_times(timeline: Timeline) -> np.ndarray:
    """The files' own times if they keep the timeline's pace; else its times, which count from 0."""
    own = timeline.file_times
    if own is not None and np.isclose(
        replace(timeline, times=own).clock[-1], timeline.clock[-1], rtol=1e-3
    ):
        return own
    if timeline.unit == "ps":
        warn("For matching times with rows, the first frame of a run is taken to be at 0 ps.")
    return timeline.times


def _matching_rows(name: str, times: np.ndarray, wanted: np.ndarray, unit: str) -> np.ndarray:
    """By time where the frames have one clock; else in order, if there is a row for each frame."""
    steps, rows = np.diff(wanted), _rows_at(times, wanted)
    is_one_each = len(times) == len(wanted)
    if unit != "ps":
        cause, remedy = "have no times", "dt= (--dt)"
    elif ((steps < 0).any() and (steps > 0).any()) or (is_one_each and not steps.all()):
        cause, remedy = "have a clock that starts again", "one file for each trajectory"
    elif (rows >= 0).all():
        return rows
    elif is_one_each:
        warn(f"The times in {name} are not the frames', so its rows are taken in order.")
        return np.arange(len(times))
    else:
        raise ValueError(
            f"{name} has no row for the frame at {wanted[rows < 0][0]:g} ps, nor for "
            f"{(rows < 0).sum() - 1:,} more; it has {len(times):,} from {times.min():g} to "
            f"{times.max():g}. Its times must be in ps; leave out the other frames with --start, "
            "--stop or --step."
        )
    if not is_one_each:
        raise ValueError(
            f"The {len(wanted):,} analysed frames {cause}, so they cannot be matched with the "
            f"{len(times):,} rows of {name}. Give {remedy}, or one row for each frame."
        )
    note(f"The frames {cause}, so the rows of {name} are taken in order.")
    return np.arange(len(times))


@dataclass(eq=False)
class TimedRows:
    """Values from files with a column of times, which say to which frame each belongs."""

    #: For all frames, or for each trajectory file: the file's name, times in ps, and values.
    tables: list[tuple[str, np.ndarray, np.ndarray]]
    #: The values are the logarithms of weights, which could overflow as they are.
    are_logarithms: bool = False

    def at(self, timeline: Timeline) -> np.ndarray:
        if len(self.tables) not in (1, len(timeline.files)):
            raise ValueError(
                f"There are {len(self.tables)} files of weights for {len(timeline.files)} "
                "trajectories. Give one for each, or one for all."
            )
        found, frame_times = np.empty(len(timeline.times)), _frame_times(timeline)
        owners = timeline.file_index * (len(self.tables) > 1)
        for index, (name, times, values) in enumerate(self.tables):
            if (own := owners == index).any():
                wanted = frame_times[own]
                if index and wanted.max() > times.max():
                    wanted = _within_file(wanted, timeline.file_frames[own], times)
                found[own] = values[_matching_rows(name, times, wanted, timeline.unit)]
        return np.exp(found - found.max()) if self.are_logarithms else found


def for_frames(given: ArrayLike | TimedRows, timeline: Callable[[], Timeline]) -> ArrayLike:
    """A value for each analysed frame. The timeline is asked for only if times must be matched."""
    return given.at(timeline()) if isinstance(given, TimedRows) else given
