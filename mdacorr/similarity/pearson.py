"""Similarity from second moments: |ρ| for distances and √RV for angles and vectors."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.memory import blocks
from .._support.messages import option, warn
from .accumulator import CorrelationAccumulator
from .triangles import lower_block_norms, mirror_lower, scale_to_similarity


def checked_periods(period: ArrayLike | None, n_features: int) -> np.ndarray | None:
    if period is None:
        return None
    periods = np.asarray(period, dtype=np.float64)
    if periods.shape not in ((), (n_features,)) or not (periods > 0).all():
        raise ValueError(
            f"period must be one positive number, or one for each of the {n_features} features."
        )
    return np.full(n_features, periods)


def periods_of(
    given: ArrayLike | None, declared: np.ndarray, some: np.ndarray
) -> np.ndarray | None:
    """The user's periods, or those that a file ``declared`` (0 for none), checked on some rows."""
    periods = checked_periods(given, len(declared))
    if declared.all():
        if periods is not None and not np.allclose(periods, declared, rtol=0.01):
            warn(
                f"The file declares the period {declared[0]:.4g}, which is used in place of yours."
            )
        return declared
    if periods is None:
        return None
    if declared.any():
        raise ValueError(
            f"The file declares only some of its columns periodic. Leave {option('period')} out."
        )
    largest = np.abs(some).max()
    if periods.min() >= 180 and 0 < largest <= 2 * np.pi + 0.01:
        warn(
            f"No angle exceeds {largest:.3g}. If they are in radians, use "
            f"{option('period', 6.283185)}."
        )
    if periods.max() < 7 and 90 < largest <= 360:
        warn(
            f"The angles reach {largest:.0f}. If they are in degrees, use {option('period', 360)}."
        )
    return periods


def on_circle(angles: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """Columns cos, sin, cos, sin, ... of each angle's phase within its period."""
    # Single-precision angles have no more digits to give, and their trigonometry is far faster.
    precision = np.float32 if angles.dtype == np.float32 else np.float64
    phases = angles * (2 * np.pi / periods).astype(precision)
    columns = np.empty((*phases.shape, 2), precision)
    np.cos(phases, out=columns[..., 0])
    np.sin(phases, out=columns[..., 1])
    return columns.reshape(len(angles), -1)


def moment_columns(values: np.ndarray, periods: np.ndarray | None) -> np.ndarray:
    """What enters the accumulator for these features: the same number of columns for each."""
    return values.reshape(len(values), -1) if periods is None else on_circle(values, periods)


def linear_similarity(
    moments: CorrelationAccumulator, n_features: int, resolution: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix, and which features are constant: spread no more than ``resolution``.

    It takes the place of the accumulator's moments, which are used up.
    """
    with np.errstate(invalid="ignore"):  # without frames, the next line says so
        constant = moments.variances.reshape(n_features, -1).sum(axis=1) <= resolution**2
    products = moments.release()
    if (width := len(products) // n_features) > 1:
        products = lower_block_norms(products, width)
    scale_to_similarity(products, 1 / np.sqrt(np.where(constant, np.inf, products.diagonal())))
    return mirror_lower(products), constant


def columns_of(
    values: np.ndarray, periods: np.ndarray | None, rows: slice, features: np.ndarray | slice
) -> np.ndarray:
    """The ``moment_columns`` of some frames and features."""
    own = None if periods is None else periods[features]
    return moment_columns(np.asarray(values[rows])[:, features], own)


def column_moments(
    values: np.ndarray,
    periods: np.ndarray | None,
    weights: np.ndarray | None,
    features: np.ndarray | slice = slice(None),
) -> np.ndarray:
    """The mean and the variance of each column with which these features enter the similarity."""

    def read(rows: slice) -> np.ndarray:
        return columns_of(values, periods, rows, features)

    # From the first frame, so that a constant column has exactly no variance.
    origin = read(slice(1))[0].astype(np.float64)
    shares = np.full(len(values), 1 / len(values)) if weights is None else weights / weights.sum()
    mean, square = np.zeros((2, len(origin)))
    for rows in blocks(len(values), 16 * len(origin)):
        columns = read(rows) - origin
        mean, square = mean + shares[rows] @ columns, square + shares[rows] @ columns**2
    return np.array([origin + mean, np.maximum(square - mean**2, 0)])
