"""Coordinates in blocks laid out atoms × 3 × frames, so that kernels vectorise over frames."""

from dataclasses import dataclass

import numpy as np

from .._support.jit import kernel
from .boxes import OPEN_BOX, box_entries
from .unwrapping import unwrap

LANES = 128
FARTHEST = 1e6


class BlownUpError(ValueError):
    """A coordinate that is NaN, or further away than any molecule."""

    #: The frame's place in its block.
    lane = 0


@dataclass
class Block:
    """Whole chains in ``count`` frames. Further lanes repeat the last frame."""

    xyz: np.ndarray
    boxes: np.ndarray
    count: int

    def boxes_if(self, images: bool) -> np.ndarray | None:
        """Give the boxes if images are wanted. With ``None``, kernels skip compiling that code."""
        return self.boxes if images and self.boxes[0].min() < OPEN_BOX[0] else None


@dataclass
class RawBlock:
    """Atoms × 3 × LANES coordinates as they are in the file, of which these frames are filled."""

    xyz: np.ndarray
    #: ``(frames, 6)`` lengths and angles; 0 or NaN without a box.
    dimensions: np.ndarray
    frames: np.ndarray


def empty_lanes(n_atoms: int) -> np.ndarray:
    """Atoms × 3 × LANES, starting on a cache line so that no vector straddles two."""
    count = n_atoms * 3 * LANES
    buffer = np.empty(count + 16, np.float32)
    start = -buffer.ctypes.data % 64 // 4
    return buffer[start : start + count].reshape(n_atoms, 3, LANES)


@kernel
def _all_near(values: np.ndarray) -> bool:
    near = True
    for index in range(len(values)):
        near &= abs(values[index]) < np.float32(FARTHEST)
    return near


class Gatherer:
    """The atoms that are needed from each frame, and how to make their chains whole."""

    def __init__(self, atoms: np.ndarray, parents: np.ndarray, periodic: bool) -> None:
        """Take the atoms and their ``parents``: the earlier atom that each is linked to, or −1."""
        self.atoms, self._parents, self._periodic = atoms, parents, periodic

    def slots(self, atoms: np.ndarray) -> np.ndarray:
        """Where these atoms of the Universe are in a block."""
        order = np.argsort(self.atoms)
        return order[np.searchsorted(self.atoms, atoms, sorter=order)]

    def finish(self, raw: RawBlock) -> Block:
        """Check and unwrap the coordinates, in place."""
        count = len(raw.frames)
        raw.xyz[..., count:] = raw.xyz[..., count - 1 : count]
        if self._periodic:
            boxes = box_entries(raw.dimensions[np.minimum(np.arange(LANES), count - 1)])
        else:
            boxes = np.repeat(OPEN_BOX[:, None], LANES, axis=1)
        return self._made_whole(Block(raw.xyz, boxes, count))

    def block_of(self, positions: np.ndarray, box: np.ndarray) -> Block:
        """A single structure as a block."""
        xyz = np.array(positions[self.atoms], np.float32, order="C")[..., None]
        return self._made_whole(Block(xyz, box[:, None].copy(), 1))

    def _made_whole(self, block: Block) -> Block:
        if not _all_near(block.xyz.reshape(-1)):
            lane, slot, axis = np.argwhere(~(np.abs(np.moveaxis(block.xyz, 2, 0)) < FARTHEST))[0]
            value = block.xyz[slot, axis, lane]
            error = BlownUpError(
                f"Atom {self.atoms[slot]} (counted from 0) has the coordinate "
                f"{'NaN' if np.isnan(value) else value}, as when a simulation blows up."
            )
            error.lane = int(lane)
            raise error
        if (least := block.boxes.min(axis=1))[0] < OPEN_BOX[0]:
            unwrap(block.xyz, self._parents, block.boxes, min(least[0], least[2], least[5]) / 2)
        return block
