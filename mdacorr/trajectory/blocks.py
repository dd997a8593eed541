"""Coordinates in blocks laid out atoms × 3 × frames, so that kernels vectorise over frames."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from .._support.jit import kernel
from . import xtc
from .boxes import OPEN_BOX, box_entries
from .unwrapping import unwrap

LANES = 128
_TILE = 16
_FARTHEST = 1e6


@dataclass
class Block:
    """Whole chains in ``count`` frames. Further lanes repeat the last frame."""

    xyz: np.ndarray
    boxes: np.ndarray
    count: int


@dataclass
class FrameStream:
    """The number, positions and box (or ``None``) of each frame."""

    steps: Iterable[tuple[int, np.ndarray, np.ndarray | None]]
    #: Whether lengths are in nm and boxes are vectors, rather than MDAnalysis' Å and dimensions.
    as_in_xtc: bool = False


@kernel
def _gather(positions: np.ndarray, atoms: np.ndarray, rows: np.ndarray, lane: int) -> None:
    row = rows[lane]
    for slot in range(len(atoms)):
        for axis in range(3):
            row[3 * slot + axis] = positions[atoms[slot], axis]


@kernel
def _transpose(rows: np.ndarray, scale: np.float32, columns: np.ndarray) -> bool:
    """Returns whether every value is sound. A few lanes at a time stay within the cache."""
    for first in range(0, len(rows), _TILE):
        for column in range(rows.shape[1]):
            for lane in range(np.uint64(first), np.uint64(min(first + _TILE, len(rows)))):
                columns[column, lane] = scale * rows[lane, column]
    sound, values = True, columns.ravel()
    for index in range(len(values)):
        sound &= abs(values[index]) < np.float32(_FARTHEST)
    return sound


class Gatherer:
    """Copies the needed atoms out of each frame and makes their chains whole."""

    def __init__(self, atoms: np.ndarray, parents: np.ndarray, periodic: bool) -> None:
        """``parents``: for each atom, the earlier one among them that it is linked to, or −1."""
        self.atoms, self._parents, self._periodic = atoms, parents, periodic

    def slots(self, atoms: np.ndarray) -> np.ndarray:
        """Where these atoms of the Universe are in a block."""
        order = np.argsort(self.atoms)
        return order[np.searchsorted(self.atoms, atoms, sorter=order)]

    def blocks(self, stream: FrameStream) -> Iterator[Block]:
        """Blocks of the frames. Each is overwritten by the next."""
        steps, atoms = iter(stream.steps), self.atoms.astype(np.uint64)
        rows = np.empty((LANES, 3 * len(atoms)), np.float32)
        xyz = np.empty((len(atoms), 3, LANES), np.float32)
        cells = np.zeros((LANES, 3, 3) if stream.as_in_xtc else (LANES, 6), np.float32)
        scale = xtc.ANGSTROM_PER_NM if stream.as_in_xtc else 1
        while True:
            frames: list[int] = []
            cells[:] = 0
            for lane, (frame, positions, cell) in enumerate(islice(steps, LANES)):
                _gather(positions, atoms, rows, lane)
                frames.append(frame)
                if self._periodic and cell is not None:
                    cells[lane] = cell
            if not (count := len(frames)):
                return
            rows[count:], cells[count:] = rows[count - 1], cells[count - 1]
            boxes = box_entries(xtc.dimensions_of(cells) if stream.as_in_xtc else cells)
            yield self._finish(rows, scale, xyz, boxes, frames)

    def block_of(self, positions: np.ndarray, box: np.ndarray) -> Block:
        """A single structure as a block."""
        rows = positions[self.atoms].reshape(1, -1).astype(np.float32)
        xyz = np.empty((len(self.atoms), 3, 1), np.float32)
        return self._finish(rows, 1, xyz, box[:, None].copy(), ["the structure"])

    def _finish(
        self, rows: np.ndarray, scale: int, xyz: np.ndarray, boxes: np.ndarray, frames: list
    ) -> Block:
        if not _transpose(rows, np.float32(scale), xyz.reshape(-1, len(rows))):
            lane, column = np.argwhere(~(np.abs(np.float32(scale) * rows) < _FARTHEST))[0]
            where = frames[lane] if isinstance(frames[lane], str) else f"frame {frames[lane]}"
            raise ValueError(
                f"Atom {self.atoms[column // 3]} (counted from 0) has the coordinate "
                f"{'NaN' if np.isnan(rows[lane, column]) else rows[lane, column]} in {where}, as "
                "when a simulation blows up. Leave such frames out, with stop= or frames=."
            )
        if (boxes[0] < OPEN_BOX[0]).any():
            unwrap(xyz, self._parents, boxes)
        return Block(xyz, boxes, len(frames))
