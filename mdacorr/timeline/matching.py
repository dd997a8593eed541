"""Matching the rows of a file, such as weights or an order parameter, to the analysed frames."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._support.messages import listing, note, option, warn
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
    """Choose the times to match rows with: the files' own if they keep the timeline's pace."""
    own = timeline.file_times
    if own is not None and np.isclose(
        replace(timeline, times=own).clock[-1], timeline.clock[-1], rtol=1e-3
    ):
        return own
    if timeline.unit == "ps":
        warn("For matching times with rows, the first frame of a run is taken to be at 0 ps.")
    return timeline.times


def _span(wanted: np.ndarray, places: np.ndarray, total: int) -> tuple[float, float, float]:
    """Extrapolate from the analysed frames to the first time, last time and step of all frames."""
    moves = np.diff(places) != 0
    pace = abs(np.median(np.diff(wanted)[moves] / np.diff(places)[moves])) if moves.any() else 0
    return (
        wanted.min() - pace * places.min(),
        wanted.max() + pace * (total - 1 - places.max()),
        pace,
    )


def _check_cover(
    name: str, times: np.ndarray, wanted: np.ndarray, places: np.ndarray, total: int
) -> None:
    """Object to rows whose times do not span the trajectory, since they may match by chance."""
    first, last, pace = _span(wanted, places, total)
    if min(last, times.max()) - max(first, times.min()) >= 0.9 * (last - first) - pace:
        return
    spans = (
        f"The {len(times):,} rows of {name} run from {times.min():g} to {times.max():g}, and the "
        f"{total:,} frames from {first:g} to {last:g} ps."
    )
    counts = (
        (np.diff(times) == 1).all()
        and not np.isclose(pace, 1, 0.01)
        and np.ptp(times) < (last - first) / 2
    )
    if counts:
        raise ValueError(
            f"{spans} Its clock seems to count frames, as that of plumed driver does. Give it the "
            "frames' times, or one row for each frame."
        )
    if (_rows_at(times, wanted) >= 0).all():
        warn(f"{spans} They are matched by time; check that the two clocks are the same.")


def _starts_again(times: np.ndarray) -> int:
    """Find the row at which the clock is reset to its start, or 0.

    The rows after it may go on with the run, or repeat it. After a restart from a checkpoint the
    clock goes back only part of the way. If no time repeats, the rows are merely out of order.
    """
    resets = np.flatnonzero((np.diff(times) < 0) & (times[1:] <= times[1:2])) + 1
    return int(resets[0]) if len(resets) and len(np.unique(times)) < len(times) else 0


def _clock_fault(wanted: np.ndarray, unit: str) -> tuple[str, str] | None:
    """Why the frames cannot be matched by time, and the remedy."""
    if unit != "ps":
        return "have no times", option("dt")
    if (np.diff(wanted) < 0).any() and (np.diff(wanted) > 0).any():
        return "have a clock that starts again", "one file for each trajectory"
    return None


def _matching_rows(
    name: str, times: np.ndarray, wanted: np.ndarray, unit: str, places: np.ndarray, total: int
) -> np.ndarray:
    """Find each analysed frame's row: by time, or by position if rows and frames are as many.

    The analysed frames lie at ``places`` among the ``total``.
    """
    fault, rows = _clock_fault(wanted, unit), _rows_at(times, wanted)
    starts_again = _starts_again(times)
    is_timed = not (fault or starts_again) and (rows >= 0).all() and np.diff(wanted).all()
    first, last, pace = _span(wanted, places, total)
    if is_timed and np.allclose(
        [times.min(), times.max()], [first, last], rtol=1e-6, atol=pace / 4
    ):
        return rows
    if len(times) == total or (len(times) == len(wanted) and not is_timed):
        in_order = places if len(times) == total else np.arange(len(times))
        if fault:
            note(f"The frames {fault[0]}, so the rows of {name} are taken in order.")
        elif (rows != in_order).any():
            warn(f"The times in {name} are not the frames', so its rows are taken in order.")
        return in_order
    if fault:
        raise ValueError(
            f"The {len(wanted):,} analysed frames {fault[0]}, so they cannot be matched with the "
            f"{len(times):,} rows of {name}. Give {fault[1]}, or one row for each frame."
        )
    if starts_again:
        raise ValueError(
            f"The clock of {name} starts again in row {starts_again:,}, so its {len(times):,} rows "
            f"cannot be matched with the {total:,} frames. Give each trajectory a file with only "
            "its own rows, or give one row for each frame."
        )
    if len(times) != len(wanted):
        _check_cover(name, times, wanted, places, total)
    if (rows < 0).any():
        raise ValueError(
            f"{name} has no row for the frame at {wanted[rows < 0][0]:g} ps, nor for "
            f"{(rows < 0).sum() - 1:,} more; it has {len(times):,} from {times.min():g} to "
            f"{times.max():g}. Give one row for each frame, with times in ps on the trajectory's "
            "clock."
        )
    return rows


@dataclass(eq=False)
class TimedRows:
    """Values from files, whose times, or else whose order, say to which frame each belongs."""

    #: For all frames, or for each trajectory file: the file's name, any times in ps, and values.
    tables: list[tuple[str, np.ndarray | None, np.ndarray]]
    #: The values are the logarithms of weights, which could overflow as they are.
    are_logarithms: bool = False

    def _in_order(self, places: np.ndarray, total: int) -> np.ndarray:
        values = np.concatenate([values for *_, values in self.tables])
        if len(values) not in (total, len(places)):
            raise ValueError(
                f"There are {len(values):,} rows in {listing(name for name, *_ in self.tables)}, "
                f"and no times. Give one for each of the {len(places):,} analysed frames, or a "
                "column of times."
            )
        return values if len(values) == len(places) else values[places]

    def _by_time(self, timeline: Timeline, places: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        if len(self.tables) not in (1, len(timeline.files)):
            raise ValueError(
                f"There are {len(self.tables)} files of weights for {len(timeline.files)} "
                "trajectories. Give one for each, or one for all."
            )
        found, frame_times = np.empty(len(timeline.times)), _frame_times(timeline)
        is_one, unit = (
            len(self.tables) == 1,
            "ps" if frame_times is timeline.file_times else timeline.unit,
        )
        owners = timeline.file_index * (not is_one)
        edges = np.cumsum(np.bincount(owners, minlength=len(self.tables)))
        groups = np.split(np.argsort(owners, kind="stable"), edges[:-1])
        for index, ((name, times, values), own) in enumerate(zip(self.tables, groups)):
            if times is not None and len(own):
                wanted, local = frame_times[own], timeline.file_frames[own]
                if index and wanted.max() > times.max():
                    wanted = _within_file(wanted, local, times)
                among = (places, sizes.sum()) if is_one else (local, sizes[index])
                found[own] = values[_matching_rows(name, times, wanted, unit, *among)]
        return found

    def at(self, timeline: Timeline) -> np.ndarray:
        sizes = timeline.file_sizes
        places = (np.cumsum(sizes) - sizes)[timeline.file_index] + timeline.file_frames
        if any(times is None for _, times, _ in self.tables):
            found = self._in_order(places, sizes.sum())
        else:
            found = self._by_time(timeline, places, sizes)
        return (
            np.exp(found - np.nan_to_num(found.max(), neginf=0)) if self.are_logarithms else found
        )


def for_frames(given: ArrayLike | TimedRows, timeline: Callable[[], Timeline]) -> ArrayLike:
    """A value for each analysed frame. The timeline is asked for only if rows must be matched."""
    return given.at(timeline()) if isinstance(given, TimedRows) else given
