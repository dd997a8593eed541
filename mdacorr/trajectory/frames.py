"""Which frames of a trajectory are analysed, and reading them without leaving a trace."""

import os
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.chain import ChainReader
from MDAnalysis.coordinates.memory import MemoryReader

from .._support.messages import warn
from .._support.timeline import Timeline
from . import internals, xtc
from .blocks import FrameStream

_READ_ERRORS = (OSError, EOFError, ValueError, IndexError, StopIteration, RuntimeError)


def _has_stray_bytes(reader: ProtoReader) -> bool:
    """Whether part of a frame follows the last whole one, which was just read."""
    end = internals.end_of_frames(reader)
    return (
        end is not None
        and os.path.isfile(reader.filename)
        and end < os.path.getsize(reader.filename)
    )


def _count_whole_frames(reader: ProtoReader, name: str) -> int:
    count = len(reader)
    if count < 2 or isinstance(reader, MemoryReader):
        return count
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # MDAnalysis announces a retry before it fails
        try:
            reader[count - 1]
            damaged = _has_stray_bytes(reader)
        except _READ_ERRORS:
            count, damaged = count - 1, True
    if damaged:
        warn(f"The last frame of {name} is cut off; the {count:,} whole frames are used.")
    return count


class TrajectoryFiles:
    """The files behind a reader, and where each starts in its numbering of frames."""

    def __init__(self, reader: ProtoReader) -> None:
        chained = isinstance(reader, ChainReader)
        self._reader = reader
        self.readers = reader.readers if chained else [reader]
        self.starts = internals.first_frames(reader) if chained else np.array([0])
        self.names = [str(part.filename or "memory") for part in self.readers]
        #: MDAnalysis has already joined the files into one run.
        self.joined = chained and internals.is_one_run(reader)

    def locate(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        file_index = (np.searchsorted(self.starts, frames, side="right") - 1).astype(np.int32)
        return file_index, frames - self.starts[file_index]

    def choose(
        self, start: int | None, stop: int | None, step: int | None, frames: Iterable | None
    ) -> np.ndarray:
        """The frames to analyse, in order, without those that a crash cut off."""
        total = len(self._reader)
        if frames is None:
            chosen = np.arange(*self._reader.check_slice_indices(start, stop, step))
        elif not (start is None and stop is None and step is None):
            raise ValueError("start, stop and step cannot be combined with frames; give only one.")
        else:
            if not isinstance(frames, slice | np.ndarray):
                frames = np.array(list(frames) or np.empty(0, int))
            try:
                chosen = np.arange(total)[frames].reshape(-1)
            except IndexError as error:
                raise IndexError(
                    f"frames must be indices or a mask of the {total:,} frames: {error}."
                ) from None
        whole = np.array([_count_whole_frames(*file) for file in zip(self.readers, self.names)])
        file_index, local = self.locate(chosen)
        chosen = chosen[local < whole[file_index]]
        if len(chosen) < 2:
            cause = f"{len(chosen)} of {total:,} are selected. Widen start, stop and step."
            if total < 2:
                cause = "there is only one. Give a trajectory after the topology."
            raise ValueError(f"A correlation needs at least two frames, but {cause}")
        return chosen

    def timeline(self, frames: np.ndarray, times: np.ndarray, continuous: bool) -> Timeline:
        """``times`` is NaN where a file records none."""
        file_index, local = self.locate(frames)
        if np.isnan(times).any():
            spacing = np.array([part.ts.data.get("dt", 0.0) for part in self.readers])
            times = np.where(np.isnan(times), local * spacing[file_index], times)
        steps, same_file = np.diff(frames), np.diff(file_index) == 0
        timed = (np.diff(times)[same_file] != 0).any()
        direction = -1 if (steps <= 0).all() else 1
        cuts = steps * direction < 0
        if cuts.any():
            warn(
                "The frames are not in time order. They are analysed as given, and no event, "
                "filter or transition crosses a step back in time. Sort them to study folding."
            )
        if not (continuous or self.joined):
            cuts |= ~same_file
            if all(len(part) == 1 for part in self.readers):
                warn(
                    "Each file holds one frame, and no event crosses from one file to the next. "
                    "If the files are one run, say continuous=True (--continuous)."
                )
        lengths = np.diff([0, *(np.flatnonzero(cuts) + 1), len(frames)])
        times = times if timed else local.astype(np.float64)
        return Timeline(lengths, file_index, local, times, self.names, "ps" if timed else "frames")


def _through_the_reader(reader: ProtoReader, frames: list[int]) -> Iterator[tuple[Any, Any, float]]:
    previous = -2
    for frame in frames:
        step, previous = reader.next() if frame == previous + 1 else reader[frame], frame
        if not step.has_positions:
            raise ValueError("it holds only velocities or forces; skip such frames with step=")
        time = step.data.get("time", np.nan) + step.data.get("time_offset", 0)
        yield step.positions, step.dimensions, time


def _from_xtc_files(files: TrajectoryFiles, frames: np.ndarray) -> Iterator[tuple[Any, Any, float]]:
    file_index, local = files.locate(frames)
    for rows in np.split(np.arange(len(frames)), np.flatnonzero(np.diff(file_index)) + 1):
        yield from xtc.decode(files.readers[file_index[rows[0]]], local[rows].tolist())


def read_frames(
    reader: ProtoReader, frames: np.ndarray, times: np.ndarray, directly: bool = True
) -> FrameStream:
    """The frames in turn. ``times`` is filled with what each file records, or NaN."""
    files = TrajectoryFiles(reader)
    plain = directly and not reader.transformations and all(map(xtc.is_plain_xtc, files.readers))
    source = (
        _from_xtc_files(files, frames) if plain else _through_the_reader(reader, frames.tolist())
    )

    def steps() -> Iterator[tuple[int, Any, Any]]:
        for slot, frame in enumerate(frames.tolist()):
            try:
                positions, box, times[slot] = next(source)
            except _READ_ERRORS as error:
                raise OSError(
                    f"Cannot read frame {frame} of the trajectory ({error}). Repair the file, or "
                    f"stop before that frame with stop={frame}."
                ) from error
            yield frame, positions, box

    return FrameStream(steps(), as_in_xtc=plain)
