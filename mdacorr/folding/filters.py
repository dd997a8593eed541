"""From a cluster's share of formed contacts to 0 or 1, without flicker."""

from dataclasses import dataclass

import numpy as np

from .._support.checks import check_count, check_range
from .._support.jit import kernel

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
    """A value counts once it lasts ``min_dwell`` frames; until then the one before it holds."""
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


@dataclass(frozen=True)
class StateRule:
    threshold: float | tuple[float, float]
    smoothing: float
    min_dwell: int

    def __post_init__(self) -> None:
        limits = np.ravel(self.threshold).tolist()
        for limit in limits:
            check_range("threshold", limit, 0, 1)
        if len(limits) not in (1, 2) or limits[0] > limits[-1] or limits[-1] == 1:
            raise ValueError(
                "threshold must be a share below 1, or two as (low, high): a cluster is formed "
                f"when more than that share of it is. Got {self.threshold!r}."
            )
        check_range("smoothing", self.smoothing, 0, 1e7)
        check_count("min_dwell", self.min_dwell, 0)

    def apply(self, share: np.ndarray) -> np.ndarray:
        """The cluster's value in each frame of one unbroken stretch."""
        low, high = np.ravel(self.threshold).astype(float)[[0, -1]]
        if self.smoothing > 0:
            share = _smooth(share, self.smoothing)
        formed = share > high if low == high else _hysteresis(share, low, high)
        if self.min_dwell > 1:
            _drop_short_runs(formed, self.min_dwell)
        return formed
