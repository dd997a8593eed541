"""Similarity of features, from arrays."""

from typing import TYPE_CHECKING

from .._support.lazy import lazy_exports
from .accumulator import CorrelationAccumulator

if TYPE_CHECKING:
    from .estimator import Similarity

__all__ = ["CorrelationAccumulator", "Similarity"]

# An analysis needs no estimator, and scikit-learn takes a second to import.
__getattr__ = lazy_exports(__name__, Similarity=".estimator")
