"""Where frames in memory came from. MDAnalysis keeps only the name of one of their files."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.core import reader as open_reader
from MDAnalysis.coordinates.memory import MemoryReader
from scipy.spatial import KDTree

from .._support.messages import counted, listing, warn

_ERRORS = (OSError, ValueError, TypeError, EOFError, StopIteration)
_MARKED_ATOMS = slice(0, 30, 6)
_SAME_DISTANCE = 1e-3
_LEAST_WINDOW = 256


@dataclass
class Origin:
    """A file that frames in memory came from."""

    reader: ProtoReader
    #: So many of its frames make one step in memory.
    stride: int
    #: Each frame's number in it, which is out of range for those of other files.
    frames: np.ndarray
    #: Whether the coordinates confirm that; else only the time step and the count suggest it.
    is_traced: bool

    @property
    def inside(self) -> np.ndarray:
        return (self.frames >= 0) & (self.frames < len(self.reader))


def _marks(positions: np.ndarray) -> np.ndarray:
    """Distances among a few near atoms, which tell frames apart and outlast a fit."""
    points = positions[..., _MARKED_ATOMS, :]
    first, second = np.triu_indices(points.shape[-2], 1)
    distances = np.linalg.norm(points[..., first, :] - points[..., second, :], axis=-1)
    return np.nan_to_num(distances, posinf=0)


def _trace(memory: MemoryReader, file: ProtoReader, likely_stride: int) -> tuple[int, int] | None:
    """The file's number of the first frame in memory, and the stride, from three frames in both."""
    frames_first = [memory.stored_order.index(axis) for axis in "fac"]
    marks = _marks(memory.coordinate_array.transpose(frames_first))
    if not marks.size:
        return None
    tree, window = KDTree(marks), max(_LEAST_WINDOW, 3 * abs(likely_stride))
    for first in range(0, len(file), max(window, len(memory) // 2)):
        found = []
        with suppress(*_ERRORS):
            for step in file[first : first + window]:
                rows = tree.query_ball_point(_marks(step.positions), _SAME_DISTANCE, p=np.inf)
                if len(rows) == 1:  # replicas may share their first frame
                    found.append((step.frame, rows[0]))
                if len(found) > 2:
                    frames, rows = np.array(found[-3:]).T
                    strides = np.diff(frames) / np.where(np.diff(rows), np.diff(rows), np.nan)
                    if strides[0] == strides[1] == np.rint(strides[0]):
                        return int(frames[0] - strides[0] * rows[0]), int(strides[0])
    return None


@contextmanager
def origin_of(reader: ProtoReader) -> Iterator[Origin | None]:
    """``None`` unless the frames are in memory, and their file can still be opened."""
    name, file = reader.filename, None
    if isinstance(reader, MemoryReader) and isinstance(name, str) and os.path.isfile(name):
        # It may need keywords that are forgotten.
        with suppress(*_ERRORS), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            file = open_reader(name)
    if file is None or file.n_atoms != reader.n_atoms:
        yield None
        return
    with file:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            likely = round(reader.dt / (file.dt or 1)) or 1
            traced = _trace(reader, file, likely)
            file.rewind()
        start, stride = traced or ((len(file) - 1) * (likely < 0), likely)
        yield Origin(file, stride, start + stride * np.arange(len(reader)), traced is not None)


def clock_of_several_files(origin: Origin, is_one_run: bool) -> np.ndarray | None:
    """A clock that goes back wherever a file is known, or is likely, to start."""
    if is_one_run:
        warn(
            "The frames in memory come from several files, whose times MDAnalysis has forgotten, "
            "so no overlap or gap between them can be found. Open the files without in_memory."
        )
        return None
    frames, length = origin.frames, len(origin.reader)
    files = frames // length
    are_alike = np.ptp(np.unique(files, return_counts=True)[1]) <= (abs(origin.stride) > 1)
    files = files if are_alike else files.clip(-1, 1)
    starts = np.flatnonzero(np.diff(files)) + 1
    guess = f"every {counted(length, 'frame')}" if are_alike else f"at frame {listing(starts)}"
    warn(
        "The frames in memory come from several files, whose ends MDAnalysis has forgotten. A new "
        f"replica is taken to start {guess}, so events may cross other seams. Open the files "
        "without in_memory, or say continuous=True if they are one run."
    )
    # So far back that no step can leap over it.
    return np.arange(len(frames)) - float(len(frames)) * np.abs(files - files[0])


def clock_of_one_file(origin: Origin, times: np.ndarray) -> np.ndarray | None:
    """Of the file's ``times``, those of the frames in memory."""
    is_whole = len(origin.frames) == math.ceil(len(origin.reader) / abs(origin.stride))
    if origin.is_traced or is_whole:
        return times[origin.frames] * np.sign(origin.stride)
    elapsed = np.diff(times[np.isfinite(times)])
    if len(elapsed) and not np.allclose(elapsed, np.median(elapsed), rtol=0.5):
        warn(
            f"The clock of {origin.reader.filename} leaps or goes back, but it cannot be told "
            "which of its frames are in memory, so events may cross there. Give start and stop to "
            "run(), not to transfer_to_memory()."
        )
    return None
