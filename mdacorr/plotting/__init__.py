"""Figures, the HTML report and the 3D view."""

from .maps import contact_map
from .matrix import similarity_matrix
from .pathways import first_last, pathway_flow
from .report import view, write_report
from .scan import resolution_scan
from .timelines import event, state_timeline

__all__ = [
    "contact_map",
    "event",
    "first_last",
    "pathway_flow",
    "resolution_scan",
    "similarity_matrix",
    "state_timeline",
    "view",
    "write_report",
]
