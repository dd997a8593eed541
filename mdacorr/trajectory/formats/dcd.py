"""DCD files, as CHARMM, NAMD and OpenMM write them, in either byte order."""

import os
import struct
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.lib.formats.libdcd import DCDFile
from MDAnalysis.units import convert

from .. import internals
from .base import UnreadableFrameError
from .file_handles import OpenFile
from .uncompressed import RecordFile

_CONTROL_BYTES, _CELL_BYTES = 84, 48
_LONGEST_HEADER = 2**16
#: Other programs write this version or an earlier one, and lengths and angles.
_LAST_WITHOUT_MATRIX = 24


def _boxes(cells: np.ndarray, version: int) -> np.ndarray:
    """Decode the unit cells: lengths with angles or cosines, or CHARMM's symmetric matrix."""
    found = cells[:, [0, 2, 5, 4, 3, 1]].astype(np.float64)
    cosines = (np.abs(found[:, 3:]) <= 1).all(axis=1)
    matrix = ~cosines & ((found < 0).any(axis=1) | (found[:, 3:] > 180).any(axis=1))
    if version > _LAST_WITHOUT_MATRIX:
        matrix |= (np.abs(found[:, 3:] - 90) > 45).any(axis=1)
    if matrix.any():
        return cells[:, [[0, 1, 3], [1, 2, 4], [3, 4, 5]]].astype(np.float64)
    found[cosines, 3:] = 90 - np.degrees(np.arcsin(found[cosines, 3:]))
    with np.errstate(over="ignore"):
        return found.astype(np.float32)


class _Header:
    def __init__(self, file: OpenFile) -> None:
        start = file.start(_LONGEST_HEADER)
        #: The bytes of the length that stands before and after each record.
        self.marker = marker = 4 if start[4:8] == b"CORD" else 8
        self.order = order = "<" if start[:1] == bytes([_CONTROL_BYTES]) else ">"
        mark = "i" if marker == 4 else "q"
        length, tag, *control, _, _, n_titles = struct.unpack_from(
            f"{order}{mark}4s20i2{mark}i", start
        )
        self.size = 92 + 6 * marker + 80 * n_titles  # some writers misstate the titles' length
        ends = struct.unpack_from(f"{order}{mark}i2{mark}", start, self.size - 4 - 2 * marker)
        self.first, self.interval, n_fixed, self.version = (control[k] for k in (1, 2, 8, 19))
        self.has_cell, self.is_4d = (bool(self.version and flag) for flag in control[10:12])
        (step,) = struct.unpack_from(order + "df"[bool(self.version)], start, marker + 40)
        self.n_atoms, self.dt = ends[1], convert(step, "AKMA", "ps") * self.interval
        usual = _CONTROL_BYTES, b"CORD", 4, 4, _CELL_BYTES if self.has_cell else 4 * self.n_atoms
        self.is_usual = (length, tag, ends[0], *ends[2:]) == usual and self.n_atoms > 0
        self.is_usual = self.is_usual and not n_fixed and self.interval != 0


def _header_of(file: OpenFile | str) -> _Header | None:
    try:
        return _Header(OpenFile(file, os.path.getsize(file)) if isinstance(file, str) else file)
    except (struct.error, OSError):
        return None


def needs_own_reader(file: OpenFile) -> bool:
    """Whether the file has 64-bit markers or a fourth dimension, which MDAnalysis cannot read."""
    return (header := _header_of(file)) is not None and (header.marker == 8 or header.is_4d)


def time_step(reader: ProtoReader, file: OpenFile | None = None) -> float:
    """Give the reader's time step, corrected where MDAnalysis misreads a big-endian file's."""
    header = _header_of(file or str(reader.filename))
    if header and header.order == ">" and (read := internals.dcd_header(reader)):
        misread = convert(read["delta"], "AKMA", "ps") * read["nsavc"]
        if np.array_equal(reader.ts.dt, misread, equal_nan=True):
            return header.dt
    return float(reader.ts.dt)


def boxes_of(reader: ProtoReader) -> Callable[[int], np.ndarray] | None:
    """Each frame's box, also where some atoms are fixed."""
    if (header := _header_of(name := str(reader.filename))) is None or not header.has_cell:
        return None

    def box(frame: int) -> np.ndarray:
        with DCDFile(name) as file:
            if frame:
                file.read()  # only the first frame has the fixed atoms
                file.seek(frame)
            return _boxes(file.read().unitcell[None], header.version)[0]

    return box


@dataclass(eq=False)
class DcdFile(RecordFile):
    #: A frame's time is (its number + ``first_step``) × ``dt``.
    first_step: float
    dt: float
    version: int

    def times(self) -> np.ndarray:
        return (np.arange(self.n_whole) + self.first_step) * self.dt

    def interpret(self, fields: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        damaged = np.any([fields[axis] != 4 * self.n_atoms for axis in "xyz"], axis=0)
        if damaged.any():
            raise UnreadableFrameError(frames[damaged.argmax()], "its records are damaged", True)
        cells = fields["cell"] if "cell" in self.fields else np.zeros((len(frames), 6))
        return _boxes(cells, self.version), (frames + self.first_step) * self.dt


def dcd_file(file: OpenFile, n_frames: int | None = None) -> DcdFile | None:
    """Open a DCD file with so many frames, or else with all that are complete."""
    if (header := _header_of(file)) is None or not header.is_usual:
        return None
    marker, order = header.marker, header.order
    cell, axis = (_CELL_BYTES + 2 * marker) * header.has_cell, 4 * header.n_atoms + 2 * marker
    stride = cell + (3 + header.is_4d) * axis
    n_whole, rest = divmod(file.size - header.size, stride)
    if (n_frames := n_whole if n_frames is None else n_frames) > n_whole:
        return None
    length = np.dtype(f"{order}i{marker}")
    fields = {name: (cell + n * axis, length) for n, name in enumerate("xyz")}
    fields |= {"cell": (marker, np.dtype((f"{order}f8", 6)))} if cell else {}
    return DcdFile(
        file,
        header.n_atoms,
        n_frames,
        rest > 0,
        has_grown=n_frames < n_whole,
        offsets=header.size + stride * np.arange(n_frames),
        origin=(cell + marker, cell + marker + axis, cell + marker + 2 * axis),
        atom_stride=4,
        number=np.dtype(f"{order}f4"),
        scale=1,
        fields=fields,
        first_step=header.first / header.interval,
        dt=header.dt,
        version=header.version,
    )


def open_dcd(reader: ProtoReader, file: OpenFile) -> DcdFile | None:
    found = dcd_file(file, len(reader))
    if found is None or found.n_atoms != reader.n_atoms:
        return None
    return replace(found, dt=time_step(reader, file))
