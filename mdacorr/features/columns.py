"""The kind of feature: numbers that the user supplies, from a table or a function."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._support.messages import listing
from ..similarity.pearson import checked_periods
from .kind import FeatureKind


def checked_cutoffs(cutoff: ArrayLike | None, n_features: int) -> np.ndarray | None:
    if cutoff is None:
        return None
    limits = np.asarray(cutoff)
    if (
        limits.shape not in ((), (n_features,))
        or limits.dtype.kind not in "fiu"
        or np.isnan(limits).any()
    ):
        raise ValueError(
            f"cutoff must be one number, or one for each of the {n_features} features."
        )
    return np.full(n_features, limits, np.float64)


def checked_labels(labels: Sequence[str] | None, n_features: int) -> list[str]:
    if labels is None:
        return [f"feature{index + 1}" for index in range(n_features)]
    names = [str(label) for label in labels]
    if isinstance(labels, str) or len(names) != n_features:
        raise ValueError(
            f"labels must be a list with a name for each of the {n_features} features."
        )
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"labels holds {listing(repeated)} more than once. Make each unique.")
    return names


def describe_columns(
    labels: list[str],
    origin: str,
    period: ArrayLike | None,
    cutoffs: np.ndarray | None,
    is_boolean: bool = False,
) -> FeatureKind:
    """Describe a table's columns as features. ``origin`` completes "The 30 features ..."."""
    methods = [f"The {len(labels):,} features {origin}."]
    if is_boolean:
        methods.append("A feature counts as formed where it is true.")
    elif cutoffs is not None:
        limit = f"{cutoffs[0]:g}" if (cutoffs == cutoffs[0]).all() else "its own cutoff"
        methods.append(f"A feature counts as formed below {limit}.")
    return FeatureKind(
        labels=labels,
        periods=checked_periods(period, len(labels)),
        can_form=is_boolean or cutoffs is not None,
        cutoffs=cutoffs,
        resolution=0.0,  # the unit is unknown
        methods=methods,
    )
