"""Clusters of features, from a similarity matrix."""

from .estimator import Clustering
from .gridsearch import GridSearchCV
from .scan import scan_resolution
from .selector import CorrelationSelector

__all__ = ["Clustering", "CorrelationSelector", "GridSearchCV", "scan_resolution"]
