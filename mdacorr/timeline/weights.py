"""The weights of frames from a biased simulation."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.messages import note, warn

_FEW_FRAMES, _SMALL_SHARE = 200, 0.1


def checked_weights(weights: ArrayLike, n_frames: int) -> np.ndarray:
    """The weights as an array, which may all be 0."""
    values = np.asarray(weights)
    if values.shape != (n_frames,) or values.dtype.kind not in "fiub":
        raise ValueError(
            f"weights needs one number for each of the {n_frames:,} analysed frames; it holds "
            f"{values.dtype} in the shape {values.shape}. With start, stop or step, cut it alike."
        )
    if not (valid := np.isfinite(values) & (values >= 0)).all():
        row = int(valid.argmin())
        remedy = "For a bias V, give exp((V - V.max()) / kT)."
        raise ValueError(
            f"weights must be finite and not negative, but number {row} is {values[row]}. {remedy}"
        )
    return values.astype(np.float64)


def relative_weights(weights: ArrayLike, n_frames: int) -> np.ndarray:
    """Check the weights, and scale the largest to 1 so that no sum can overflow."""
    values = checked_weights(weights, n_frames)
    if np.count_nonzero(values) < 2:
        raise ValueError("weights must be above 0 for at least two frames, or nothing varies.")
    return values / values.max()


def effective_frames(weights: np.ndarray) -> float:
    """Kish's number of equally weighted frames that would be as good."""
    return float(weights.sum() ** 2 / (weights @ weights))


def remark_on_weights(weights: np.ndarray) -> None:
    count = effective_frames(weights)
    note(f"The weights leave an effective sample size of {count:,.0f}, of {len(weights):,} frames.")
    if count < min(_FEW_FRAMES, _SMALL_SHARE * len(weights)):
        shares = np.cumsum(np.sort(weights)[::-1]) / weights.sum()
        warn(
            f"A few frames hold the weight: {np.searchsorted(shares, 0.9) + 1:,} of "
            f"{len(weights):,} have 90 % of it, so the correlations rest on those. Leave out the "
            "start of the run, or check the bias and its temperature."
        )
