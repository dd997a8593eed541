"""Statistics of the order in which clusters form, from ``(events, clusters)`` frames."""

import numpy as np

_RESAMPLES = 4000
_Z95 = 1.959964


def extremes(frames: np.ndarray, last: bool) -> np.ndarray:
    """Which clusters form first, or last, in each event."""
    timed = frames >= 0
    signed = np.where(timed, frames if last else -frames, -np.inf)
    return timed & (signed == signed.max(axis=1, keepdims=True, initial=-np.inf))


def credits(frames: np.ndarray, last: bool) -> np.ndarray:
    """Each event with any formation time, shared equally among its first or last clusters."""
    winners = extremes(frames, last)
    winners = winners[winners.any(axis=1)]
    return winners / winners.sum(axis=1, keepdims=True)


def mean_credit(frames: np.ndarray, last: bool) -> np.ndarray:
    shares = credits(frames, last)
    return shares.sum(axis=0) / max(len(shares), 1)


def interval(values: np.ndarray, seed: int | None) -> tuple[float, float]:
    """The 95 % bootstrap interval of a mean of shares, widened to at least Wilson's.

    A bootstrap alone claims certainty when a few events happen to agree.
    """
    n = len(values)
    if not n:
        return 0.0, 1.0
    levels, counts = np.unique(values, return_counts=True)
    means = np.random.default_rng(seed).multinomial(n, counts / n, _RESAMPLES) @ levels / n
    low, high = np.percentile(means, [2.5, 97.5])
    share, weight = values.mean(), _Z95**2 / n
    centre = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return max(min(low, centre - half, share), 0.0), min(max(high, centre + half, share), 1.0)


def precedence_counts(frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Events in which the row's cluster forms before the column's, and in which both form."""
    timed = frames >= 0
    before = np.zeros((frames.shape[1],) * 2, np.int64)
    for column, row in enumerate(before):
        row[:] = (timed[:, [column]] & (frames[:, [column]] < frames)).sum(axis=0)
    return before, timed.T.astype(np.int64) @ timed


def orders(frames: np.ndarray) -> list[tuple[tuple[int, ...], ...]]:
    """For each event, the groups of clusters that form together, earliest first."""
    return [
        tuple(tuple(np.flatnonzero(row == frame).tolist()) for frame in np.unique(row[row >= 0]))
        for row in frames
    ]


def rank_shares(frames: np.ndarray) -> np.ndarray:
    """``(clusters, ranks)``: the share of events; tied clusters share the ranks they fill."""
    counts = np.zeros((frames.shape[1],) * 2)
    for order in orders(frames):
        rank = 0
        for group in order:
            counts[list(group), rank : rank + len(group)] += 1 / len(group)
            rank += len(group)
    return counts / max((frames >= 0).any(axis=1).sum(), 1)
