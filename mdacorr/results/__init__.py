"""Results, and the steps that lead to them from a similarity matrix: no trajectory is read."""

from typing import TYPE_CHECKING

from .._support.lazy import lazy_exports
from ..inference.support import ClusterStability
from .comparison import Comparison
from .container import CorrelationResults
from .motions import ClusterMotions, cluster_motions
from .pipeline import recluster
from .responses import Response, response
from .stability import cluster_stability
from .table import from_table

if TYPE_CHECKING:
    from ..clustering.gridsearch import GridSearchCV
    from ..clustering.selector import CorrelationSelector

__all__ = [
    "ClusterMotions",
    "ClusterStability",
    "Comparison",
    "CorrelationResults",
    "CorrelationSelector",
    "GridSearchCV",
    "Response",
    "cluster_motions",
    "cluster_stability",
    "from_table",
    "recluster",
    "response",
]

# Release 0.1 had these two here.
__getattr__ = lazy_exports(
    __name__,
    {
        "..clustering.gridsearch": ("GridSearchCV",),
        "..clustering.selector": ("CorrelationSelector",),
    },
)
