"""How far each cluster has formed on the transition paths, and which are early or late."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from .._support.bits import share_set
from .order import TimedEvents
from .stays import rows_in

EARLY, LATE = "early", "late"
_FEWEST_PATHS = 3
#: Progress is not normally distributed, so the test is stricter than 5 %. Many paths also resolve
#: the small bias that the state boundaries give clusters of unequal size, and need a stricter one.
_LEVEL, _STRICT_LEVEL, _MANY_PATHS = 0.035, 0.01, 15
#: A cluster must lie so far from the mean progress. Many paths make any difference significant.
_LEAST_LEAD = 0.05


def progress_on(paths: np.ndarray, events: TimedEvents) -> np.ndarray:
    """Average each cluster's share formed over each path, from 0 when unfolded to 1 when folded.

    The result is ``(paths, 2, clusters)``.

    The first mean is over all frames alike. The second weights each by m (1 − m), m being its mean
    over the ranked clusters, since frames near either state show no order. For unfolding it is the
    share broken. It is NaN for a cluster that does not rise.
    """
    states, rows, lengths = events.states, rows_in(paths), np.diff(paths)[:, 0] + 1
    if not len(paths) or not (is_ranked := events.formation.takes_part).any():
        return np.full((len(paths), 2, len(states.members)), np.nan)
    unfolded, folded = events.formation.levels.T
    bits, starts = states.bits[rows], np.cumsum(lengths) - lengths
    formed = np.column_stack([share_set(bits, members) for members in states.members])
    formed = (formed - unfolded) / np.where(folded > unfolded, folded - unfolded, np.nan)
    overall = formed[:, is_ranked].mean(axis=1, keepdims=True).clip(1e-6, 1 - 1e-6)
    means = [
        np.add.reduceat(weights * formed, starts) / np.add.reduceat(weights, starts)
        for weights in (np.ones_like(overall), overall * (1 - overall))
    ]
    return 1 - np.stack(means, axis=1) if events.is_unfolding else np.stack(means, axis=1)


@dataclass(eq=False)
class Progress:
    """The ranked clusters' mean progress on the paths, and its scatter for error estimates."""

    #: ``(2, clusters)``: the plain mean, and the one weighted towards the middle of the paths.
    means: np.ndarray
    #: The same for paths or resampled models. Their standard deviation is the error of a mean.
    scatter: np.ndarray
    #: How many independent paths lie behind it.
    n_paths: int

    @classmethod
    def of_paths(cls, values: np.ndarray) -> "Progress":
        count = len(values)
        return cls(values.sum(axis=0) / (count or np.nan), values / np.sqrt(count or 1), count)

    @property
    def with_limits(self) -> np.ndarray:
        """Give each cluster's plain mean and its 95 % interval, as ``(clusters, 3)``."""
        margin = np.full(self.means.shape[1], np.nan)
        if self.n_paths >= _FEWEST_PATHS:
            margin = stdtrit(self.n_paths - 1, 0.975) * self.scatter[:, 0].std(axis=0, ddof=1)
        return np.column_stack([self.means[0], self.means[0] - margin, self.means[0] + margin])

    @property
    def stages(self) -> list[str]:
        """Whether each cluster is ahead of the mean over all clusters, behind it, or neither.

        The test is Student's t on the weighted means, paired by path, with Bonferroni's
        correction.
        """
        count = self.means.shape[1]
        if self.n_paths < _FEWEST_PATHS or count < 2:
            return [""] * count
        plain, weighted = self.means - self.means.mean(axis=1, keepdims=True)
        errors = (self.scatter - self.scatter.mean(axis=2, keepdims=True)).std(axis=0, ddof=1)[1]
        level = _LEVEL if self.n_paths < _MANY_PATHS else _STRICT_LEVEL
        limits = stdtrit(self.n_paths - 1, 1 - level / 2 / count) * errors
        is_clear = (weighted * np.sign(plain) > limits) & (np.abs(plain) >= _LEAST_LEAD)
        return np.where(is_clear, np.where(plain > 0, EARLY, LATE), "").tolist()
