"""The analysis of contacts, set up for a protein that folds or unfolds."""

from typing import Any

from ..settings.folding import FOR_FOLDING
from ..topology.reference.reference import ReferenceLike
from ..topology.selection import Atoms
from .contacts import ContactCorrelation


class FoldingAnalysis(ContactCorrelation):
    """The events, foldons and order of a protein that folds or unfolds.

    This is :class:`ContactCorrelation` with ``unfolded="auto"``, ``folded="auto"`` and
    ``within="paths"``. Failed attempts then count as no events, and the clusters are the contacts
    that form together on the way, however long the protein waits in between.

    Parameters
    ----------
    atoms
        A Universe (its protein and nucleic-acid chains) or an AtomGroup (as given).
    reference
        The native structure. By default the frame to which the run returns most closely.
    **keywords
        Any of :class:`ContactCorrelation`, the three above included.

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> example = mdacorr.datasets.ubiquitin()
    >>> u = mda.Universe(example.topology, example.trajectories)
    >>> len(FoldingAnalysis(u).run().results.folding.events) >= 15
    True
    """

    def __init__(
        self, atoms: Atoms, *, reference: ReferenceLike | None = "auto", **keywords: Any
    ) -> None:
        super().__init__(atoms, reference=reference, **FOR_FOLDING | keywords)
