"""The optimum of the constant Potts model as an integer program."""

import time

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._support.jit import kernel
from .matrix import cpm_quality

TOLERANCE = 1e-6
_MOST_CUTS_PER_ROUND = 50_000
# HiGHS cannot be held to a time limit, let alone finish, with more variables than this.
_MOST_ATTRACTING_PAIRS = 200_000


@kernel
def _violated_triangles(together: np.ndarray, most: int) -> np.ndarray:
    """Triples (i, j, k) with x_ij + x_jk − x_ik > 1: the worst j for each pair (i, k)."""
    n = len(together)
    found, count = np.empty((most, 3), np.int64), 0
    for i in range(n):
        worst, middle = np.full(n, 1 + TOLERANCE), np.full(n, -1)
        for j in range(n):
            if together[i, j] > TOLERANCE:
                for k in range(i + 1, n):
                    excess = together[i, j] + together[j, k] - together[i, k]
                    if excess > worst[k]:
                        worst[k], middle[k] = excess, j
        for k in range(i + 1, n):
            if middle[k] >= 0:
                found[count, 0], found[count, 1], found[count, 2] = i, middle[k], k
                count += 1
                if count == most:
                    return found
    return found[:count]


def _solve_relaxation(
    gains: np.ndarray, triangles: np.ndarray, integer: bool, seconds: float
) -> tuple[np.ndarray | None, float]:
    """Solve under these triangles alone. Return any solution found, and a bound on the quality."""
    from scipy import optimize, sparse

    n = len(gains)
    ends, others = triangles, triangles[:, [1, 2, 0]]
    sides = np.minimum(ends, others) * n + np.maximum(ends, others)
    # A repelling pair that no constraint names is apart, and needs no variable.
    pairs = np.union1d(np.flatnonzero(np.triu(gains > 0)), sides)
    rows = sparse.csr_matrix(
        (
            np.tile([1.0, 1.0, -1.0], len(sides)),
            np.searchsorted(pairs, sides.ravel()),
            np.arange(0, sides.size + 1, 3),
        ),
        shape=(len(sides), len(pairs)),
    )
    result = optimize.milp(
        -gains.ravel()[pairs],
        integrality=np.full(len(pairs), int(integer)),
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(rows, ub=1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if not result.success:
        dual = result.get("mip_dual_bound") if integer else None
        return None, np.inf if dual is None else -dual
    together = np.zeros(n * n)
    together[pairs] = np.rint(result.x) if integer else result.x
    return together.reshape(n, n) + together.reshape(n, n).T, -result.fun


def solve_exactly(
    gains: np.ndarray, labels: np.ndarray, bound: float, deadline: float
) -> tuple[np.ndarray, float]:
    """Improve ``labels`` and lower ``bound`` until they meet or the time is up.

    x_ij says whether two features share a cluster. Transitivity is imposed only where a
    solution breaks it, first on the linear relaxation and then on the integer program.
    """
    if np.count_nonzero(gains > 0) > 2 * _MOST_ATTRACTING_PAIRS:
        return labels, bound
    floor = cpm_quality(gains, labels, 0.0)
    together: np.ndarray | None = (gains > 0).astype(np.float64)
    triangles = np.empty((0, 3), np.int64)
    integer = False
    while together is not None and bound > floor + TOLERANCE:
        cuts = _violated_triangles(together, _MOST_CUTS_PER_ROUND)
        if not len(cuts):
            if np.abs(together - np.rint(together)).max() <= TOLERANCE:
                best = connected_components(together > 0.5)[1].astype(np.int64)
                return best, cpm_quality(gains, best, 0.0)
            integer = True
        if (seconds := deadline - time.monotonic()) <= 0:
            break
        triangles = np.concatenate([triangles, cuts])
        together, relaxed = _solve_relaxation(gains, triangles, integer, seconds)
        bound = min(bound, relaxed)
    return labels, floor if bound <= floor + TOLERANCE else bound
