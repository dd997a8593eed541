"""Amber's NetCDF trajectories, in the classic format with 64-bit offsets."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader

from .file_handles import OpenFile
from .uncompressed import RecordFile

_TYPES = {1: "i1", 2: "S1", 3: ">i2", 4: ">i4", 5: ">f4", 6: ">f8"}
_LONGEST_HEADER = 2**17
_SHAPES = {"time": (), "cell_lengths": (3,), "cell_angles": (3,)}


@dataclass
class _Variable:
    #: Of one frame; ``None`` if the variable does not run along the frames.
    shape: tuple[int, ...] | None
    number: np.dtype
    size: int
    begin: int


class _Header:
    """Walks along a header, whose lists each start with a tag and a count."""

    def __init__(self, content: bytes) -> None:
        self._content, self._at = content, 8

    def _take(self, code: str = ">i") -> int:
        (value,) = struct.unpack_from(code, self._content, self._at)
        self._at += struct.calcsize(code)
        return value

    def _padded(self, count: int) -> bytes:
        start, self._at = self._at, self._at + (count + 3 & ~3)
        return self._content[start : start + count]

    def _names(self) -> Iterator[str]:
        self._take()
        for _ in range(self._take()):
            yield self._padded(self._take(">I")).decode("latin-1")

    def _skip_attributes(self) -> None:
        for _ in self._names():
            self._padded(np.dtype(_TYPES[self._take()]).itemsize * self._take(">I"))

    def variables(self) -> dict[str, _Variable]:
        lengths = [self._take() for _ in self._names()]
        self._skip_attributes()
        found = {}
        for name in self._names():
            shape = tuple(lengths[self._take()] for _ in range(self._take()))
            self._skip_attributes()
            number, size, begin = np.dtype(_TYPES[self._take()]), self._take(">I"), self._take(">q")
            # The dimension that grows has the length 0.
            found[name] = _Variable(shape[1:] if shape[:1] == (0,) else None, number, size, begin)
        return found


@dataclass(eq=False)
class NetcdfFile(RecordFile):
    def times(self) -> np.ndarray:
        if "time" not in self.fields:
            return np.full(self.n_whole, np.nan)
        return self.headers(self.offsets + self.fields["time"][0], self.fields["time"][1])

    def interpret(self, fields: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        boxes = np.zeros((len(frames), 6), np.float32)
        if "cell_lengths" in self.fields:
            with np.errstate(over="ignore"):
                boxes[:, :3], boxes[:, 3:] = fields["cell_lengths"], fields["cell_angles"]
        return boxes, fields["time"] if "time" in self.fields else np.full(len(frames), np.nan)


def open_netcdf(reader: ProtoReader, file: OpenFile) -> NetcdfFile | None:
    start = file.start(_LONGEST_HEADER)
    try:
        variables = _Header(start).variables() if start[:4] == b"CDF\x02" else {}
        coordinates = variables["coordinates"]
    except (struct.error, KeyError, IndexError):
        return None
    shapes = _SHAPES | {"coordinates": (reader.n_atoms, 3)}
    used = {name: variables[name] for name in shapes if name in variables}
    for name, variable in used.items():
        is_scaled = reader.scale_factors.get(name) not in (None, 1)
        if is_scaled or variable.shape != shapes[name] or variable.number.kind != "f":
            return None
    records = [variable for variable in variables.values() if variable.shape is not None]
    first, stride = min(v.begin for v in records), sum(v.size for v in records)
    if first + len(reader) * stride > file.size:
        return None
    x, real = used.pop("coordinates").begin - first, coordinates.number.itemsize
    return NetcdfFile(
        file,
        reader.n_atoms,
        len(reader),
        False,
        offsets=first + stride * np.arange(len(reader)),
        origin=(x, x + real, x + 2 * real),
        atom_stride=3 * real,
        number=coordinates.number,
        scale=1,
        fields={
            name: (v.begin - first, np.dtype((v.number, shapes[name]))) for name, v in used.items()
        },
    )


def read_restart(path: str) -> tuple[np.ndarray, np.ndarray | None] | None:
    """The positions and box of an Amber restart file, which MDAnalysis cannot read."""
    from scipy.io import netcdf_file

    with netcdf_file(path, mmap=True) as file:
        if b"AMBERRESTART" not in getattr(file, "Conventions", b""):
            return None
        names = file.variables.keys() & {"coordinates", "cell_lengths", "cell_angles"}
        found = {name: np.array(file.variables[name][:], np.float32) for name in names}
    has_box = len(found) == 3
    return found["coordinates"], np.r_[
        found["cell_lengths"], found["cell_angles"]
    ] if has_box else None
