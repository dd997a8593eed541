"""Local search for the constant Potts model on a dense matrix of gains S − γ (diagonal 0)."""

import numpy as np

from .._support.jit import kernel

_TINY = 1e-10


@kernel
def _rate(gains: np.ndarray, labels: np.ndarray, node: int, pull: np.ndarray) -> None:
    """Set ``pull[c]`` to what ``node`` adds to Φ as a member of cluster ``c``."""
    pull[:] = 0.0
    row = gains[node]
    for other in range(len(labels)):
        pull[np.uint64(labels[other])] += row[other]


@kernel
def _empty_cluster(sizes: np.ndarray) -> int:
    cluster = 0
    while sizes[cluster]:
        cluster += 1
    return cluster


@kernel
def _move(
    gains: np.ndarray,
    labels: np.ndarray,
    sizes: np.ndarray,
    unsettled: np.ndarray,
    node: int,
    target: int,
) -> float:
    """Move a node, mark those who may now be better off elsewhere, and return the change in Φ."""
    source, row, change = labels[node], gains[node], 0.0
    for other in range(len(labels)):
        joined, left = labels[other] == target, labels[other] == source
        change += row[other] * (np.int64(joined) - np.int64(left))
        unsettled[other] |= (row[other] > 0) != joined
    labels[node] = target
    sizes[source] -= 1
    sizes[target] += 1
    return change


@kernel
def _settle(
    gains: np.ndarray,
    labels: np.ndarray,
    sizes: np.ndarray,
    unsettled: np.ndarray,
    order: np.ndarray,
) -> tuple[float, int]:
    """Move marked nodes to their best cluster until none is left; return the gain and the work."""
    pull = np.empty(len(sizes))
    total, work, busy = 0.0, 0, True
    while busy:
        busy = False
        for node in order:
            if not unsettled[node]:
                continue
            unsettled[node] = False
            work += len(labels)
            _rate(gains, labels, node, pull)
            # There are more labels than nodes, so an empty cluster is always on offer.
            target, best = labels[node], pull[labels[node]] + _TINY
            for cluster in range(len(pull)):
                if pull[cluster] > best:
                    target, best = cluster, pull[cluster]
            if target != labels[node]:
                total += _move(gains, labels, sizes, unsettled, node, target)
                busy = True
    return total, work


@kernel
def _sizes(labels: np.ndarray) -> np.ndarray:
    sizes = np.zeros(len(labels) + 1, np.int64)
    for label in labels:
        sizes[label] += 1
    return sizes


@kernel
def settle(gains: np.ndarray, labels: np.ndarray, order: np.ndarray) -> None:
    """Change ``labels`` until no single move raises Φ, visiting the nodes in ``order``."""
    sizes = _sizes(labels)
    while _settle(gains, labels, sizes, np.ones(len(labels), np.bool_), order)[0] > 0:
        pass


@kernel
def _shake(
    gains: np.ndarray,
    labels: np.ndarray,
    sizes: np.ndarray,
    unsettled: np.ndarray,
    draw: np.ndarray,
) -> float:
    """Around a random node, merge two clusters or found a new one; return the change in Φ."""
    node = int(draw[0] * len(labels))
    row, home, change = gains[node], labels[node], 0.0
    friends = np.flatnonzero(row > 0)
    if len(friends) == 0:
        return change
    friend = friends[int(draw[1] * len(friends))]
    if draw[2] < 0.4 and labels[friend] != home:
        target = labels[friend]
        for other in range(len(labels)):
            if labels[other] == home:
                change += _move(gains, labels, sizes, unsettled, other, target)
    else:
        target = _empty_cluster(sizes)
        change += _move(gains, labels, sizes, unsettled, node, target)
        for closer in friends:
            if row[closer] >= row[friend]:
                change += _move(gains, labels, sizes, unsettled, closer, target)
    return change


@kernel
def polish(
    gains: np.ndarray, labels: np.ndarray, order: np.ndarray, draws: np.ndarray, budget: float
) -> None:
    """Iterated local search: shake, settle, and keep the result only if Φ has risen.

    Each row of ``draws`` holds three random numbers for one attempt. The search ends early
    once it has read ``budget`` entries of the matrix.
    """
    sizes, unsettled = _sizes(labels), np.zeros(len(labels), np.bool_)
    for attempt in range(len(draws)):
        trial, trial_sizes = labels.copy(), sizes.copy()
        change = _shake(gains, trial, trial_sizes, unsettled, draws[attempt])
        gain, work = _settle(gains, trial, trial_sizes, unsettled, order)
        if change + gain > _TINY:
            sizes = trial_sizes
            for node in range(len(labels)):
                labels[node] = trial[node]
        budget -= work
        if budget < 0:
            break
