"""Amber's NetCDF trajectories, in the classic formats: CDF-1, CDF-2 and CDF-5."""

import struct
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader

from .file_handles import OpenFile
from .uncompressed import RecordFile

_TYPES = {1: "i1", 2: "S1", 3: ">i2", 4: ">i4", 5: ">f4", 6: ">f8"}
_TYPES |= {7: "u1", 8: ">u2", 9: ">u4", 10: ">i8", 11: ">u8"}
_UNITS = {"time": b"picosecond", "coordinates": b"angstrom", "cell_lengths": b"angstrom"}
_LONGEST_HEADER = 2**17
_SHAPES = {"time": (), "cell_lengths": (3,), "cell_angles": (3,)}


@dataclass
class _Variable:
    #: Of one frame; ``None`` if the variable does not run along the frames.
    shape: tuple[int, ...] | None
    number: np.dtype
    size: int
    begin: int
    attributes: dict[str, bytes]


class _Header:
    """Walks along a header, whose lists each start with a tag and a count."""

    def __init__(self, content: bytes) -> None:
        self._content, self._at, version = content, 4, content[3]
        self._count, self._offset = {1: (">I", ">I"), 2: (">I", ">q"), 5: (">Q", ">q")}[version]
        #: −1 in a stream, whose writer did not go back to count them.
        self.n_frames = self._take(self._count.lower())

    def _take(self, code: str | None = None) -> int:
        (value,) = struct.unpack_from(code or self._count, self._content, self._at)
        self._at += struct.calcsize(code or self._count)
        return value

    def _padded(self, count: int) -> bytes:
        start, self._at = self._at, self._at + (count + 3 & ~3)
        return self._content[start : start + count]

    def _names(self) -> Iterator[str]:
        self._take(">i")
        for _ in range(self._take()):
            yield self._padded(self._take()).decode("latin-1")

    def _type(self) -> np.dtype:
        return np.dtype(_TYPES[self._take(">i")])

    def _attributes(self) -> dict[str, bytes]:
        return {name: self._padded(self._type().itemsize * self._take()) for name in self._names()}

    def variables(self) -> dict[str, _Variable]:
        lengths = [self._take() for _ in self._names()]
        self._attributes()
        found = {}
        for name in self._names():
            shape = tuple(lengths[self._take()] for _ in range(self._take()))
            attributes = self._attributes()
            # The dimension that grows has the length 0.
            of_frame = shape[1:] if shape[:1] == (0,) else None
            place = self._type(), self._take(), self._take(self._offset)
            found[name] = _Variable(of_frame, *place, attributes)
        return found


@dataclass(eq=False)
class NetcdfFile(RecordFile):
    #: What the user has set on a reader whose file has no box, or no times.
    given_box: np.ndarray | None = None
    given_dt: float = np.nan

    def times(self) -> np.ndarray:
        if "time" not in self.fields:
            return np.arange(self.n_whole) * self.given_dt
        return self.headers(self.offsets + self.fields["time"][0], self.fields["time"][1])

    def interpret(self, fields: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        boxes = np.zeros((len(frames), 6), np.float32)
        if "cell_lengths" in self.fields:
            with np.errstate(over="ignore"):
                boxes[:, :3], boxes[:, 3:] = fields["cell_lengths"], fields["cell_angles"]
        elif self.given_box is not None:
            boxes[:] = self.given_box
        return boxes, fields["time"] if "time" in self.fields else frames * self.given_dt


def _is_as_stored(name: str, variable: _Variable) -> bool:
    unit, factor = (variable.attributes.get(key) for key in ("units", "scale_factor"))
    is_scaled = factor not in (None, struct.pack(">f", 1), struct.pack(">d", 1))
    has_unit = name not in _UNITS or (unit or b"").rstrip(b"\0") == _UNITS[name]
    return has_unit and not is_scaled and variable.number.kind == "f"


def netcdf_file(file: OpenFile, n_frames: int | None = None) -> NetcdfFile | None:
    """Open a NetCDF file with so many frames, or else with all that are complete."""
    try:
        header = _Header(file.start(_LONGEST_HEADER))
        variables = header.variables()
        n_atoms, _ = (coordinates := variables["coordinates"]).shape or ()
    except (struct.error, KeyError, IndexError, ValueError):
        return None
    shapes = _SHAPES | {"coordinates": (n_atoms, 3)}
    used = {name: variables[name] for name in shapes if name in variables}
    if not all(
        own.shape == shapes[name] and _is_as_stored(name, own) for name, own in used.items()
    ):
        return None
    records = [variable for variable in variables.values() if variable.shape is not None]
    first, stride = min(v.begin for v in records), sum(v.size for v in records)
    n_whole, rest = divmod(max(file.size - first, 0), max(stride, 1))
    is_cut_off = rest > 0 if header.n_frames < 0 else n_whole < header.n_frames
    n_whole = n_whole if header.n_frames < 0 else min(n_whole, header.n_frames)
    if (n_frames := n_whole if n_frames is None else n_frames) > n_whole:
        return None
    x, real = used.pop("coordinates").begin - first, coordinates.number.itemsize
    return NetcdfFile(
        file,
        n_atoms,
        n_frames,
        is_cut_off,
        has_grown=n_frames < n_whole,
        offsets=first + stride * np.arange(n_frames),
        origin=(x, x + real, x + 2 * real),
        atom_stride=3 * real,
        number=coordinates.number,
        scale=1,
        fields={
            name: (v.begin - first, np.dtype((v.number, shapes[name]))) for name, v in used.items()
        },
    )


def is_unusual(found: NetcdfFile) -> bool:
    """Whether MDAnalysis would fail on the file.

    It needs CDF-2 with all frames counted and present, and enough address space to map it.
    """
    start = found.file.start(8)
    if found.is_cut_off or start[3] != 2 or start[4:] == b"\xff" * 4:
        return True
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


def open_netcdf(reader: ProtoReader, file: OpenFile) -> NetcdfFile | None:
    found, step = netcdf_file(file, len(reader)), reader.ts
    if found is None or any(
        reader.scale_factors[name] not in (None, 1) for name in ("coordinates", *found.fields)
    ):
        return None
    if "time" in step.data and "time" not in found.fields:  # the user's, in every frame
        return None
    box = None if step.dimensions is None else step.dimensions.copy()
    return replace(found, given_box=box, given_dt=step.data.get("dt") or np.nan)


def read_restart(path: str) -> tuple[np.ndarray, np.ndarray | None] | None:
    """The positions and box of an Amber restart file, which MDAnalysis cannot read."""
    import scipy.io

    with scipy.io.netcdf_file(path, mmap=True) as file:
        if b"AMBERRESTART" not in getattr(file, "Conventions", b""):
            return None
        names = file.variables.keys() & {"coordinates", "cell_lengths", "cell_angles"}
        found = {name: np.array(file.variables[name][:], np.float32) for name in names}
    has_box = len(found) == 3
    return found["coordinates"], np.r_[
        found["cell_lengths"], found["cell_angles"]
    ] if has_box else None
