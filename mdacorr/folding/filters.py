"""From a cluster's share of formed contacts to 0 or 1, without flicker."""

import numpy as np

from .._support.jit import kernel
from ..settings.folding import StateSettings

_WIDEST_DIRECT_FILTER = 16


@kernel
def _hysteresis(share: np.ndarray, low: float, high: float) -> np.ndarray:
    formed = np.empty(len(share), np.bool_)
    state = share[0] > (low + high) / 2
    for frame in range(len(share)):
        state = share[frame] > (low if state else high)
        formed[frame] = state
    return formed


@kernel
def _drop_short_runs(formed: np.ndarray, min_dwell: int) -> None:
    """Remove, in place, each change that lasts fewer than ``min_dwell`` frames."""
    start, settled, state = 0, False, formed[0]
    for stop in range(1, len(formed) + 1):
        if stop == len(formed) or formed[stop] != formed[start]:
            if stop - start >= min_dwell:
                state = formed[start]
                if not settled:  # what came before the first lasting value takes that value
                    formed[:start] = state
                    settled = True
            formed[start:stop] = state
            start = stop


def _smooth(share: np.ndarray, width: float) -> np.ndarray:
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import oaconvolve

    if width <= _WIDEST_DIRECT_FILTER:
        smooth = gaussian_filter1d(share, width, mode="reflect")
    else:
        reach = int(4 * width + 0.5)
        weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
        smooth = oaconvolve(np.pad(share, reach, "symmetric"), weights / weights.sum(), "valid")
    # A share that stays exactly at the threshold must not cross it through rounding.
    return smooth - 1e-12


def is_formed(share: np.ndarray, settings: StateSettings) -> np.ndarray:
    """Whether a cluster counts as formed in each frame of one unbroken stretch."""
    low, high = np.ravel(settings.threshold).astype(float)[[0, -1]]
    if settings.smoothing > 0:
        share = _smooth(share, settings.smoothing)
    formed = share > high if low == high else _hysteresis(share, low, high)
    if settings.min_dwell > 1:
        _drop_short_runs(formed, settings.min_dwell)
    return formed
