"""Which readers invent their times, and what a copy in memory has forgotten."""

import os
import warnings

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.core import reader as open_reader
from MDAnalysis.coordinates.memory import MemoryReader
from MDAnalysis.coordinates.timestep import Timestep

from . import internals

#: One AKMA unit of time, which MDTraj, VMD and catdcd write into a DCD file in place of a step.
_AKMA = 0.04888821


def time_of(step: Timestep) -> float:
    """The reader's ``ts.time``, or NaN where that would only count frames."""
    return step.time if "time" in step.data or step.data.get("dt") else np.nan


def origin_of(reader: ProtoReader) -> ProtoReader | None:
    """For frames that were moved into memory, a reader of the first file that they came from."""
    name = reader.filename
    if not (isinstance(reader, MemoryReader) and isinstance(name, str) and os.path.isfile(name)):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            origin = open_reader(name)
    except (OSError, ValueError, TypeError, EOFError):  # it needs keywords that are forgotten
        return None
    return origin if origin.n_atoms == reader.n_atoms else None


def is_placeholder(reader: ProtoReader) -> bool:
    """Whether the times that the reader gives as ps are something else."""
    step = reader.ts.data.get("dt") or 0
    if reader.format == "LAMMPSDUMP":  # they are step numbers, unless the length of a step is given
        return (internals.opening_keywords(reader) or {}).get("dt") is None
    if step == 1 and (origin := origin_of(reader)) is not None:
        with origin:
            return bool(np.isnan(time_of(origin.ts))) or is_placeholder(origin)
    return abs(step - _AKMA) < 1e-6
