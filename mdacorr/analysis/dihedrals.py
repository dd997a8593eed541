"""The analysis of dihedral angles."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._support.atomic import PathLike
from .._support.checks import check_range
from .._support.messages import listing, recording, warn
from ..execution.jobs import CountAngles, Part, PartResult
from ..execution.passes import Passes
from ..features.contacts.choice import select_text
from ..features.dihedrals.angles import Angles, empty_histograms
from ..features.dihedrals.kind import Dihedrals, describe_dihedrals, fill_with_modes
from ..results.settings import Common, MaybeClustering, MaybeSimilarity
from ..topology.reference.reference import Reference, ReferenceLike, open_reference
from ..topology.selection import Atoms
from ..topology.selection import select as select_chains
from .base import CorrelationAnalysis


class DihedralCorrelation(CorrelationAnalysis):
    """Clusters of correlated dihedral angles, product states and folding pathways.

    Parameters
    ----------
    atoms
        A Universe or an AtomGroup; the angles of its residues are analysed.
    angles
        Any of ``"phi"``, ``"psi"``, ``"omega"`` and ``"chi1"`` to ``"chi4"``.
    reference
        A structure, a frame number or ``"auto"``, whose angles count as formed. Without one,
        each angle's most populated value does.
    combine
        Whether an angle is one feature, or its cosine and its sine are two.
    tolerance
        How far, in degrees, a formed angle may be from that value.

    Notes
    -----
    The other parameters are those of :class:`ContactCorrelation`. The last χ of Phe, Tyr, Asp
    and Glu has a period of 180°, and is reported between −90° and 90°.

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> villin = mdacorr.datasets.villin()
    >>> u = mda.Universe(villin.topology, villin.trajectories)
    >>> DihedralCorrelation(u).run().results.features[:3]
    ['psi:LEU1', 'phi:SER2', 'psi:SER2']
    """

    def __init__(
        self,
        atoms: Atoms,
        *,
        angles: Sequence[str] = ("phi", "psi"),
        reference: ReferenceLike | None = None,
        combine: bool = True,
        tolerance: float = 40.0,
        select: str | None = None,
        resolution_parameter: float | str | None = 0.5,
        gamma: float | str | None = None,
        min_cluster_size: int = 3,
        seed: int | None = 0,
        similarity: MaybeSimilarity = None,
        clustering: MaybeClustering = None,
        clusters: ArrayLike | None = None,
        threshold: float | tuple[float, float] = 0.5,
        smoothing: float = 0.0,
        min_dwell: int = 1,
        unfolded: float | str = 0.3,
        folded: float | str = 0.7,
        order_parameter: ArrayLike | None = None,
        events: ArrayLike | None = None,
        timing: str = "change-point",
        within: str = "all",
        ordered: bool | str = "auto",
        lag: int | None = None,
        pbc: str | bool = "auto",
        dt: float | None = None,
        weights: ArrayLike | None = None,
        store: bool | PathLike = True,
        checkpoint: PathLike | None = None,
        continuous: bool = False,
        verbose: bool = False,
    ) -> None:
        common = Common.among(locals())
        atoms = atoms if select is None else select_text(atoms, select)
        check_range("tolerance", tolerance, 0, 180)
        angles = [angles] if isinstance(angles, str) else list(angles)
        with recording() as messages:
            selection = select_chains(atoms, pbc)
            self._angles = Angles.of(selection, angles)
            self._labels = [
                f"{name}:{selection.by_index[index].label}"
                for name, index in zip(self._angles.names, self._angles.resindices)
            ]
            opened = open_reference(reference, selection)
            if isinstance(opened, Reference):
                self._native_angles(opened)  # so that a useless reference fails now
        parameters = {
            "angles": angles,
            "combine": bool(combine),
            "tolerance": tolerance,
            "centres": "most populated" if reference is None else "reference",
            "pbc": pbc,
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

    def _choose_features(self, passes: Passes, reference: Reference | None) -> Dihedrals:
        return self._dihedrals(passes, reference, self._native_angles(reference))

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
