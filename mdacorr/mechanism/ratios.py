"""95 % intervals for a ratio of two sums over independent units, such as paths."""

import numpy as np
from scipy.special import chdtri, stdtrit

FEWEST_UNITS = 3
#: Replicas count as different if like ones would scatter so much in fewer than this share of runs.
_APART = 0.2


def _variance(residuals: np.ndarray) -> np.ndarray:
    return (residuals**2).sum(axis=0) * len(residuals) / max(len(residuals) - 1, 1)


def ratio_with_margin(
    tops: np.ndarray, bottoms: np.ndarray, replicas: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Σ tops / Σ bottoms over the first axis, and the half width of its interval.

    ``replicas`` says in which each unit lies. Where they differ, their scatter sets the width.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        total = bottoms.sum(axis=0)
        ratio = tops.sum(axis=0) / total
        # How far the ratio moves without each unit: the jackknife.
        residuals = (tops - ratio * bottoms) / (total - bottoms)
        residuals = np.where(bottoms == total, np.nan, residuals)
    return ratio, jackknife_margin(residuals, replicas)


def jackknife_margin(residuals: np.ndarray, replicas: np.ndarray) -> np.ndarray:
    """The half width of a 95 % interval, from how far leaving out each unit moves the value."""
    if len(residuals) < FEWEST_UNITS:
        return np.full(residuals.shape[1:], np.nan)
    within = _variance(residuals)
    margin = stdtrit(len(residuals) - 1, 0.975) * np.sqrt(within)
    owners = np.unique(replicas, return_inverse=True)[1]
    if freedom := owners.max():
        np.add.at(sums := np.zeros((freedom + 1, *residuals.shape[1:])), owners, residuals)
        between = _variance(sums)
        differ = between > within * chdtri(freedom, _APART) / freedom
        margin = np.where(differ, stdtrit(freedom, 0.975) * np.sqrt(between), margin)
    return margin


def negative_log(tops: np.ndarray, bottoms: np.ndarray, replicas: np.ndarray) -> np.ndarray:
    """−ln of that ratio, and the low and the high end of its interval, along the last axis."""
    ratio, margin = ratio_with_margin(tops, bottoms, replicas)
    with np.errstate(invalid="ignore", divide="ignore"):
        value, margin = -np.log(ratio), margin / ratio
        return np.stack([value, value - margin, value + margin], axis=-1)
