"""Figures, the HTML report and the 3D view. A figure takes an optional ``ax``, and returns it."""

from .comparisons import difference_map, differences
from .dynamics import motions, response, weights
from .maps import contact_map
from .matrix import similarity_matrix
from .mechanism import mean_formation, state_contacts
from .pathways import first_last, pathway_flow
from .report import view, write_report
from .scan import resolution_scan
from .timelines import event, state_timeline

__all__ = [
    "contact_map",
    "difference_map",
    "differences",
    "event",
    "first_last",
    "mean_formation",
    "motions",
    "pathway_flow",
    "resolution_scan",
    "response",
    "similarity_matrix",
    "state_contacts",
    "state_timeline",
    "view",
    "weights",
    "write_report",
]
