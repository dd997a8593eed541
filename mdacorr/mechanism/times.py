"""The mean times of folding, of unfolding and of the path between."""

import numpy as np
from scipy.special import gammaincinv

from ..folding.events import FoldingEvents
from .ratios import FEWEST_UNITS, negative_log, ratio_with_margin


def waiting_time(folding: FoldingEvents, core: int) -> np.ndarray:
    """Estimate the mean waiting time in a core: the time since entering it, per exit.

    The interval is Poisson's, or that of the scatter between replicas if it is wider. Without an
    event, only its low end is known.
    """
    timeline, (firsts, _, cores, replicas) = folding.states.timeline, folding.stays.T
    is_left = np.append(np.diff(replicas) == 0, False)
    ends = np.where(is_left, np.roll(firsts, -1), timeline.bounds[replicas + 1])
    own = cores == core
    waits, count = (timeline.clock[ends] - timeline.clock[firsts])[own], is_left[own].sum()
    low = waits.sum() / gammaincinv(count + 1, 0.975)
    if not count:
        return np.array([np.nan, low, np.inf])
    high = waits.sum() / gammaincinv(count, 0.025)
    if count >= FEWEST_UNITS and np.ptp(replicas[own]):
        limits = np.exp(negative_log(1.0 * is_left[own], waits, replicas[own]))
        low, high = min(low, limits[1]), max(high, limits[2])
    return np.array([waits.sum() / count, low, high])


def path_time(folding: FoldingEvents) -> np.ndarray:
    timeline, paths = folding.states.timeline, folding.paths
    durations, replicas = np.diff(timeline.clock[paths])[:, 0], timeline.replica_of(paths[:, 0])
    mean, margin = ratio_with_margin(durations, np.ones(len(paths)), replicas)
    return mean * np.exp(np.array([0, -1, 1]) * margin / mean)
