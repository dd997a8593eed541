"""GROMACS' XTC files, decoded only as far as the last atom that is needed."""

import os
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader

from .. import internals
from .base import ANGSTROM_PER_NM, DirectFile, UnreadableFrameError, read_exactly
from .file_handles import OpenFile, ReadInto
from .transposing import TILE, copy_fields, fill_lanes
from .xtc_decoder import BAD_HEADER, NEEDS_ALL, PADDING, SOUND, UNUSUAL, decode_frames, stream_of

_TIME_AND_BOX = np.arange(12, 52)
_LONGEST_HEADER = 96
#: No atom takes more bytes, even with a flag and a run length of its own.
_MOST_BYTES_PER_ATOM = 13
#: Atoms decoded beyond the last needed one: damage takes a few of them to show.
_FURTHER_ATOMS = 64
#: Only a whole frame can be checked against its length, which is worth a little more work.
_NEARLY_ALL = 0.8


@dataclass(eq=False)
class XtcFile(DirectFile):
    #: The byte at which each frame starts, and at which the last one ends.
    edges: np.ndarray

    def loader(
        self, read_into: ReadInto, atoms: np.ndarray, thorough: bool = False
    ) -> "_XtcLoader":
        return _XtcLoader(self, read_into, atoms, thorough)

    def times(self) -> np.ndarray:
        return self.headers(self.edges[: self.n_whole] + 12, np.dtype(">f4"))

    def counts_frames(self) -> bool:
        return self.n_whole > 1 and self._counts_up(
            self.edges[: self.n_whole] + 8, np.dtype(">i4,>f4")
        )


def _declared_size(file: OpenFile, offset: int, n_atoms: int) -> int | None:
    if not 0 <= offset < file.size:
        return None
    header = np.zeros(_LONGEST_HEADER, np.uint8)
    with file.reading() as read_into:
        read_into(header, offset)
    start, count = stream_of(header, 0, n_atoms)
    return None if count < 0 else start + (count + 3 & ~3)


def xtc_file(file: OpenFile, offsets: np.ndarray, n_atoms: int) -> XtcFile | None:
    """Lay out the frames at these bytes; ``None`` if none is recognised."""
    sizes = (_declared_size(file, int(offset), n_atoms) for offset in offsets)
    if (usual := next(filter(None, sizes), None)) is None:
        return None
    last = int(offsets[-1])
    size, left = _declared_size(file, last, n_atoms), file.size - last
    if size is not None and size <= left:
        further, edges = _declared_size(file, last + size, n_atoms), np.append(offsets, last + size)
        has_grown = further is not None and size + further <= left
        return XtcFile(file, n_atoms, len(offsets), size < left, edges, has_grown=has_grown)
    # With far more left than a frame takes, it was damage that ended the count, not a crash.
    is_cut_off = left <= 2 * max(usual, last // max(len(offsets) - 1, 1))
    return XtcFile(
        file, n_atoms, len(offsets) - is_cut_off, is_cut_off, np.append(offsets, file.size)
    )


def find_damage(path: str, n_frames: int) -> str | None:
    """Say which of the first frames is damaged, without MDAnalysis' help."""
    file, edges = OpenFile(path, os.path.getsize(path)), [0]
    n_atoms = int.from_bytes(file.start(8)[4:], "big")
    if not 0 < n_atoms < 4 * file.size or _declared_size(file, 0, n_atoms) is None:
        return None
    with file.reading() as read_into:
        while (frame := len(edges) - 1) != n_frames and edges[-1] < file.size:
            size = _declared_size(file, edges[-1], n_atoms)
            if edges[-1] + (size or _LONGEST_HEADER) > file.size:
                return None  # merely cut off
            single = XtcFile(file, n_atoms, 1, False, np.array([0, size or 0]) + edges[-1])
            try:
                loader = single.loader(read_into, np.zeros(1, np.int64), thorough=True)
                loader.load(np.zeros(1, np.int64), np.empty((3, 1), np.float32), 0)
            except UnreadableFrameError as error:
                return f"Cannot read frame {frame} of {path}: {error.cause}. Repair the file."
            edges.append(int(single.edges[1]))
    return None


def open_xtc(reader: ProtoReader, file: OpenFile) -> XtcFile | None:
    offsets = internals.frame_offsets(reader)
    if offsets is None:
        return None
    return xtc_file(file, np.asarray(offsets, np.int64), reader.n_atoms)


class _XtcLoader:
    def __init__(
        self, xtc: XtcFile, read_into: ReadInto, atoms: np.ndarray, thorough: bool
    ) -> None:
        self._xtc, self._read_into = xtc, read_into
        n_kept = int(atoms.max()) + 1
        self._wanted = n_kept + _FURTHER_ATOMS
        if thorough or self._wanted >= _NEARLY_ALL * xtc.n_atoms:
            self._wanted = xtc.n_atoms
        self._largest = 2 * _LONGEST_HEADER + _MOST_BYTES_PER_ATOM * xtc.n_atoms
        #: The bytes to read of each frame. It grows if that turns out to be too few.
        self._prefix = self._largest if self._wanted == xtc.n_atoms else 256 + 5 * self._wanted
        self._data = np.zeros(0, np.uint8)
        self._general: bool | None = None
        self._rows = np.empty((TILE, 3 * (n_kept + 1)), np.float32)
        self._row_starts = np.arange(TILE) * self._rows.strides[0]
        self._columns = (12 * atoms.astype(np.int64)[:, None] + [0, 4, 8]).ravel()

    def _read(self, frames: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Read so many bytes of each frame, and return where they start in the buffer."""
        offsets = self._xtc.edges[frames].tolist()
        *starts, total = accumulate(counts.tolist(), initial=0)
        if total + PADDING > len(self._data):
            self._data = np.zeros(total * 5 // 4 + PADDING, np.uint8)
        in_one_piece = starts == [offset - offsets[0] for offset in offsets]
        if not (in_one_piece and self._read_into(self._data[:total], offsets[0]) == total):
            for frame, offset, start, end in zip(frames, offsets, starts, [*starts[1:], total]):
                read_exactly(self._read_into, self._data[start:end], offset, frame)
        return np.array(starts)

    def _decode(self, frames: np.ndarray, sizes: np.ndarray, heads: np.ndarray) -> None:
        """Fill the rows and ``heads`` for up to a tile of frames."""
        n_atoms, done, in_full = self._xtc.n_atoms, 0, False
        while done < len(frames):
            tile = slice(done, done + 1 if in_full else len(frames))
            counts = sizes[tile] if in_full else np.minimum(sizes[tile], self._prefix)
            starts = self._read(frames[tile], counts)
            copy_fields(self._data, starts, _TIME_AND_BOX, heads[tile])
            wanted = n_atoms if in_full else self._wanted
            failed, status = decode_frames(
                self._data,
                starts,
                counts,
                sizes[tile],
                n_atoms,
                wanted,
                self._rows[tile],
                self._general,
            )
            if status == SOUND:
                done, in_full = tile.stop, False
            elif status == UNUSUAL:
                done, self._general = done + failed, True
            elif status == NEEDS_ALL and not in_full:
                done, in_full = done + failed, True
                self._prefix = min(self._prefix * 5 // 4, self._largest)
            elif status == BAD_HEADER:
                raise UnreadableFrameError(frames[done + failed], "its header is damaged", True)
            else:
                raise UnreadableFrameError(frames[done + failed], "its coordinates are damaged")

    def load(
        self, frames: np.ndarray, lanes: np.ndarray, first: int
    ) -> tuple[np.ndarray, np.ndarray]:
        offsets = self._xtc.edges[frames]
        sizes = self._xtc.edges[frames + 1] - offsets
        possible = (offsets >= 0) & (sizes > 0) & (sizes <= self._largest)
        possible &= offsets + sizes <= self._xtc.file.size
        n_possible = len(frames) if possible.all() else int(possible.argmin())
        heads, rows = np.empty((len(frames), 40), np.uint8), self._rows.view(np.uint8).ravel()
        for done in range(0, n_possible, TILE):
            tile = slice(done, min(done + TILE, n_possible))
            self._decode(frames[tile], sizes[tile], heads[tile])
            starts, scale = self._row_starts[: tile.stop - done], np.float32(ANGSTROM_PER_NM)
            fill_lanes(rows, starts, self._columns, False, False, scale, lanes, first + done)
        if n_possible < len(frames):
            raise UnreadableFrameError(frames[n_possible], "its length is damaged", True)
        numbers = heads.view(">f4")
        with np.errstate(invalid="ignore"):
            vectors = numbers[:, 1:].astype(np.float64).reshape(-1, 3, 3) * ANGSTROM_PER_NM
        return vectors, numbers[:, 0]
