"""Coordinates in blocks laid out atoms × 3 × frames, so that kernels vectorise over frames."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from .._support.jit import kernel
from .boxes import OPEN_BOX, box_entries
from .selection import Selection
from .unwrapping import linked_atoms, unwrap

LANES = 128
_FARTHEST = 1e6


@dataclass
class Block:
    """Whole chains in ``count`` frames. Further lanes repeat the last frame."""

    xyz: np.ndarray
    boxes: np.ndarray
    count: int


@kernel
def _gather(positions: np.ndarray, atoms: np.ndarray, rows: np.ndarray, lane: int) -> None:
    row = rows[lane]
    for slot in range(len(atoms)):
        for axis in range(3):
            row[3 * slot + axis] = positions[atoms[slot], axis]


@kernel
def _is_sound(rows: np.ndarray) -> bool:
    sound, values = True, rows.ravel()
    for index in range(len(values)):
        sound &= abs(values[index]) < np.float32(_FARTHEST)
    return sound


@kernel
def _transpose(rows: np.ndarray, columns: np.ndarray) -> None:
    for column in range(rows.shape[1]):
        for lane in range(rows.shape[0]):
            columns[column, lane] = rows[lane, column]


class Gatherer:
    """Copies the needed atoms out of each frame and makes their chains whole."""

    def __init__(self, selection: Selection, needed: np.ndarray) -> None:
        self.atoms, self._parents = linked_atoms(selection, needed)
        self._periodic = bool(selection.pbc)

    def slots(self, atoms: Any) -> np.ndarray:
        """Where these atoms of the Universe are in a block."""
        order = np.argsort(self.atoms)
        return order[np.searchsorted(self.atoms, atoms, sorter=order)]

    def blocks(self, steps: Iterable[Any]) -> Iterator[Block]:
        """Blocks of the time steps. Each is overwritten by the next."""
        steps, atoms = iter(steps), self.atoms.astype(np.uint64)
        rows = np.empty((LANES, 3 * len(atoms)), np.float32)
        xyz = np.empty((len(atoms), 3, LANES), np.float32)
        dimensions = np.zeros((LANES, 6), np.float32)
        while True:
            frames: list[int] = []
            dimensions[:] = 0
            for lane, step in enumerate(islice(steps, LANES)):
                _gather(step.positions, atoms, rows, lane)
                frames.append(step.frame)
                if self._periodic and (cell := step.dimensions) is not None:
                    dimensions[lane] = cell
            if not (count := len(frames)):
                return
            rows[count:], dimensions[count:] = rows[count - 1], dimensions[count - 1]
            yield self._finish(rows, xyz, box_entries(dimensions), frames)

    def block_of(self, selection: Selection) -> Block:
        """The one frame that the selection was made in."""
        rows = selection.positions[self.atoms].reshape(1, -1).astype(np.float32)
        xyz = np.empty((len(self.atoms), 3, 1), np.float32)
        return self._finish(rows, xyz, selection.box[:, None].copy(), ["the structure"])

    def _finish(self, rows: np.ndarray, xyz: np.ndarray, boxes: np.ndarray, frames: list) -> Block:
        if not _is_sound(rows):
            lane, column = np.argwhere(~(np.abs(rows) < _FARTHEST))[0]
            where = frames[lane] if isinstance(frames[lane], str) else f"frame {frames[lane]}"
            raise ValueError(
                f"Atom {self.atoms[column // 3]} (counted from 0) has the coordinate "
                f"{'NaN' if np.isnan(rows[lane, column]) else rows[lane, column]} in {where}, as "
                "when a simulation blows up. Leave such frames out, with stop= or frames=."
            )
        _transpose(rows, xyz.reshape(-1, len(rows)))
        if (boxes[0] < OPEN_BOX[0]).any():
            unwrap(xyz, self._parents, boxes)
        return Block(xyz, boxes, len(frames))
