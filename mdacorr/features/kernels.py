"""Distances and dihedral angles for a block of frames."""

import numpy as np

from .._support.jit import fast_inner_kernel, fast_kernel
from ..trajectory.boxes import box_at, lattice_shift, nearest_image

_FAR = np.float32(1e30)


@fast_inner_kernel
def _squared(xyz: np.ndarray, a: int, b: int, frame: int) -> float:
    dx = xyz[a, 0, frame] - xyz[b, 0, frame]
    dy = xyz[a, 1, frame] - xyz[b, 1, frame]
    dz = xyz[a, 2, frame] - xyz[b, 2, frame]
    return dx * dx + dy * dy + dz * dz


@fast_inner_kernel
def _least_direct(
    xyz: np.ndarray, first: np.ndarray, second: np.ndarray, least: np.ndarray
) -> None:
    # Two atoms against two halves the loads, which set the pace. An odd one out goes twice.
    for i in range(0, len(first), 2):
        a, b = first[i], first[min(i + 1, len(first) - 1)]
        for j in range(0, len(second), 2):
            c, d = second[j], second[min(j + 1, len(second) - 1)]
            for frame in range(len(least)):
                from_a = min(_squared(xyz, a, c, frame), _squared(xyz, a, d, frame))
                from_b = min(_squared(xyz, b, c, frame), _squared(xyz, b, d, frame))
                least[frame] = min(least[frame], from_a, from_b)


@fast_inner_kernel
def _least_of_images(
    xyz: np.ndarray, first: np.ndarray, second: np.ndarray, boxes: np.ndarray, least: np.ndarray
) -> None:
    for a in first:
        for b in second:
            for frame in range(len(least)):
                dx = xyz[a, 0, frame] - xyz[b, 0, frame]
                dy = xyz[a, 1, frame] - xyz[b, 1, frame]
                dz = xyz[a, 2, frame] - xyz[b, 2, frame]
                sx, sy, sz = lattice_shift(dx, dy, dz, box_at(boxes, frame))
                dx, dy, dz = dx - sx, dy - sy, dz - sz
                least[frame] = min(least[frame], dx * dx + dy * dy + dz * dz)
    # Only in a skewed box, and only far apart, can another image be nearer.
    for frame in range(len(least)):
        box = box_at(boxes, frame)
        skewed = box[1] != 0 or box[3] != 0 or box[4] != 0
        if skewed and 4 * least[frame] >= min(box[0], box[2], box[5]) ** 2:
            for a in first:
                for b in second:
                    x, y, z = nearest_image(
                        xyz[a, 0, frame] - xyz[b, 0, frame],
                        xyz[a, 1, frame] - xyz[b, 1, frame],
                        xyz[a, 2, frame] - xyz[b, 2, frame],
                        box,
                    )
                    least[frame] = min(least[frame], x * x + y * y + z * z)


@fast_inner_kernel
def least_squared(
    xyz: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    boxes: np.ndarray | None,
    images: bool,
    least: np.ndarray,
) -> None:
    """Set ``least`` to the least squared distance between two groups of atoms, by frame."""
    least[:] = _FAR
    if boxes is not None and images:
        _least_of_images(xyz, first, second, boxes, least)
    else:
        _least_direct(xyz, first, second, least)


@fast_kernel
def least_distances(
    xyz: np.ndarray,
    boxes: np.ndarray | None,
    members: np.ndarray,
    starts: np.ndarray,
    pairs: np.ndarray,
    by_image: np.ndarray,
) -> np.ndarray:
    """Compute the ``(pairs, frames)`` minimum distances between groups of atoms.

    Group i is ``members[starts[i]:starts[i + 1]]``.
    """
    distances = np.empty((len(pairs), xyz.shape[2]), np.float32)
    least = np.empty(xyz.shape[2], np.float32)
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        first, second = members[starts[i] : starts[i + 1]], members[starts[j] : starts[j + 1]]
        least_squared(xyz, first, second, boxes, by_image[pair], least)
        for frame in range(len(least)):
            distances[pair, frame] = np.sqrt(least[frame])
    return distances


@fast_inner_kernel
def _bond(xyz: np.ndarray, start: int, end: int, frame: int) -> tuple[float, float, float]:
    return (
        np.float64(xyz[end, 0, frame] - xyz[start, 0, frame]),
        np.float64(xyz[end, 1, frame] - xyz[start, 1, frame]),
        np.float64(xyz[end, 2, frame] - xyz[start, 2, frame]),
    )


@fast_kernel
def dihedral_legs(xyz: np.ndarray, quads: np.ndarray) -> np.ndarray:
    """Compute ``(2, angles, frames)`` numbers proportional to each dihedral's sine and cosine."""
    legs = np.empty((2, len(quads), xyz.shape[2]), np.float32)
    for angle in range(len(quads)):
        a, b, c, d = quads[angle, 0], quads[angle, 1], quads[angle, 2], quads[angle, 3]
        for frame in range(xyz.shape[2]):
            ux, uy, uz = _bond(xyz, a, b, frame)
            vx, vy, vz = _bond(xyz, b, c, frame)
            wx, wy, wz = _bond(xyz, c, d, frame)
            mx, my, mz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
            nx, ny, nz = vy * wz - vz * wy, vz * wx - vx * wz, vx * wy - vy * wx
            axis = np.sqrt(vx * vx + vy * vy + vz * vz)
            legs[0, angle, frame] = axis * (ux * nx + uy * ny + uz * nz)
            legs[1, angle, frame] = mx * nx + my * ny + mz * nz
    return legs
