"""The analysis of dihedral angles."""

from typing import Any

import numpy as np

from .._support.messages import listing, recording, warn
from ..execution.jobs import CountAngles, Part, PartResult
from ..execution.passes import Passes
from ..features.contacts.choice import select_text
from ..features.dihedrals.angles import Angles, empty_histograms
from ..features.dihedrals.kind import Dihedrals, describe_dihedrals, fill_with_modes
from ..results.settings import Common
from ..settings.declaration import takes
from ..settings.features import DihedralSettings
from ..topology.reference.reference import Reference, open_reference
from ..topology.selection import Atoms
from ..topology.selection import select as select_chains
from .base import CorrelationAnalysis


@takes(DihedralSettings, Common)
class DihedralCorrelation(CorrelationAnalysis):
    """Clusters of correlated dihedral angles, product states and folding pathways.

    Parameters
    ----------
    atoms
        A Universe or an AtomGroup; the angles of its residues are analysed.

    Notes
    -----
    The last χ of Phe, Tyr, Asp and Glu has a period of 180°, and is reported between −90° and 90°.

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> villin = mdacorr.datasets.villin()
    >>> u = mda.Universe(villin.topology, villin.trajectories)
    >>> DihedralCorrelation(u).run().results.features[:3]
    ['psi:LEU1', 'phi:SER2', 'psi:SER2']
    """

    def __init__(self, atoms: Atoms, **keywords: Any) -> None:
        common, settings = Common.among(keywords), DihedralSettings.among(keywords)
        settings.check()
        angles = [settings.angles] if isinstance(settings.angles, str) else list(settings.angles)
        with recording() as messages:
            selection = select_chains(select_text(atoms, settings.select), settings.pbc)
            self._angles = Angles.of(selection, angles)
            self._labels = [
                f"{name}:{selection.by_index[index].label}"
                for name, index in zip(self._angles.names, self._angles.resindices)
            ]
            opened = open_reference(settings.reference, selection)
            if isinstance(opened, Reference):
                self._native_angles(opened)  # so that a useless reference fails now
        parameters = {
            "angles": angles,
            "combine": bool(settings.combine),
            "tolerance": settings.tolerance,
            "centres": "most populated" if settings.reference is None else "reference",
            "pbc": settings.pbc,
        }
        super().__init__(selection, common, parameters, opened, messages)

    def _native_angles(self, reference: Reference | None) -> np.ndarray:
        if reference is None:
            return np.full(len(self._labels), np.nan)
        native = self._angles.in_reference(reference)
        if absent := [self._labels[i] for i in np.flatnonzero(np.isnan(native))]:
            warn(f"The reference lacks {listing(absent)}: the most populated value is used.")
        return native

    def _count(self, passes: Passes) -> np.ndarray:
        histograms = empty_histograms(len(self._labels))

        def collect(part: Part, result: PartResult) -> None:
            histograms[:] += result["histograms"]

        passes.run("counting", CountAngles(self._angles), collect)
        return histograms

    def _centres(self, passes: Passes, reference: Reference | None) -> np.ndarray:
        """Give the values about which the angles count as formed; NaN for the most populated."""
        if reference and reference.similar_frames is not None:
            return self._angles.medians(passes.source, reference.similar_frames)
        return self._native_angles(reference)

    def _choose_features(self, passes: Passes, reference: Reference | None) -> Dihedrals:
        return self._dihedrals(passes, reference, self._centres(passes, reference))

    def _dihedrals(
        self, passes: Passes, reference: Reference | None, centres: np.ndarray
    ) -> Dihedrals:
        angles, used = self._angles, self._parameters
        # Stored angles save the pass for the most populated values.
        if np.isnan(centres).any() and not (self._common.store and used["combine"]):
            centres = fill_with_modes(centres, self._count(passes), angles.periods)
        prefixes = [""] if used["combine"] else ["cos:", "sin:"]
        described = describe_dihedrals(
            [prefix + label for label in self._labels for prefix in prefixes],
            np.repeat(angles.resindices, len(prefixes)),
            angles.periods if used["combine"] else None,
            used,
            str(reference),
        )
        return Dihedrals(
            **vars(described),
            gatherer=angles.gatherer,
            angles=angles,
            tolerance=float(used["tolerance"]),
            centres=centres,
        )
