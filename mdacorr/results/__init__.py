"""Results, and the steps that lead to them from a similarity matrix: no trajectory is read."""

from ..clustering.gridsearch import GridSearchCV
from ..clustering.selector import CorrelationSelector
from ..inference.support import ClusterStability
from .container import CorrelationResults
from .pipeline import recluster
from .stability import cluster_stability
from .table import from_table

__all__ = [
    "ClusterStability",
    "CorrelationResults",
    "CorrelationSelector",
    "GridSearchCV",
    "cluster_stability",
    "from_table",
    "recluster",
]
