"""Similarity of features, from arrays."""

from .accumulator import CorrelationAccumulator
from .estimator import Similarity

__all__ = ["CorrelationAccumulator", "Similarity"]
