"""The kind of feature: the positions of atoms after superposition."""

from dataclasses import dataclass

import numpy as np

from .._support.jit import fast_kernel
from ..trajectory.blocks import Block
from .kind import BlockKind, Measured


@fast_kernel
def _fit_moments(
    xyz: np.ndarray, fitted: np.ndarray, target: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Compute each frame's centre of the fitted atoms, and their covariance with the target."""
    centres, products = np.zeros((3, xyz.shape[2])), np.zeros((3, 3, xyz.shape[2]))
    for slot in range(len(fitted)):
        for i in range(3):
            own, centre = xyz[fitted[slot], i], centres[i]
            for frame in range(len(own)):
                centre[frame] += own[frame]
            for j in range(3):
                product, weight = products[i, j], target[slot, j]
                for frame in range(len(own)):
                    product[frame] += own[frame] * weight
    return centres / len(fitted), products


@fast_kernel
def _superpose(
    xyz: np.ndarray, atoms: np.ndarray, centres: np.ndarray, turns: np.ndarray, origin: np.ndarray
) -> np.ndarray:
    moved = np.empty((len(atoms), 3, xyz.shape[2]), np.float32)
    for slot in range(len(atoms)):
        own = xyz[atoms[slot]]
        for j in range(3):
            for frame in range(xyz.shape[2]):
                moved[slot, j, frame] = (
                    origin[j]
                    + (own[0, frame] - centres[0, frame]) * turns[0, j, frame]
                    + (own[1, frame] - centres[1, frame]) * turns[1, j, frame]
                    + (own[2, frame] - centres[2, frame]) * turns[2, j, frame]
                )
    return moved


def _best_rotations(products: np.ndarray) -> np.ndarray:
    """Kabsch's rotation for each frame, never a reflection."""
    left, _, right = np.linalg.svd(np.moveaxis(products, 2, 0))
    left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    return np.ascontiguousarray(np.moveaxis(left @ right, 0, 2))


@dataclass(eq=False, kw_only=True)
class Positions(BlockKind):
    """An atom's three coordinates, once the ``fitted`` atoms lie on ``target``. Never formed."""

    name: str = "positions"
    noun: str = "position"
    unit: str = "Å"
    components: int = 3
    picture: str = "the first analysed frame"
    #: Slots in the block, and the reference's positions of the fitted ones.
    slots: np.ndarray
    fitted: np.ndarray
    target: np.ndarray

    def measure(self, block: Block) -> Measured:
        origin = self.target.mean(axis=0)
        centres, products = _fit_moments(block.xyz, self.fitted, self.target - origin)
        moved = _superpose(block.xyz, self.slots, centres, _best_rotations(products), origin)
        return np.ascontiguousarray(np.moveaxis(moved, 2, 0)[: block.count]), None
