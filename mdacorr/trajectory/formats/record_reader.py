"""An MDAnalysis reader for the variants of DCD and NetCDF that its own readers refuse."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
from MDAnalysis.coordinates.base import ReaderBase
from MDAnalysis.coordinates.timestep import Timestep
from MDAnalysis.lib.util import store_init_arguments

from ..boxes import turn_upright
from .base import DirectFile, UnreadableFrameError
from .dcd import DcdFile, dcd_file, needs_own_reader
from .file_handles import OpenFile
from .netcdf import NetcdfFile, is_unusual, netcdf_file
from .trr import TrrFile
from .xtc import XtcFile

_FORMATS = {DcdFile: "DCD", NetcdfFile: "NCDF", TrrFile: "TRR", XtcFile: "XTC"}


def layout_for_own_reader(path: str) -> DcdFile | NetcdfFile | None:
    """The file's layout if MDAnalysis cannot open it, but we can."""
    file = OpenFile(path, os.path.getsize(path))
    if file.start(3) == b"CDF":
        found = netcdf_file(file)
        return found if found and is_unusual(found) else None
    return dcd_file(file) if needs_own_reader(file) else None


class RecordReader(ReaderBase):
    """A reader for MDAnalysis on our own decoding.

    It declares no ``format``, which would replace MDAnalysis' reader for everyone.
    """

    units = {"time": "ps", "length": "Angstrom"}  # noqa: RUF012

    @store_init_arguments
    def __init__(self, filename: str, n_atoms: int | None = None, **keywords: Any) -> None:
        super().__init__(filename, **keywords)
        if (layout := self._layout_of(filename)) is None or not layout.n_whole:
            raise OSError("it is cut off before the end of its first frame")
        self.layout, self.format = layout, _FORMATS[type(layout)]
        self.n_atoms, self.n_frames = layout.n_atoms, layout.n_whole
        self.ts = Timestep(self.n_atoms, reader=self, **self._ts_kwargs)
        #: The frame that stands in for the first, if that is damaged. MDAnalysis starts by
        #: reading it. Analyses read the layout, and so see the damage.
        self._first_sound = 0
        if (sound := next(filter(self._is_sound, range(self.n_frames)), None)) is None:
            raise OSError("none of its frames can be read")
        self._first_sound, self.ts.frame, self._frame = sound, 0, 0

    def _is_sound(self, frame: int) -> bool:
        try:
            return bool(np.isfinite(self._read_frame(frame).positions).all())
        except OSError:
            return False

    def _layout_of(self, path: str) -> DirectFile | None:
        return layout_for_own_reader(path)

    def _read_frame(self, frame: int) -> Timestep:
        lanes = np.empty((self.n_atoms, 3, 1), np.float32)
        with self.layout.file.reading() as read_into:
            loader = self.layout.loader(read_into, np.arange(self.n_atoms))
            try:
                boxes, times = loader.load(
                    np.array([frame or self._first_sound]), lanes.reshape(-1, 1), 0
                )
            except UnreadableFrameError as error:
                raise OSError(error.cause) from None
        self.ts.dimensions = turn_upright(lanes, boxes)[0]
        self.ts.positions, self.ts.frame, self._frame = lanes[..., 0], frame, frame
        if np.isfinite(times[0]):
            self.ts.time = float(times[0])
        return self.ts

    def _read_next_timestep(self, ts: Timestep | None = None) -> Timestep:
        if self._frame + 1 >= self.n_frames:
            raise EOFError
        return self._read_frame(self._frame + 1)

    def _reopen(self) -> None:
        self._frame = -1

    def _get_dt(self) -> float:
        times = replace(self.layout, n_whole=min(self.n_frames, 2)).times()
        return float(times[1] - times[0]) if len(times) > 1 and np.isfinite(times[1]) else 1.0
