"""Mutual information from nearest neighbours (Kraskov, Stögbauer and Grassberger)."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import digamma

from .._support.jit import fast_kernel, kernel
from .._support.memory import scratch_array
from .._support.messages import option
from .columns import Column

# The sweep takes N^1.5 steps but little time for each; beyond this a k-d tree is faster.
_MOST_FRAMES_FOR_SWEEP = 30_000


@fast_kernel
def _sweep_radii(x: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    """Maximum-norm distance from each point to its k-th neighbour, for sorted ``x``."""
    radii = np.empty(len(x))
    nearest = np.empty(k)
    stride = 16
    for point in range(len(x)):
        nearest[:] = 1e300
        radius, left, right = 1e300, point, point + 1
        while True:
            to_left = x[point] - x[left - 1] if left > 0 else 1e300
            to_right = x[right] - x[point] if right < len(x) else 1e300
            if min(to_left, to_right) >= radius:
                break
            if to_left < to_right:
                start, stop = max(left - stride, 0), left
                left = start
            else:
                start, stop = right, min(right + stride, len(x))
                right = stop
            for other in range(np.uint64(start), np.uint64(stop)):
                if abs(y[other] - y[point]) < radius:
                    distance = max(abs(y[other] - y[point]), abs(x[other] - x[point]))
                    for rank in range(k):
                        closer = min(nearest[rank], distance)
                        distance = max(nearest[rank], distance)
                        nearest[rank] = closer
                    radius = nearest[k - 1]
        radii[point] = radius
    return radii


@kernel
def _sum_over_counts(
    ordered: np.ndarray, centres: np.ndarray, radii: np.ndarray, table: np.ndarray
) -> float:
    """Σ table[n], with n the values strictly within each radius, the centre included."""
    # All binary searches advance together and without branches, which hides their latency.
    low, high = np.zeros(len(centres), np.uint64), np.zeros(len(centres), np.uint64)
    span = len(ordered)
    while span > 1:
        half = np.uint64(span // 2)
        for point in range(len(centres)):
            centre, radius = centres[point], radii[point]
            low[point] += half * np.uint64(centre - ordered[low[point] + half] >= radius)
            high[point] += half * np.uint64(ordered[high[point] + half] - centre < radius)
        span -= span // 2
    total = 0.0
    for point in range(len(centres)):
        outside = centres[point] - ordered[low[point]] >= radii[point]
        total += table[max(int(high[point]) - int(low[point]) + 1 - outside, 1)]
    return total


class NeighbourEstimator:
    """Holds the features, with their ties broken, and measures pairs of them."""

    def __init__(self, n_frames: int, n_features: int, k: int, seed: int | None) -> None:
        if n_frames <= k:
            raise ValueError(
                f"{option('n_neighbors', k)} needs more than {k} frames; got {n_frames}."
            )
        self._k = k
        self._random = np.random.default_rng(seed)
        self._values = scratch_array((n_features, n_frames), np.float64)
        self._ordered = scratch_array((n_features, n_frames), np.float64)
        self._digamma = digamma(np.arange(n_frames + 1).clip(1))

    def add(self, feature: int, column: Column) -> None:
        values = column.values
        # Spreading rounded values evenly over their rounding step leaves the information as it is.
        gaps = np.diff(np.sort(values))
        step = max(gaps[gaps > 0].min(initial=1.0), 1e-10) if (gaps == 0).any() else 1e-10
        self._values[feature] = values + step * self._random.uniform(-0.5, 0.5, len(values))
        self._ordered[feature] = np.sort(self._values[feature])

    def _radii(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        if len(x) <= _MOST_FRAMES_FOR_SWEEP:
            return _sweep_radii(x, y, self._k)
        points = np.column_stack([x, y])
        return cKDTree(points, balanced_tree=False).query(points, [self._k + 1], p=np.inf)[0][:, 0]

    def measure(self, pairs: np.ndarray) -> np.ndarray:
        """The mutual information, in nats, of each pair of features."""
        sums, sorted_by = [], -1
        for first, second in pairs:
            if first != sorted_by:
                order, x, sorted_by = np.argsort(self._values[first]), self._ordered[first], first
            y = self._values[second][order]
            radii = self._radii(x, y)
            sums.append(
                _sum_over_counts(x, x, radii, self._digamma)
                + _sum_over_counts(self._ordered[second], y, radii, self._digamma)
            )
        return self._digamma[len(x)] + self._digamma[self._k] - np.array(sums) / len(x)
