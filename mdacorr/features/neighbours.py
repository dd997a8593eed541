"""Which residues may touch in a block of frames, from a tree of bounding spheres.

Neighbours in a chain are neighbours in space, so halving the sequence gives tight spheres. Unlike
a cell list, the tree is the same in every frame, and one walk serves the whole block.
"""

import numpy as np

from .._support.jit import fast_kernel
from ..trajectory.boxes import OPEN_EDGE, box_at, lattice_shift

BOTH_SIDES = 3
_ROUNDING = 0.01


@fast_kernel
def _enclose(points: np.ndarray, members: np.ndarray, sphere: np.ndarray) -> None:
    """Set ``sphere`` (centre and radius, by frame) around some atoms, or around some spheres."""
    share = np.float32(1 / len(members))
    for member in members:
        for axis in range(3):
            for frame in range(sphere.shape[1]):
                sphere[axis, frame] += share * points[member, axis, frame]
    last = points.shape[1] - 1
    has_radius = np.float32(last == 3)
    for member in members:
        point = points[member]
        for frame in range(sphere.shape[1]):
            dx = point[0, frame] - sphere[0, frame]
            dy = point[1, frame] - sphere[1, frame]
            dz = point[2, frame] - sphere[2, frame]
            reach = np.sqrt(dx * dx + dy * dy + dz * dz) + has_radius * point[last, frame]
            sphere[3, frame] = max(sphere[3, frame], reach)


@fast_kernel
def _ever_near(
    a: np.ndarray, b: np.ndarray, boxes: np.ndarray, cutoff: float, images: bool
) -> bool:
    near = False
    if not images:
        for frame in range(a.shape[1]):
            dx, dy, dz = (
                a[0, frame] - b[0, frame],
                a[1, frame] - b[1, frame],
                a[2, frame] - b[2, frame],
            )
            reach = a[3, frame] + b[3, frame] + cutoff
            near |= dx * dx + dy * dy + dz * dz < reach * reach
        return near
    for frame in range(a.shape[1]):
        box = box_at(boxes, frame)
        dx, dy, dz = a[0, frame] - b[0, frame], a[1, frame] - b[1, frame], a[2, frame] - b[2, frame]
        sx, sy, sz = lattice_shift(dx, dy, dz, box)
        dx, dy, dz = dx - sx, dy - sy, dz - sz
        reach = a[3, frame] + b[3, frame] + cutoff
        # Beyond the safe radius this image need not be the nearest, so nothing is ruled out.
        unsure = reach + reach > min(box[0], box[2], box[5])
        near |= unsure | (dx * dx + dy * dy + dz * dz < reach * reach)
    return near


@fast_kernel
def candidate_pairs(
    xyz: np.ndarray,
    boxes: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    sides: np.ndarray,
    cutoff: float,
    images: bool,
) -> list[tuple[int, int]]:
    """Pairs i < j of groups whose spheres come within ``cutoff`` in some frame.

    ``sides`` holds two bits for each group; a pair must have both between its two groups.
    """
    # Node k has the children 2k and 2k + 1, and group i is node n + i.
    n = len(sides)
    spheres = np.zeros((2 * n, 4, xyz.shape[2]), np.float32)
    below = np.zeros(2 * n, np.int64)
    for node in range(2 * n - 1, 0, -1):
        if node >= n:
            _enclose(xyz, members[starts[node - n] : starts[node - n + 1]], spheres[node])
            below[node] = sides[node - n]
        else:
            _enclose(spheres, np.arange(2 * node, 2 * node + 2).astype(np.uint64), spheres[node])
            below[node] = below[2 * node] | below[2 * node + 1]
    images = images and boxes[0].min() < OPEN_EDGE
    reach = np.float32(cutoff + _ROUNDING)
    pending = [(2 * node, 2 * node + 1) for node in range(1, n)]
    found = pending[:0]
    while len(pending):
        a, b = pending.pop()
        a, b = min(a, b), max(a, b)
        if below[a] | below[b] == BOTH_SIDES and _ever_near(
            spheres[a], spheres[b], boxes, reach, images
        ):
            if a >= n:
                found.append((a - n, b - n))
            else:
                pending.append((2 * a, b))
                pending.append((2 * a + 1, b))
    return found
