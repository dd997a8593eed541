"""Whether the means of two time series differ, when frames are far from independent."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from ..similarity.sampling import correlation_time

_FINE_BLOCKS, _COARSENING = 1024, 8
_BLOCK_COUNTS = np.array([4, 6, 8, 12, 16, 24, 32, 48, 64])
_CORRELATION_TIMES_IN_BLOCK = 3
FEWEST_REPLICAS = 3
#: Of correlation times in a run: to judge a feature, and to trust one that never moved.
_FEWEST_TIMES, _FEWEST_BORROWED_TIMES = 12, 6
#: Means this many standard deviations apart may be two states between which no run passed.
_APART = 2.0
#: The median of the square of a standard normal number.
_MEDIAN_OF_SQUARE = 0.455


def fine_edges(bounds: np.ndarray) -> np.ndarray:
    """Edges of many short blocks, none of which crosses from one replica to the next."""
    count = min(_FINE_BLOCKS, bounds[-1])
    return np.union1d(np.arange(count + 1) * bounds[-1] // count, bounds)


@dataclass(eq=False)
class Sums:
    """The series of one ensemble, reduced to their sums over short blocks of frames."""

    #: ``(blocks, series)``, and each series' sum of squares.
    sums: np.ndarray
    squares: np.ndarray
    edges: np.ndarray
    #: The first frame of each replica, then the number of frames.
    bounds: np.ndarray

    def __post_init__(self) -> None:
        self.n_frames, self.n_replicas = int(self.edges[-1]), len(self.bounds) - 1
        self.mean = self.sums.sum(axis=0) / self.n_frames
        self.variance = np.maximum(self.squares / self.n_frames - self.mean**2, 0)
        excess = self.sums - np.outer(np.diff(self.edges), self.mean)
        self._running = np.vstack([np.zeros_like(self.mean), np.cumsum(excess, axis=0)])
        #: In frames: the longest visible correlation time, and the statistical inefficiency.
        self.slowness, self.inefficiency = np.ones((2, len(self.mean)))
        for count in {min(n, self.n_frames) for n in (_FINE_BLOCKS, _FINE_BLOCKS // _COARSENING)}:
            excess, sizes = self._merged(np.arange(count + 1) * self.n_frames // count)
            means = excess / sizes[:, None]
            is_still = means.var(axis=0) <= 1e-12 * self.variance + 1e-300
            times = np.where(is_still, 1, correlation_time(means, None) * sizes.mean())
            self.slowness = np.maximum(self.slowness, times)
            slow_share = means.var(axis=0) / np.maximum(self.variance, 1e-300)
            self.inefficiency = np.maximum(self.inefficiency, times * np.minimum(slow_share, 1))

    def _merged(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sum the deviations from the mean over longer blocks, and give those blocks' lengths."""
        rows = np.unique(np.searchsorted(self.edges, edges))
        return np.diff(self._running[rows], axis=0), np.diff(self.edges[rows])

    def _scatter(self, edges: np.ndarray) -> tuple[np.ndarray, float]:
        """The variance of the mean by the scatter of these blocks, and its degrees of freedom."""
        excess, sizes = self._merged(edges)
        shares = sizes / self.n_frames
        if len(sizes) < 2:
            return np.zeros(len(self.mean)), 1.0
        variance = (excess**2 / (1 - shares)[:, None]).sum(axis=0) / self.n_frames**2
        return variance, max(1 / (shares @ shares) - 1, 1.0)

    def error(self, slowness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Estimate the error from the replicas, or from blocks longer than ``slowness``."""
        between, freedom = self._scatter(self.bounds)
        if self.n_replicas >= FEWEST_REPLICAS:
            return between, np.full(len(between), freedom)
        fitting = self.n_frames / (_CORRELATION_TIMES_IN_BLOCK * slowness)
        level = np.maximum(np.searchsorted(_BLOCK_COUNTS, fitting, side="right") - 1, 0)
        options = [self._scatter(np.arange(n + 1) * self.n_frames // n) for n in _BLOCK_COUNTS]
        within = np.array([variance for variance, _ in options])[level, np.arange(len(level))]
        freedoms = np.array([count for _, count in options])[level]
        # Two replicas may agree on a series by luck, but not on most of them.
        if (varies := self.variance > 0).any():
            typical = np.median(between[varies] / self.variance[varies]) / _MEDIAN_OF_SQUARE
            between = np.maximum(between, typical * self.variance)
        return np.maximum(within, between), freedoms


@dataclass(eq=False)
class Differences:
    baseline: np.ndarray
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    #: NaN, like the interval, where an ensemble is too short to judge.
    p_value: np.ndarray
    #: ``(2, series)``: where the baseline, and where the other one, is too short.
    too_short: np.ndarray


def _welch(variances: np.ndarray, freedoms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    shares = (variances + 1e-300) / (variances + 1e-300).sum(axis=0)
    return np.sqrt(variances.sum(axis=0)), 1 / (shares**2 / freedoms).sum(axis=0)


def differ(first: Sums, second: Sums, is_share: bool, slowest: float) -> Differences:
    """Welch's test of each series' mean. ``slowest`` is the systems' ``long_time``."""
    sides, gap = (first, second), second.mean - first.mean
    # If nothing differs, both are equally slow, and the larger estimate is the safer one.
    slowness = np.maximum(first.slowness, second.slowness)
    inefficiency = np.maximum(first.inefficiency, second.inefficiency)
    spread = (first.variance + second.variance) / 2
    is_apart = np.abs(gap) > _APART * np.sqrt(spread)
    borrowed = slowest * is_apart
    # About the common mean, so that a series that is constant in each ensemble is not exact.
    total = spread + gap**2 / 4
    own, pooled, freedoms, too_short = np.empty((4, 2, len(gap)))
    for row, side in enumerate(sides):
        observed, freedoms[row] = side.error(np.maximum(slowness, borrowed))
        count = np.maximum(side.n_frames / np.maximum(inefficiency, borrowed), side.n_replicas)
        floor = np.minimum(total, 1 / (count + 2)) if is_share else 0
        own[row] = np.maximum(observed, np.maximum(side.variance, floor) / count)
        pooled[row] = np.maximum(observed, total / count)
        needed = np.maximum(_FEWEST_TIMES * slowness, _FEWEST_BORROWED_TIMES * borrowed)
        too_short[row] = (side.n_replicas < FEWEST_REPLICAS) & (side.n_frames < needed)
    unsure = np.array(too_short.any(axis=0))
    if unsure[spread > 0].sum() > (spread > 0).sum() / 2:
        # The few that look faster are only lucky.
        unsure[:], too_short[too_short.any(axis=1)] = True, True
    error, freedom = _welch(own, freedoms)
    half = np.where(unsure, np.nan, error * stdtrit(freedom, 0.975))
    error, freedom = _welch(pooled, freedoms)
    p_value = np.where(unsure, np.nan, 2 * stdtr(freedom, -np.abs(gap) / np.maximum(error, 1e-300)))
    low, high = np.clip([gap - half, gap + half], *((-1, 1) if is_share else (-np.inf, np.inf)))
    return Differences(first.mean, second.mean, low, high, p_value, too_short.astype(bool))


def long_time(sums: Sums) -> float:
    """Give the 95th percentile of the series' correlation times."""
    return float(np.quantile(sums.slowness, 0.95)) if len(sums.slowness) else 1.0


def q_values(p_values: np.ndarray) -> np.ndarray:
    """Adjust p-values for the false discovery rate, by Benjamini and Hochberg. NaN is kept."""
    from scipy.stats import false_discovery_control

    found, known = np.full(len(p_values), np.nan), ~np.isnan(p_values)
    if known.any():
        found[known] = false_discovery_control(np.minimum(p_values[known], 1))
    return found


def differ_by_intervals(first: np.ndarray, second: np.ndarray) -> Differences:
    """Newcombe's difference of shares, each given as rows of value, low and high (95 %)."""
    gap = second[0] - first[0]
    down = np.hypot(second[0] - second[1], first[2] - first[0])
    up = np.hypot(second[2] - second[0], first[0] - first[1])
    score = 1.96 * np.abs(gap) / np.maximum(np.where(gap > 0, down, up), 1e-12)
    p_value = 2 * stdtr(np.inf, -score)
    return Differences(
        first[0], second[0], gap - down, gap + up, p_value, np.zeros((2, len(gap)), bool)
    )
