"""The base class for a new kind of feature."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from MDAnalysis import AtomGroup

from .._support.bits import pack_below
from .._support.messages import recording
from ..execution.passes import Passes
from ..features.contacts.choice import select_text
from ..features.kind import BlockKind, FeatureKind, Measured
from ..results.settings import Common
from ..settings.declaration import takes
from ..settings.features import ChainSettings
from ..topology.reference.reference import Reference
from ..topology.selection import Atoms, select
from ..topology.whole_chains import gatherer_for
from ..trajectory.blocks import Block
from .base import CorrelationAnalysis


@dataclass(eq=False, kw_only=True)
class _FromPositions(BlockKind):
    slots: np.ndarray
    function: Callable[[np.ndarray], np.ndarray]

    def measure(self, block: Block) -> Measured:
        positions = block.xyz[self.slots, :, : block.count].transpose(2, 0, 1)
        values = np.ascontiguousarray(self.function(positions), np.float32)
        if values.shape != (block.count, *self.frame_shape) or not np.isfinite(values).all():
            raise ValueError(
                f"measure must return finite numbers in the shape "
                f"{(block.count, *self.frame_shape)}: a row for each frame, and a column for each "
                f"label. It returned the shape {values.shape}."
            )
        return values, None if self.cutoffs is None else pack_below(values, self.cutoffs)


@takes(ChainSettings, Common, without=["reference"])
class CoordinateCorrelation(CorrelationAnalysis):
    """The base class of an analysis whose features are computed from many frames at once.

    A subclass defines ``describe`` and ``measure``.

    Parameters
    ----------
    atoms
        The heavy atoms whose positions ``measure`` gets, as an AtomGroup.
    """

    def __init__(self, atoms: Atoms, **keywords: Any) -> None:
        settings = ChainSettings.among(keywords)
        settings.check()
        self._atoms = select_text(atoms, settings.select).atoms
        with recording() as messages:
            selection = select(self._atoms.residues.atoms, settings.pbc)
        super().__init__(selection, Common.among(keywords), {"pbc": settings.pbc}, None, messages)

    def describe(self, atoms: AtomGroup) -> FeatureKind:
        """Say what the features of these atoms are.

        Parameters
        ----------
        atoms : MDAnalysis.core.groups.AtomGroup
            The selected atoms.

        Returns
        -------
        FeatureKind
            The features' labels and unit. With ``cutoffs``, they can be formed.
        """
        raise NotImplementedError

    @staticmethod
    def measure(positions: np.ndarray) -> np.ndarray:
        """Compute the features of a block of frames.

        Parameters
        ----------
        positions : numpy.ndarray
            ``(frames, atoms, 3)`` positions in Å. The chains are whole and lie side by side.

        Returns
        -------
        numpy.ndarray
            The ``(frames, features)`` values.
        """
        raise NotImplementedError

    def _choose_features(self, passes: Passes, reference: Reference | None) -> _FromPositions:
        kind = self.describe(self._atoms)
        described = {field.name: getattr(kind, field.name) for field in fields(FeatureKind)}
        if kind.cutoffs is not None:
            described |= {"can_form": True, "cutoffs": np.full(len(kind), kind.cutoffs, float)}
        gatherer = gatherer_for(self.selection, self._atoms.ix, assembled=True)
        slots = gatherer.slots(self._atoms.ix)
        return _FromPositions(**described, gatherer=gatherer, slots=slots, function=self.measure)
