"""Frames straight from XTC, TRR, DCD and NetCDF files, without moving the Universe's reader."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from MDAnalysis import Universe

from .._support.jit import require_jit
from ..timeline.timeline import locate
from .blocks import LANES, RawBlock, empty_lanes
from .boxes import turn_upright
from .formats.base import DirectFile, UnreadableFrameError
from .formats.file_handles import OpenFiles
from .formats.registry import is_plain, open_directly
from .reader_files import Extent, TrajectoryFiles, along_chain, in_chain, place_among
from .reader_source import ReaderSource
from .source import FrameSource

#: The environment variable that turns all direct reading off when it is 0.
SWITCH = "MDACORR_DIRECT_READ"


@dataclass(eq=False)
class DirectSource(FrameSource):
    files: list[DirectFile]
    names: list[str]
    #: The Universe's number of each file's first frame.
    starts: np.ndarray

    is_direct = True

    def place_of(self, frame: int) -> str:
        return place_among(self.names, self.starts, frame)

    def raw_blocks(
        self, atoms: np.ndarray, frames: np.ndarray, times: np.ndarray
    ) -> Iterator[RawBlock]:
        file_index, local = locate(self.starts, frames)
        # A run of frames ends with its block or its file.
        cuts = np.union1d(np.arange(0, len(frames), LANES), np.flatnonzero(np.diff(file_index)) + 1)
        xyz = empty_lanes(len(atoms))
        dimensions = np.empty((LANES, 6), np.float32)
        current = -1
        with ExitStack() as stack:
            for start, stop in pairwise([*cuts.tolist(), len(frames)]):
                if file_index[start] != current:
                    stack.close()
                    current = int(file_index[start])
                    file = self.files[current]
                    loader = file.loader(stack.enter_context(file.file.reading()), atoms)
                first, count = start % LANES, (stop - 1) % LANES + 1
                try:
                    boxes, recorded = loader.load(local[start:stop], xyz.reshape(-1, LANES), first)
                except UnreadableFrameError as error:
                    frame, is_first = int(self.starts[current]) + error.frame, error.frame == 0
                    raise self._damage(
                        frame, error.cause, error.at_start and not is_first
                    ) from None
                with np.errstate(invalid="ignore"):
                    dimensions[first:count] = turn_upright(xyz[..., first:count], boxes)
                    times[start:stop] = recorded
                if count == LANES or stop == len(frames):
                    yield RawBlock(xyz, dimensions[:count], frames[stop - count : stop])

    def extents(self) -> list[Extent]:
        return [Extent(file.n_whole, file.is_cut_off, file.has_grown) for file in self.files]

    def recorded_times(self, total: int, is_one_run: bool) -> np.ndarray:
        return along_chain(self.starts, total, [file.times() for file in self.files])

    def counts_frames(self) -> list[bool]:
        return [file.counts_frames() for file in self.files]

    def without_positions(self) -> np.ndarray:
        return in_chain(self.starts, [file.without_positions() for file in self.files])

    def contents(self) -> list[np.ndarray | str]:
        return [file.file.digest() for file in self.files]


def open_source(universe: Universe) -> FrameSource:
    """Direct reading if every file allows it; else the Universe's reader."""
    require_jit()
    found = TrajectoryFiles(universe.trajectory)
    is_off = (
        os.environ.get(SWITCH, "").lower() in ("0", "false", "no", "off")
        or sys.byteorder != "little"
    )
    if is_off or universe.trajectory.transformations or not all(map(is_plain, found.readers)):
        return ReaderSource(universe)
    open_files = OpenFiles()
    files = [file for part in found.readers if (file := open_directly(part, open_files))]
    if len(files) < len(found.readers):
        return ReaderSource(universe)
    return DirectSource(files, found.names, found.starts)
