"""DCD files, as CHARMM, NAMD and OpenMM write them, in either byte order."""

import struct
from dataclasses import dataclass

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader

from ..boxes import dimensions_of
from .base import UnreadableFrameError
from .file_handles import OpenFile
from .uncompressed import RecordFile

_CONTROL_BYTES, _CELL_BYTES = 84, 48
_LONGEST_HEADER = 2**16


def _dimensions(cells: np.ndarray) -> np.ndarray:
    """Programs fill the six numbers in three ways, which are told apart as MDAnalysis does it."""
    found = cells[:, [0, 2, 5, 4, 3, 1]].astype(np.float64)
    cosines = (np.abs(found[:, 3:]) <= 1).all(axis=1)
    matrix = ~cosines & ((found < 0).any(axis=1) | (found[:, 3:] > 180).any(axis=1))
    found[cosines, 3:] = 90 - np.degrees(np.arcsin(found[cosines, 3:]))
    if matrix.any():
        found[matrix] = dimensions_of(cells[matrix][:, [[0, 1, 3], [1, 2, 4], [3, 4, 5]]])
    with np.errstate(over="ignore"):
        return found.astype(np.float32)


@dataclass(eq=False)
class DcdFile(RecordFile):
    #: A frame's time is (its number + ``first_step``) × ``dt``.
    first_step: float
    dt: float

    def times(self) -> np.ndarray:
        return (np.arange(self.n_whole) + self.first_step) * self.dt

    def interpret(self, fields: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        damaged = np.any([fields[axis] != 4 * self.n_atoms for axis in "xyz"], axis=0)
        if damaged.any():
            raise UnreadableFrameError(frames[damaged.argmax()], "its records are damaged", True)
        cells = fields["cell"] if "cell" in self.fields else np.zeros((len(frames), 6))
        return _dimensions(cells), (frames + self.first_step) * self.dt


def open_dcd(reader: ProtoReader, file: OpenFile) -> DcdFile | None:
    start, n_atoms = file.start(_LONGEST_HEADER), reader.n_atoms
    order = "<" if start[:4] == struct.pack("<i", _CONTROL_BYTES) else ">"
    try:
        length, tag, *control, _, _, n_titles = struct.unpack_from(f"{order}i4s23i", start)
        header = 116 + 80 * n_titles  # some writers misstate the length of the titles' record
        *atoms, first_record = struct.unpack_from(f"{order}4i", start, header - 12)
    except struct.error:
        return None
    first, interval, n_fixed, is_charmm = control[1], control[2], control[8], control[19]
    has_cell, is_4d = (bool(is_charmm and flag) for flag in control[10:12])
    usual = (_CONTROL_BYTES, b"CORD", [4, n_atoms, 4], _CELL_BYTES if has_cell else 4 * n_atoms)
    if (length, tag, atoms, first_record) != usual or n_fixed or is_4d or not interval:
        return None
    cell, axis = (_CELL_BYTES + 8) * has_cell, 4 * n_atoms + 8
    end = header + len(reader) * (cell + 3 * axis)
    if end > file.size:
        return None
    fields = {name: (cell + n * axis, np.dtype(f"{order}i4")) for n, name in enumerate("xyz")}
    fields |= {"cell": (4, np.dtype((f"{order}f8", 6)))} if has_cell else {}
    return DcdFile(
        file,
        n_atoms,
        len(reader),
        end < file.size,
        offsets=np.arange(header, end, cell + 3 * axis),
        origin=(cell + 4, cell + 4 + axis, cell + 4 + 2 * axis),
        atom_stride=4,
        number=np.dtype(f"{order}f4"),
        scale=1,
        fields=fields,
        first_step=first / interval,
        dt=float(reader.ts.dt),
    )
