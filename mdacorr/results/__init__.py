"""Results, and the steps that lead to them from a similarity matrix: no trajectory is read."""

from ..inference.support import ClusterStability
from .container import CorrelationResults
from .gridsearch import GridSearchCV
from .pipeline import recluster
from .selector import CorrelationSelector
from .stability import cluster_stability

__all__ = [
    "ClusterStability",
    "CorrelationResults",
    "CorrelationSelector",
    "GridSearchCV",
    "cluster_stability",
    "recluster",
]
