"""What MDAnalysis' readers lose of a file: how its box lies, its angles, and a time step."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.chain import ChainReader
from MDAnalysis.coordinates.core import reader as open_reader
from MDAnalysis.coordinates.DCD import DCDReader
from MDAnalysis.coordinates.memory import MemoryReader
from MDAnalysis.coordinates.timestep import Timestep
from MDAnalysis.coordinates.TRJ import TRJReader
from MDAnalysis.coordinates.TRR import TRRReader
from MDAnalysis.coordinates.XTC import XTCReader

from ..._support.messages import filtering
from ...tables.text import open_text
from .. import internals
from ..boxes import dimensions_of, is_turned, turn_upright
from ..formats import dcd
from ..formats.base import UnreadableFrameError
from ..formats.file_handles import OpenFiles
from ..formats.registry import open_directly

#: From a frame's number in its file to its box: three vectors, or else lengths and angles.
Boxes = Callable[[int], np.ndarray]
_UNREADABLE = (OSError, ValueError, TypeError, KeyError, IndexError, EOFError, UnreadableFrameError)
_OCTAHEDRON = 109.4712206


def _history_box(reader: ProtoReader, frame: int) -> np.ndarray:
    with open(reader.filename) as text:
        text.seek(internals.history_offsets(reader)[frame])
        return np.loadtxt(islice(text, 1, 4))


def _stored_boxes(reader: ProtoReader) -> Boxes | None:
    if isinstance(reader, MemoryReader):  # a run's box keeps its orientation
        if not re.search(r"(?i)\.(dcd|xtc|trr)$", str(reader.filename)):
            return None
        with filtering("ignore"), open_reader(reader.filename) as file:
            first = stored(0) if (stored := _turned_boxes(file)) else None
        return (
            None
            if first is None
            else lambda frame: _rescaled(first, reader.dimensions_array[frame])
        )
    if isinstance(reader, XTCReader | TRRReader) and (direct := open_directly(reader, OpenFiles())):
        return direct.box
    if isinstance(reader, DCDReader):
        return dcd.boxes_of(reader)
    if (edges := internals.h5md_edges(reader)) is not None:
        return lambda frame: np.array(edges[frame], np.float64)
    return (lambda frame: _history_box(reader, frame)) if reader.format == "HISTORY" else None


def _rescaled(vectors: np.ndarray, dimensions: np.ndarray) -> np.ndarray:
    """The vectors at these lengths, if the angles are still theirs."""
    own = dimensions_of(vectors[None])[0]
    if np.allclose(vectors[[1, 0, 0], [2, 2, 1]], dimensions[3:], atol=3):  # taken for angles
        return dimensions[[[0, 5, 4], [5, 1, 3], [4, 3, 2]],].astype(np.float64)
    is_same = np.allclose(own[3:], dimensions[3:], atol=1)
    return vectors * (dimensions[:3] / own[:3])[:, None] if is_same else dimensions


def _turned_boxes(reader: ProtoReader) -> Boxes | None:
    with suppress(*_UNREADABLE):
        if (boxes := _stored_boxes(reader)) and (first := boxes(0)).ndim == 2:
            return boxes if is_turned(first[None])[0] else None
    return None


def _angles_in(topology: str) -> list[float] | None:
    """Read the box's angles from a topology. Amber's has one angle, which stands for the shape."""
    with suppress(*_UNREADABLE):
        with open_text(topology) as text:
            if text.read(1) == "%":
                next(line for line in text if line.startswith("%FLAG BOX_DIMENSIONS"))
                angle = float(next(line for line in text if line[0] != "%").split()[0])
                if abs(angle - _OCTAHEDRON) < 0.1:
                    return [_OCTAHEDRON] * 3
                return [60, 90, 60] if angle == 60 else [90, angle, 90]
        with filtering("ignore"), open_reader(topology) as structure:
            return structure.ts.dimensions[3:].tolist()
    return None


class Amendments:
    """Corrections to the frames of one reader. A box that the user has replaced is left alone."""

    def __init__(self, reader: ProtoReader, topology: str | None) -> None:
        self._reader, self._topology = reader, topology
        self._found: dict[int, tuple[Boxes | None, list[float] | None]] = {}

    def _of(self, part: ProtoReader) -> tuple[Boxes | None, list[float] | None]:
        if id(part) not in self._found:
            angles = None
            if isinstance(part, TRJReader) and part.periodic and self._topology:
                with suppress(StopIteration):  # the topology has no box
                    angles = _angles_in(self._topology)
            self._found[id(part)] = _turned_boxes(part), angles
        return self._found[id(part)]

    def frame(self, step: Timestep) -> tuple[np.ndarray, np.ndarray | None]:
        """The current frame's positions, and the lengths and angles of the box that fits them."""
        if (dimensions := step.dimensions) is None:
            return step.positions, None
        reader, is_chain = self._reader, isinstance(self._reader, ChainReader)
        boxes, angles = self._of(reader.active_reader if is_chain else reader)
        if angles and (dimensions[3:] == 90).all():
            return step.positions, np.array([*dimensions[:3], *angles], np.float32)
        if boxes is None:
            return step.positions, dimensions
        if (
            vectors := boxes(internals.frame_in_part(reader) if is_chain else step.frame)
        ).ndim == 1:
            return step.positions, dimensions
        # MDAnalysis takes the diagonal of some of CHARMM's matrices for the lengths.
        for lengths in (np.linalg.norm(vectors, axis=1), vectors.diagonal()):
            for unit in (1, 10):  # H5MD's are in nm or Å
                if np.allclose(unit * lengths, dimensions[:3], rtol=1e-5):
                    positions = step.positions.copy()
                    return positions, turn_upright(positions[..., None], unit * vectors[None])[0]
        return step.positions, dimensions


def file_of(universe: Universe) -> str | None:
    """The topology's path, if it came from a file."""
    name = getattr(universe, "filename", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else None


def current_frame(universe: Universe) -> tuple[np.ndarray, np.ndarray | None]:
    """A copy of the positions, and the box's lengths and angles."""
    reader = universe.trajectory
    positions, dimensions = Amendments(reader, file_of(universe)).frame(reader.ts)
    return positions.copy(), dimensions
