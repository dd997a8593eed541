"""Whether a protein consists of two parts that fold independently."""

import numpy as np
from scipy.special import bdtr

from .._support.bits import share_set
from .cores import LEAST_FOLDING, Distribution
from .states import ProductStates

_MOST_FRAMES, _MOST_FEATURES = 2048, 256
_LEAST_PART = 0.2
#: Each part must be folded without the other for this share of the time, and switch so often.
_LEAST_ALONE, _FEWEST_SWITCHES = 0.03, 3
_UNCORRELATED = 0.35
_UNLIKELY = 1e-3


def _split(formed: np.ndarray) -> np.ndarray:
    """Split the features into two groups, by their direction in the two principal components."""
    centred = formed - formed.mean(axis=0)
    some = centred[:, :: 1 + centred.shape[1] // _MOST_FEATURES]
    components = some @ np.linalg.eigh(some.T @ some)[1][:, -2:]
    loadings = (components / (np.linalg.norm(components, axis=0) + 1e-30)).T @ centred
    # On doubled angles, directions at right angles are opposite, whatever their signs.
    doubled = (loadings[0] + 1j * loadings[1]) ** 2
    return (doubled / np.exp(0.5j * np.angle((doubled**2).sum()))).real > 0


def _switches_freely(part: np.ndarray, other: np.ndarray) -> bool:
    """Whether a part folds and unfolds in both states of the other, as often as chance has it.

    In a trap one part is folded alone too, but the rest cannot join it there.
    """
    beside = other[1:][np.diff(part) & ~np.diff(other)]
    count, share = int(beside.sum()), other.mean()
    at_most, at_least = (
        bdtr(count, len(beside), share),
        bdtr(len(beside) - count, len(beside), 1 - share),
    )
    return bool(min(at_most, at_least) > _UNLIKELY or 0.1 < count / len(beside) < 0.9)


def independent_parts(states: ProductStates) -> list[np.ndarray]:
    """The features of two parts that each have two states, whatever the other does; or none."""
    stride, count = 1 + len(states.q) // _MOST_FRAMES, states.n_features
    if np.ptp(states.q[::stride]) < 2 * LEAST_FOLDING or count < 2:
        return []
    bits = np.ascontiguousarray(states.bits[::stride])
    sides = _split(np.unpackbits(bits, axis=1, count=count).astype(np.float32))
    parts, folded = [np.flatnonzero(sides == sides[0]), np.flatnonzero(sides != sides[0])], []
    if min(map(len, parts)) < _LEAST_PART * count:
        return []
    for members in parts:
        q = share_set(bits, members)
        if (found := Distribution(q, len(members)).two_states()) is None:
            return []
        low, high = found.inside(1 / 6)
        if np.count_nonzero(np.diff(q[(q <= low) | (q >= high)] >= high)) < _FEWEST_SWITCHES:
            return []
        folded.append(q > (low + high) / 2)
    first, second = folded
    is_alone = min(np.mean(first & ~second), np.mean(second & ~first)) >= _LEAST_ALONE
    is_uncorrelated = abs(np.corrcoef(first, second).flat[1]) < _UNCORRELATED
    are_free = _switches_freely(first, second) and _switches_freely(second, first)
    return parts if is_alone and is_uncorrelated and are_free else []
