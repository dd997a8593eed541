"""How many independent frames a time series holds."""

import numpy as np
from scipy import fft
from scipy.special import betainc

from .._support.jit import kernel
from .._support.memory import blocks
from .pearson import moment_columns

MOST_SAMPLED_FRAMES = 2048
_CACHE_BYTES = 2**19


def sampling_stride(n_frames: int, most: int = MOST_SAMPLED_FRAMES) -> int:
    return -(-n_frames // most)


def evidence_stride(n_frames: int, n_features: int) -> int:
    """Give the stride of the frames that clusters are tested on. Archives rely on this rule."""
    return sampling_stride(n_frames, min(max(2**20 // n_features, 2048), 8192))


@kernel
def _sums_while_positive(covariances: np.ndarray, factors: np.ndarray, power: int) -> np.ndarray:
    """Σ factors(k) a(k) ** power over the lags until the first sign change, where noise begins."""
    sums = np.zeros(len(covariances))
    for feature, row in enumerate(covariances):
        for lag in range(1, len(factors)):
            if not (row[0] > 0 and row[lag] > 0):
                break
            sums[feature] += factors[lag] * (row[lag] / row[0]) ** power
    return sums


def _autocorrelation_sums(
    series: np.ndarray, periods: np.ndarray | None, power: int, factors: np.ndarray | None = None
) -> np.ndarray:
    factors = np.ones(len(series)) if factors is None else factors
    size, sums = fft.next_fast_len(2 * len(series), real=True), np.empty(series.shape[1])
    for some in blocks(len(sums), 4 * size, _CACHE_BYTES):
        values = np.ascontiguousarray(series[:, some])
        columns = moment_columns(values, None if periods is None else periods[some])
        centred = (columns - columns.mean(axis=0, dtype=np.float64)).T
        # Scaled, so that single precision holds the squares whatever the unit.
        scales = np.abs(centred).reshape(values.shape[1], -1).max(axis=1, initial=1e-300)
        centred /= np.repeat(scales, len(centred) // len(scales))[:, None]
        spectrum = fft.rfft(centred.astype(np.float32, order="C"), size)
        squares = (spectrum.real**2 + spectrum.imag**2).reshape(len(scales), -1, spectrum.shape[1])
        sums[some] = _sums_while_positive(fft.irfft(squares.sum(axis=1), size), factors, power)
    return sums


def independent_frames(
    sample: np.ndarray, periods: np.ndarray | None, weights: np.ndarray | None = None
) -> np.ndarray:
    """Bartlett's effective sample size for correlating each feature with one as slow.

    Weights make it Kish's number, less what the heavy frames share by following each other.
    """
    some = slice(None, None, sampling_stride(len(sample)))
    count, factors = float(len(sample[some])), None
    if weights is not None and (own := weights[some]).any():
        own = own / own.max()
        products = np.correlate(own, own, "full")[len(own) - 1 :]
        count, factors = own.sum() ** 2 / products[0], products / products[0]
    return count / (1 + 2 * _autocorrelation_sums(sample[some], periods, 2, factors))


def correlation_time(series: np.ndarray, periods: np.ndarray | None) -> np.ndarray:
    """Frames for each independent sample of a feature: 1 + 2 Σ of its autocorrelation."""
    return 1 + 2 * _autocorrelation_sums(series, periods, 1)


def chance_of_correlation(level: float, n_independent: float) -> float:
    """How often two unrelated Gaussian features show |ρ| above ``level``."""
    return float(betainc(max(n_independent - 2, 0.1) / 2, 0.5, 1 - level**2))
