"""Where frames in memory came from. MDAnalysis keeps only the name of one of their files."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.core import reader as open_reader
from MDAnalysis.coordinates.memory import MemoryReader
from scipy.spatial import KDTree

from .._support.messages import counted, filtering, listing, option, warn
from ..timeline.timeline import Timeline
from .formats.file_handles import OpenFiles
from .reader_files import along_chain
from .reader_times import has_placeholder_times, time_of, times_in

_ERRORS = (OSError, ValueError, TypeError, EOFError, StopIteration)
_MARKED_ATOMS = slice(0, 30, 6)
_SAME_DISTANCE = 1e-3
_LEAST_WINDOW = 256


@dataclass
class Origin:
    """A file that frames in memory came from."""

    name: str
    length: int
    #: So many of its frames make one step in memory.
    stride: int
    #: Each frame's number in it, which is out of range for those of other files.
    frames: np.ndarray
    #: Its times, NaN where it has none; ``None`` if some frames are those of other files.
    times: np.ndarray | None
    #: Whether ``frames`` is certain: the coordinates confirm it, or the whole file is in memory.
    is_traced: bool
    #: Whether the file's times are placeholders, and whether those in memory still are.
    invents_times: bool
    keeps_invented: bool
    #: The time in memory for each ps of the file, 1 without a dt; ``None`` if that is unknown.
    scale: float | None

    def clock(self, is_one_run: bool) -> np.ndarray | None:
        """Give the clock from which seams are found.

        It is the file's, as memory numbers frames anew.
        """
        if self.times is None:
            return _clock_of_several_files(self, is_one_run)
        if self.is_traced:
            return self.times[self.frames] * np.sign(self.stride)
        elapsed = np.diff(self.times[np.isfinite(self.times)])
        if len(elapsed) and not np.allclose(elapsed, np.median(elapsed), rtol=0.5):
            warn(
                f"The clock of {self.name} leaps or goes back, but it cannot be told which of its "
                "frames are in memory, so events may cross there. Give start and stop to run(), "
                "not to transfer_to_memory()."
            )
        return None

    def in_file(self, timeline: Timeline) -> Timeline:
        """The timeline of frames in memory, with their numbers and times in the file."""
        if self.times is None or not self.is_traced:
            return replace(timeline, is_traced=False)
        frames = self.frames[timeline.file_frames]
        times = None if self.invents_times else self.times[frames]
        sizes = np.array([max(len(self.times), frames.max() + 1)])
        return replace(timeline, file_frames=frames, file_times=times, file_sizes=sizes)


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


def _origin_in(file: ProtoReader, memory: MemoryReader) -> Origin:
    likely = round(memory.dt / (file.dt or 1)) or 1
    traced = _trace(memory, file, likely)
    start, stride = traced or ((len(file) - 1) * (likely < 0), likely)
    frames = start + stride * np.arange(len(memory))
    is_inside = frames.min() >= 0 and frames.max() < len(file)
    is_whole = len(frames) == math.ceil(len(file) / abs(stride))
    invents = bool(np.isnan(time_of(file[0]))) or has_placeholder_times(file)
    times = (
        along_chain(np.array([0]), len(file), [times_in(file, OpenFiles())]) if is_inside else None
    )
    return Origin(
        file.filename,
        len(file),
        stride,
        frames,
        times,
        is_traced=bool(traced) or is_whole,
        invents_times=invents,
        # Untraced, a step that the user gave cannot be told from a stride.
        keeps_invented=invents and bool(np.isclose(memory.dt, file.dt * (stride if traced else 1))),
        scale=memory.dt / abs(file.dt * stride) if traced and is_inside and file.dt else None,
    )


def origin_of(reader: ProtoReader) -> Origin | None:
    """Find the file of frames that are in memory; ``None`` if there is none that still opens."""
    name = reader.filename
    if not (isinstance(reader, MemoryReader) and isinstance(name, str) and os.path.isfile(name)):
        return None
    with filtering("ignore"):
        try:
            file = open_reader(name)
        except _ERRORS:  # it may need keywords that are forgotten
            return None
        with file:
            return _origin_in(file, reader) if file.n_atoms == reader.n_atoms else None


def _clock_of_several_files(origin: Origin, is_one_run: bool) -> np.ndarray | None:
    """A clock that goes back wherever a file is known, or is likely, to start."""
    if is_one_run:
        warn(
            "The frames in memory come from several files, whose times MDAnalysis has forgotten, "
            "so no overlap or gap between them can be found. Open the files without in_memory."
        )
        return None
    frames, length = origin.frames, origin.length
    files = frames // length
    are_alike = np.ptp(np.unique(files, return_counts=True)[1]) <= (abs(origin.stride) > 1)
    files = files if are_alike else files.clip(-1, 1)
    starts = np.flatnonzero(np.diff(files)) + 1
    guess = f"every {counted(length, 'frame')}" if are_alike else f"at frame {listing(starts)}"
    warn(
        "The frames in memory come from several files, whose ends MDAnalysis has forgotten. A new "
        f"replica is taken to start {guess}, so events may cross from one of the other files to "
        f"the next. Open the files without in_memory, or say {option('continuous', True)} if they "
        "are one run."
    )
    # So far back that no step can leap over it.
    return np.arange(len(frames)) - float(len(frames)) * np.abs(files - files[0])
