"""Correlated contacts and dihedrals, product states and folding pathways."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._support.lazy import lazy_exports
from ._version import __version__

if TYPE_CHECKING:
    from . import datasets, plotting
    from ._support.messages import MdacorrWarning
    from .analysis import *
    from .clustering import *
    from .comparison.comparing import compare
    from .features import native_contacts
    from .folding import product_states
    from .io import load, load_clusters, read_table, save, save_clusters
    from .paths.pathways import folding_pathways
    from .results import (
        cluster_motions,
        cluster_stability,
        folding_mechanism,
        from_table,
        macrostates,
        recluster,
        response,
    )
    from .similarity import CorrelationAccumulator, Similarity

# Imported on first use, so that the command line starts without MDAnalysis or numba.
_EXPORTS = {
    "._support.messages": "MdacorrWarning",
    ".analysis": "ContactCorrelation DihedralCorrelation FeatureCorrelation PositionCorrelation "
    "FoldingAnalysis DistributedBackend",
    ".clustering": "Clustering CorrelationSelector GridSearchCV scan_resolution",
    ".comparison.comparing": "compare",
    ".features": "native_contacts",
    ".folding": "folding_pathways product_states",
    ".io": "load load_clusters save save_clusters",
    ".results": "cluster_motions cluster_stability folding_mechanism from_table macrostates "
    "recluster response",
    ".similarity": "CorrelationAccumulator Similarity",
    ".tables": "read_table",
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
_SUBMODULES, _find = ("datasets", "plotting", "utils"), lazy_exports(__name__, **_MODULES)
__all__ = sorted([*_MODULES, "__version__", "datasets", "plotting"])

logging.getLogger("MDAnalysis.MDAKit.mdacorr").addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    return import_module(f".{name}", __name__) if name in _SUBMODULES else _find(name)


def __dir__() -> list[str]:
    return __all__
