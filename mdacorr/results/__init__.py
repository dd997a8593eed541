"""Results, and the steps that lead to them from a similarity matrix: no trajectory is read."""

from .._support.lazy import lazy_exports
from ..inference.support import ClusterStability
from ..markov.model import MarkovModel
from .container import CorrelationResults
from .derived.macrostates import Macrostates, macrostates
from .derived.measured_phi import PhiComparison
from .derived.mechanism import FoldingMechanism, folding_mechanism
from .derived.motions import ClusterMotions, cluster_motions
from .derived.responses import Response, response
from .derived.stability import cluster_stability
from .pipeline import recluster
from .table import from_table

__all__ = [
    "ClusterMotions", "ClusterStability", "Comparison", "CorrelationResults", "CorrelationSelector",
    "FoldingMechanism", "GridSearchCV", "Macrostates", "MarkovModel", "PhiComparison", "Response",
    "cluster_motions", "cluster_stability", "folding_mechanism", "from_table", "macrostates",
    "recluster", "response",
]  # fmt: skip

# Released under this path.
__getattr__ = lazy_exports(
    __name__,
    GridSearchCV="..clustering.gridsearch",
    CorrelationSelector="..clustering.selector",
    Comparison="..comparison.result",
)
