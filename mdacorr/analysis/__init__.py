"""The analyses that users run on a Universe."""

from MDAnalysis.due import Doi, due

from .._support.lazy import lazy_exports
from ..execution.backends import DistributedBackend
from .contacts import ContactCorrelation
from .coordinates import CoordinateCorrelation
from .dihedrals import DihedralCorrelation
from .folding import FoldingAnalysis
from .function import FeatureCorrelation
from .positions import PositionCorrelation

__all__ = [
    "ContactCorrelation", "CoordinateCorrelation", "DihedralCorrelation", "DistributedBackend",
    "FeatureCorrelation", "FoldingAnalysis", "PositionCorrelation", "compare",
]  # fmt: skip

# Released under this path.
__getattr__ = lazy_exports(__name__, compare="..comparison.comparing")

due.cite(
    Doi("10.1021/acs.jctc.2c00337"),
    description="Correlation-based feature selection to identify functional dynamics in proteins",
    path="mdacorr.analysis",
    cite_module=True,
)
