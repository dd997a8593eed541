"""Making chains whole: each atom takes the image nearest to the one it is linked to."""

import numpy as np

from .._support.jit import fast_kernel
from .boxes import box_at, lattice_shift


@fast_kernel
def unwrap(xyz: np.ndarray, parents: np.ndarray, boxes: np.ndarray, limit: np.float32) -> None:
    """Move each atom of an ``(atoms, 3, frames)`` block to the image next to its parent.

    ``limit`` is the least of the boxes' safe radii.
    """
    n_frames = xyz.shape[2]
    for atom in range(len(parents)):
        if parents[atom] < 0:
            continue
        own, parent = xyz[atom], xyz[parents[atom]]
        split = False
        for axis in range(3):
            for frame in range(n_frames):
                split |= abs(own[axis, frame] - parent[axis, frame]) >= limit
        if split:
            for frame in range(n_frames):
                sx, sy, sz = lattice_shift(
                    own[0, frame] - parent[0, frame],
                    own[1, frame] - parent[1, frame],
                    own[2, frame] - parent[2, frame],
                    box_at(boxes, frame),
                )
                own[0, frame] -= sx
                own[1, frame] -= sy
                own[2, frame] -= sz
