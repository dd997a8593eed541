"""Pearson correlation from blocks of frames."""

from copy import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._support.blas import add_inner_products
from .._support.checks import check_count
from .._support.jit import kernel
from .._support.memory import blocks
from ..timeline.weights import checked_weights
from .triangles import add_lower, mirror_lower, unpack_lower

_CACHE_BYTES = 4 * 2**20
_LARGEST_WEIGHT = 1e150
#: The key of the co-moments among the arrays of an accumulator.
LOWER = "lower"


def require_finite(block: np.ndarray, first_row: int = 0) -> None:
    if not np.isfinite(block).all():
        row, column = np.argwhere(~np.isfinite(block))[0]
        raise ValueError(
            f"Row {first_row + row}, column {column} (counted from 0) is {block[row, column]}. "
            "Remove the frames or features that hold NaN or inf."
        )


@kernel
def _centre(values: np.ndarray, origin: np.ndarray, centred: np.ndarray) -> np.ndarray:
    """Fill ``centred`` in double precision, and return the mean relative to ``origin``."""
    offset = np.zeros(len(origin))
    for frame in range(len(values)):
        for column in range(len(origin)):
            offset[column] += values[frame, column] - origin[column]
    offset /= len(values)
    for frame in range(len(values)):
        for column in range(len(origin)):
            centred[frame, column] = values[frame, column] - origin[column] - offset[column]
    return offset


def _centre_weighted(
    values: np.ndarray, weights: np.ndarray, origin: np.ndarray, centred: np.ndarray
) -> np.ndarray:
    """Centre the values, and scale each row by the square root of its weight."""
    np.subtract(values, origin, out=centred)
    offset = (weights / weights.sum()) @ centred
    centred -= offset
    centred *= np.sqrt(weights)[:, None]
    return offset


def rows_per_update(n_features: int) -> int:
    """Choose how many frames to add at once, so that BLAS stays efficient on a large matrix."""
    return max(_CACHE_BYTES // (8 * n_features), 1024)


class CorrelationAccumulator:
    """Count, mean and co-moment of features, in memory that does not grow with the frames.

    Parameters
    ----------
    n_features
        The number of columns in each block.

    Notes
    -----
    Blocks are centred in double precision, multiplied by BLAS and combined by Chan's formula.
    All values are taken relative to the first frame, so a large mean costs no digits and a
    constant feature has a variance of exactly zero.

    Whole-number weights count as repeated frames. With other weights only their proportions
    matter, and the covariance is corrected for their effective number.

    Examples
    --------
    >>> first = CorrelationAccumulator(2).update([[0, 1], [1, 3]])
    >>> second = CorrelationAccumulator(2).update([[2, 5], [3, 7]])
    >>> first.merge(second).correlation().round(6).tolist()
    [[1.0, 1.0], [1.0, 1.0]]
    """

    def __init__(self, n_features: int) -> None:
        check_count("n_features", n_features)
        self.n_features = n_features
        self.count = 0
        # The weights' sum, that of their squares, and how many of them are no whole numbers.
        self._sums = np.zeros(3)
        self._origin = np.zeros(n_features)
        self._offset = np.zeros(n_features)
        self._lower = np.zeros((n_features, n_features))

    @property
    def mean(self) -> np.ndarray:
        """The mean of each feature."""
        return self._origin + self._offset

    def update(self, block: ArrayLike, weights: ArrayLike | None = None) -> Self:
        """Add a block of frames. A block that is refused changes nothing.

        Parameters
        ----------
        block : array_like
            The ``(frames, features)`` values.
        weights : array_like, optional
            A weight for each frame.

        Returns
        -------
        self
            This accumulator.
        """
        values = np.atleast_2d(block)
        if values.ndim != 2 or values.shape[1] != self.n_features:
            raise ValueError(
                f"A block must have the shape (frames, {self.n_features}); got {values.shape}."
            )
        own = None if weights is None else checked_weights(np.atleast_1d(weights), len(values))
        if own is not None and own.max(initial=0) > _LARGEST_WEIGHT:
            raise ValueError("These weights would overflow. Divide all by the largest of the run.")
        pieces = list(blocks(len(values), 1, rows_per_update(self.n_features)))
        for rows in pieces:
            require_finite(values[rows], self.count + rows.start)
        for rows in pieces:
            self.add_finite(values[rows], None if own is None else own[rows])
        return self

    def add_finite(self, values: np.ndarray, weights: np.ndarray | None = None) -> None:
        self.count += len(values)
        if weights is not None:
            values, weights = values[weights > 0], weights[weights > 0]
        if not len(values):
            return
        if not self._sums[0]:
            self._origin = values[0].astype(np.float64)
        rows = np.empty((len(values) + 1, self.n_features))
        if weights is None:
            precision = np.float32 if values.dtype == np.float32 else np.float64
            offset = _centre(np.ascontiguousarray(values, precision), self._origin, rows)
            sums = np.array([len(values), len(values), 0.0])
        else:
            offset = _centre_weighted(values, weights, self._origin, rows[:-1])
            sums = np.array([weights.sum(), weights @ weights, np.count_nonzero(weights % 1)])
        # Chan's correction is an outer product too, so it rides along as one more row.
        rows[-1] = self._move_mean(offset, sums)
        add_inner_products(rows, self._lower)

    def _move_mean(self, offset: np.ndarray, sums: np.ndarray) -> np.ndarray:
        """Take in further frames' mean; return the vector whose square corrects the co-moment."""
        shift, share = offset - self._offset, sums[0] / (self._sums[0] + sums[0])
        correction = shift * np.sqrt(self._sums[0] * share)
        self._offset = self._offset + shift * share
        self._sums = self._sums + sums
        return correction

    def merge(self, other: "CorrelationAccumulator") -> Self:
        """Add the frames of another accumulator.

        Parameters
        ----------
        other : CorrelationAccumulator
            It is left unchanged.

        Returns
        -------
        self
            This accumulator.
        """
        if other.n_features != self.n_features:
            raise ValueError(
                f"Cannot merge accumulators of {self.n_features} and {other.n_features} features."
            )
        if other._sums[0]:
            if not self._sums[0]:
                self._origin = other._origin.copy()
            correction = self._move_mean(other._origin - self._origin + other._offset, other._sums)
            add_lower(other._lower, correction, self._lower)
        self.count += other.count
        return self

    def _require_two(self) -> None:
        if self.count < 2 or not self._sums[0]:
            found = self.count if self._sums[0] else 0
            raise ValueError(f"A correlation needs at least two frames; got {found}.")

    @property
    def variances(self) -> np.ndarray:
        # About the mean, divided by the frames or their weight.
        return self._lower.diagonal() / self._sums[0]

    def covariance(self) -> np.ndarray:
        """The sample covariance matrix.

        Returns
        -------
        numpy.ndarray
            The ``(features, features)`` matrix.
        """
        self._require_two()
        total, squares, fractional = self._sums
        freedom = total - (squares / total if fractional else 1)
        return mirror_lower(self._lower / (freedom if freedom > 0 else total))

    def correlation(self) -> np.ndarray:
        """Signed Pearson coefficients; a constant feature has 0 with all others.

        Returns
        -------
        numpy.ndarray
            The ``(features, features)`` matrix.
        """
        matrix = self.covariance()
        norms = np.sqrt(matrix.diagonal())
        scale = np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)
        matrix *= np.outer(scale, scale)
        np.fill_diagonal(matrix, 1)
        return np.clip(matrix, -1, 1, out=matrix)

    def about_own_mean(self) -> "CorrelationAccumulator":
        # As if the frames had been centred, so that merging adds no spread. It shares the matrix.
        centred = copy(self)
        centred._origin, centred._offset = np.zeros((2, self.n_features))
        return centred

    def release(self) -> np.ndarray:
        # The lower triangle of the co-moments, for the caller to overwrite. Nothing can follow.
        self._require_two()
        lower = self._lower
        del self._lower
        return lower

    def to_arrays(self) -> dict[str, np.ndarray]:
        totals = {"count": np.array(self.count), "sums": self._sums}
        return totals | {"origin": self._origin, "offset": self._offset, LOWER: self._lower}

    def absorb(self, arrays: dict[str, np.ndarray]) -> None:
        # Merge what ``to_arrays`` gave. The first matrix is taken over instead of being copied.
        other = copy(self)
        other.count, other._sums = int(arrays["count"]), arrays["sums"]
        other._origin, other._offset = arrays["origin"], arrays["offset"]
        other._lower = unpack_lower(arrays[LOWER])
        if self.count:
            self.merge(other)
        else:
            vars(self).update(vars(other))
