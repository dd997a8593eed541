"""Statistics of the order in which clusters form, from ``(events, clusters)`` frames."""

import numpy as np

Order = tuple[tuple[int, ...], ...]


def extremes(frames: np.ndarray, last: bool) -> np.ndarray:
    """Which clusters form first, or last, in each event."""
    timed = frames >= 0
    signed = np.where(timed, frames if last else -frames, -np.inf)
    return timed & (signed == signed.max(axis=1, keepdims=True, initial=-np.inf))


def credits(frames: np.ndarray, last: bool) -> np.ndarray:
    """Share each event equally among the clusters that form first, or last, in it."""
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


def _distinct(frames: np.ndarray) -> tuple[list[Order], np.ndarray]:
    """The different orders, and which of them each event has."""
    places = np.full(frames.shape, -1)
    for column, own in enumerate(frames.T):
        places[own >= 0, column] = ((frames >= 0) & (frames < own[:, None])).sum(axis=1)[own >= 0]
    numbers: dict[tuple, int] = {}
    owners = [numbers.setdefault(tuple(row), len(numbers)) for row in places.tolist()]
    found = [
        tuple(
            tuple(k for k, own in enumerate(row) if own == place)
            for place in sorted(set(row) - {-1})
        )
        for row in numbers
    ]
    return found, np.array(owners, int)


def orders(frames: np.ndarray, names: list[int]) -> list[Order]:
    """List each event's groups of clusters that form together, earliest first."""
    found, owners = _distinct(frames)
    named = [tuple(tuple(names[column] for column in group) for group in order) for order in found]
    return [named[owner] for owner in owners.tolist()]


def rank_shares(frames: np.ndarray) -> np.ndarray:
    """Give the ``(clusters, ranks)`` shares of events. Tied clusters share the ranks they fill."""
    counts = np.zeros((frames.shape[1],) * 2)
    found, owners = _distinct(frames)
    for order, times in zip(found, np.bincount(owners)):
        rank = 0
        for group in order:
            counts[list(group), rank : rank + len(group)] += times / len(group)
            rank += len(group)
    return counts / max((frames >= 0).any(axis=1).sum(), 1)


def precedence(frames: np.ndarray) -> np.ndarray:
    before, both = precedence_counts(frames)
    return before / np.where(both > 0, both, np.nan)
