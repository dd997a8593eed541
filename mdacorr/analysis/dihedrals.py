"""The analysis of dihedral angles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.atomic import PathLike
from .._support.checks import check_range
from .._support.memory import blocks
from .._support.messages import listing, recording, warn
from ..clustering import Clustering
from ..features.angles import Dihedrals, add_to_histograms, empty_histograms, most_populated
from ..results import CorrelationResults
from ..similarity import Similarity
from ..topology.reference import Reference, is_automatic
from ..topology.selection import select
from .base import CorrelationAnalysis
from .jobs import AngleFeatures, CountAngles, Part, PartResult
from .passes import Passes

_CACHE_BYTES = 2**20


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
        atoms: Any,
        *,
        angles: Sequence[str] = ("phi", "psi"),
        reference: Any = None,
        combine: bool = True,
        tolerance: float = 40.0,
        resolution_parameter: float | str | None = 0.5,
        min_cluster_size: int = 3,
        seed: int | None = 0,
        similarity: Similarity | None = None,
        clustering: Clustering | None = None,
        clusters: ArrayLike | None = None,
        threshold: float | tuple[float, float] = 0.5,
        smoothing: float = 0.0,
        min_dwell: int = 1,
        unfolded: float | str = 0.3,
        folded: float | str = 0.7,
        order_parameter: ArrayLike | None = None,
        events: ArrayLike | None = None,
        timing: str = "change-point",
        pbc: str | bool = "auto",
        store: bool | PathLike = True,
        checkpoint: PathLike | None = None,
        continuous: bool = False,
        verbose: bool = False,
    ) -> None:
        arguments = dict(locals())
        check_range("tolerance", tolerance, 0, 180)
        angles = [angles] if isinstance(angles, str) else list(angles)
        with recording() as messages:
            selection = select(atoms, pbc)
            dihedrals = Dihedrals.of(selection, angles)
            self._labels = [
                f"{name}:{selection.by_index[index].label}"
                for name, index in zip(dihedrals.names, dihedrals.resindices)
            ]
            known = reference is not None and not is_automatic(reference)
            self._reference = Reference(reference, selection) if known else None
            self._native = self._native_angles(dihedrals)
        self._features = AngleFeatures(dihedrals, bool(combine), float(tolerance), None)
        parameters = {"angles": angles, "combine": bool(combine), "tolerance": tolerance}
        parameters["centres"] = "most populated" if reference is None else "reference"
        self._configure(selection, messages, parameters, arguments)

    def _native_angles(self, dihedrals: Dihedrals) -> np.ndarray:
        if self._reference is None:
            return np.full(len(self._labels), np.nan)
        native = dihedrals.in_reference(self._reference)
        if absent := [self._labels[i] for i in np.flatnonzero(np.isnan(native))]:
            warn(f"The reference lacks {listing(absent)}: the most populated value is used.")
        return native

    def _centred(self, histograms: np.ndarray) -> AngleFeatures:
        modes = most_populated(histograms, self._features.angles.periods)
        return replace(
            self._features, centres=np.where(np.isnan(self._native), modes, self._native)
        )

    def _choose_features(self, passes: Passes) -> AngleFeatures:
        histograms = empty_histograms(len(self._labels))
        if self._picks_reference:
            self._native = self._native_angles(self._features.angles)
        if np.isnan(self._native).any():
            if self._store and self._features.combine:
                return self._features  # the stored angles save a pass

            def collect(part: Part, result: PartResult) -> None:
                histograms[:] += result["histograms"]

            passes.run("counting", CountAngles(self._features.angles), collect)
        return self._centred(histograms)

    def _complete_bits(
        self, features: AngleFeatures, series: np.ndarray | None, bits: np.ndarray
    ) -> None:
        if features.centres is not None or series is None:
            return
        histograms = empty_histograms(len(features))
        pieces = list(blocks(len(series), 4 * len(features), _CACHE_BYTES))
        for rows in pieces:
            add_to_histograms(np.asarray(series[rows]), features.angles.periods, histograms)
        centred = self._centred(histograms)
        for rows in pieces:
            bits[rows] = centred.bits(np.asarray(series[rows]))

    def _describe(
        self, features: AngleFeatures, results: CorrelationResults, sample: np.ndarray
    ) -> None:
        prefixes = [""] if features.combine else ["cos:", "sin:"]
        results.features = [prefix + label for label in self._labels for prefix in prefixes]
        results.residues = np.repeat(features.angles.resindices, len(prefixes))
