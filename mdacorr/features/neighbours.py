"""Which residues may touch in a block of frames: a cell list of their bounding spheres."""

import numpy as np

from .._support.jit import fast_kernel
from .boxes import OPEN_EDGE, box_at, nearest_image


@fast_kernel
def _spheres(xyz: np.ndarray, members: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """``(groups, 4, frames)``: centre and radius."""
    n_frames = xyz.shape[2]
    spheres = np.zeros((len(starts) - 1, 4, n_frames), np.float32)
    for group in range(len(spheres)):
        sphere, atoms = spheres[group], members[starts[group] : starts[group + 1]]
        share = np.float32(1 / len(atoms))
        for atom in atoms:
            for axis in range(3):
                for frame in range(n_frames):
                    sphere[axis, frame] += share * xyz[atom, axis, frame]
        for atom in atoms:
            for frame in range(n_frames):
                dx = xyz[atom, 0, frame] - sphere[0, frame]
                dy = xyz[atom, 1, frame] - sphere[1, frame]
                dz = xyz[atom, 2, frame] - sphere[2, frame]
                sphere[3, frame] = max(sphere[3, frame], np.sqrt(dx * dx + dy * dy + dz * dz))
    return spheres


def _cells(
    spheres: np.ndarray, boxes: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A grid whose cells are ``reach`` thick: each group's cell, the shape, flat cells."""
    n_groups, _, n_frames = spheres.shape
    centres = spheres[:, :3].transpose(2, 0, 1)
    vectors = np.zeros((n_frames, 3, 3))
    vectors[:, *np.tril_indices(3)] = boxes.T
    # Without a box, any box wide enough to keep images apart will do.
    extent = np.ptp(spheres[:, :3], axis=0).T + reach
    is_open = boxes[0] >= OPEN_EDGE
    vectors[is_open] = extent[is_open, None] * np.eye(3)
    inverse = np.linalg.inv(vectors)
    shape = np.maximum(1 / (reach * np.linalg.norm(inverse, axis=1).max(axis=0)), 1).astype(int)
    while shape.prod(dtype=float) > 8 * n_groups:
        shape[shape.argmax()] = max(1, 0.8 * shape.max())
    cell = np.floor(centres @ inverse * shape).astype(np.int64) % shape
    return cell, shape, (cell[..., 0] * shape[1] + cell[..., 1]) * shape[2] + cell[..., 2]


@fast_kernel
def _close_pairs(
    spheres: np.ndarray,
    boxes: np.ndarray,
    cell: np.ndarray,
    shape: np.ndarray,
    flat_cell: np.ndarray,
    sides: np.ndarray,
    cutoff: float,
) -> list[int]:
    n_frames, n_groups = flat_cell.shape
    # Each cell is a linked list that runs from its highest group down.
    head = np.full((n_frames, shape[0] * shape[1] * shape[2]), -1, np.int32)
    below = np.empty((n_frames, n_groups), np.int32)
    for frame in range(n_frames):
        for group in range(n_groups):
            below[frame, group] = head[frame, flat_cell[frame, group]]
            head[frame, flat_cell[frame, group]] = group
    found = [0][:0]
    found_with = np.full(n_groups, -1)
    nx, ny, nz = shape[0], shape[1], shape[2]
    for i in range(n_groups):
        for frame in range(n_frames):
            box, own = box_at(boxes, frame), spheres[frame, i]
            for u in range(cell[frame, i, 0] - 1, cell[frame, i, 0] - 1 + min(nx, 3)):
                for v in range(cell[frame, i, 1] - 1, cell[frame, i, 1] - 1 + min(ny, 3)):
                    column = (_wrap(u, nx) * ny + _wrap(v, ny)) * nz
                    for w in range(cell[frame, i, 2] - 1, cell[frame, i, 2] - 1 + min(nz, 3)):
                        j = head[frame, column + _wrap(w, nz)]
                        while j > i:
                            if found_with[j] != i and sides[i] | sides[j] == 3:
                                x = spheres[frame, j, 0] - own[0]
                                y = spheres[frame, j, 1] - own[1]
                                z = spheres[frame, j, 2] - own[2]
                                squared = float(x * x + y * y + z * z)
                                if box[0] < OPEN_EDGE:
                                    p, q, r = nearest_image(x, y, z, box)
                                    squared = p * p + q * q + r * r
                                if squared < (own[3] + spheres[frame, j, 3] + cutoff) ** 2:
                                    found_with[j] = i
                                    found.append(i * n_groups + j)
                            j = below[frame, j]
    return found


@fast_kernel
def _wrap(index: int, size: int) -> int:
    return index + size if index < 0 else index - size if index >= size else index


def candidate_pairs(
    xyz: np.ndarray,
    boxes: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    sides: np.ndarray,
    cutoff: float,
) -> np.ndarray:
    """Pairs i < j of groups whose spheres come within ``cutoff`` in some frame.

    ``sides`` holds two bits for each group; a pair must have both between its two groups.
    """
    cutoff += 0.01  # single-precision slack
    spheres = _spheres(xyz, members, starts)
    grid = _cells(spheres, boxes, 2 * float(spheres[:, 3].max()) + cutoff)
    by_frame = np.ascontiguousarray(spheres.transpose(2, 0, 1))
    keys = np.array(_close_pairs(by_frame, boxes, *grid, sides, cutoff), dtype=np.int64)
    return np.column_stack(np.divmod(keys, len(sides)))
