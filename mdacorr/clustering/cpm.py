"""The constant Potts model, solved one connected component at a time."""

import time
from collections.abc import Iterator

import numpy as np

from .._support.jit import kernel
from ..similarity.triangles import mirror_lower
from .exact import solve_exactly
from .leiden import cpm_runner
from .matrix import block_sums, compact, cpm_quality, groups_of
from .moves import greedy_groups, improve

# A Leiden run costs time in proportion to the edges, so larger components are contracted first.
LARGEST_FULL_GRAPH = 150
#: The search of a larger component would otherwise need as much memory as the matrix again.
LARGEST_IN_DOUBLE_PRECISION = 6000
_DIGITS = 1e10
#: Entries that the shakes of one component may read: about a second, or a few milliseconds.
_SHAKING_BUDGET, _QUICK_SHAKING_BUDGET = 2e9, 1e7


@kernel
def _label_components(
    matrix: np.ndarray, level: float, labels: np.ndarray, stack: np.ndarray
) -> None:
    """Connected components of the entries above ``level``; SciPy would copy them all first."""
    n = len(matrix)
    labels[:] = -1
    for root in range(n):
        if labels[root] < 0:
            labels[root], stack[0], height = root, root, 1
            while height:
                height -= 1
                row = matrix[stack[height]]
                for other in range(root + 1, n):
                    if row[other] > level and labels[other] < 0:
                        labels[other], stack[height] = root, other
                        height += 1


@kernel
def _fill_gains(
    matrix: np.ndarray, members: np.ndarray, gamma: float, gains: np.ndarray
) -> tuple[float, bool]:
    """Set S − γ among the members. Returns the sum of the positive, and whether any is negative."""
    attraction, repels = 0.0, False
    for i in range(len(members)):
        row = matrix[members[i]]
        for j in range(len(members)):
            # Rounded, so that matrices that differ in their last bits give the same clusters.
            gains[i, j] = np.rint((row[members[j]] - gamma) * _DIGITS) / _DIGITS
        gains[i, i] = 0
        for gain in gains[i, :i]:
            attraction += max(gain, 0.0)
            repels |= gain < 0
    return attraction, repels


def _undecided(
    matrix: np.ndarray, gamma: float, labels: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Label each component as one cluster, and yield those for which that may be wrong.

    Small components come first: if time runs out, it is for those least likely to be solved.
    """
    _label_components(matrix, gamma + 0.5 / _DIGITS, labels, np.empty_like(labels))
    large = np.flatnonzero(np.bincount(labels)[labels] > 2)
    for group in sorted(groups_of(labels[large]), key=len) if len(large) else ():
        precision = np.float64 if len(group) <= LARGEST_IN_DOUBLE_PRECISION else np.float32
        gains = np.empty((len(group), len(group)), precision)
        attraction, repels = _fill_gains(matrix, large[group], gamma, gains)
        if repels:
            yield large[group], gains, attraction


class _Search:
    """Leiden runs on matrices of gains S − γ, whose nodes may stand for several features."""

    def __init__(self, gamma: float, engine: str, seed: int | None) -> None:
        self._gamma, self._engine = gamma, engine
        self._random = np.random.default_rng(seed)

    def best(self, gains: np.ndarray, n_runs: int) -> np.ndarray:
        """The best of several runs on one component, improved by local search."""
        if self._engine == "moves":
            start = greedy_groups(gains, self._random.permutation(len(gains)))
            return improve(gains, start, self._random, _QUICK_SHAKING_BUDGET)
        runs = self._runs(gains, np.ones(len(gains), np.int64), n_runs)
        labels = max(runs, key=lambda run: cpm_quality(gains, run, 0.0))
        return improve(gains, labels, self._random, _SHAKING_BUDGET)

    def _runs(self, gains: np.ndarray, sizes: np.ndarray, n_runs: int) -> Iterator[np.ndarray]:
        leiden = None
        if len(gains) <= LARGEST_FULL_GRAPH:
            sums = np.maximum(gains + self._gamma * np.outer(sizes, sizes), 0)
            leiden = cpm_runner(sums, sizes, self._gamma, self._engine)
        for _ in range(n_runs):
            seed = int(self._random.integers(2**31))
            labels = leiden(seed) if leiden else self._contracted_run(gains, sizes)
            yield improve(gains, labels, self._random)

    def _contracted_run(self, gains: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Run Leiden's first step on the dense matrix, and the rest on the graph of its groups.

        That graph sums every weight, so a partition's quality is the same, up to a constant.
        """
        groups = greedy_groups(gains, self._random.permutation(len(gains)))
        groups = improve(gains, groups, self._random)
        if groups.max() + 1 == len(gains):  # no gain is above rounding
            return groups
        coarse = block_sums(gains, groups).astype(gains.dtype, copy=False)
        np.fill_diagonal(mirror_lower(coarse), 0)  # rounding must not make two ways differ
        coarse_sizes = np.bincount(groups, sizes).astype(np.int64)
        labels = np.empty(len(coarse), np.int64)
        for members, part, _ in _undecided(coarse, 0.0, labels):
            labels[members] = members[next(self._runs(part, coarse_sizes[members], 1))]
        return labels[groups]


def maximise_cpm(
    matrix: np.ndarray,
    gamma: float,
    *,
    engine: str,
    n_runs: int,
    seed: int | None,
    time_limit: float | None,
) -> tuple[np.ndarray, float]:
    """Maximise the CPM quality. Return the labels, and a bound on their gap to the optimum.

    Beside the engines of ``Clustering``, ``"moves"`` is one short local search without Leiden.
    """
    deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)
    search = _Search(gamma, engine, seed)
    labels = np.empty(len(matrix), np.int64)
    gap = 0.0
    for members, part, bound in _undecided(matrix, gamma, labels):
        found = search.best(part, n_runs)
        if engine == "exact":
            found, bound = solve_exactly(part, found, bound, deadline)
        gap += max(bound - cpm_quality(part, found, 0.0), 0.0)
        labels[members] = members[compact(found)]
    return labels, gap
