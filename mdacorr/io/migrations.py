"""From each older format of the archive to the next."""

from ..features.contacts.kind import describe_contacts
from ..features.dihedrals.kind import describe_dihedrals
from ..results import CorrelationResults
from ..topology.reference.reference import name_reference
from .contents import FORMAT_VERSION, Stored, rebuild


def _from_version_1(stored: Stored) -> None:
    """It knew one timing, and two kinds of feature, which it told apart by their arrays."""
    labels, used, arrays = stored.metadata["features"], stored.metadata["parameters"], stored.arrays
    used |= {"timing": "states", "dt": None}
    reference = name_reference(stored.metadata["provenance"]["reference"], None)
    if "pairs" in arrays:
        used |= {"atom_pairs": "all", "frequency_in": "all"}
        kind = describe_contacts(labels, arrays["pairs"], used, reference)
    else:
        kind = describe_dihedrals(
            labels, arrays["residues"], arrays.get("periods"), used, reference
        )
    stored.add_kind(kind)


MIGRATIONS = {1: _from_version_1}


def rebuild_migrated(stored: Stored, version: int) -> CorrelationResults:
    for older in range(version, FORMAT_VERSION):
        MIGRATIONS[older](stored)
    return rebuild(stored)
