"""95 % intervals for the share of events in which something happens."""

import numpy as np
from scipy.special import stdtrit

_RESAMPLES = 4000
_Z95 = 1.959964


def _wilson(share: float, count: float) -> tuple[float, float]:
    weight = _Z95**2 / count
    centre = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return centre - half, centre + half


def _effective_count(totals: np.ndarray, counts: np.ndarray) -> float:
    """How many independent events the replicas are worth, by the scatter between them."""
    n_replicas, n_events = len(counts), counts.sum()
    share = totals.sum() / n_events
    variance = n_replicas / (n_replicas - 1) * ((totals - counts * share) ** 2).sum() / n_events**2
    if variance < 1e-24:
        return n_replicas if share in (0, 1) else n_events
    penalty = (_Z95 / stdtrit(n_replicas - 1, 0.975)) ** 2
    return min(n_events, share * (1 - share) / variance * penalty)


def share_interval(
    credits: np.ndarray, replicas: np.ndarray, seed: int | None
) -> tuple[float, float]:
    """The interval of the mean of ``credits``, one in [0, 1] for each event of these replicas."""
    if not (n_events := len(credits)):
        return 0.0, 1.0
    share = float(credits.mean())
    _, owners, counts = np.unique(replicas, return_inverse=True, return_counts=True)
    if len(counts) > 1:
        limits = [*_wilson(share, _effective_count(np.bincount(owners, credits), counts))]
    else:
        levels, counts = np.unique(credits, return_counts=True)
        draws = np.random.default_rng(seed).multinomial(n_events, counts / n_events, _RESAMPLES)
        # A bootstrap alone claims certainty when a few events happen to agree.
        limits = [*np.percentile(draws @ levels / n_events, [2.5, 97.5]), *_wilson(share, n_events)]
    return max(min(share, *limits), 0.0), min(max(share, *limits), 1.0)
