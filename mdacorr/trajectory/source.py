"""Where a job gets its frames from."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from .blocks import Block, Gatherer, RawBlock
from .reader_files import Extent


class FrameSource:
    """The frames of a Universe, by their numbers in it."""

    #: Whether the files are read without the Universe's reader, so that threads can share them.
    is_direct = False

    def raw_blocks(
        self, atoms: np.ndarray, frames: np.ndarray, times: np.ndarray
    ) -> Iterator[RawBlock]:
        """Each block overwrites the one before. ``times`` gets what the files record, or NaN."""
        raise NotImplementedError

    def extents(self) -> list[Extent]:
        raise NotImplementedError

    def recorded_times(self, total: int, is_one_run: bool) -> np.ndarray:
        """The time of each of the ``total`` frames, or NaN, before any is read."""
        raise NotImplementedError

    def counts_frames(self) -> list[bool]:
        """For each file, whether its frames' times are only their numbers."""
        raise NotImplementedError

    def without_positions(self) -> np.ndarray:
        """The frames that hold only velocities or forces."""
        raise NotImplementedError

    def contents(self) -> list[np.ndarray | str]:
        """For each file a digest of it, or its coordinates if they are in memory."""
        raise NotImplementedError

    def for_workers(self, frames: np.ndarray, whole: bool) -> "FrameSource":
        """What to pickle for these frames; with the ``whole`` Universe if the job needs it."""
        return self

    def leaving_as_found(self) -> AbstractContextManager[None]:
        """Whatever is read inside, the Universe is on its own frame afterwards."""
        return nullcontext()

    def blocks(
        self, gatherer: Gatherer, frames: np.ndarray, times: np.ndarray | None = None
    ) -> Iterator[Block]:
        """The gatherer's atoms with whole chains."""
        times = np.empty(len(frames)) if times is None else times
        return map(gatherer.finish, self.raw_blocks(gatherer.atoms, frames, times))

    def frame(self, atoms: np.ndarray, frame: int) -> tuple[np.ndarray, np.ndarray]:
        """These atoms' positions and the box's dimensions in one frame, unchecked."""
        (raw,) = self.raw_blocks(atoms, np.array([frame]), np.empty(1))
        return raw.xyz[..., 0].copy(), raw.dimensions[0].copy()
