"""Features made ready, once each, for the estimators of mutual information."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._support.jit import kernel
from .._support.memory import blocks
from ..settings.similarity import MOST_BINS

# Values this many times the bulk's span beyond it are outliers. The fat tails of real contact
# distances stay inside, so their histograms are exactly MoSAIC's.
_OUTLIER_SPANS = 8
_BUCKETS = 1023
_COLUMN_BLOCK_BYTES = 128 * 2**20


def _cut_circle(angles: np.ndarray, period: float) -> np.ndarray:
    """Open the circle in its widest empty arc, so that the angle's zero plays no part."""
    turned = np.mod(angles, period)
    ordered = np.sort(turned)
    widest = np.argmax(np.diff(ordered, append=ordered[0] + period))
    return np.mod(turned - ordered[(widest + 1) % len(ordered)], period)


@kernel
def _shortlist(values: np.ndarray, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Keep only the values near these ranks, and give the ranks among those values.

    Sorting them is much faster than sorting, or even partitioning, all values.
    """
    low, high = values[0], values[0]
    for value in values:
        low, high = min(low, value), max(high, value)
    if not 1e-300 < high - low < 1e300:
        return values.copy(), ranks
    buckets, ends = np.empty(len(values), np.uint16), np.zeros(_BUCKETS + 1, np.int64)
    for index in range(len(values)):
        buckets[index] = np.uint16((values[index] - low) * (_BUCKETS / (high - low)))
    for bucket in buckets:
        ends[bucket] += 1
    ends = np.cumsum(ends)
    homes, wanted = np.searchsorted(ends, ranks, side="right"), np.zeros(len(ends), np.bool_)
    for home in homes:
        wanted[home] = True
    kept, ends_kept, count = np.empty(len(values)), np.zeros(len(ranks), np.int64), 0
    for index in range(len(values)):
        if wanted[buckets[index]]:
            kept[count] = values[index]
            count += 1
            for slot in range(len(ranks)):
                ends_kept[slot] += buckets[index] <= homes[slot]
    return kept[:count], ends_kept - (ends[homes] - ranks)


def _ranks(n_frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the ranks of the extremes, tails and quantiles, and each quantile's interpolation."""
    below, part = np.divmod(np.array([0.15, 0.25, 0.75, 0.85]) * (n_frames - 1), 1)
    tail = max(1, n_frames // 100)
    return np.array([0, n_frames - 1, tail, n_frames - 1 - tail, *below, *below + 1], int), part


def _tame_outliers(values: np.ndarray, landmarks: np.ndarray) -> None:
    """Move far outliers next to the rest, where they cannot squeeze it into a single bin."""
    least, most, low, high = landmarks[:4].tolist()
    reach = _OUTLIER_SPANS * (high - low)
    if reach > 0 and (least < low - reach or most > high + reach):
        inside = values[(values >= low - reach) & (values <= high + reach)]
        limits = inside.min() - (high - low) / 4, inside.max() + (high - low) / 4
        for array in (values, landmarks):
            np.clip(array, *limits, out=array)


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


@dataclass
class Column:
    """A feature with mean 0 and spread 1."""

    values: np.ndarray
    #: Percentiles 0, 15, 25, 75, 85 and 100.
    percentiles: list[float]
    #: From the least to the greatest value, in the feature's own unit.
    span: float


def standardised_columns(data: np.ndarray, periods: np.ndarray | None) -> Iterator[Column]:
    ranks, part = _ranks(len(data))
    for columns in blocks(data.shape[1], 8 * len(data), _COLUMN_BLOCK_BYTES):
        block = np.array(data[:, columns], dtype=np.float64)
        landmarks = np.empty((block.shape[1], len(ranks)))
        for index, values in enumerate(block.T):
            if periods is not None:
                values[:] = _cut_circle(values, periods[columns][index])
            shortlist, places = _shortlist(np.ascontiguousarray(values), ranks)
            landmarks[index] = np.sort(shortlist)[places]
            _tame_outliers(values, landmarks[index])
        means, spreads = _standardise(block)
        scaled = (landmarks - means[:, None]) / spreads[:, None]
        inner = scaled[:, 4:8] + part * (scaled[:, 8:] - scaled[:, 4:8])
        percentiles = np.column_stack([scaled[:, 0], inner, scaled[:, 1]]).tolist()
        spans = landmarks[:, 1] - landmarks[:, 0]
        for values, mean, spread, *rest in zip(block.T, means, spreads, percentiles, spans):
            yield Column((values - mean) / spread, *rest)


def count_bins(column: Column, rule: str | int) -> int:
    """The number of equal bins for a feature."""
    if not isinstance(rule, str):
        return int(rule)
    n_frames, (p0, p15, p25, p75, p85, p100) = len(column.values), column.percentiles
    if p75 == p25:
        return math.ceil(math.log2(n_frames)) + 1  # Sturges' rule needs no IQR
    span, factor = {
        "auto": (min(p85 - p0, p100 - p15), 2.59),
        "paper": (p85 - p15, 2.59),
        "fd": (p100 - p0, 2.0),
    }[rule]
    width = factor * (p75 - p25) / math.cbrt(n_frames)
    return max(math.ceil(min(span / width, MOST_BINS)), 2)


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
