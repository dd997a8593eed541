"""Frames through MDAnalysis' reader: any format, with any transformations."""

import os
import pickle
from collections.abc import Iterator
from contextlib import AbstractContextManager
from itertools import islice

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.memory import MemoryReader
from MDAnalysis.coordinates.timestep import Timestep

from .._support.jit import kernel
from .._support.messages import filtering
from ..timeline.timeline import locate
from . import internals
from .blocks import LANES, RawBlock, empty_lanes
from .formats.file_handles import OpenFile, OpenFiles
from .formats.record_reader import RecordReader
from .formats.registry import keeps_its_times, open_directly
from .formats.transposing import TILE, fill_lanes
from .formats.trr import NO_POSITIONS
from .internals import left_as_found
from .opening.amendments import Amendments, file_of
from .reader_files import Extent, TrajectoryFiles, along_chain, in_chain, place_among
from .reader_times import READ_ERRORS, time_of, times_in, with_true_step
from .source import FrameSource


@kernel
def _gather(positions: np.ndarray, atoms: np.ndarray, rows: np.ndarray, lane: int) -> None:
    row = rows[lane]
    for slot in range(len(atoms)):
        for axis in range(3):
            row[3 * slot + axis] = positions[atoms[slot], axis]


def _file_of(reader: ProtoReader, open_files: OpenFiles) -> OpenFile | None:
    """Open a reader's file, by its name where the format hides the open one."""
    if (file := open_files.of(reader)) is not None:
        return file
    name = reader.filename
    exists = isinstance(name, str | os.PathLike) and os.path.isfile(name)
    return OpenFile(os.fspath(name), os.path.getsize(name)) if exists else None


def _extent(reader: ProtoReader, open_files: OpenFiles) -> Extent:
    count = len(reader)
    if count < 2 or isinstance(reader, MemoryReader):
        return Extent(count, False)
    with filtering("ignore"):  # MDAnalysis announces a retry before it fails
        try:
            reader[count - 1]
        except READ_ERRORS:
            return Extent(count - 1, True)
    end = internals.end_of_frames(reader)
    file = None if end is None else _file_of(reader, open_files)
    if file is None or end is None or end >= file.size:
        return Extent(count, isinstance(reader, RecordReader) and reader.layout.is_cut_off)
    direct = open_directly(reader, open_files)
    return Extent(count, True, direct.has_grown if direct else file.size - end >= end / count)


class ReaderSource(FrameSource):
    """Frames from an MDAnalysis reader, which it moves. A worker's copy may lack the Universe."""

    def __init__(
        self,
        owner: Universe | ProtoReader,
        expected: tuple[int, np.ndarray] | None = None,
        topology: str | None = None,
    ) -> None:
        """Wrap a reader.

        ``expected`` is a frame with some positions, by which a copy checks its files.
        """
        self.owner, self._expected = owner, expected
        self._topology = file_of(owner) if isinstance(owner, Universe) else topology

    def _check_files(self) -> None:
        if self._expected is not None:
            (frame, expected), self._expected = self._expected, None
            if not np.allclose(self._probe(frame), expected, atol=1e-3, equal_nan=True):
                raise ValueError(
                    "A worker opens the trajectory by its name, and finds other frames there than "
                    "the Universe has. Make the Universe from absolute paths, or run serially."
                )

    def _probe(self, frame: int) -> np.ndarray:
        step = self.owner.trajectory[frame]
        return (
            step.positions[:: 1 + step.n_atoms // 64].copy() if step.has_positions else np.zeros(1)
        )

    def place_of(self, frame: int) -> str:
        files = TrajectoryFiles(self.owner.trajectory)
        return place_among(files.names, files.starts, frame)

    def steps(self, frames: np.ndarray, times: np.ndarray) -> Iterator[Timestep]:
        """Move the reader to each frame in turn."""
        self._check_files()
        reader, previous = self.owner.trajectory, -2
        files = TrajectoryFiles(reader)
        owners, local = locate(files.starts, frames)
        mended = np.full(len(frames), np.nan)
        for own in np.split(np.arange(len(frames)), np.flatnonzero(np.diff(owners)) + 1):
            mended[own] = with_true_step(files.readers[owners[own[0]]], local[own], mended[own])
        is_sound = np.isnan(mended).tolist()
        for slot, frame in enumerate(frames.tolist()):
            try:
                step, previous = reader.next() if frame == previous + 1 else reader[frame], frame
                if not step.has_positions:
                    raise ValueError(NO_POSITIONS)
            except READ_ERRORS as error:
                raise self._damage(frame, error) from error
            times[slot] = time_of(step) if is_sound[slot] else mended[slot]
            yield step

    def raw_blocks(
        self, atoms: np.ndarray, frames: np.ndarray, times: np.ndarray
    ) -> Iterator[RawBlock]:
        steps, indices = self.steps(frames, times), atoms.astype(np.uint64)
        xyz, amended = (
            empty_lanes(len(atoms)),
            Amendments(self.owner.trajectory, self._topology).frame,
        )
        rows = np.empty((TILE, 3 * len(atoms)), np.float32)
        data, lanes = rows.view(np.uint8).ravel(), xyz.reshape(-1, LANES)
        starts, columns = rows.strides[0] * np.arange(TILE), 4 * np.arange(len(lanes))
        for done in range(0, len(frames), LANES):
            own = frames[done : done + LANES]
            dimensions = np.zeros((len(own), 6), np.float32)
            for first in range(0, len(own), TILE):
                for row, step in enumerate(islice(steps, TILE)):
                    positions, box = amended(step)
                    _gather(positions, indices, rows, row)
                    if box is not None:
                        dimensions[first + row] = box
                tile = starts[: len(own) - first]
                fill_lanes(data, tile, columns, False, False, np.float32(1), lanes, first)
            yield RawBlock(xyz, dimensions, own)

    def leaving_as_found(self) -> AbstractContextManager[None]:
        return left_as_found(self.owner.trajectory)

    def extents(self) -> list[Extent]:
        open_files = OpenFiles()
        return [
            _extent(part, open_files) for part in TrajectoryFiles(self.owner.trajectory).readers
        ]

    def recorded_times(self, total: int, is_one_run: bool) -> np.ndarray:
        files, open_files = TrajectoryFiles(self.owner.trajectory), OpenFiles()
        return along_chain(
            files.starts, total, [times_in(part, open_files, is_one_run) for part in files.readers]
        )

    def counts_frames(self) -> list[bool]:
        parts, open_files = TrajectoryFiles(self.owner.trajectory).readers, OpenFiles()
        files = (
            open_directly(part, open_files) if keeps_its_times(part) else None for part in parts
        )
        return [file is not None and file.counts_frames() for file in files]

    def without_positions(self) -> np.ndarray:
        files, found = TrajectoryFiles(self.owner.trajectory), []
        open_files = OpenFiles() if any(part.format == "TRR" for part in files.readers) else None
        for part in files.readers:
            direct = open_files and open_directly(part, open_files)
            found.append(direct.without_positions() if direct else np.empty(0, np.int64))
        return in_chain(files.starts, found)

    def contents(self) -> list[np.ndarray | str]:
        open_files, found = OpenFiles(), []
        for part in TrajectoryFiles(self.owner.trajectory).readers:
            if isinstance(part, MemoryReader):
                found.append(part.coordinate_array)
            else:
                file = _file_of(part, open_files)
                found.append(file.digest() if file else str(len(part)))
        return found

    def for_workers(self, frames: np.ndarray, whole: bool) -> "ReaderSource":
        reader = self.owner.trajectory
        if not all(getattr(step, "parallelizable", True) for step in reader.transformations):
            raise pickle.PicklingError("one of its transformations depends on earlier frames")
        if reader.transformations:  # a lambda or closure may keep a state that copies do not share
            pickle.dumps(reader.transformations)
        names = TrajectoryFiles(reader).names
        last = int(frames[-1])
        # A copy opens the files again, and a name may by now refer to another file.
        expected = None if names == ["memory"] else (last, self._probe(last))
        # Transformations refer to the Universe.
        return ReaderSource(
            self.owner if whole or reader.transformations else reader, expected, self._topology
        )
