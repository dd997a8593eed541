"""The analysis of contacts, set up for a protein that folds or unfolds."""

from typing import Any

from ..results.settings import Common
from ..settings.declaration import takes
from ..settings.features import ContactSettings
from ..settings.folding import FOR_FOLDING
from ..topology.selection import Atoms
from .contacts import ContactCorrelation


@takes(ContactSettings, Common, defaults=FOR_FOLDING | {"reference": "auto"})
class FoldingAnalysis(ContactCorrelation):
    """The events, foldons and order of a protein that folds or unfolds.

    This is :class:`ContactCorrelation` with ``reference``, ``unfolded`` and ``folded`` set to
    ``"auto"``, and ``within="paths"``.
    Failed attempts then count as no events, and the clusters are the contacts
    that form together on the way, however long the protein waits in between.

    Parameters
    ----------
    atoms
        A Universe (its protein and nucleic-acid chains) or an AtomGroup (as given).

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> example = mdacorr.datasets.ubiquitin()
    >>> u = mda.Universe(example.topology, example.trajectories)
    >>> len(FoldingAnalysis(u).run().results.folding.events) >= 15
    True
    """

    def __init__(self, atoms: Atoms, **keywords: Any) -> None:
        super().__init__(atoms, **keywords)
