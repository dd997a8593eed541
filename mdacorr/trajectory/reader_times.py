"""Which readers invent their times."""

import warnings

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.DCD import DCDReader
from MDAnalysis.coordinates.memory import MemoryReader
from MDAnalysis.coordinates.timestep import Timestep

from . import internals
from .in_memory import origin_of

#: One AKMA unit of time, which MDTraj, VMD and catdcd write into a DCD file in place of a step.
_AKMA = 0.04888821
#: In ps. No integrator takes a shorter step, but cpptraj writes one.
_SHORTEST_STEP = 5e-5


def time_of(step: Timestep) -> float:
    """The reader's ``ts.time``, or NaN where that would only count frames."""
    return step.time if "time" in step.data or step.data.get("dt") else np.nan


def _is_placeholder(reader: ProtoReader) -> bool:
    if (internals.opening_keywords(reader) or {}).get("dt") is not None:
        return False
    if type(reader) is DCDReader:
        # LAMMPS writes its step in the units of the run, which the file does not name.
        is_foreign = "LAMMPS" in internals.dcd_title(reader)
        return is_foreign or reader.dt < _SHORTEST_STEP or abs(reader.dt - _AKMA) < 1e-6
    return reader.format == "LAMMPSDUMP"  # they are step numbers


def judge_times(readers: list[ProtoReader]) -> tuple[bool, float | None]:
    """Whether the times that the readers give as ps are something else, and their scale.

    That is known for frames in memory from one file: their time for each ps of it, 1 without a dt.
    """
    if not isinstance(reader := readers[0], MemoryReader):
        return any(map(_is_placeholder, readers)), None
    with origin_of(reader) as origin, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if origin is None:
            return bool(abs(reader.dt - _AKMA) < 1e-6), None
        # Untraced, a step that the user gave cannot be told from a stride.
        file, stride = origin.reader, origin.stride if origin.is_traced else 1
        is_invented = np.isnan(time_of(file.ts)) or _is_placeholder(file)
        has_scale = origin.is_traced and origin.inside.all() and file.dt
        return (
            bool(is_invented and np.isclose(reader.dt, file.dt * stride)),
            float(reader.dt / abs(file.dt * stride)) if has_scale else None,
        )
