"""The analyses, and the engines that run them in parallel."""

from MDAnalysis.due import Doi, due

from ..execution.backends import DistributedBackend
from .comparing import compare
from .contacts import ContactCorrelation
from .dihedrals import DihedralCorrelation
from .function import FeatureCorrelation
from .positions import PositionCorrelation

__all__ = [
    "ContactCorrelation",
    "DihedralCorrelation",
    "DistributedBackend",
    "FeatureCorrelation",
    "PositionCorrelation",
    "compare",
]

due.cite(
    Doi("10.1021/acs.jctc.2c00337"),
    description="Correlation-based feature selection to identify functional dynamics in proteins",
    path="mdacorr.analysis",
    cite_module=True,
)
