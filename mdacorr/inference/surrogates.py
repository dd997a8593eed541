"""Series whose features are independent of each other, but keep their own time structure.

There are two kinds, since shifts alone fail on random walks and signs alone on rare bursts.
"""

from collections.abc import Callable

import numpy as np
from scipy.fft import dct, idct

from .._support.jit import kernel
from ..similarity.measuring import measure_similarity
from .series import Series, similarity_of, weighted

#: Draws a surrogate, and returns its similarity matrix.
Surrogate = Callable[[np.random.Generator], np.ndarray]
#: Rare jumps coincide more often than the smooth series that random signs make of them, so the
#: similarities of such features are raised by this share.
_JUMP_MARGIN = 0.12
_PIECES = 128
#: Of the variance, the mean over n unrelated features holds 1 / n, and hardly ever twelve times so.
_LEAST_SHARED, _BEYOND_SIGNS = 0.2, 12
_FOLLOWS = 0.5


@kernel
def _shift(columns: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    shifted, n_frames = np.empty_like(columns), columns.shape[2]
    for feature in range(len(columns)):
        offset = offsets[feature]
        for column in range(columns.shape[1]):
            source, target = columns[feature, column], shifted[feature, column]
            for frame in range(n_frames - offset):
                target[offset + frame] = source[frame]
            for frame in range(offset):
                target[frame] = source[n_frames - offset + frame]
    return shifted


def shifted(columns: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Each feature shifted circularly by its own offset."""
    return _shift(columns, random.integers(columns.shape[2], size=len(columns)))


def with_random_signs(coefficients: np.ndarray, random: np.random.Generator) -> np.ndarray:
    n_features, _, n_frames = coefficients.shape
    return coefficients * (
        2 * random.integers(2, size=(n_features, 1, n_frames), dtype=np.int8) - 1
    )


def _reflect_means(coefficients: np.ndarray, series: Series) -> None:
    """Exchange the replicas' means for the overall mean and orthonormal contrasts, or back."""
    normal = np.sqrt(series.lengths / series.lengths.sum())
    normal[0] += 1
    means = coefficients[..., series.bounds[:-1]]
    coefficients[..., series.bounds[:-1]] = means - (means @ normal)[..., None] * normal / normal[0]


def cosine_coefficients(columns: np.ndarray, series: Series) -> np.ndarray:
    """An orthonormal transform along the frames, replica by replica."""
    parts = [dct(columns[..., rows], norm="ortho") for rows in series.replicas]
    coefficients = np.concatenate(parts, axis=2)
    _reflect_means(coefficients, series)
    return coefficients


def _from_coefficients(coefficients: np.ndarray, series: Series) -> np.ndarray:
    _reflect_means(coefficients, series)
    return np.concatenate([idct(coefficients[..., r], norm="ortho") for r in series.replicas], 2)


def _jump_factors(columns: np.ndarray) -> np.ndarray:
    """Give each feature a margin for heavy tails: 1 if it diffuses, and more if it jumps."""
    n_frames = columns.shape[2]
    edges = np.unique(np.arange(_PIECES) * n_frames // _PIECES)
    means = np.add.reduceat(columns, edges, axis=2, dtype=np.float64) / np.diff([*edges, n_frames])
    squares = (np.diff(means) ** 2).sum(axis=1)
    kurtosis = (squares**2).mean(axis=1) / np.maximum(squares.mean(axis=1) ** 2, 1e-300)
    return np.sqrt(1 + _JUMP_MARGIN * np.clip((kurtosis - 3) / 3, 0, 1))


def _without_relaxation(columns: np.ndarray, series: Series) -> np.ndarray:
    """Remove the drift that most features share, if they all grow or all shrink in most replicas.

    Unrelated features drift too, but either way. Left in, that one drift would make any surrogate
    as correlated as the run.
    """
    mode = columns.mean(axis=(0, 1))
    share = float(mode @ mode)
    if columns.shape[1] > 1 or share < max(_LEAST_SHARED, _BEYOND_SIGNS / len(columns)):
        return columns
    quarters = [
        np.array_split(mode[rows], 4) for rows in series.replicas if rows.stop - rows.start > 3
    ]
    changes = np.array([last.mean() - first.mean() for first, _, _, last in quarters])
    if not len(changes) or abs(changes.mean()) < mode.std() or abs(np.sign(changes).mean()) < 0.5:
        return columns
    mode /= np.sqrt(share)
    loadings = columns @ mode
    return columns - np.where(loadings > _FOLLOWS, loadings, 0)[..., None] * mode


def _weighted_surrogates(
    columns: np.ndarray, coefficients: np.ndarray, series: Series, weights: np.ndarray
) -> list[Surrogate]:
    """Make surrogates of a weighted run, in which the features move and the weights do not."""
    factors = _jump_factors(columns).astype(columns.dtype)[:, None, None]

    def resigned(random: np.random.Generator) -> np.ndarray:
        mixed = _from_coefficients(with_random_signs(coefficients, random), series)
        return similarity_of(factors * weighted(mixed, weights))

    return [lambda random: similarity_of(weighted(shifted(columns, random), weights)), resigned]


def linear_surrogates(columns: np.ndarray, series: Series) -> list[Surrogate]:
    """Make the two kinds of surrogate: circular shifts, and random signs of cosine modes.

    The cosine transform keeps inner products, so it need not be inverted.
    """
    columns = _without_relaxation(columns, series)
    coefficients = cosine_coefficients(columns, series)
    if (weights := series.weights) is not None:
        return _weighted_surrogates(columns, coefficients, series, weights)
    coefficients *= _jump_factors(columns)[:, None, None]
    return [
        lambda random: similarity_of(shifted(columns, random)),
        lambda random: similarity_of(with_random_signs(coefficients, random)),
    ]


def information_surrogates(series: Series) -> list[Surrogate]:
    """Make surrogates for mutual information, which also keep each feature's distribution."""
    columns = np.ascontiguousarray(series.about_mean(slice(None)).T)[:, None]
    coefficients = cosine_coefficients(columns - columns.mean(axis=2, keepdims=True), series)
    ordered, factors = np.sort(columns), _jump_factors(columns)

    def resigned(random: np.random.Generator) -> np.ndarray:
        mixed = _from_coefficients(with_random_signs(coefficients, random), series)
        np.put_along_axis(mixed, np.argsort(mixed), ordered, axis=2)
        return mixed

    def similarity(values: np.ndarray) -> np.ndarray:
        return measure_similarity(values[:, 0].T, series.periods, series.options)[0]

    return [
        lambda random: similarity(shifted(columns, random)),
        lambda random: similarity(resigned(random)) * factors * factors[:, None],
    ]
