"""The numbering of clusters, and their arrangement along the diagonal."""

import numpy as np

from .._support.memory import blocks
from .matrix import block_means, groups_of

_BYTES_AT_ONCE = 2**21


def rank_groups(groups: np.ndarray, min_size: int) -> np.ndarray:
    """Labels that number the groups by size (ties: lowest index), with −1 for small ones."""
    _, firsts, slots, sizes = np.unique(groups, True, True, True)
    ranks = np.argsort(np.lexsort((firsts, -sizes)))
    return np.where(sizes >= min_size, ranks, -1)[slots]


def clusters_of(labels: np.ndarray) -> list[np.ndarray]:
    """The features of each cluster."""
    return [group for group in groups_of(labels) if labels[group[0]] >= 0]


def _block_order(matrix: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The leaves of an average-linkage tree; the branch with the largest cluster leads."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import squareform

    count = labels.max() + 1
    if count < 3:
        return np.arange(count)
    merges = linkage(squareform(1 - block_means(matrix, labels), checks=False), "average")
    head, tail, following = list(range(count)), list(range(count)), [-1] * count
    for branches in merges[:, :2].astype(int).tolist():
        leading, trailing = sorted(branches, key=head.__getitem__)
        following[tail[leading]] = head[trailing]
        head.append(head[leading])
        tail.append(tail[trailing])
    order = [head[-1]]
    while len(order) < count:
        order.append(following[order[-1]])
    return np.array(order)


def by_centrality(matrix: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The members of a cluster, the one most similar to the others first."""
    # A few rows at a time, since one cluster may be most of the matrix.
    pieces = (members[rows] for rows in blocks(len(members), 8 * len(members), _BYTES_AT_ONCE))
    sums = np.concatenate([matrix[np.ix_(rows, members)].sum(axis=1) for rows in pieces])
    return members[np.argsort(-sums, kind="stable")]


def arrange(
    matrix: np.ndarray, clusters: list[np.ndarray], labels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cluster in each block, the permutation of the features, and the end of each block."""
    order = _block_order(matrix, labels)
    ranked = [by_centrality(matrix, clusters[number]) for number in order]
    permutation = np.concatenate([*ranked, np.flatnonzero(labels < 0)])
    return order, permutation, np.cumsum([len(block) for block in ranked], dtype=np.int64)


def as_object_array(clusters: list) -> np.ndarray:
    """Make an array with one cluster an element, as MoSAIC does, even if all have one size."""
    array = np.empty(len(clusters), dtype=object)
    for number, members in enumerate(clusters):
        array[number] = members
    return array
