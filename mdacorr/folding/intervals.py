"""95 % intervals for the share of events in which something happens."""

import numpy as np
from scipy.special import stdtrit

_RESAMPLES = 4000
_Z95 = 1.959964


def wilson(share: np.ndarray | float, count: float) -> tuple[np.ndarray, np.ndarray]:
    weight = _Z95**2 / count
    centre = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return centre - half, centre + half


def _effective_count(totals: np.ndarray, counts: np.ndarray) -> float:
    """How many independent events the replicas are worth, by the scatter between them.

    ``totals`` has a row for each replica, and a column for each share.
    """
    n_replicas, n_events = len(counts), counts.sum()
    shares = totals.sum(axis=0) / n_events
    scatter = ((totals - np.outer(counts, shares)) ** 2).sum()
    variance, binomial = (
        n_replicas / (n_replicas - 1) * scatter / n_events**2,
        shares @ (1 - shares),
    )
    if variance < 1e-24:
        return n_events if binomial else n_replicas
    penalty = (_Z95 / stdtrit(n_replicas - 1, 0.975)) ** 2
    return min(n_events, binomial / variance * penalty)


def table_intervals(credits: np.ndarray, replicas: np.ndarray) -> np.ndarray:
    """Low and high ends for the columns of events × shares, by one effective number of events."""
    if not len(credits):
        return np.outer([0.0, 1.0], np.ones(credits.shape[1]))
    _, owners, counts = np.unique(replicas, return_inverse=True, return_counts=True)
    totals = np.zeros((len(counts), credits.shape[1]))
    np.add.at(totals, owners, credits)
    count, shares = (
        _effective_count(totals, counts) if len(counts) > 1 else len(credits),
        credits.mean(axis=0),
    )
    limits = np.reshape([wilson(share, count) for share in shares], (-1, 2)).T
    return np.array([limits[0].clip(0, shares), limits[1].clip(shares, 1)])


def share_interval(
    credits: np.ndarray, replicas: np.ndarray, seed: int | None
) -> tuple[float, float]:
    """The interval of the mean of ``credits``, one in [0, 1] for each event of these replicas."""
    if not (n_events := len(credits)):
        return 0.0, 1.0
    share = float(credits.mean())
    _, owners, counts = np.unique(replicas, return_inverse=True, return_counts=True)
    if len(counts) > 1:
        limits = [*wilson(share, _effective_count(np.bincount(owners, credits)[:, None], counts))]
    else:
        levels, counts = np.unique(credits, return_counts=True)
        draws = np.random.default_rng(seed).multinomial(n_events, counts / n_events, _RESAMPLES)
        # A bootstrap alone claims certainty when a few events happen to agree.
        limits = [*np.percentile(draws @ levels / n_events, [2.5, 97.5]), *wilson(share, n_events)]
    return float(np.clip(np.min(limits), 0, share)), float(np.clip(np.max(limits), share, 1))
