"""Similarity from second moments: |ρ| for distances and √RV for angles."""

import numpy as np

from .accumulator import CorrelationAccumulator, normalise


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
    """What enters the accumulator for these features."""
    return values if periods is None else on_circle(values, periods)


def linear_similarity(
    moments: CorrelationAccumulator, paired: bool, resolution: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix, and which features are constant: spread no more than ``resolution``.

    With ``paired``, each feature has a cos and a sin column.
    """
    products = moments.covariance()
    variance = products.diagonal().copy()
    if paired:
        variance = variance[::2] + variance[1::2]
        np.square(products, out=products)
        within = products[::2, ::2] + products[1::2, 1::2]
        products = np.sqrt(within + (products[::2, 1::2] + products[1::2, ::2]))
    constant = variance <= resolution**2
    products[constant] = products[:, constant] = 0
    return np.abs(normalise(products), out=products), constant
