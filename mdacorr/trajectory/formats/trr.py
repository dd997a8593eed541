"""GROMACS' TRR files, in single or double precision."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader

from .. import internals
from .base import ANGSTROM_PER_NM, UnreadableFrameError
from .file_handles import OpenFile
from .uncompressed import RecordFile

_MAGIC = 1993
NO_POSITIONS = "it holds only velocities or forces"
# A header is 19 words, then the time and λ. Words 6 to 15 are the sizes of what may follow it.
_N_WORDS, _BOX, _X, _N_ATOMS, _STEP = 19, 8, 13, 16, 17
_SIZES = slice(6, 16)
_SAME_IN_EVERY_FRAME = [*range(_X), _N_ATOMS]


@dataclass(eq=False)
class TrrFile(RecordFile):
    #: The first frame's header.
    words: np.ndarray

    @cached_property
    def _empty_frames(self) -> np.ndarray:
        words = self.headers(self.offsets[: self.n_whole], np.dtype((">i4", _N_WORDS)))
        return np.flatnonzero((words[:, 0] == _MAGIC) & (words[:, _X] == 0))

    def without_positions(self) -> np.ndarray:
        return self._empty_frames

    def times(self) -> np.ndarray:
        times = self.headers(self.offsets[: self.n_whole] + 4 * _N_WORDS, self.number).astype(
            np.float32
        )
        times[self._empty_frames] = np.nan
        return times

    def counts_frames(self) -> bool:
        record = np.dtype([("step", ">i4"), ("energies", "V4"), ("time", self.number)])[
            ["step", "time"]
        ]
        return self.n_whole > 1 and self._counts_up(
            self.offsets[: self.n_whole] + 4 * _STEP, record
        )

    def interpret(self, fields: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        words, x_size = fields["words"], self.n_atoms * self.atom_stride
        damaged = (words != self.words)[:, _SAME_IN_EVERY_FRAME].any(axis=1)
        if (faulty := damaged | (words[:, _X] != x_size)).any():
            slot = faulty.argmax()
            if not damaged[slot] and words[slot, _X] == 0:
                raise UnreadableFrameError(frames[slot], NO_POSITIONS)
            raise UnreadableFrameError(frames[slot], "its header is damaged", True)
        boxes = fields["box"] if "box" in self.fields else np.zeros((len(frames), 3, 3))
        with np.errstate(all="ignore"):  # in single precision, as MDAnalysis has them
            boxes, times = boxes.astype(np.float32), fields["time"].astype(np.float32)
            return boxes.astype(np.float64) * ANGSTROM_PER_NM, times


def _header_at(file: OpenFile, offset: int) -> np.ndarray:
    header = np.zeros(4 * _N_WORDS, np.uint8)
    with file.reading() as read_into:
        read_into(header, offset)
    return header.view(">i4").astype(np.int64)


def open_trr(reader: ProtoReader, file: OpenFile) -> TrrFile | None:
    if (offsets := internals.frame_offsets(reader)) is None:
        return None
    return trr_file(file, np.asarray(offsets, np.int64), reader.n_atoms)


def trr_file(file: OpenFile, offsets: np.ndarray, n_atoms: int) -> TrrFile | None:
    """Lay out the file with frames at these bytes, or give ``None`` if its layout is unusual."""
    headers = (_header_at(file, int(offset)) for offset in offsets if offset >= 0)
    if (words := next((header for header in headers if header[0] == _MAGIC), None)) is None:
        return None
    real = int(words[_X : _X + 3].max()) // (3 * n_atoms)
    unusual = words[[6, 7, 11, 12]].any() or words[_BOX] not in (0, 9 * real) or offsets.min() < 0
    if words[:3].tolist() != [_MAGIC, 13, 12] or real not in (4, 8) or unusual:
        return None
    number, header = np.dtype(f">f{real}"), 4 * _N_WORDS + 2 * real
    x = header + int(words[_BOX:_X].sum())
    # Frames differ in which of x, v and f they have. Any other length is another layout, or damage.
    regular = np.isin(np.diff(offsets), x + 3 * n_atoms * real * np.arange(4))
    if not regular.all() and _header_at(file, int(offsets[regular.argmin() + 1]))[0] == _MAGIC:
        return None
    last = _header_at(file, int(offsets[-1]))
    end = offsets[-1] + header + last[_SIZES].sum() if last[0] == _MAGIC else np.inf
    fields = {"words": (0, np.dtype((">i4", _N_WORDS))), "time": (4 * _N_WORDS, number)}
    fields |= {"box": (header, np.dtype((number, (3, 3))))} if words[_BOX] else {}
    is_short = end > file.size and file.size - offsets[-1] < x + 9 * n_atoms * real
    further = _header_at(file, int(min(end, file.size)))
    return TrrFile(
        file,
        n_atoms,
        len(offsets) - bool(is_short),
        bool(is_short or end < file.size),
        has_grown=bool(further[0] == _MAGIC and end + header + further[_SIZES].sum() <= file.size),
        offsets=offsets,
        origin=(x, x + real, x + 2 * real),
        atom_stride=3 * real,
        number=number,
        scale=ANGSTROM_PER_NM,
        fields=fields,
        words=words,
    )
