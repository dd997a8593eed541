"""What counts as a similarity matrix, and sums over its blocks."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.jit import kernel
from .._support.messages import warn

# Half precision and three printed decimals both round by less than this.
ROUNDING = 2e-3


@kernel
def _symmetrise(matrix: np.ndarray, clean: np.ndarray) -> tuple[int, int]:
    """Fill ``clean``; return the first entry that rounding does not explain, else (-1, -1)."""
    n, tile = len(matrix), 64
    for top in range(0, n, tile):
        for left in range(top, n, tile):
            for i in range(top, min(top + tile, n)):
                for j in range(max(left, i), min(left + tile, n)):
                    if abs(matrix[i, j] - matrix[j, i]) > ROUNDING:
                        return i, j
                    mean = (matrix[i, j] + matrix[j, i]) / 2
                    clean[i, j] = clean[j, i] = min(max(mean, 0.0), 1.0)
    return -1, -1


@kernel
def _is_clean(matrix: np.ndarray) -> bool:
    n, tile, clean = len(matrix), 64, True
    for top in range(0, n, tile):
        for left in range(top, n, tile):
            for i in range(top, min(top + tile, n)):
                clean &= matrix[i, i] == 1
                for j in range(left, min(left + tile, n)):
                    clean &= (matrix[i, j] == matrix[j, i]) & (0 <= matrix[i, j] <= 1)
        if not clean:
            break
    return clean


def checked_similarity(values: ArrayLike) -> np.ndarray:
    """The matrix, or else a copy that is exactly symmetric, within [0, 1] and 1 on the diagonal."""
    matrix = np.ascontiguousarray(values, dtype=np.float64)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(
            f"The similarity matrix is not square: its shape is {matrix.shape}. "
            "For a table of frames and features, compute Similarity().fit(X).matrix_ first."
        )
    if _is_clean(matrix):
        return matrix
    if not np.isfinite(matrix).all():
        i, j = np.argwhere(~np.isfinite(matrix))[0]
        raise ValueError(
            f"The similarity matrix holds NaN or inf, first at [{i}, {j}]. A constant feature "
            "is the usual cause: remove it, or compute the matrix with Similarity."
        )
    low, high = matrix.min(), matrix.max()
    if low < -ROUNDING or high > 1 + ROUNDING:
        raise ValueError(
            f"{'Negative values in data: the' if low < 0 else 'The'} similarity matrix has values "
            f"outside [0, 1], from {low:.4g} to {high:.4g}. Normalise it, and take the absolute "
            "value of signed correlations."
        )
    clean = np.empty_like(matrix)
    i, j = _symmetrise(matrix, clean)
    if i >= 0:
        raise ValueError(
            f"The similarity matrix is not symmetric: [{i}, {j}] is {matrix[i, j]:.4g} but "
            f"[{j}, {i}] is {matrix[j, i]:.4g}. Pass the whole matrix, or (S + S.T) / 2."
        )
    if not clean.diagonal().any() and len(clean) > 1:
        warn(
            "The similarity matrix has 0 all along its diagonal, as a distance matrix does. "
            "If it holds distances, pass 1 - D."
        )
    np.fill_diagonal(clean, 1)
    return clean


@kernel
def _add_blocks(matrix: np.ndarray, labels: np.ndarray, sums: np.ndarray) -> None:
    for i in range(len(labels)):
        if labels[i] >= 0:
            row = sums[labels[i]]
            for j in range(len(labels)):
                if labels[j] >= 0 and j != i:
                    row[labels[j]] += matrix[i, j]


def block_sums(matrix: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The sum of the off-diagonal entries between every two groups; label −1 is left out."""
    _add_blocks(matrix, labels, sums := np.zeros((labels.max() + 1, labels.max() + 1)))
    return sums


def block_totals(matrix: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the ``block_sums``, and the number of entries in each."""
    sizes = np.bincount(labels[labels >= 0])
    return block_sums(matrix, labels), np.outer(sizes, sizes) - np.diag(sizes)


def block_means(matrix: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Mean similarity inside and between groups; 1 inside a group of one."""
    sums, counts = block_totals(matrix, labels)
    return np.divide(sums, counts, out=np.ones_like(sums), where=counts > 0)


@kernel
def _add_by_cluster(
    matrix: np.ndarray, labels: np.ndarray, order: np.ndarray, gamma: float, sums: np.ndarray
) -> None:
    first = 0
    for slot in range(len(order)):
        label, row, total = labels[order[slot]], matrix[order[slot]], 0.0
        first = first if labels[order[first]] == label else slot
        if label >= 0:
            for other in order[first:slot]:
                total += row[other] - gamma
            sums[label] += total


def cpm_quality(matrix: np.ndarray, labels: np.ndarray, gamma: float) -> float:
    """The quality of CPM: the sum of S − γ over the pairs that share a cluster."""
    return float(cluster_qualities(matrix, labels, gamma).sum())


def cluster_qualities(matrix: np.ndarray, labels: np.ndarray, gamma: float) -> np.ndarray:
    """Each cluster's own share of the quality."""
    sums = np.zeros(labels.max() + 1)
    _add_by_cluster(matrix, labels, np.argsort(labels, kind="stable"), gamma, sums)
    return sums


@kernel
def _mean_silhouette(matrix: np.ndarray, groups: np.ndarray, sizes: np.ndarray) -> float:
    total, distances = 0.0, np.empty(len(sizes))
    for i, own in enumerate(groups):
        if sizes[own] > 1:
            distances[:] = 0
            for j, group in enumerate(groups):
                distances[group] += 1 - matrix[i, j]
            inside, nearest = distances[own] / (sizes[own] - 1), np.inf
            for group in range(len(sizes)):
                if group != own:
                    nearest = min(nearest, distances[group] / sizes[group])
            if nearest != inside:
                total += (nearest - inside) / max(nearest, inside)
    return total / len(groups)


def silhouette(matrix: np.ndarray, groups: np.ndarray) -> float:
    """The paper's silhouette on 1 − S; −1 for one cluster, or for none with two features.

    scikit-learn's would need 1 − S as a second matrix.
    """
    groups = compact(groups)
    sizes = np.bincount(groups)
    return -1.0 if len(sizes) in (1, len(groups)) else _mean_silhouette(matrix, groups, sizes)


def groups_of(labels: np.ndarray) -> list[np.ndarray]:
    """The members of each group, in the order of the labels."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def compact(labels: np.ndarray) -> np.ndarray:
    """Renumber the groups from 0, without gaps."""
    return np.unique(labels, return_inverse=True)[1].astype(np.int64)
