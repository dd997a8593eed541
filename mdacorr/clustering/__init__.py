"""Clusters of features, from a similarity matrix."""

from typing import TYPE_CHECKING

from .._support.lazy import lazy_exports

if TYPE_CHECKING:
    from .estimator import Clustering
    from .gridsearch import GridSearchCV
    from .scan import scan_resolution
    from .selector import CorrelationSelector

__all__ = ["Clustering", "CorrelationSelector", "GridSearchCV", "scan_resolution"]

# An analysis needs no estimator, and scikit-learn takes a second to import.
__getattr__ = lazy_exports(
    __name__,
    Clustering=".estimator",
    GridSearchCV=".gridsearch",
    scan_resolution=".scan",
    CorrelationSelector=".selector",
)
