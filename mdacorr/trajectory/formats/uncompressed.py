"""Formats whose frames are uncompressed records: only the needed stretches of each are read."""

from dataclasses import dataclass

import numpy as np

from .base import DirectFile, read_exactly
from .file_handles import ReadInto
from .transposing import TILE, copy_fields, fill_lanes

#: Reading this many bytes for nothing costs about as much as one more call.
_WORTH_SKIPPING = 16384


@dataclass(eq=False)
class RecordFile(DirectFile):
    #: The byte at which each frame starts.
    offsets: np.ndarray
    #: Within a frame: the bytes of the first atom's x, y and z, and from one atom to the next.
    origin: tuple[int, int, int]
    atom_stride: int
    number: np.dtype
    scale: float
    #: What else is read of each frame: names, with their byte and type.
    fields: dict[str, tuple[int, np.dtype]]

    def interpret(self, fields: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Check these frames' fields, and return their boxes and times."""
        raise NotImplementedError

    def loader(
        self, read_into: ReadInto, atoms: np.ndarray, thorough: bool = False
    ) -> "_RecordLoader":
        return _RecordLoader(self, read_into, atoms)


class _RecordLoader:
    def __init__(self, layout: RecordFile, read_into: ReadInto, atoms: np.ndarray) -> None:
        self._layout, self._read_into = layout, read_into
        self._record = np.dtype([(name, kind) for name, (_, kind) in layout.fields.items()])
        spans = [np.arange(at, at + kind.itemsize) for at, kind in layout.fields.values()]
        places = np.concatenate([np.empty(0, np.int64), *spans])
        columns = (layout.atom_stride * atoms.astype(np.int64)[:, None] + layout.origin).ravel()
        needed = np.sort(np.concatenate([places, columns, columns + layout.number.itemsize - 1]))
        breaks = np.flatnonzero(np.diff(needed) > _WORTH_SKIPPING)
        begins, ends = needed[np.append(0, breaks + 1)], needed[np.append(breaks, -1)] + 1
        in_row = np.concatenate([[0], np.cumsum(ends - begins)])
        #: The stretches of a frame: their byte in it, and their first and last in its row.
        self._stretches = list(zip(begins.tolist(), in_row[:-1].tolist(), in_row[1:].tolist()))
        self._width = int(in_row[-1])

        def within_row(at: np.ndarray) -> np.ndarray:
            return at + (in_row[:-1] - begins)[np.searchsorted(begins, at, side="right") - 1]

        self._places, self._columns = within_row(places), within_row(columns)
        self._data = np.empty(TILE * (self._width + _WORTH_SKIPPING), np.uint8)

    def _read(self, frames: np.ndarray, offsets: np.ndarray, at_once: bool) -> np.ndarray:
        """Read up to a tile of frames, and return where each one's row starts."""
        if at_once:
            starts = offsets - offsets[0]
            buffer = self._data[: starts[-1] + self._width]
            if self._read_into(buffer, int(offsets[0]) + self._stretches[0][0]) == len(buffer):
                return starts
        for slot, (frame, offset) in enumerate(zip(frames.tolist(), offsets.tolist())):
            row = self._data[slot * self._width :]
            for at, first, stop in self._stretches:
                read_exactly(self._read_into, row[first:stop], offset + at, frame)
        return np.arange(len(frames)) * self._width

    def load(
        self, frames: np.ndarray, lanes: np.ndarray, first: int
    ) -> tuple[np.ndarray, np.ndarray]:
        layout, offsets = self._layout, self._layout.offsets[frames]
        gaps = np.diff(offsets) - self._width
        at_once = len(self._stretches) == 1 and bool(
            ((gaps >= 0) & (gaps <= _WORTH_SKIPPING)).all()
        )
        fields = np.empty((len(frames), len(self._places)), np.uint8)
        number = layout.number.itemsize == 8, not layout.number.isnative, np.float32(layout.scale)
        for done in range(0, len(frames), TILE):
            tile = slice(done, done + TILE)
            starts = self._read(frames[tile], offsets[tile], at_once)
            copy_fields(self._data, starts, self._places, fields[tile])
            fill_lanes(self._data, starts, self._columns, *number, lanes, first + done)
        return layout.interpret(np.ndarray(len(frames), self._record, fields), frames)
