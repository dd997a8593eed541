"""The times that MDAnalysis' readers give, and which of them are invented."""

from contextlib import suppress

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.DCD import DCDReader
from MDAnalysis.coordinates.memory import MemoryReader
from MDAnalysis.coordinates.timestep import Timestep

from .._support.messages import filtering
from . import internals
from .formats.dcd import time_step
from .formats.file_handles import OpenFiles
from .formats.record_reader import RecordReader
from .formats.registry import keeps_its_times, open_directly

#: One AKMA unit of time, which MDTraj, VMD and catdcd write into a DCD file in place of a step.
_AKMA = 0.04888821
#: In ps. No integrator takes a shorter step, but cpptraj writes one.
_SHORTEST_STEP = 5e-5

_DCD_TITLE = 280

READ_ERRORS = (OSError, EOFError, ValueError, IndexError, StopIteration, RuntimeError)


def time_of(step: Timestep) -> float:
    """The reader's ``ts.time``, or NaN where that would only count frames."""
    return step.time if "time" in step.data or step.data.get("dt") else np.nan


def with_true_step(reader: ProtoReader, frames: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The times of these frames of one file, anew if MDAnalysis has misread its step."""
    if type(reader) is not DCDReader or (step := time_step(reader)) == reader.ts.dt:
        return times
    header = internals.dcd_header(reader)
    return (frames + header["istart"] / header["nsavc"]) * step


def has_placeholder_times(reader: ProtoReader) -> bool:
    """Whether the times that the reader gives as ps are something else."""
    if isinstance(reader, MemoryReader):
        return bool(abs(reader.dt - _AKMA) < 1e-6)
    if (internals.opening_keywords(reader) or {}).get("dt") is not None:
        return False
    if reader.format == "DCD":
        # LAMMPS writes its step in the units of the run, which the file does not name.
        is_foreign = "LAMMPS" in internals.dcd_header(reader).get("remarks", "")
        is_foreign |= isinstance(reader, RecordReader) and b"LAMMPS" in reader.layout.file.start(
            _DCD_TITLE
        )
        dt = time_step(reader) if type(reader) is DCDReader else reader.dt
        return is_foreign or dt < _SHORTEST_STEP or abs(dt - _AKMA) < 1e-6
    return reader.format == "LAMMPSDUMP"  # they are step numbers


def times_in(reader: ProtoReader, open_files: OpenFiles, own: bool = False) -> np.ndarray:
    """Read the frames' times; with ``own``, the file's even if the reader has another time step."""
    if (own or keeps_its_times(reader)) and (direct := open_directly(reader, open_files)):
        return direct.times()
    times = np.full(len(reader), np.nan)
    if not np.isnan(time_of(reader[0])):
        with suppress(*READ_ERRORS), filtering("ignore"):  # the last frame may be cut off
            for frame in range(len(reader)):
                step = reader.next() if frame else reader[0]
                times[frame] = time_of(step) if step.has_positions else np.nan
    return with_true_step(reader, np.arange(len(times)), times)
