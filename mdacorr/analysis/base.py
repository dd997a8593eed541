"""What the analyses of contacts and dihedrals share."""

import os
from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import cache
from importlib.metadata import version
from typing import Any, Self

import numpy as np
from MDAnalysis.analysis.base import AnalysisBase

from .._support.atomic import PathLike
from .._support.bits import empty_bits, share_set
from .._support.checks import check_count
from .._support.messages import Messages, logger, recording
from .._version import __version__
from ..clustering.estimator import choose_clustering
from ..features.shapes import most_typical_frame, warn_of_distant_reference
from ..folding.pathways import checked_order_parameter
from ..folding.stays import given_transitions
from ..results import CorrelationResults
from ..results.pipeline import conclude
from ..results.settings import NoSuchClusterError, Settings, plain
from ..results.storage import SeriesStore, check_store
from ..similarity import CorrelationAccumulator, Similarity
from ..similarity.measuring import measure_similarity, warn_of_constants
from ..similarity.options import SimilarityOptions
from ..similarity.pearson import linear_similarity
from ..similarity.sampling import evidence_stride, independent_frames, sampling_stride
from ..topology.reference import Reference, is_automatic
from ..topology.selection import Selection
from ..topology.structure import take_structure
from ..trajectory.files import left_as_found
from ..trajectory.frames import TrajectoryFiles
from .backends import DistributedBackend, choose_backend, count_workers
from .checkpoint import Checkpoint, digest, digest_trajectory
from .jobs import Features, Measure, Part, PartResult, moment_width
from .passes import Passes
from .room import require_room

_CITED_PACKAGES = ("MDAnalysis", "numpy", "scipy", "scikit-learn", "numba", "igraph", "leidenalg")


@cache
def _versions() -> dict[str, str]:
    return {"mdacorr": __version__} | {name: version(name) for name in _CITED_PACKAGES}


def _file_of(universe: Any) -> str | None:
    name = getattr(universe, "filename", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else None


class CorrelationAnalysis(AnalysisBase):
    """Reads the frames in parts and hands the merged outcome on to clustering.

    It has its own ``run``: AnalysisBase's works frame by frame on one shared instance, which
    leaves no room for blocks of frames, a second pass, or parts that finish on their own.
    """

    _analysis_algorithm_is_parallelizable = True
    results: CorrelationResults
    _reference: Reference | None

    @classmethod
    def get_supported_backends(cls) -> tuple[str, ...]:
        """The names that ``run(backend=...)`` takes, beside a :class:`DistributedBackend`."""
        return ("serial", "multiprocessing", "dask")

    def _configure(
        self,
        selection: Selection,
        messages: Messages,
        feature_parameters: dict[str, Any],
        arguments: dict[str, Any],
    ) -> None:
        """Take the keywords common to both analyses from ``arguments``."""
        super().__init__(selection.universe.trajectory, verbose=arguments["verbose"])
        self.results = CorrelationResults()
        self._selection, self._messages = selection, messages
        self._picks_reference = is_automatic(arguments["reference"])
        similarity = arguments["similarity"] or Similarity()
        if not isinstance(similarity, Similarity):
            raise TypeError(f"similarity must be an mdacorr.Similarity; got {similarity!r}.")
        self._similarity = SimilarityOptions(**similarity.get_params())
        self._similarity.check()
        usual = {
            key: arguments[key] for key in ("resolution_parameter", "min_cluster_size", "seed")
        }
        clustering = choose_clustering(arguments["clustering"], **usual)
        settings = {name: arguments[name] for name in Settings.names()}
        self._settings = Settings(**settings | {"clustering": clustering})
        self._store, self._continuous = arguments["store"], bool(arguments["continuous"])
        self._checkpoint: PathLike | None = arguments["checkpoint"]
        check_store(self._store)
        shared = {
            "pbc": arguments["pbc"],
            "continuous": self._continuous,
            "similarity": asdict(self._similarity),
        }
        self._parameters = plain(feature_parameters | shared) | self._settings.as_parameters()

    def _choose_features(self, passes: Passes) -> Features:
        raise NotImplementedError

    def _describe(self, features: Any, results: CorrelationResults, sample: np.ndarray) -> None:
        """Set the labels and residues of the features."""
        raise NotImplementedError

    def _complete_bits(self, features: Any, series: np.ndarray | None, bits: np.ndarray) -> None:
        """Set the bits that had to wait for the whole time series."""

    def run(
        self,
        start: int | None = None,
        stop: int | None = None,
        step: int | None = None,
        frames: Iterable | None = None,
        verbose: bool | None = None,
        n_workers: int | None = None,
        n_parts: int | None = None,
        backend: Any = None,
        *,
        unsupported_backend: bool = False,
        progressbar_kwargs: dict[str, Any] | None = None,
    ) -> Self:
        """Analyse the trajectory and fill ``results``.

        Parameters
        ----------
        start, stop, step, frames
            The frames to analyse: a range, or indices or a mask.
        verbose, progressbar_kwargs
            Show a progress bar, on any back end.
        backend, n_workers, unsupported_backend
            ``"serial"``, ``"multiprocessing"``, ``"dask"`` or a :class:`DistributedBackend`.
            All give the same results. Another ``BackendBase`` needs ``unsupported_backend``.
        n_parts
            Into how many parts the frames are cut; by default a few for each worker.
        """
        if n_parts is not None:
            check_count("n_parts", n_parts)
        universe = self._selection.universe
        reader = self._trajectory = universe.trajectory
        verbose = self._verbose if verbose is None else verbose
        with left_as_found(reader):
            with recording(self._messages) as messages:
                executor = choose_backend(backend, n_workers, unsupported_backend)
                files = TrajectoryFiles(reader)
                chosen = files.choose(start, stop, step, frames)
                self._check_against_frames(files, chosen)
                bar = {"disable": not verbose} | (progressbar_kwargs or {})
                checkpoint = self._open_checkpoint(files, chosen)
                passes = Passes(universe, chosen, executor, n_parts, checkpoint, bar)
                if self._picks_reference:
                    frame = most_typical_frame(self._selection, chosen)
                    self._reference = Reference(frame, self._selection)
                results, bits, times = self._measure(passes, verbose)
                if self._reference:
                    q = share_set(bits, np.arange(len(results.features)))
                    warn_of_distant_reference(self._reference, self._selection, chosen, q)
                timeline = files.timeline(chosen, times, self._continuous)
            span: tuple = (None, None, None)
            if frames is None:
                span = reader.check_slice_indices(start, stop, step)
            results.frames, results.times = chosen, timeline.times
            results.parameters = self._parameters
            results.provenance = self._provenance(files, span)
            refusal = None
            try:
                conclude(results, bits, timeline, self._settings, messages)
            except NoSuchClusterError as error:
                refusal = error
                conclude(results, bits, timeline, replace(self._settings, clusters=None), messages)
            most_folded = int(chosen[results.states.q.argmax()])
            results.structure = take_structure(
                self._selection, results.feature_residues, most_folded
            )
        self.start, self.stop, self.step = span
        self.frames, self.times, self.n_frames = chosen, timeline.times, len(chosen)
        self.results = results
        logger.info("%s", results.headline)
        if refusal:
            raise refusal
        return self

    def cluster_atoms(self, cluster: int) -> Any:
        """The residues of the cluster with this index, as an AtomGroup."""
        return self.results.cluster_atoms(cluster, self._selection.universe)

    def _check_against_frames(self, files: TrajectoryFiles, frames: np.ndarray) -> None:
        """What only fits the frames or not should fail before they are read."""
        bounds = files.timeline(frames, np.zeros(len(frames)), self._continuous).bounds
        if self._settings.order_parameter is not None:
            checked_order_parameter(self._settings.order_parameter, len(frames))
        if self._settings.events is not None:
            given_transitions(self._settings.events, np.empty((0, 4)), bounds)

    def _open_checkpoint(self, files: TrajectoryFiles, frames: np.ndarray) -> Checkpoint | None:
        if self._checkpoint is None:
            return None
        identity = {
            "version": __version__,
            "trajectory": digest_trajectory(self._trajectory, files, frames),
            "frames": digest(frames),
        }
        return Checkpoint(self._checkpoint, identity | self._parameters)

    def _provenance(self, files: TrajectoryFiles, span: tuple) -> dict[str, Any]:
        reference = self._reference
        frame = reference and reference.frame
        return {
            "topology": _file_of(self._selection.universe),
            "trajectories": files.names,
            "reference": _file_of(reference.structure.universe)
            if reference and frame is None
            else None,
            "reference_frame": frame,
            **plain(dict(zip(("start", "stop", "step"), span))),
            "versions": dict(_versions()),
        }

    def _measure(
        self, passes: Passes, verbose: bool
    ) -> tuple[CorrelationResults, np.ndarray, np.ndarray]:
        """The main pass: results up to the similarity matrix, the bits and the times."""
        features = self._choose_features(passes)
        n_frames, n_features, width = len(passes.frames), len(features), moment_width(features)
        local = (
            1 if isinstance(passes.backend, DistributedBackend) else count_workers(passes.backend)
        )
        require_room(n_frames, n_features, width, self._store, local)

        linear = self._similarity.is_linear
        # Mutual information needs every frame, if only in a temporary file.
        whole, stride = bool(self._store) or not linear, evidence_stride(n_frames, n_features)
        series = SeriesStore(
            self._store, (n_frames if whole else -(-n_frames // stride), n_features)
        )
        moments = CorrelationAccumulator(width if linear else 1)
        times, bits = np.empty(n_frames), empty_bits(n_frames, n_features)
        with series.writing() as append:

            def collect(part: Part, result: PartResult) -> None:
                rows = slice(part.offset, part.offset + len(part.frames))
                times[rows], bits[rows] = result["times"], result["bits"]
                append(result["values"])
                if linear:
                    moments.merge(CorrelationAccumulator._from_arrays(result))

            job = Measure(features, linear, 1 if whole else stride)
            passes.run("measuring", job, collect, 4 * n_features if whole else 0)

        results = CorrelationResults(timeseries=series.array if self._store else None)
        sample = series.array[::stride] if whole else series.array
        results.sample = None if self._store else np.array(sample)
        self._describe(features, results, sample)
        self._complete_bits(features, results.timeseries, bits)
        results.periods = features.periods
        if linear:
            results.similarity, constant = linear_similarity(
                moments, n_features, features.resolution
            )
        else:
            options = replace(self._similarity, verbose=self._similarity.verbose or verbose)
            results.similarity, constant = measure_similarity(
                series.array, features.periods, options, features.resolution
            )
        warn_of_constants(constant, results.features)
        results.independent_frames = independent_frames(
            sample[:: sampling_stride(len(sample))], features.periods
        )
        return results, bits, times
