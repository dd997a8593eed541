"""Where a job gets its frames from."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from .._support.messages import option
from .blocks import Block, BlownUpError, Gatherer, RawBlock
from .reader_files import Extent


class DamagedFrameError(OSError):
    """A frame that cannot be read. The message names its file, and the remedy."""

    #: The Universe's numbers of the frame, and of the one before if the damage may start there.
    frames: Sequence[int] = ()


def remedy_for_damage() -> str:
    return f"{option('skip_damaged', True)} goes on with all sound frames of all files."


class FrameSource:
    """The frames of a Universe, by their numbers in it."""

    #: Whether the files are read without the Universe's reader, so that threads can share them.
    is_direct = False

    def place_of(self, frame: int) -> str:
        """Name a frame by its number in its file, as in "frame 7 of run.xtc"."""
        raise NotImplementedError

    def _damage(self, frame: int, cause: object, at_start: bool = False) -> DamagedFrameError:
        error = DamagedFrameError(
            f"Cannot read {self.place_of(frame)}: {cause}. {remedy_for_damage()}"
        )
        error.frames = range(frame - at_start, frame + 1)
        return error

    def raw_blocks(
        self, atoms: np.ndarray, frames: np.ndarray, times: np.ndarray
    ) -> Iterator[RawBlock]:
        """Yield the frames in blocks, each of which overwrites the one before.

        ``times`` is filled with what the files record, or NaN.
        """
        raise NotImplementedError

    def extents(self) -> list[Extent]:
        raise NotImplementedError

    def recorded_times(self, total: int, is_one_run: bool) -> np.ndarray:
        """The time of each of the ``total`` frames, or NaN, before any is read."""
        raise NotImplementedError

    def counts_frames(self) -> list[bool]:
        """Say for each file whether its times are only its frames' numbers."""
        raise NotImplementedError

    def without_positions(self) -> np.ndarray:
        """The frames that hold only velocities or forces."""
        raise NotImplementedError

    def contents(self) -> list[np.ndarray | str]:
        """Give a digest of each file, or its coordinates if they are in memory."""
        raise NotImplementedError

    def for_workers(self, frames: np.ndarray, whole: bool) -> "FrameSource":
        """What to pickle for these frames; with the ``whole`` Universe if the job needs it."""
        return self

    def leaving_as_found(self) -> AbstractContextManager[None]:
        """Put the Universe back on its current frame after the block."""
        return nullcontext()

    def blocks(
        self, gatherer: Gatherer, frames: np.ndarray, times: np.ndarray | None = None
    ) -> Iterator[Block]:
        """The gatherer's atoms with whole chains."""
        times = np.empty(len(frames)) if times is None else times
        for raw in self.raw_blocks(gatherer.atoms, frames, times):
            try:
                yield gatherer.finish(raw)
            except BlownUpError as error:
                place = self.place_of(int(raw.frames[error.lane]))
                raise ValueError(f"In {place}, a{str(error)[1:]} {remedy_for_damage()}") from None

    def frame(self, atoms: np.ndarray, frame: int) -> tuple[np.ndarray, np.ndarray]:
        """Read these atoms' positions and the box's dimensions in one frame, without checks."""
        (raw,) = self.raw_blocks(atoms, np.array([frame]), np.empty(1))
        return raw.xyz[..., 0].copy(), raw.dimensions[0].copy()
