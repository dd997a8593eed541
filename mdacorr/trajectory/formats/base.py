"""What the readers of our own have in common."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from .file_handles import OpenFile, ReadInto

ANGSTROM_PER_NM = 10


class UnreadableFrameError(Exception):
    """A frame, by its number in its file, and what is wrong with it."""

    def __init__(self, frame: int, cause: str, at_start: bool = False) -> None:
        super().__init__(frame, cause, at_start)
        self.frame, self.cause = int(frame), cause
        #: The damage covers the frame's start, so it may have begun in the frame before.
        self.at_start = at_start


class Loader(Protocol):
    """Reads some atoms of one file, with buffers of its own."""

    def load(
        self, frames: np.ndarray, lanes: np.ndarray, first: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Fill ``lanes`` (coordinates × frames, in Å) from column ``first`` on.

        Returns each frame's box, as three vectors or else lengths and angles, and its time.
        """


@dataclass(eq=False)
class DirectFile:
    """A trajectory file that is read without MDAnalysis. It keeps no state, and can be pickled."""

    file: OpenFile
    n_atoms: int
    #: The frames that are there in full, and whether part of another follows.
    n_whole: int
    is_cut_off: bool
    #: Whether whole frames have been added since the reader counted them.
    has_grown: bool = field(default=False, kw_only=True)

    def loader(self, read_into: ReadInto, atoms: np.ndarray, thorough: bool = False) -> Loader:
        """Make a function that loads frames.

        If ``thorough``, it also checks the other atoms' data.
        """
        raise NotImplementedError

    def times(self) -> np.ndarray:
        """The time of each whole frame, from its header alone; NaN if it has no positions."""
        raise NotImplementedError

    def counts_frames(self) -> bool:
        """Whether steps and times both count the frames, as converters write them."""
        return False

    def _counts_up(self, offsets: np.ndarray, step_and_time: np.dtype) -> bool:
        """Whether step and time both count the frames, by the first and last of these records."""
        steps, times = zip(*self.headers(offsets[[0, -1]], step_and_time).tolist())
        return steps == times and steps[1] - steps[0] == len(offsets) - 1

    def box(self, frame: int) -> np.ndarray:
        with self.file.reading() as read_into:
            loader = self.loader(read_into, np.zeros(1, np.int64))
            return loader.load(np.array([frame]), np.empty((3, 1), np.float32), 0)[0][0]

    def without_positions(self) -> np.ndarray:
        """The frames that hold only velocities or forces."""
        return np.empty(0, np.int64)

    def headers(self, offsets: np.ndarray, kind: np.dtype) -> np.ndarray:
        """The record of this type at each of these bytes; zeros where the file has none."""
        found = np.zeros((len(offsets), kind.itemsize), np.uint8)
        with self.file.reading() as read_into:
            for row, offset in zip(found, offsets.tolist()):
                if offset >= 0:
                    read_into(row, offset)
        return found.view(kind.base).reshape(len(offsets), *kind.shape)


def read_exactly(read_into: ReadInto, buffer: np.ndarray, offset: int, frame: int) -> None:
    if read_into(buffer, offset) < len(buffer):
        raise UnreadableFrameError(frame, "the file has shrunk since it was opened")
