"""Statistics of the order in which clusters form, from ``(events, clusters)`` frames."""

import numpy as np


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


def precedence(frames: np.ndarray) -> np.ndarray:
    before, both = precedence_counts(frames)
    return before / np.where(both > 0, both, np.nan)
