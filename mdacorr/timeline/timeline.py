"""Where each analysed frame comes from."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .._support.messages import warn


def check_dt(dt: float | None) -> None:
    if dt is not None and not (isinstance(dt, Real) and 0 < dt < np.inf):
        raise ValueError(f"dt must be a positive time in ps; got {dt!r}.")


def locate(starts: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's file and its number there, given the first frame of each file."""
    file_index = (np.searchsorted(starts, frames, side="right") - 1).astype(np.int32)
    return file_index, frames - starts[file_index]


@dataclass(eq=False)
class Timeline:
    """The analysed frames, cut into stretches that nothing may cross."""

    lengths: np.ndarray
    #: For each frame: its entry in ``files``, its number in that file and its time there.
    file_index: np.ndarray
    file_frames: np.ndarray
    times: np.ndarray
    files: list[str]
    unit: str

    @classmethod
    def of_lengths(cls, n_frames: int, lengths: ArrayLike | None, dt: float | None) -> "Timeline":
        """The timeline of a bare array: one or several runs, laid end to end."""
        sizes = np.atleast_1d(np.asarray(n_frames if lengths is None else lengths))
        if sizes.dtype.kind not in "iu" or (sizes < 1).any() or sizes.sum() != n_frames:
            raise ValueError(
                f"lengths must be positive whole numbers that add up to the {n_frames} frames; "
                f"got {sizes.tolist()}."
            )
        frames = np.concatenate([np.arange(size) for size in sizes])
        return cls(
            sizes.astype(np.int64),
            np.repeat(np.arange(len(sizes), dtype=np.int32), sizes),
            frames,
            frames.astype(np.float64),
            [f"trajectory {number + 1}" for number in range(len(sizes))],
            "frames",
        ).with_dt(dt)

    def with_dt(self, dt: float | None) -> "Timeline":
        """The same frames, with this many ps from one frame of a file to the next."""
        check_dt(dt)
        if dt is None:
            return self
        numbers = self.times if self.unit == "frames" else self._frame_numbers()
        return replace(self, times=numbers * float(dt), unit="ps")

    def _frame_numbers(self) -> np.ndarray:
        """Those in the files, but running on through a stretch that joins several parts."""
        steps, files = np.diff(self.file_frames), np.diff(self.file_index)
        inside = np.ones(len(steps), bool)
        inside[self.bounds[1:-1] - 1] = False
        if (plain := inside & (files == 0)).any():
            elapsed = np.diff(self.times)
            usual, pace = np.median(steps[plain]), np.median(elapsed[plain])
            skips_repeats = (np.abs(steps) > abs(usual)) & np.isclose(elapsed, pace, rtol=0.1)
            steps = np.where(inside & ((files != 0) | skips_repeats), usual, steps)
        else:  # a file for each frame
            steps = np.where(inside, files, steps)
        counted = np.append(0, np.cumsum(steps))
        firsts = np.repeat(self.bounds[:-1], self.lengths)
        return self.file_frames[firsts] + counted - counted[firsts]

    @cached_property
    def bounds(self) -> np.ndarray:
        """The first frame of each stretch, then the number of frames."""
        return np.concatenate([[0], np.cumsum(self.lengths)])

    @property
    def stretches(self) -> list[slice]:
        return [slice(start, stop) for start, stop in pairwise(self.bounds.tolist())]

    @cached_property
    def clock(self) -> np.ndarray:
        """Time elapsed before each frame, and after the last. It never restarts."""
        elapsed = np.diff(self.times)
        steps = np.abs(np.append(elapsed, elapsed[-1:] if len(elapsed) else 0.0))
        is_reset = elapsed * np.diff(self.file_frames) < 0
        seams = np.append((np.diff(self.file_index) != 0) | is_reset, True)
        seams[self.bounds[1:] - 1] = True
        if seams.all():  # a file for each frame
            return np.concatenate([[0.0], np.cumsum(steps)])
        # A file's last frame lasts as long as the one before it.
        before = np.maximum.accumulate(np.where(seams, -1, np.arange(len(steps))))
        return np.concatenate([[0.0], np.cumsum(steps[np.maximum(before, np.argmin(seams))])])


def rows_at(times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The row of each wanted time, or −1. After a restart the later row holds, as a frame does."""
    known, last = np.unique(times[::-1], return_index=True)
    nearest = np.searchsorted((known[1:] + known[:-1]) / 2, wanted)
    step = np.median(np.diff(known)) if len(known) > 1 else 0
    is_there = np.abs(known[nearest] - wanted) <= 0.05 * step + 2.4e-7 * np.abs(wanted)
    return np.where(is_there, len(times) - 1 - last[nearest], -1)


@dataclass(eq=False)
class TimedValues:
    """A value for each frame, from a file whose times in ps say to which frame it belongs."""

    name: str
    times: np.ndarray
    values: np.ndarray

    def at(self, timeline: Timeline) -> np.ndarray:
        """By time where the frames have one clock; else the rows in order."""
        steps = np.diff(timeline.times)
        if timeline.unit != "ps" or not ((steps > 0).all() or (steps < 0).all()):
            return self.values
        if ((rows := rows_at(self.times, timeline.times)) >= 0).all():
            return self.values[rows]
        if len(self.values) != len(rows):
            raise ValueError(
                f"{self.name} has no row for the frame at {timeline.times[rows < 0][0]:g} ps; its "
                f"{len(self.values):,} rows run from {self.times.min():g} to {self.times.max():g} "
                f"ps. Give one for each of the {len(rows):,} analysed frames."
            )
        warn(f"The times in {self.name} are not the frames', so its rows are taken in order.")
        return self.values
