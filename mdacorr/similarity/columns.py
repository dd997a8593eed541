"""Features made ready, once each, for the estimators of mutual information."""

from collections.abc import Iterator

import numpy as np

from .._support.jit import kernel
from .._support.memory import blocks

MOST_BINS = 1024
# Values this many times the bulk's span beyond it are outliers. The fat tails of real contact
# distances stay inside, so their histograms are exactly MoSAIC's.
_OUTLIER_SPANS = 8
_COLUMN_BLOCK_BYTES = 128 * 2**20


def _cut_circle(angles: np.ndarray, period: float) -> np.ndarray:
    """Open the circle in its widest empty arc, so that the angle's zero plays no part."""
    turned = np.mod(angles, period)
    ordered = np.sort(turned)
    widest = np.argmax(np.diff(ordered, append=ordered[0] + period))
    return np.mod(turned - ordered[(widest + 1) % len(ordered)], period)


def _tame_outliers(values: np.ndarray, ordered: np.ndarray) -> None:
    """Move far outliers next to the rest, where they cannot squeeze it into a single bin."""
    tail = max(1, len(values) // 100)
    low, high = ordered[tail], ordered[-1 - tail]
    reach = _OUTLIER_SPANS * (high - low)
    if reach > 0 and (ordered[0] < low - reach or ordered[-1] > high + reach):
        inside = ordered[(ordered >= low - reach) & (ordered <= high + reach)]
        margin = (high - low) / 4
        for array in (values, ordered):
            np.clip(array, inside[0] - margin, inside[-1] + margin, out=array)


def _standardise(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mean and spread of the columns, by the corrected two-pass formula.

    Rounded data put values exactly on bin edges, where the last bit decides. This is the
    arithmetic of scikit-learn's scaler, so such values fall into the same bin as in MoSAIC.
    """
    mean = block.sum(axis=0) / len(block)
    centred = block - mean
    excess = centred.sum(axis=0) ** 2 / len(block)
    np.square(centred, out=centred)
    spread = np.sqrt(np.maximum(centred.sum(axis=0) - excess, 0) / len(block))
    return mean, np.where(spread > 0, spread, 1)


def standardised_columns(
    data: np.ndarray, periods: np.ndarray | None
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Each feature with mean 0 and spread 1, in frame order and sorted, and its former span."""
    for columns in blocks(data.shape[1], 8 * len(data), _COLUMN_BLOCK_BYTES):
        block = np.array(data[:, columns], dtype=np.float64)
        if periods is not None:
            for values, period in zip(block.T, periods[columns]):
                values[:] = _cut_circle(values, period)
        ordered = np.array(block.T, order="C")
        ordered.sort()
        for values, row in zip(block.T, ordered):
            _tame_outliers(values, row)
        for values, row, mean, spread in zip(block.T, ordered, *_standardise(block)):
            yield (values - mean) / spread, (row - mean) / spread, row[-1] - row[0]


def count_bins(ordered: np.ndarray, rule: str | int) -> int:
    """The number of equal bins for a sorted feature."""
    if not isinstance(rule, str):
        return int(rule)
    n_frames = len(ordered)
    below, part = np.divmod(np.array([0.15, 0.25, 0.75, 0.85]) * (n_frames - 1), 1)
    lower = ordered[below.astype(int)]
    p15, p25, p75, p85 = lower + part * (ordered[below.astype(int) + 1] - lower)
    if p75 == p25:
        return int(np.ceil(np.log2(n_frames))) + 1  # Sturges' rule needs no IQR
    span, factor = {
        "auto": (min(p85 - ordered[0], ordered[-1] - p15), 2.59),
        "paper": (p85 - p15, 2.59),
        "fd": (ordered[-1] - ordered[0], 2.0),
    }[rule]
    return int(min(max(np.ceil(span / (factor * (p75 - p25) / np.cbrt(n_frames))), 2), MOST_BINS))


@kernel
def assign_bins(values: np.ndarray, edges: np.ndarray, codes: np.ndarray) -> None:
    """The bin of each value among equal bins; the last one includes its upper edge."""
    last = len(edges) - 2
    scale = (last + 1) / (edges[-1] - edges[0])
    for frame in range(len(values)):
        value = values[frame]
        code = min(max(int((value - edges[0]) * scale), 0), last)
        if code > 0 and value < edges[code]:
            code -= 1
        elif code < last and value >= edges[code + 1]:
            code += 1
        codes[frame] = code
