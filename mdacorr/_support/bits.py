"""One bit for each feature and frame: row ``t`` packs frame ``t``, first feature highest."""

import numpy as np
from numpy.typing import ArrayLike

from .jit import kernel
from .messages import option, warn

_BITS_SET = np.array([byte.bit_count() for byte in range(256)], dtype=np.uint8)
_FRAMES_IN_CACHE = 256


@kernel
def _pack_below(values: np.ndarray, limits: np.ndarray, bits: np.ndarray) -> int:
    n_frames, n_features = values.shape
    below = np.zeros(8 * bits.shape[1], np.uint8)
    for frame in range(n_frames):
        row = values[frame]
        undefined = False
        for feature in range(n_features):
            below[feature] = row[feature] < limits[feature]
            undefined |= np.isnan(row[feature])
        if undefined:
            return frame
        for byte in range(bits.shape[1]):
            packed = 0
            for bit in range(8):
                packed |= below[8 * byte + bit] << (7 - bit)
            bits[frame, byte] = packed
    return -1


def empty_bits(n_frames: int, n_features: int) -> np.ndarray:
    return np.empty((n_frames, (n_features + 7) // 8), np.uint8)


def pack_below(values: np.ndarray, limits: ArrayLike, first_frame: int = 0) -> np.ndarray:
    """Pack ``values < limits``, compared in double precision."""
    bits = empty_bits(*values.shape)
    frame = _pack_below(values, np.full(values.shape[1], limits, dtype=np.float64), bits)
    if frame >= 0:
        raise ValueError(
            f"Frame {first_frame + frame}, column {np.argmax(np.isnan(values[frame]))} "
            "(counted from 0) is NaN. Remove or repair that frame."
        )
    return bits


@kernel
def _count(bits: np.ndarray, used: np.ndarray, mask: np.ndarray, table: np.ndarray) -> np.ndarray:
    counts = np.zeros(len(bits), np.int32)
    for first in range(0, len(bits), _FRAMES_IN_CACHE):
        rows, totals = bits[first : first + _FRAMES_IN_CACHE], counts[first:]
        for byte in used:
            wanted = mask[byte]
            for frame in range(len(rows)):
                totals[frame] += table[rows[frame, byte] & wanted]
    return counts


def count_set(bits: np.ndarray, features: np.ndarray) -> np.ndarray:
    """How many of ``features`` have their bit set, frame by frame."""
    chosen = np.zeros(8 * bits.shape[1], bool)
    chosen[features] = True
    mask = np.packbits(chosen)
    return _count(bits, np.flatnonzero(mask).astype(np.uint64), mask, _BITS_SET)


def share_set(bits: np.ndarray, features: np.ndarray) -> np.ndarray:
    """The share of ``features`` whose bit is set, frame by frame."""
    return count_set(bits, features) / len(features)


@kernel
def _add_rows(bits: np.ndarray, groups: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    for frame in range(len(bits)):
        if groups[frame] >= 0:
            row, own, weight = bits[frame], sums[groups[frame]], weights[frame]
            for byte in range(len(row)):
                for bit in range(8):
                    own[8 * byte + bit] += weight * ((row[byte] >> (7 - bit)) & 1)


def mean_by_group(
    bits: np.ndarray,
    n_features: int,
    groups: np.ndarray,
    count: int,
    weights: np.ndarray | None = None,
) -> np.ndarray:
    """Give the ``(count, features)`` share of each group's frames in which each bit is set.

    Frames of group −1 are left out.
    """
    sums, weights = (
        np.zeros((count, 8 * bits.shape[1])),
        np.ones(len(bits)) if weights is None else weights,
    )
    _add_rows(bits, groups.astype(np.int64, copy=False), weights, sums)
    totals = np.bincount(groups + 1, weights, count + 1)[1:, None]
    return sums[:, :n_features] / np.where(totals > 0, totals, np.nan)


def warn_of_mixed_units(distances: np.ndarray, cutoff: ArrayLike) -> None:
    """Warn if the distances look like nm and the cutoff like Å, or the reverse.

    Residues are never closer than 2 Å, and seldom 2 nm apart while they count as a contact.
    """
    typical, limit = float(np.median(distances)), float(np.median(np.asarray(cutoff)))
    if typical < 2 < 3 <= limit:
        warn(
            f"The distances (median {typical:.2f}) look like nm, but the cutoff ({limit:g}) like "
            f"Å, so nearly every contact counts as formed. Multiply the distances by 10, or use "
            f"{option('cutoff', round(limit / 10, 6))}."
        )
    elif limit < 1.5 < 2.5 <= typical:
        warn(
            f"The cutoff ({limit:g}) looks like nm, but the distances (median {typical:.2f}) like "
            "Å, so hardly a contact counts as formed. Use "
            f"{option('cutoff', round(limit * 10, 6))}."
        )
