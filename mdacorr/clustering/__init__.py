"""Clusters of features, from a similarity matrix."""

from .estimator import Clustering
from .scan import scan_resolution

__all__ = ["Clustering", "scan_resolution"]
