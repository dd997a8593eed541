"""Figures, the HTML report and the 3D view. A figure takes an optional ``ax``, and returns it."""

from .._support.lazy import lazy_exports
from .comparisons import difference_map, differences
from .dynamics import motions, response, weights
from .energies import free_energy
from .formation import mean_formation, progress, state_contacts
from .macrostates import macrostate_contacts, macrostate_network
from .maps import contact_map
from .matrix import similarity_matrix
from .mechanism import formation_profile, phi_map, phi_sequence, routes, timescales
from .pathways import first_last, pathway_flow
from .scan import resolution_scan
from .structures import structure
from .timelines import event, state_timeline

__all__ = [
    "contact_map", "difference_map", "differences", "event", "first_last", "formation_profile",
    "free_energy", "macrostate_contacts", "macrostate_network", "mean_formation", "motions",
    "pathway_flow", "phi_map", "phi_sequence", "progress", "resolution_scan", "response",
    "routes", "similarity_matrix", "state_contacts", "state_timeline", "structure", "timescales",
    "view", "weights", "write_report",
]  # fmt: skip


# Released under this path.
__getattr__ = lazy_exports(__name__, view="..report.page", write_report="..report.page")
