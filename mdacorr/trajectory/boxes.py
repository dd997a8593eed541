"""Periodic boxes, as the six entries (ax, bx, by, cx, cy, cz) of their triangular matrix."""

import numpy as np

from .._support.jit import fast_inner_kernel, fast_kernel, inner_kernel, kernel

# Thinner boxes are placeholders, or cells too small to tell a bond from its image.
_THINNEST_BOX = 8.0
#: Stands in for a missing box: no distance reaches half of it.
OPEN_EDGE = 1e7
OPEN_BOX = np.array([OPEN_EDGE, 0, OPEN_EDGE, 0, 0, OPEN_EDGE], np.float32)


@inner_kernel
def _cosine(degrees: float) -> float:
    return 0.0 if degrees == 90 else np.cos(np.radians(np.float64(degrees)))


@kernel
def box_entries(dimensions: np.ndarray) -> np.ndarray:
    """Convert ``(frames, 6)`` lengths and angles into ``(6, frames)`` entries of box vectors."""
    entries = np.empty((6, len(dimensions)), np.float32)
    for frame in range(len(dimensions)):
        row = dimensions[frame]
        a, b, c = np.float64(row[0]), np.float64(row[1]), np.float64(row[2])
        cos_alpha, cos_beta, cos_gamma = _cosine(row[3]), _cosine(row[4]), _cosine(row[5])
        sin_gamma = np.sqrt(1 - cos_gamma * cos_gamma)
        cx, cy = c * cos_beta, c * (cos_alpha - cos_beta * cos_gamma) / sin_gamma
        box = (a, b * cos_gamma, b * sin_gamma, cx, cy, np.sqrt(c * c - cx * cx - cy * cy))
        is_real = np.isfinite(a + b + box[5]) and min(a, box[2], box[5]) >= _THINNEST_BOX
        for index in range(6):
            entries[index, frame] = box[index] if is_real else OPEN_BOX[index]
    return entries


@inner_kernel
def _dot(vectors: np.ndarray, i: int, j: int) -> float:
    return (
        vectors[i, 0] * vectors[j, 0]
        + vectors[i, 1] * vectors[j, 1]
        + vectors[i, 2] * vectors[j, 2]
    )


@kernel
def _dimensions_of(vectors: np.ndarray) -> np.ndarray:
    dimensions = np.empty((len(vectors), 6), np.float32)
    for frame in range(len(vectors)):
        own = vectors[frame]
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            cosine = _dot(own, j, k) / np.sqrt(_dot(own, j, j) * _dot(own, k, k))
            dimensions[frame, i] = np.sqrt(_dot(own, i, i))
            dimensions[frame, 3 + i] = np.degrees(np.arccos(cosine))
    return dimensions


def dimensions_of(vectors: np.ndarray) -> np.ndarray:
    """Lengths and angles of ``(frames, 3, 3)`` box vectors; NaN without a box."""
    with np.errstate(invalid="ignore"):
        return _dimensions_of(vectors.astype(np.float64, order="C"))


def is_turned(vectors: np.ndarray) -> np.ndarray:
    """Which boxes lie otherwise than lengths and angles imply: a along x, and b in the xy plane."""
    flat = vectors.reshape(-1, 9)
    return np.asarray(flat[:, [1, 2, 5]].any(axis=1) | (flat[:, ::4] < 0).any(axis=1))


def turn_upright(xyz: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Each frame's lengths and angles. Atoms × 3 × frames are turned, in place, to fit them.

    ``boxes`` are three vectors for each frame, or already lengths and angles.
    """
    if boxes.ndim == 2:
        return boxes
    if (turned := is_turned(boxes)).any():
        turned &= np.isfinite(boxes).all(axis=(1, 2))
        boxes = boxes.copy()
        with np.errstate(all="ignore"):
            boxes[turned & (np.linalg.det(boxes) < 0), 2] *= -1  # the same lattice, right-handed
            axes, triangle = np.linalg.qr(boxes[turned].transpose(0, 2, 1))
            axes *= np.where(triangle.diagonal(axis1=1, axis2=2) < 0, -1, 1)[:, None]
            xyz[..., turned] = (xyz[..., turned].transpose(2, 0, 1) @ axes).transpose(1, 2, 0)
    return dimensions_of(boxes)


def box_of(dimensions: np.ndarray | None) -> np.ndarray:
    """The entries of one frame's box."""
    return OPEN_BOX if dimensions is None else box_entries(np.array([dimensions]))[:, 0]


def safe_radius(box: np.ndarray) -> float:
    """A vector shorter than this is its own nearest image."""
    return float(box[[0, 2, 5]].min()) / 2


@fast_inner_kernel
def lattice_shift(dx: float, dy: float, dz: float, box: tuple) -> tuple[float, float, float]:
    """The lattice vector to subtract. It gives the nearest image within the safe radius."""
    ax, bx, by, cx, cy, cz = box
    along_c = np.rint(dz / cz)
    along_b = np.rint((dy - along_c * cy) / by)
    sheared = along_c * cx + along_b * bx
    return sheared + np.rint((dx - sheared) / ax) * ax, along_c * cy + along_b * by, along_c * cz


@fast_inner_kernel
def nearest_image(dx: float, dy: float, dz: float, box: tuple) -> tuple[float, float, float]:
    """The shortest image of a vector, exact in any triclinic box."""
    ax, bx, by, cx, cy, cz = box
    sx, sy, sz = lattice_shift(dx, dy, dz, box)
    x, y, z = float(dx - sx), float(dy - sy), float(dz - sz)
    best, least = (x, y, z), x * x + y * y + z * z
    reach = np.sqrt(least)
    if 2 * reach < min(ax, by, cz):
        return best
    for k in range(int(np.ceil((-reach - z) / cz)), int(np.floor((reach - z) / cz)) + 1):
        row = y + k * cy
        for j in range(int(np.ceil((-reach - row) / by)), int(np.floor((reach - row) / by)) + 1):
            u, v, w = x + k * cx + j * bx, row + j * by, z + k * cz
            u -= np.rint(u / ax) * ax
            if u * u + v * v + w * w < least:
                best, least = (u, v, w), u * u + v * v + w * w
    return best


@fast_inner_kernel
def box_at(boxes: np.ndarray, frame: int) -> tuple:
    return (
        boxes[0, frame],
        boxes[1, frame],
        boxes[2, frame],
        boxes[3, frame],
        boxes[4, frame],
        boxes[5, frame],
    )


@fast_kernel
def _shorten(vectors: np.ndarray, box: tuple) -> None:
    for row in vectors:
        row[0], row[1], row[2] = nearest_image(row[0], row[1], row[2], box)


def nearest_images(vectors: np.ndarray, box: np.ndarray) -> np.ndarray:
    """The shortest image of each vector along the last axis."""
    images = np.array(vectors, dtype=np.float32, order="C")
    _shorten(images.reshape(-1, 3), tuple(box))
    return images


def link_lengths(positions: np.ndarray, ends: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Measure from the first of each of ``(n, 2)`` atoms to the nearest image of the second."""
    vectors = np.nan_to_num(positions[ends[:, 1]] - positions[ends[:, 0]], posinf=0, neginf=0)
    return np.linalg.norm(nearest_images(vectors, box), axis=1)


def distances_between(first: np.ndarray, second: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Measure from each of a few points to the nearest image of each of a few others."""
    vectors = np.nan_to_num(first[:, None] - second, posinf=0, neginf=0)
    return np.linalg.norm(nearest_images(vectors, box), axis=-1)
