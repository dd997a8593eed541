"""The slowest coordinates of some frames, and the dips of the density along one."""

from typing import NamedTuple

import numpy as np

#: At most so many principal components enter TICA, and one for every so many frames.
MOST_COMPONENTS, FRAMES_PER_COMPONENT = 40, 50
N_SLOWEST = 3
#: A barrier is a dip of the density to under this share of the lower peak beside it.
DEEPEST_DIP = 0.5
_FEWEST_COMPONENTS = 2
_SPARE_COMPONENTS, _POWER_STEPS = 10, 2
_NEGLIGIBLE_VARIANCE = 1e-6
_BINS, _MOST_FOR_BANDWIDTH = 256, 5000


def _principal_axes(centred: np.ndarray, count: int) -> np.ndarray:
    """The leading axes by subspace iteration, each scaled to unit variance of the frames."""
    width = min(count + _SPARE_COMPONENTS, *centred.shape)
    basis = np.random.default_rng(0).standard_normal((centred.shape[1], width), np.float32)
    for _ in range(_POWER_STEPS):
        basis = np.linalg.qr(centred.T @ (centred @ basis))[0]
    scores = (centred @ basis).astype(np.float64)
    variances, axes = np.linalg.eigh(scores.T @ scores / len(scores))
    kept = np.flatnonzero(variances > _NEGLIGIBLE_VARIANCE * variances[-1])[-count:]
    return (basis @ axes[:, kept] / np.sqrt(variances[kept])).astype(np.float32)


def slowest_directions(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The directions of the slowest time-lagged independent components (TICA), as columns.

    ``before`` and ``after`` are frames × columns, each frame of the second following the first's.
    """
    count = np.clip(len(before) // FRAMES_PER_COMPONENT, _FEWEST_COMPONENTS, MOST_COMPONENTS)
    centred = before - before.mean(axis=0, dtype=np.float64).astype(np.float32)
    axes = _principal_axes(centred, count)
    # The slowest are those whose steps are smallest for their spread.
    steps = ((after - before) @ axes).astype(np.float64)
    return axes @ np.linalg.eigh(steps.T @ steps)[1][:, :N_SLOWEST].astype(np.float32)


def quantile(values: np.ndarray, share: float, weights: np.ndarray | None) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))


class Dip(NamedTuple):
    """Where the density is lowest between two basins, and the median of each basin."""

    place: float
    low_core: float
    high_core: float


def dips(values: np.ndarray, weights: np.ndarray | None = None) -> list[Dip]:
    """The dips of the smoothed density of the values, the deepest first."""
    weights = np.ones(len(values)) if weights is None else weights + 1e-12 * weights.max()
    spread = np.sqrt(np.average((values - np.average(values, None, weights)) ** 2, None, weights))
    if not spread > 0:
        return []
    count = min(weights.sum() ** 2 / (weights @ weights), _MOST_FOR_BANDWIDTH)
    bandwidth = 0.9 * spread * count**-0.2  # Silverman's rule
    totals, edges = np.histogram(values.astype(np.float64), _BINS, weights=weights)
    centres = (edges[1:] + edges[:-1]) / 2
    offsets = np.arange(1 - _BINS, _BINS) * (edges[1] - edges[0]) / bandwidth
    density = np.convolve(np.exp(-0.5 * np.minimum(offsets**2, 100)), totals, "valid")
    density += 1e-9 * density.max()
    depths, pending = {}, [(0, _BINS)]
    while pending:
        start, stop = pending.pop()
        own = density[start:stop]
        rims = np.minimum(np.maximum.accumulate(own), np.maximum.accumulate(own[::-1])[::-1])
        if (ratios := own / rims).min() < DEEPEST_DIP:
            depths[lowest := start + int(ratios.argmin())] = ratios.min()
            pending += [(start, lowest), (lowest, stop)]
    places = sorted(depths)
    below = np.append(0, np.cumsum(totals))
    limits = below[[0, *places, _BINS]]
    medians = np.interp((limits[1:] + limits[:-1]) / 2, below, edges).tolist()
    ranks = sorted(range(len(places)), key=lambda rank: depths[places[rank]])
    return [Dip(centres[places[rank]], medians[rank], medians[rank + 1]) for rank in ranks]
