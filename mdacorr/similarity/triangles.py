"""Symmetric matrices of which only the lower triangle is kept, worked on in place."""

import math

import numpy as np

from .._support.jit import kernel

_TILE = 32


@kernel
def add_lower(source: np.ndarray, vector: np.ndarray, target: np.ndarray) -> None:
    """Add ``source`` and the outer square of ``vector``."""
    for i in range(len(target)):
        own, other = target[i], source[i]
        for j in range(i + 1):
            own[j] += other[j] + vector[i] * vector[j]


@kernel
def mirror_lower(matrix: np.ndarray) -> np.ndarray:
    for top in range(0, len(matrix), _TILE):
        for left in range(0, top + 1, _TILE):
            for j in range(left, min(left + _TILE, len(matrix))):
                for i in range(max(top, j + 1), min(top + _TILE, len(matrix))):
                    matrix[j, i] = matrix[i, j]
    return matrix


@kernel
def scale_to_similarity(lower: np.ndarray, scale: np.ndarray) -> None:
    for i in range(len(lower)):
        row = lower[i]
        for j in range(i):
            row[j] = min(abs(row[j]) * (scale[i] * scale[j]), 1.0)
        row[i] = 1


@kernel
def lower_block_norms(lower: np.ndarray, width: int) -> np.ndarray:
    """The Frobenius norm of each square block of this width."""
    n = len(lower) // width
    norms = np.zeros((n, n), lower.dtype)
    for i in range(n):
        for a in range(i * width, (i + 1) * width):
            row = lower[a]
            for j in range(i):
                for b in range(j * width, (j + 1) * width):
                    norms[i, j] += row[b] ** 2
            for b in range(i * width, a + 1):
                norms[i, i] += (1 + (b < a)) * row[b] ** 2
        for j in range(i + 1):
            norms[i, j] = np.sqrt(norms[i, j])
    return norms


def pack_lower(matrix: np.ndarray) -> np.ndarray:
    """Flatten the lower triangle, which halves the bytes to send or save."""
    return (
        matrix
        if matrix.ndim == 1
        else np.concatenate([row[: i + 1] for i, row in enumerate(matrix)])
    )


def unpack_lower(packed: np.ndarray) -> np.ndarray:
    if packed.ndim == 2:
        return packed
    matrix = np.zeros((math.isqrt(2 * len(packed)),) * 2)
    for i, row in enumerate(matrix):
        row[: i + 1] = packed[i * (i + 1) // 2 :][: i + 1]
    return matrix
