"""Correlated contacts and dihedrals, product states and folding pathways."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._support.lazy import lazy_exports
from ._version import __version__

if TYPE_CHECKING:
    from . import datasets, plotting
    from ._support.messages import MdacorrWarning
    from .analysis import (
        ContactCorrelation,
        DihedralCorrelation,
        DistributedBackend,
        FeatureCorrelation,
        PositionCorrelation,
    )
    from .clustering import Clustering, CorrelationSelector, GridSearchCV, scan_resolution
    from .comparison.comparing import compare
    from .features import native_contacts
    from .folding import folding_pathways, product_states
    from .io import load, load_clusters, save, save_clusters
    from .results import cluster_motions, cluster_stability, from_table, recluster, response
    from .similarity import CorrelationAccumulator, Similarity
    from .tables import read_table

__all__ = [
    "Clustering",
    "ContactCorrelation",
    "CorrelationAccumulator",
    "CorrelationSelector",
    "DihedralCorrelation",
    "DistributedBackend",
    "FeatureCorrelation",
    "GridSearchCV",
    "MdacorrWarning",
    "PositionCorrelation",
    "Similarity",
    "__version__",
    "cluster_motions",
    "cluster_stability",
    "compare",
    "datasets",
    "folding_pathways",
    "from_table",
    "load",
    "load_clusters",
    "native_contacts",
    "plotting",
    "product_states",
    "read_table",
    "recluster",
    "response",
    "save",
    "save_clusters",
    "scan_resolution",
]

# Imported on first use, so that the command line starts without MDAnalysis or numba.
_SUBMODULES = ("datasets", "plotting", "utils")
_find = lazy_exports(
    __name__,
    MdacorrWarning="._support.messages",
    ContactCorrelation=".analysis",
    DihedralCorrelation=".analysis",
    DistributedBackend=".analysis",
    FeatureCorrelation=".analysis",
    PositionCorrelation=".analysis",
    compare=".comparison.comparing",
    Clustering=".clustering",
    CorrelationSelector=".clustering",
    GridSearchCV=".clustering",
    scan_resolution=".clustering",
    native_contacts=".features",
    folding_pathways=".folding",
    product_states=".folding",
    load=".io",
    load_clusters=".io",
    save=".io",
    save_clusters=".io",
    cluster_motions=".results",
    cluster_stability=".results",
    from_table=".results",
    recluster=".results",
    response=".results",
    CorrelationAccumulator=".similarity",
    Similarity=".similarity",
    read_table=".tables",
)

logging.getLogger("MDAnalysis.MDAKit.mdacorr").addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    return import_module(f".{name}", __name__) if name in _SUBMODULES else _find(name)


def __dir__() -> list[str]:
    return __all__
