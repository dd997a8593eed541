"""Local search for the constant Potts model on a dense matrix of gains S − γ (diagonal 0).

The search keeps ``pull[c, i]``, what node i adds to the quality as a member of cluster c. A move
then costs two vectorised rows, and rating a node one look at each cluster.
"""

import numpy as np

from .._support.jit import fast_inner_kernel, fast_kernel
from .matrix import compact

_TINY = 1e-9


@fast_inner_kernel
def _move(gains: np.ndarray, state: tuple, node: int, target: int) -> float:
    """Move a node, mark those that may now gain by a move, and return the change in quality."""
    labels, sizes, pull, unsettled = state
    source, row = labels[node], gains[node]
    left, joined = pull[source], pull[target]
    change = joined[node] - left[node]
    for other in range(len(labels)):
        left[other] -= row[other]
    for other in range(len(labels)):
        joined[other] += row[other]
    for other in range(len(labels)):
        unsettled[other] |= (row[other] > 0) != (labels[other] == target)
    labels[node] = target
    sizes[source] -= 1
    sizes[target] += 1
    return change


@fast_inner_kernel
def _empty_cluster(sizes: np.ndarray) -> int:
    cluster = 0
    while sizes[cluster]:
        cluster += 1
    return cluster


@fast_inner_kernel
def _settle(gains: np.ndarray, state: tuple, order: np.ndarray) -> tuple[float, int]:
    """Move marked nodes to their best cluster until none is left; return the gain and the work."""
    labels, sizes, pull, unsettled = state
    total, work, busy, in_use = 0.0, 0, True, len(sizes)
    while not sizes[in_use - 1]:
        in_use -= 1
    while busy:
        busy = False
        for node in order:
            if not unsettled[node]:
                continue
            unsettled[node] = False
            work += 4 * in_use
            target, best = labels[node], pull[labels[node], node] + _TINY
            for cluster in range(in_use + 1):  # the last one is empty
                if pull[cluster, node] > best:
                    target, best = cluster, pull[cluster, node]
            if target != labels[node]:
                target = target if sizes[target] else _empty_cluster(sizes)
                total += _move(gains, state, node, target)
                work, busy, in_use = work + 4 * len(labels), True, max(in_use, target + 1)
    return total, work


@fast_inner_kernel
def _shake(gains: np.ndarray, state: tuple, draw: np.ndarray) -> float:
    """Around a random node, merge two clusters or found a new one; return the change in quality."""
    labels, sizes = state[0], state[1]
    node = int(draw[0] * len(labels))
    row, home, change = gains[node], labels[node], 0.0
    n_friends = 0
    for other in range(len(labels)):
        n_friends += row[other] > 0
    if n_friends == 0:
        return change
    friend, to_pass = -1, int(draw[1] * n_friends)
    while to_pass >= 0:
        friend += 1
        to_pass -= row[friend] > 0
    merging = draw[2] < 0.4 and labels[friend] != home
    target = labels[friend] if merging else _empty_cluster(sizes)
    for other in range(len(labels)):
        if labels[other] == home if merging else other == node or row[other] >= row[friend]:
            change += _move(gains, state, other, target)
    return change


@fast_kernel
def _search(
    gains: np.ndarray, state: tuple, order: np.ndarray, draws: np.ndarray, budget: float
) -> None:
    labels, sizes, pull, unsettled = state
    for node in range(len(labels)):
        sizes[labels[node]] += 1
        own, row = pull[labels[node]], gains[node]
        for other in range(len(labels)):
            own[other] += row[other]
    for attempt in range(len(draws) + 1):
        if attempt == 0 or attempt == len(draws) or budget < 0:
            unsettled[:] = True
            while _settle(gains, state, order)[0] > 0:
                unsettled[:] = True
        if attempt == len(draws) or budget < 0:
            break
        before = labels.copy()
        change = _shake(gains, state, draws[attempt])
        gain, work = _settle(gains, state, order)
        budget -= 2 * work
        if change + gain < _TINY:
            for node in range(len(labels)):
                if labels[node] != before[node]:
                    _move(gains, state, node, before[node])
            unsettled[:] = False


def improve(
    gains: np.ndarray, labels: np.ndarray, random: np.random.Generator, budget: float = 0.0
) -> np.ndarray:
    """Improve the labels by local search, until no move of a single node raises the quality.

    Until ``budget`` entries have been read, also try larger changes, each followed by single moves
    and kept only if the quality has risen in the end.
    """
    n = len(gains)
    # Rows that no cluster reaches are never touched, and take no memory.
    state = compact(labels), np.zeros(n + 2, np.int64), np.zeros((n + 2, n)), np.zeros(n, bool)
    n_shakes = max(2 * n, min(20 * n, 1000)) if budget else 0
    _search(gains, state, random.permutation(n), random.random((n_shakes, 3)), budget)
    return compact(state[0])


@fast_kernel
def greedy_groups(gains: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Let each node in turn join the group that gains most from it, or found its own."""
    labels, pull = np.empty(len(order), np.int64), np.empty(len(order))
    n_groups = 0
    for placed in range(len(order)):
        row = gains[order[placed]]
        pull[:n_groups] = 0.0
        for other in order[:placed]:
            pull[labels[other]] += row[other]
        target, best = n_groups, _TINY
        for group in range(n_groups):
            if pull[group] > best:
                target, best = group, pull[group]
        labels[order[placed]], n_groups = target, max(n_groups, target + 1)
    return labels
