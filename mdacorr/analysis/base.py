"""What the analyses of all kinds of feature share."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.analysis.backends import BackendBase, BackendSerial
from MDAnalysis.analysis.base import AnalysisBase

from .._support.atomic import PathLike, Watch
from .._support.bits import share_set
from .._support.checks import refuse_weights
from .._support.messages import Messages, adding_to, logger, note, option, recording, unheard
from .._support.progress import progress_bar
from .._version import __version__
from ..execution.backends import DistributedBackend, choose_backend, count_workers
from ..execution.budget import require_disk_room, require_room
from ..execution.checkpoint import Checkpoint, claim_checkpoint, digest, digest_trajectory
from ..execution.collector import Collector, Measurements
from ..execution.jobs import Measure, Part, PartResult
from ..execution.passes import Passes
from ..execution.series_store import claim_store
from ..features.contacts.choice import ContactChoice
from ..features.contacts.survey import Survey
from ..features.kind import MeasuredKind
from ..features.reference_shape import most_typical_frame, warn_of_distant_reference
from ..results.container import CorrelationResults
from ..results.data import OWN_KEYS
from ..results.derived.macrostates import macrostates
from ..results.driver import results_of
from ..results.modelling import memory_for_model
from ..results.observations import Observations
from ..results.partitioning import why_no_partition
from ..results.pipeline import settings_as_parameters
from ..results.provenance import provenance_of
from ..results.settings import Common, asks_for_mechanism, plain
from ..settings.declaration import RefusedSettingError
from ..settings.features import ContactSettings
from ..similarity.accumulator import CorrelationAccumulator
from ..timeline.matching import TimedRows
from ..timeline.swaps import with_swaps
from ..topology.reference.reference import PendingReference, Reference
from ..topology.secondary import codes_in
from ..topology.selection import Selection
from ..topology.structure import Structure, take_structure
from ..trajectory.direct_source import open_source
from ..trajectory.frame_plan import FramePlan, Request
from ..trajectory.internals import left_as_found
from ..trajectory.opening.amendments import file_of
from ..trajectory.soundness import Bonds, require_fit, sound_frames
from ..trajectory.source import FrameSource


@dataclass
class Reading:
    """A run between the choice of its frames and their measurement."""

    plan: FramePlan
    passes: Passes
    reference: Reference | None
    #: Start, stop and step.
    span: tuple
    messages: Messages
    verbose: bool

    @contextmanager
    def active(self) -> Iterator[None]:
        """Allow frames to be read inside the block, and record its messages for the results."""
        with self.passes.source.leaving_as_found(), adding_to(self.messages):
            yield


def read_again(
    kind: MeasuredKind, passes: Passes, rows: np.ndarray, append: Callable[[np.ndarray], None]
) -> None:
    """Read the features of the analysed frames ``rows`` again, and pass them to ``append``."""
    some = replace(passes, frames=passes.frames[rows], seams=(), weights=None)
    job = Measure(kind, with_moments=False, stride=1)
    some.run(
        f"rereading-{digest(rows)[:12]}",
        job,
        lambda _, result: append(result["values"]),
        4 * len(kind),
    )


class CorrelationAnalysis(AnalysisBase):
    """Reads the frames in parts and hands the merged outcome on to clustering.

    Frames are measured in blocks and several passes, so it has its own ``run``. That still calls a
    subclass's ``_prepare``, ``_single_frame`` and ``_conclude``, as ``AnalysisBase`` does.
    """

    _analysis_algorithm_is_parallelizable = True
    results: CorrelationResults
    _store_watch: Watch
    # Where a command will write the results, so that the run can check for room there.
    output_directory: PathLike | None = None

    def __init__(
        self,
        system: Selection | Universe,
        common: Common,
        parameters: dict[str, Any] | None = None,
        reference: PendingReference = None,
        messages: Messages | None = None,
    ) -> None:
        """Set up the analysis, with its kind's ``parameters`` and the selection's ``messages``."""
        self._selection = system if isinstance(system, Selection) else None
        self._universe: Universe = system.universe
        super().__init__(self._universe.trajectory, verbose=common.verbose)
        self.results = CorrelationResults()
        #: The keys of the results that the last run filled; any others are a subclass's.
        self._filled: set[str] = set()
        self._common, self._reference, self._messages = common, reference, messages
        self._parameters = plain(parameters or {}) | common.as_input_parameters()

    @classmethod
    def get_supported_backends(cls) -> tuple[str, ...]:
        """The names that ``run(backend=...)`` takes, beside a :class:`DistributedBackend`."""
        return ("serial", "threads", "multiprocessing", "dask")

    @property
    def selection(self) -> Selection:
        # The residues and chains; a function of the atoms has none.
        assert self._selection is not None
        return self._selection

    def _choose_features(self, passes: Passes, reference: Reference | None) -> MeasuredKind:
        """The features to measure. If they depend on the frames, this runs passes to find them."""
        raise NotImplementedError

    @property
    def _needs_replicas_first(self) -> bool:
        """Whether seams inside a file must be known before the frames are read."""
        return False

    def _open_source(self) -> FrameSource:
        return open_source(self._universe)

    def _fingerprint(self, frames: np.ndarray) -> list[np.ndarray]:
        """Give any further arrays, from these few frames, that identify the run to a checkpoint."""
        return []

    def _check(self, kind: Any, measured: Measurements, passes: Passes) -> None:
        """Warn of what looks wrong in the measurements."""

    def run(
        self,
        start: int | None = None,
        stop: int | None = None,
        step: int | None = None,
        frames: Iterable | None = None,
        verbose: bool | None = None,
        n_workers: int | None = None,
        n_parts: int | None = None,
        backend: str | BackendBase | None = None,
        *,
        skip: int | str = 0,
        unsupported_backend: bool = False,
        progressbar_kwargs: dict[str, Any] | None = None,
    ) -> Self:
        """Analyse the trajectory and fill ``results``.

        Parameters
        ----------
        start, stop, step, frames
            The frames to analyse: a range, or indices or a mask.
        skip
            What to drop from the start of each replica: frames, or a time such as ``"10 ns"``.
        verbose, progressbar_kwargs
            Show a progress bar, on any back end.
        backend, n_workers, unsupported_backend
            ``"serial"``, ``"threads"``, ``"multiprocessing"``, ``"dask"`` or a
            :class:`DistributedBackend`. All give the same results; threads are the fastest for
            XTC, TRR, DCD and NetCDF. Another ``BackendBase`` needs ``unsupported_backend``.
        n_parts
            Into how many parts the frames are cut; by default a few for each worker.
        """
        engine = choose_backend(backend, n_workers, unsupported_backend)
        request = Request(start, stop, step, frames, skip)
        with claim_checkpoint(self._common.checkpoint), self._claiming_store():
            reading = self._begin(request, engine, n_parts, verbose, progressbar_kwargs or {})
            self._start_subclass(reading)
            with reading.active():
                kind = self._choose_features(reading.passes, reading.reference)
                observed = self._observe(reading, kind)
                read = partial(read_again, kind, reading.passes)
                try:
                    results = results_of(observed, self._common, read)
                except RefusedSettingError as refusal:
                    self._adopt(refusal.results)
                    raise
                if self.output_directory or asks_for_mechanism(results.parameters):
                    self._take_snapshots(results, reading)
        self._adopt(results)
        return self

    def _single_frame(self) -> None:
        """A subclass may override this. It is called in this process, whatever the back end."""

    def _start_subclass(self, reading: Reading) -> None:
        """Call ``_prepare``, and then any ``_single_frame`` in a pass of its own."""
        self.start, self.stop, self.step = reading.span
        self.frames, self.n_frames = reading.plan.frames.copy(), len(reading.plan.frames)
        self.times = np.zeros(self.n_frames)
        self.results = CorrelationResults(
            {key: value for key, value in self.results.items() if key not in self._filled}
        )
        self._filled = set()
        self._prepare()
        if type(self)._single_frame is not CorrelationAnalysis._single_frame:
            options: dict[str, Any] = {"desc": "Frame by frame", "total": self.n_frames}
            options |= reading.passes.bar
            with left_as_found(self._trajectory), progress_bar(**options) as bar:
                for index, frame in enumerate(self.frames.tolist()):
                    self._frame_index, self._ts = index, self._trajectory[frame]
                    self.times[index] = self._ts.time
                    self._single_frame()
                    bar.update()
        if taken := sorted(self.results.keys() & OWN_KEYS):
            raise ValueError(
                f"results.{taken[0]} is filled by mdacorr, so {type(self).__name__} would lose "
                "what it keeps there. Choose another name."
            )

    def _take_snapshots(self, results: CorrelationResults, reading: Reading) -> None:
        """Keep a typical structure of each macrostate for the report, while frames can be read."""
        if results.structure is None or why_no_partition(results.observations()):
            return
        for row in rows if len(rows := macrostates(results).typical_rows.tolist()) > 1 else ():
            shown = self.selection.in_frame(reading.passes.source, int(results.frames[row]))
            results.snapshots[row] = take_structure(shown, results.structure.resindices).positions

    def _adopt(self, found: CorrelationResults) -> None:
        self.results.data.update(found.data)
        self._filled, self.times = set(found), found.times
        logger.info("%s", found.headline)
        self._conclude()

    def cluster_atoms(self, cluster: int) -> AtomGroup:
        """The residues of the cluster with this index, as an AtomGroup."""
        return self.results.cluster_atoms(cluster, self._universe)

    @contextmanager
    def _claiming_store(self) -> Iterator[None]:
        with claim_store(self._common.store) as self._store_watch:
            yield

    def _begin(
        self,
        request: Request,
        backend: BackendBase,
        n_parts: int | None,
        verbose: bool | None,
        bar: dict[str, Any],
    ) -> Reading:
        """Settle the frames, their weights and the reference, and refuse what does not fit them."""
        reader = self._trajectory = self._universe.trajectory
        common, verbose = self._common, self._verbose if verbose is None else verbose
        span, source = request.span(reader), self._open_source()
        with source.leaving_as_found(), recording(self._messages) as messages:
            early = self._needs_replicas_first or common.events is not None
            early = early or TimedRows in map(type, (common.weights, common.order_parameter))
            plan = self._plan(source, request, early)
            bounds, timeline = plan.outline(), partial(plan.timeline, None, common.dt)
            common.check_against(bounds, timeline)
            weights = common.weights_for(len(plan.frames), timeline)
            passes = Passes(
                source,
                plan.frames,
                backend,
                n_parts,
                self._open_checkpoint(source, plan.frames, weights),
                {"disable": not verbose} | bar,
                bounds[1:-1].tolist(),
                weights,
            )
            reference = self._settle_reference(passes)
        return Reading(plan, passes, reference, span, messages, bool(verbose))

    def _plan(self, source: FrameSource, request: Request, early_seams: bool) -> FramePlan:
        """Choose the frames, and check that they are those of the topology's atoms."""
        common, reader, selection = self._common, self._trajectory, self._selection
        bonds = selection.backbone_bonds if selection else Bonds(np.empty((0, 2), np.int64), [])
        keep_sound = None
        if common.skip_damaged:
            # With the last atom, all of a compressed frame is decoded, and so checked.
            atoms = selection.heavy_atoms if selection else np.arange(reader.n_atoms)
            keep_sound = partial(sound_frames, source, np.append(atoms, reader.n_atoms - 1), bonds)
        plan = FramePlan(
            reader, source, request, common.continuous, early_seams, common.dt, keep_sound
        )
        require_fit(source, plan.files, bonds, plan.frames)
        return plan

    def _observe(
        self, reading: Reading, kind: MeasuredKind, pool: CorrelationAccumulator | None = None
    ) -> Observations:
        """Measure the features. Their moments about their own mean are added to ``pool``."""
        plan, passes, reference = reading.plan, reading.passes, reading.reference
        measured, times, steps = self._measure(kind, passes, reading.verbose, pool)
        self._check(kind, measured, passes)
        q = None if measured.bits is None else share_set(measured.bits, np.arange(len(kind)))
        if reference and q is not None and self._reference != "auto":
            warn_of_distant_reference(reference, passes.source, plan.frames, q)
        timeline = plan.timeline(times, self._common.dt)
        if self._common.ordered == "auto" and self._common.events is None:
            timeline = with_swaps(timeline, steps)
        return Observations(
            kind=kind.described(),
            measurements=measured,
            frames=plan.frames,
            timeline=timeline,
            structure=self._picture(kind, reading, 0 if q is None else int(q.argmax())),
            parameters=self._parameters,
            provenance=provenance_of(
                file_of(self._universe), plan.files.names, reference, reading.span
            ),
            messages=reading.messages,
        )

    def _settle_reference(self, passes: Passes) -> Reference | None:
        if not isinstance(self._reference, str):
            return self._reference
        assert self._selection is not None
        refuse_weights(passes.weights, option("reference", "auto"), "Give a structure or a frame.")
        if reference := self._automatic_reference(passes):
            return reference
        frame = most_typical_frame(self._selection, passes.source, passes.frames)
        note(f"Picked frame {frame} (counted from 0) as the reference, for its recurring shape.")
        return Reference(frame, self._selection)

    def _automatic_reference(self, passes: Passes) -> Reference | None:
        """Pick as the reference the frame with the most recurring contacts, if any recur."""
        selection = self.selection
        atoms = selection.universe.atoms[np.concatenate([r.selected for r in selection.residues])]
        with unheard():
            choice = ContactChoice(atoms, ContactSettings(pbc=selection.pbc))
        survey = Survey(choice, passes.source, passes.frames)
        if (found := survey.reference()) is None:
            return None
        reference = Reference(int(found.frame or 0), selection)
        reference.similar_frames = found.similar_frames
        reference.stays_compact = survey.stays_compact()
        return reference

    def _picture(self, kind: MeasuredKind, reading: Reading, row: int) -> Structure | None:
        if self._selection is None or kind.residues is None:
            return None
        shown = self._selection.in_frame(reading.passes.source, int(reading.plan.frames[row]))
        structure = take_structure(shown, kind.residues)
        if reading.reference:
            structure.secondary = codes_in(reading.reference, structure, reading.passes.source)
        return structure

    def _open_checkpoint(
        self, source: FrameSource, frames: np.ndarray, weights: np.ndarray | None
    ) -> Checkpoint | None:
        if (common := self._common).checkpoint is None:
            return None
        identity = {
            "version": __version__,
            "trajectory": digest_trajectory(source, len(self._universe.atoms), frames),
            "frames": digest(frames),
            "weights": digest(weights),
            "features": digest(*self._fingerprint(frames[[0, len(frames) // 2, -1]])),
        }
        settings = settings_as_parameters(common.clustering_options, common)
        return Checkpoint(common.checkpoint, identity | self._parameters | settings)

    def _require_memory(self, kind: MeasuredKind, passes: Passes) -> None:
        common, n_frames, backend = self._common, len(passes.frames), passes.backend
        require = partial(require_room, kind, n_frames, common.store, common.clustering_options)
        model_bytes = memory_for_model(kind, n_frames) if common.lag else 0
        try:
            require(
                1 if isinstance(backend, DistributedBackend) else count_workers(backend),
                model_bytes,
            )
        except MemoryError:
            if not getattr(backend, "are_optional", False):
                raise
            passes.backend = BackendSerial(1)
            require(1, model_bytes)

    def _measure(
        self, kind: MeasuredKind, passes: Passes, verbose: bool, pool: CorrelationAccumulator | None
    ) -> tuple[Measurements, np.ndarray, np.ndarray]:
        """Measure the features in all frames.

        Also return each frame's time, and how far the atoms moved since the frame before.
        """
        n_frames, store = len(passes.frames), self._common.store
        self._require_memory(kind, passes)
        require_disk_room(kind, n_frames, store, self._common.checkpoint, self.output_directory)
        collector = Collector(
            kind,
            n_frames,
            self._common.similarity_options,
            store,
            weights=passes.weights,
            others=kind.others,
        )
        times, steps = np.empty(n_frames), np.empty(n_frames, np.float32)
        with collector.writing(self._store_watch) as append:

            def collect(part: Part, result: PartResult) -> None:
                rows = slice(part.offset, part.offset + len(part.frames))
                times[rows], steps[rows] = result["times"], result["steps"]
                append(result["values"])
                collector.take_bits(rows, result["bits"])
                if collector.moments:
                    collector.moments.absorb(result)

            job = Measure(kind, collector.moments is not None, collector.stride)
            frame_bytes = 4 * len(kind) * kind.components // job.stride + kind.n_others
            passes.run("measuring", job, collect, frame_bytes, series=collector.series_in_memory)
        if passes.checkpoint and isinstance(store, str | os.PathLike):
            passes.checkpoint.note_store(store)
        if pool and collector.moments:
            pool.merge(collector.moments.about_own_mean())
        measured = collector.finish(verbose)
        if store and (late := kind.formed_in_series(measured.values, passes.weights)) is not None:
            measured = replace(measured, bits=late)
        return measured, times, steps
