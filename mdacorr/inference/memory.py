"""Whether each frame follows from the one before."""

import numpy as np

_FEWEST_PAIRS, _MOST_PAIRS, _MOST_COLUMNS = 50, 4096, 128
_N_COMPONENTS = 3
#: Of the autocorrelation's standard error among independent frames.
_ERRORS = 3.3


def neighbouring_rows(bounds: np.ndarray) -> np.ndarray:
    """Evenly spaced frames whose successor lies in the same stretch."""
    rows = np.arange(0, bounds[-1] - 1, 1 + bounds[-1] // _MOST_PAIRS)
    return rows[~np.isin(rows + 1, bounds)]


def has_memory(before: np.ndarray, after: np.ndarray) -> bool:
    """Whether some columns, their mean or a leading component is correlated with its next value.

    With too few frames to tell, or nothing that varies, it is taken to be.
    """
    if len(before) < _FEWEST_PAIRS:
        return True
    both = np.vstack([before, after])
    some = both[:, :: 1 + both.shape[1] // _MOST_COLUMNS].astype(np.float64)
    some = (some - some.mean(axis=0))[:, np.ptp(some, axis=0) > 0]
    if not some.size:
        return True
    some /= some.std(axis=0)
    variances, axes = np.linalg.eigh(some.T @ some)
    axes = axes[:, variances > 1e-9 * variances[-1]][:, -_N_COMPONENTS:]
    series = np.column_stack([both.mean(axis=1, dtype=np.float64), some @ axes])
    first, second = np.split(series - series.mean(axis=0), 2)
    products = first * second
    # A weak memory that is spread over many columns shows only in their sum.
    pooled = np.multiply(*np.split(some, 2)).sum(axis=1)
    if pooled.sum() > _ERRORS * max(
        np.linalg.norm(pooled), np.sqrt(len(pooled)) * np.linalg.norm(variances) / len(some)
    ):
        return True
    # Against the products' own scatter, so that a few rare frames do not pass for a memory.
    errors = np.maximum(
        np.sqrt((products**2).sum(axis=0)), np.sqrt(len(first)) * series.var(axis=0)
    )
    return bool((np.abs(products.sum(axis=0)) > _ERRORS * errors + 1e-12 * len(first)).any())
