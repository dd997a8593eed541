"""The analysis of features that the user defines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.analysis.backends import BackendSerial
from numpy.typing import ArrayLike

from .._support.messages import warn
from ..execution.collector import Measurements
from ..execution.passes import Passes
from ..features.columns import checked_cutoffs, checked_labels, describe_columns
from ..features.contacts.choice import select_text
from ..features.function import FeatureFunction, FunctionValues, evaluate
from ..results.settings import Common, refuse_without_states
from ..settings.declaration import takes
from ..settings.features import AtomSettings
from ..similarity.sampling import evidence_stride
from ..topology.reference.reference import Reference
from ..topology.selection import Atoms, as_atom_group, require_coordinates
from ..trajectory.reader_source import ReaderSource
from .base import CorrelationAnalysis


@takes(AtomSettings, Common)
class FeatureCorrelation(CorrelationAnalysis):
    """Clusters of any features that a function computes from the atoms.

    Parameters
    ----------
    atoms
        An AtomGroup, or a Universe for all its atoms.
    function
        Called with that AtomGroup in each frame, as the reader gives it: chains are not made
        whole. It returns the same number of finite values each time, which are kept in single
        precision. It may be a lambda on every back end.
    labels
        A name for each feature.
    period
        Makes the features angles: 360 for degrees, or one period for each.
    cutoff
        A feature is formed below this value: one for all, or one for each. Booleans are formed
        where true. Otherwise there are no states and no folding.

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> from MDAnalysis.lib.distances import self_distance_array
    >>> villin = mdacorr.datasets.villin()
    >>> alphas = mda.Universe(villin.topology, villin.trajectories).select_atoms("name CA")
    >>> FeatureCorrelation(alphas[::5], self_distance_array).run().results.similarity.shape
    (21, 21)
    """

    def __init__(
        self,
        atoms: Atoms,
        function: FeatureFunction,
        *,
        labels: Sequence[str] | None = None,
        period: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        **keywords: Any,
    ) -> None:
        common = Common.among(keywords)
        atoms = select_text(atoms, AtomSettings.among(keywords).select)
        if not callable(function):
            raise TypeError(f"function must take the atoms and return numbers; got {function!r}.")
        self._atoms = atoms.atoms if isinstance(atoms, Universe) else as_atom_group(atoms, "atoms")
        require_coordinates(atoms.universe, "atoms")
        self._function, self._labels = function, labels
        name = getattr(function, "__name__", type(function).__name__)
        super().__init__(
            atoms.universe, common, {"function": name, "period": period, "cutoff": cutoff}
        )

    def _open_source(self) -> ReaderSource:
        return ReaderSource(self._universe)

    def _in_frame(self, frame: int) -> np.ndarray:
        self._trajectory[frame]
        return evaluate(self._function, self._atoms, frame)

    def _choose_features(self, passes: Passes, reference: Reference | None) -> FunctionValues:
        first, used = self._in_frame(int(passes.frames[0])), self._parameters
        is_boolean = first.dtype == bool
        if is_boolean and used["cutoff"] is not None:
            raise ValueError("Booleans are formed where they are true. Leave cutoff out.")
        cutoffs = checked_cutoffs(used["cutoff"], len(first))
        labels = checked_labels(self._labels, len(first))
        origin = "were computed by a function of the atoms"
        described = describe_columns(labels, origin, used["period"], cutoffs, is_boolean)
        if not described.can_form:
            refuse_without_states(self._common, "Give a cutoff.")
        return FunctionValues(**vars(described), function=self._function, atoms=self._atoms.ix)

    def _fingerprint(self, frames: np.ndarray) -> list[np.ndarray]:
        return [self._in_frame(frame) for frame in frames.tolist()]

    def _check(self, kind: FunctionValues, measured: Measurements, passes: Passes) -> None:
        """Warn if the function gave a worker other values than it gives in this process.

        That happens if it uses atoms from a module's globals, and not the worker's Universe.
        """
        if type(passes.backend) is BackendSerial:
            return
        stride = 1 if self._common.store else evidence_stride(len(passes.frames), len(kind))
        row = len(measured.values) // 2
        frame = int(passes.frames[row * stride])
        if not np.allclose(measured.values[row], self._in_frame(frame), rtol=1e-4, atol=0):
            warn(
                f"In frame {frame} the function gave a worker other values than it gives here, so "
                "these results are not to be trusted. Let it use only the atoms that it is handed."
            )
