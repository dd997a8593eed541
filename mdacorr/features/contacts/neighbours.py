"""Which residues may touch in a block of frames, from a tree of bounding spheres.

Neighbours in a chain are neighbours in space, so halving the sequence gives tight spheres. Unlike
a cell list, the tree is the same in every frame, and one walk serves the whole block.
"""

import numpy as np

from ..._support.jit import fast_inner_kernel, fast_kernel
from ...trajectory.boxes import box_at, lattice_shift
from ..kernels import least_squared

BOTH_SIDES = 3
_ROUNDING = 0.01


@fast_inner_kernel
def _enclose(points: np.ndarray, members: np.ndarray, sphere: np.ndarray) -> None:
    """Set ``sphere`` (centre and radius, by frame) around some atoms, or around some spheres."""
    share = np.float32(1 / len(members))
    sphere[:] = 0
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


@fast_inner_kernel
def _ever_near(a: np.ndarray, b: np.ndarray, boxes: np.ndarray | None, cutoff: float) -> bool:
    near = False
    if boxes is None:
        for frame in range(a.shape[1]):
            dx = a[0, frame] - b[0, frame]
            dy = a[1, frame] - b[1, frame]
            dz = a[2, frame] - b[2, frame]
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
def bounding_spheres(xyz: np.ndarray, members: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Build a tree of bounding spheres, as ``(nodes, 4, frames)``.

    Node k has the children 2k and 2k + 1, and group i is node n + i.
    """
    n = len(starts) - 1
    spheres, children = np.empty((2 * n, 4, xyz.shape[2]), np.float32), np.empty(2, members.dtype)
    for node in range(2 * n - 1, 0, -1):
        if node >= n:
            _enclose(xyz, members[starts[node - n] : starts[node - n + 1]], spheres[node])
        else:
            children[0], children[1] = 2 * node, 2 * node + 1
            _enclose(spheres, children, spheres[node])
    return spheres


@fast_kernel
def candidate_pairs(
    spheres: np.ndarray, boxes: np.ndarray | None, sides: np.ndarray, cutoff: float
) -> np.ndarray:
    """Pairs i < j of groups whose spheres come within ``cutoff`` in some frame.

    ``sides`` holds two bits for each group; a pair must have both between its two groups.
    """
    n = len(sides)
    below = np.empty(2 * n, np.int64)
    for node in range(2 * n - 1, 0, -1):
        below[node] = sides[node - n] if node >= n else below[2 * node] | below[2 * node + 1]
    reach = np.float32(cutoff + _ROUNDING)
    pending = [(2 * node, 2 * node + 1) for node in range(1, n)]
    found = pending[:0]
    while len(pending):
        a, b = pending.pop()
        a, b = min(a, b), max(a, b)
        if below[a] | below[b] == BOTH_SIDES and _ever_near(spheres[a], spheres[b], boxes, reach):
            if a >= n:
                found.append((a - n, b - n))
            else:
                pending.append((2 * a, b))
                pending.append((2 * a + 1, b))
    pairs = np.empty((len(found), 2), np.int64)
    for slot, (a, b) in enumerate(found):
        pairs[slot, 0], pairs[slot, 1] = a, b
    return pairs


@fast_inner_kernel
def _within_reach(
    xyz: np.ndarray, atoms: np.ndarray, sphere: np.ndarray, cutoff: float, kept: np.ndarray
) -> np.ndarray:
    """Select, into ``kept``, the atoms that ever come within ``cutoff`` of the sphere."""
    count = 0
    for atom in atoms:
        near = False
        for frame in range(xyz.shape[2]):
            dx = xyz[atom, 0, frame] - sphere[0, frame]
            dy = xyz[atom, 1, frame] - sphere[1, frame]
            dz = xyz[atom, 2, frame] - sphere[2, frame]
            reach = sphere[3, frame] + cutoff
            near |= dx * dx + dy * dy + dz * dz < reach * reach
        kept[count] = atom
        count += near
    return kept[:count]


@fast_kernel
def count_formed(
    xyz: np.ndarray,
    boxes: np.ndarray | None,
    spheres: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    pairs: np.ndarray,
    by_image: np.ndarray,
    limit: np.float32,
    n_frames: int,
    weights: np.ndarray | None,
) -> np.ndarray:
    """Count, among the first frames, those in which each pair of groups is closer than ``limit``.

    With ``weights``, the sum of theirs.
    """
    counts, least = np.zeros(len(pairs)), np.empty(xyz.shape[2], np.float32)
    kept, leaves = np.empty((2, len(members)), members.dtype), spheres[len(starts) - 1 :]
    reach = np.float32(limit + _ROUNDING)
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        first, second = members[starts[i] : starts[i + 1]], members[starts[j] : starts[j + 1]]
        images = boxes is not None and by_image[pair]
        if not images:  # most atoms of a residue face away from the other one
            first = _within_reach(xyz, first, leaves[j], reach, kept[0])
            if not len(first):
                continue
            second = _within_reach(xyz, second, leaves[i], reach, kept[1])
        least_squared(xyz, first, second, boxes, images, least)
        if weights is None:
            total = 0
            for frame in range(n_frames):
                total += np.sqrt(least[frame]) < limit
            counts[pair] = total
        else:
            for frame in range(n_frames):
                counts[pair] += weights[frame] * (np.sqrt(least[frame]) < limit)
    return counts
