"""Pearson correlation from blocks of frames."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import dsyr, dsyrk

from .._support.checks import check_count
from .._support.memory import blocks

_CACHE_BYTES = 4 * 2**20


def require_finite(block: np.ndarray, first_row: int = 0) -> None:
    if not np.isfinite(block).all():
        row, column = np.argwhere(~np.isfinite(block))[0]
        raise ValueError(
            f"Row {first_row + row}, column {column} (counted from 0) is {block[row, column]}. "
            "Remove the frames or features that hold NaN or inf."
        )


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
        self._origin = np.zeros(n_features)
        self._offset = np.zeros(n_features)
        self._upper = np.zeros((n_features, n_features), order="F")

    @property
    def mean(self) -> np.ndarray:
        """The mean of each feature."""
        return self._origin + self._offset

    def update(self, block: ArrayLike) -> Self:
        """Add a ``(frames, features)`` block. A block that is refused changes nothing."""
        values = np.atleast_2d(block)
        if values.ndim != 2 or values.shape[1] != self.n_features:
            raise ValueError(
                f"A block must have the shape (frames, {self.n_features}); got {values.shape}."
            )
        row_bytes = 8 * self.n_features
        pieces = list(blocks(len(values), row_bytes, max(_CACHE_BYTES, 512 * row_bytes)))
        for rows in pieces:
            require_finite(values[rows], self.count + rows.start)
        for rows in pieces:
            self.add_finite(values[rows])
        return self

    def add_finite(self, values: np.ndarray) -> None:
        if self.count == 0:
            self._origin = values[0].astype(np.float64)
        rows = np.empty((len(values) + 1, self.n_features))
        centred = np.subtract(values, self._origin, out=rows[:-1])
        offset = centred.mean(axis=0)
        centred -= offset
        # Chan's correction is an outer product too, so it rides along as one more row.
        rows[-1] = self._move_mean(offset, len(values))
        self._upper = dsyrk(1.0, rows.T, beta=1.0, c=self._upper, overwrite_c=True)

    def _move_mean(self, offset: np.ndarray, count: int) -> np.ndarray:
        """Take in further frames' mean; return the vector whose square corrects the co-moment."""
        shift, total = offset - self._offset, self.count + count
        correction = shift * np.sqrt(self.count * count / total)
        self._offset = self._offset + shift * (count / total)
        self.count = total
        return correction

    def merge(self, other: "CorrelationAccumulator") -> Self:
        """Add the frames of ``other``, which is left unchanged."""
        if other.n_features != self.n_features:
            raise ValueError(
                f"Cannot merge accumulators of {self.n_features} and {other.n_features} features."
            )
        if other.count:
            if self.count == 0:
                self._origin = other._origin.copy()
            correction = self._move_mean(other._origin - self._origin + other._offset, other.count)
            self._upper += other._upper
            self._upper = dsyr(1.0, correction, a=self._upper, overwrite_a=True)
        return self

    def covariance(self) -> np.ndarray:
        """The sample covariance matrix."""
        if self.count < 2:
            raise ValueError(f"A correlation needs at least two frames; got {self.count}.")
        full = np.add(self._upper, self._upper.T, order="C")
        np.fill_diagonal(full, self._upper.diagonal())
        full /= self.count - 1
        return full

    def correlation(self) -> np.ndarray:
        """Signed Pearson coefficients; a constant feature has 0 with all others."""
        return normalise(self.covariance())

    def forget_mean(self) -> None:
        # As if the frames had been centred, so that merging adds no spread.
        self._origin, self._offset = np.zeros((2, self.n_features))

    def to_arrays(self) -> dict[str, np.ndarray]:
        upper = self._upper.T[np.tri(self.n_features, dtype=bool)]
        count = np.array(self.count)
        return {"count": count, "origin": self._origin, "offset": self._offset, "upper": upper}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> Self:
        moments = cls(len(arrays["origin"]))
        moments.count = int(arrays["count"])
        moments._origin, moments._offset = arrays["origin"], arrays["offset"]
        moments._upper.T[np.tri(moments.n_features, dtype=bool)] = arrays["upper"]
        return moments


def normalise(matrix: np.ndarray) -> np.ndarray:
    """Scale a matrix of inner products, in place, to a diagonal of 1."""
    norms = np.sqrt(matrix.diagonal())
    scale = np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)
    matrix *= np.outer(scale, scale)
    np.fill_diagonal(matrix, 1)
    return np.clip(matrix, -1, 1, out=matrix)
