"""One coordinate for a cluster: the first principal component of its standardised features."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import stdtrit

from .._support.memory import blocks
from ..folding.cores import Distribution, TwoStates
from ..folding.stays import find_stays
from ..similarity.accumulator import CorrelationAccumulator
from ..similarity.pearson import column_moments, columns_of
from ..timeline.weights import effective_frames
from .series import Series

_MOST_LAGGED_FRAMES = 16_384
_N_BLOCKS = 10
#: Decomposing a covariance matrix takes time with the cube of its width.
_WIDEST_COVARIANCE = 2000

_Reader = Callable[[slice], np.ndarray]
#: The columns' means and scales, the variance along the principal axis, and that axis.
_Component = tuple[np.ndarray, np.ndarray, float, np.ndarray]


@dataclass(eq=False)
class Motion:
    coordinate: np.ndarray
    #: For each of the cluster's features. Their squares add up to 1.
    loadings: np.ndarray
    explained: float


def _signs(axis: np.ndarray, mean: np.ndarray, is_angle: bool) -> np.ndarray:
    """Whether each feature grows along the axis. A position has no sign."""
    if is_angle:  # along the tangent of its circle
        return np.where(axis[:, 1] * mean[:, 0] - axis[:, 0] * mean[:, 1] < 0, -1, 1)
    return np.where(axis[:, 0] < 0, -1, 1) if axis.shape[1] == 1 else np.ones(len(axis))


def _scales(variances: np.ndarray, n_features: int) -> np.ndarray:
    """Give the factors that standardise each column.

    A feature's columns share one factor, so that the result does not depend on an angle's zero.
    """
    spreads = np.sqrt(variances.reshape(n_features, -1).sum(axis=1))
    return np.repeat(1 / np.where(spreads > 0, spreads, np.inf), len(variances) // n_features)


def _by_covariance(
    read: _Reader, pieces: list[slice], n_features: int, weights: np.ndarray | None
) -> _Component:
    from scipy.linalg import eigh

    width = read(slice(1)).shape[1]
    moments = CorrelationAccumulator(width)
    for rows in pieces:
        moments.add_finite(read(rows), None if weights is None else weights[rows])
    covariance = moments.covariance()
    scale = _scales(covariance.diagonal(), n_features)
    (variance,), axis = eigh(covariance * np.outer(scale, scale), subset_by_index=[width - 1] * 2)
    return moments.mean, scale, variance, axis


def _by_iteration(
    read: _Reader, pieces: list[slice], n_features: int, weights: np.ndarray, moments: np.ndarray
) -> _Component:
    """Find the first principal component by Lanczos' method, without forming the matrix."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    shares, (mean, variances) = weights / weights.sum(), moments
    scale = _scales(variances, n_features)

    def correlate(axis: np.ndarray) -> np.ndarray:
        total = np.zeros(len(mean))
        for rows in pieces:
            centred = read(rows) - mean
            total += (shares[rows] * (centred @ (scale * axis.ravel()))) @ centred
        return scale * total

    operator = LinearOperator((len(mean),) * 2, correlate, dtype=np.float64)
    start = np.random.default_rng(0).normal(size=len(mean))
    (variance,), axis = eigsh(operator, 1, which="LA", v0=start, tol=1e-10)
    return mean, scale, variance, axis


def principal_motion(series: Series, members: np.ndarray, weights: np.ndarray | None) -> Motion:
    def read(rows: slice) -> np.ndarray:
        return columns_of(series.values, series.periods, rows, members)

    n_frames, width = len(series.values), read(slice(1)).shape[1]
    pieces = list(blocks(n_frames, 8 * width))
    if width <= _WIDEST_COVARIANCE:
        mean, scale, variance, axis = _by_covariance(read, pieces, len(members), weights)
    else:
        weights = np.ones(n_frames) if weights is None else weights
        moments = column_moments(series.values, series.periods, weights, members)
        mean, scale, variance, axis = _by_iteration(read, pieces, len(members), weights, moments)
    axis = axis.reshape(len(members), -1)
    signs = _signs(axis, mean.reshape(axis.shape), series.periods is not None)
    loadings = signs * np.linalg.norm(axis, axis=1)
    if axis.shape[1] == 3:
        turn = np.sign(axis.flat[np.abs(axis).argmax()])
    else:  # most features grow with the coordinate
        turn = np.sign(signs.sum() or loadings.sum() or 1)
        loadings = loadings * turn
    direction = turn * axis.ravel() * scale
    projected = [(read(rows) - mean) @ direction for rows in pieces]
    return Motion(np.concatenate(projected), loadings, float(variance) / len(members))


def count_switches(
    coordinate: np.ndarray, bounds: np.ndarray, weights: np.ndarray | None
) -> tuple[tuple[float, float] | None, int]:
    """The automatic cores, if there are two states, and the passages between them either way."""
    peaks = Distribution(coordinate, weights=weights).two_peaks()
    cores = peaks.inside(1 / 6) if peaks else None
    stays = find_stays(coordinate, cores, bounds)
    return cores, int((np.diff(stays[:, 3]) == 0).sum())


def span_margin(coordinate: np.ndarray, tail: float) -> float:
    """Estimate the relative 95 % error of the distance between the means of the two tails.

    A tail's mean is its quantile plus the mean excess over it, divided by the share ``tail``. That
    excess is averaged in blocks, which allows for the correlation in time.
    """
    low, high = np.quantile(coordinate, [tail, 1 - tail])
    excess = (np.maximum(coordinate - high, 0) + np.maximum(low - coordinate, 0)) / tail
    means = [part.mean() for part in np.array_split(excess, min(_N_BLOCKS, len(excess)))]
    margin = stdtrit(len(means) - 1, 0.975) * np.std(means, ddof=1) / np.sqrt(len(means))
    return float(margin / (high - low + excess.mean() or 1))


def count_sweeps(coordinate: np.ndarray, bounds: np.ndarray) -> int:
    """Count the passages, either way, between the lowest and the highest quarter of the range."""
    ends = TwoStates(*np.percentile(coordinate, [1, 99]))
    return int((np.diff(find_stays(coordinate, ends.inside(1 / 4), bounds)[:, 3]) == 0).sum())


def _autocorrelation(values: np.ndarray) -> np.ndarray:
    """Compute the autocorrelation up to its first change of sign, where noise takes over."""
    spectrum = fft.rfft(values - values.mean(), fft.next_fast_len(2 * len(values), real=True))
    products = fft.irfft(np.abs(spectrum) ** 2)[: len(values)]
    return np.where(np.minimum.accumulate(products) > 0, products / (products[0] or 1), 0)


def correlation_with_interval(
    first: np.ndarray, second: np.ndarray, weights: np.ndarray | None
) -> tuple[float, float, float]:
    """Pearson's coefficient, and Fisher's 95 % interval for Bartlett's number of frames."""
    moments = CorrelationAccumulator(2).update(np.column_stack([first, second]), weights)
    value, stride = float(moments.correlation()[0, 1]), 1 + len(first) // _MOST_LAGGED_FRAMES
    own, other = _autocorrelation(first[::stride]), _autocorrelation(second[::stride])
    count = len(own) / (1 + 2 * own[1:] @ other[1:])
    if weights is not None:
        count = 1 / (1 / count + 1 / effective_frames(weights) - 1 / len(weights))
    if count <= 3.5:
        return value, -1.0, 1.0
    half = stdtrit(count - 2, 0.975) / np.sqrt(count - 3)
    low, high = np.tanh(np.arctanh(np.clip(value, -1 + 1e-15, 1 - 1e-15)) + np.array([-half, half]))
    return value, min(float(low), value), max(float(high), value)
