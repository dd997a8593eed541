"""The populations of macrostates, with 95 % intervals."""

import numpy as np
from scipy.special import expit, logit, stdtrit

from .visits import Visits

#: Runs forget their starts if the slowest relaxation takes less than this share of one.
_FORGETTING = 0.15


def _relative_variance(sizes: np.ndarray) -> float:
    """Give the squared relative error of the mean size, at least that of an exponential law."""
    if not sizes.sum() > 0:
        return np.inf
    return max(float(sizes.var() / sizes.mean() ** 2), 1.0) / len(sizes)


def populations(labels: np.ndarray, bounds: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Give each state's share of the frames or their weight, and its interval, as ``(states, 3)``.

    Time alternates between spells inside and outside a state. These are taken as independent, so
    the error of the odds follows from the errors of their two mean lengths.
    """
    totals = np.append(0, np.cumsum(np.ones(len(labels)) if weights is None else weights))
    changes = np.union1d(np.flatnonzero(np.diff(labels)) + 1, bounds)
    owners, is_seam, rows = labels[changes[:-1]], np.isin(changes[:-1], bounds), []
    for state in range(labels.max() + 1):
        starts = np.flatnonzero(is_seam | np.diff(owners == state, prepend=False))
        sizes = np.diff(totals[np.append(changes[starts], len(labels))])
        inside, outside = sizes[owners[starts] == state], sizes[owners[starts] != state]
        share, count = inside.sum() / totals[-1], min(len(inside), len(outside))
        if not 0 < share < 1 or not count:
            rows.append([share, np.nan, np.nan])
            continue
        error = np.sqrt(_relative_variance(inside) + _relative_variance(outside))
        margin = stdtrit(max(2 * count - 2, 1), 0.975) * error
        rows.append([share, *expit(logit(share) + np.array([-margin, margin]))])
    return np.array(rows)


def forgets_starts(visits: Visits) -> bool:
    """Whether the runs last so long that the shares do not depend on where they were started."""
    if visits.n_states == 1:
        return True
    # A run that only ever leaves a state has not reached equilibrium either.
    is_revisited = visits.transitions.any(axis=0).all() and visits.transitions.any(axis=1).all()
    lengths = np.diff(visits.bounds).astype(np.float64)
    typical_length = lengths @ lengths / lengths.sum()
    return bool(is_revisited and visits.slowest_time() < _FORGETTING * typical_length)
