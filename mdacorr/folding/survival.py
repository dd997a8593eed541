"""The median of times of which some were cut short."""

import numpy as np


def kaplan_meier_median(completed: np.ndarray, cut_short: np.ndarray) -> float:
    """The time by which half have ended; infinite if too few were seen to end."""
    times, n_ended = np.unique(completed, return_counts=True)
    everyone = np.sort(np.concatenate([completed, cut_short]))
    at_risk = len(everyone) - np.searchsorted(everyone, times)
    surviving = np.cumprod(1 - n_ended / at_risk)
    reached = np.flatnonzero(surviving <= 0.5 + 1e-12)
    if not len(reached):
        return np.inf
    # Where exactly half survive, the median lies between two times, as that of an even count does.
    slots = reached[: 2 if surviving[reached[0]] > 0.5 - 1e-12 else 1]
    return float(times[slots].mean())
