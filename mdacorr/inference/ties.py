"""Whether the largest of some estimates is significantly larger than the runner-up."""

import numpy as np
from numpy.typing import ArrayLike


def alike(estimates: ArrayLike, chosen: int) -> np.ndarray:
    """Find the rows that cannot be told apart from the ``chosen`` one, which is among them.

    Each row of ``estimates`` is a value, and the low and high end of its 95 % interval. The test is
    two-sided, so among any number of equal values the largest seems to lead in at most 5 % of the
    samples (Hung and Fithian, Ann. Statist. 2019, 47, 758). Without an interval nothing differs.
    """
    values, low, high = np.asarray(estimates, np.float64).T
    below, above, gaps = values - low, high - values, values[chosen] - values
    margins = np.where(gaps > 0, np.hypot(below[chosen], above), np.hypot(above[chosen], below))
    return np.flatnonzero(~(np.abs(gaps) > margins))


def among_highest(estimates: ArrayLike) -> np.ndarray:
    """Find the highest row, and those that cannot be told apart from it."""
    return alike(estimates, int(np.asarray(estimates)[:, 0].argmax()))


def among_lowest(estimates: ArrayLike) -> np.ndarray:
    """Find the lowest row, and those that cannot be told apart from it."""
    return alike(estimates, int(np.asarray(estimates)[:, 0].argmin()))
