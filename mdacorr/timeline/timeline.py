"""Where each analysed frame comes from."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .._support.messages import option
from ..settings.run import check_dt


def locate(starts: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's file and its number there, given the first frame of each file."""
    file_index = (np.searchsorted(starts, frames, side="right") - 1).astype(np.int32)
    return file_index, frames - starts[file_index]


@dataclass(eq=False)
class Timeline:
    """The analysed frames, cut into stretches that nothing may cross."""

    lengths: np.ndarray
    #: For each frame: its entry in ``files``, its number in that file, and its time.
    file_index: np.ndarray
    file_frames: np.ndarray
    times: np.ndarray
    files: list[str]
    unit: str
    #: Each frame's place in its run, without repeated or empty frames. ``dt`` multiplies it.
    numbers: np.ndarray
    #: The frames in each file, analysed or not.
    file_sizes: np.ndarray
    #: In ps as the files record them, if they do. A ``dt``, or a move to memory, leaves them alone.
    file_times: np.ndarray | None = None
    #: False for frames in memory whose numbers in their file could not be found.
    is_traced: bool = True
    #: False for samples, of which none follows from the one before.
    is_ordered: bool = True
    #: The stretches' first frames that follow a swap of replica exchange.
    swaps: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))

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
        owners = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        names, numbers = [f"trajectory {k + 1}" for k in range(len(sizes))], 1.0 * frames
        counted = cls(
            sizes.astype(np.int64),
            owners,
            frames,
            numbers,
            names,
            "frames",
            numbers,
            sizes.astype(np.int64),
        )
        return counted.with_dt(dt)

    def with_dt(self, dt: float | None) -> "Timeline":
        """Give the same frames with this many ps from one frame of a file to the next."""
        check_dt("dt", dt)
        return self if dt is None else replace(self, times=self.numbers * float(dt), unit="ps")

    @cached_property
    def bounds(self) -> np.ndarray:
        """The first frame of each stretch, then the number of frames."""
        return np.concatenate([[0], np.cumsum(self.lengths)])

    @property
    def stretches(self) -> list[slice]:
        return [slice(start, stop) for start, stop in pairwise(self.bounds.tolist())]

    def with_swaps(self, swaps: np.ndarray) -> "Timeline":
        """Give the timeline with breaks before these frames, in place of any earlier swaps."""
        bounds = np.union1d(self.replica_bounds, swaps)
        return replace(self, lengths=np.diff(bounds), swaps=swaps)

    @cached_property
    def replica_bounds(self) -> np.ndarray:
        """The bounds of the independent replicas.

        A swap starts none, since the same walkers return.
        """
        return np.setdiff1d(self.bounds, self.swaps)

    def replica_of(self, frames: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.replica_bounds, frames, side="right") - 1

    def require_order(self, what: str) -> None:
        if not self.is_ordered:
            raise ValueError(
                f"{what} needs frames in time order, and these are taken as samples without one. "
                f"If they are a trajectory, say {option('ordered', True)}."
            )

    @cached_property
    def clock(self) -> np.ndarray:
        """Time elapsed before each frame, and after the last. It never restarts."""
        elapsed = np.diff(self.times)
        steps = np.abs(np.append(elapsed, elapsed[-1:] if len(elapsed) else 0.0))
        is_reset = elapsed * np.diff(self.numbers) < 0
        seams = np.append((np.diff(self.file_index) != 0) | is_reset, True)
        seams[self.bounds[1:] - 1] = True
        if seams.all():  # a file for each frame
            return np.concatenate([[0.0], np.cumsum(steps)])
        # A file's last frame lasts as long as the one before it.
        before = np.maximum.accumulate(np.where(seams, -1, np.arange(len(steps))))
        return np.concatenate([[0.0], np.cumsum(steps[np.maximum(before, np.argmin(seams))])])
