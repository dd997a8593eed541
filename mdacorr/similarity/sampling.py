"""How many independent frames a time series holds."""

import numpy as np
from scipy import fft, stats

from .pearson import moment_columns

MOST_SAMPLED_FRAMES = 2048


def sampling_stride(n_frames: int, most: int = MOST_SAMPLED_FRAMES) -> int:
    return -(-n_frames // most)


def evidence_stride(n_frames: int, n_features: int) -> int:
    """Of the sample that the clusters are tested on. Archives with a sample rely on this rule."""
    return sampling_stride(n_frames, min(max(2**20 // n_features, 2048), 8192))


def _autocorrelation(series: np.ndarray, periods: np.ndarray | None) -> np.ndarray:
    """``(lags, features)``, set to 0 from its first sign change on, where noise takes over."""
    columns = moment_columns(series, periods)
    centred = (columns - columns.mean(axis=0, dtype=np.float64)).T.astype(np.float32, order="C")
    size = fft.next_fast_len(2 * len(series), real=True)
    power = np.abs(fft.rfft(centred, size)) ** 2
    power = power.reshape(series.shape[1], -1, power.shape[1]).sum(axis=1)
    covariance = fft.irfft(power, size)[:, : len(series)].T
    correlation = covariance / np.where(covariance[0] > 0, covariance[0], np.inf)
    return np.where(np.logical_and.accumulate(correlation > 0), correlation, 0)


def independent_frames(series: np.ndarray, periods: np.ndarray | None) -> np.ndarray:
    """Bartlett's effective sample size for correlating each feature with one as slow."""
    return len(series) / (1 + 2 * (_autocorrelation(series, periods)[1:] ** 2).sum(axis=0))


def correlation_time(series: np.ndarray, periods: np.ndarray | None) -> np.ndarray:
    """Frames for each independent sample of a feature: 1 + 2 Σ of its autocorrelation."""
    return 1 + 2 * _autocorrelation(series, periods)[1:].sum(axis=0)


def chance_of_correlation(level: float, n_independent: float) -> float:
    """How often two unrelated Gaussian features show |ρ| above ``level``."""
    return float(stats.beta.sf(level**2, 0.5, max(n_independent - 2, 0.1) / 2))
