"""Which frames of a trajectory are analysed, and how they follow each other."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader

from .._support.messages import counted, listing, note, recording, warn
from .._support.timeline import Timeline
from . import clock
from .frames import TrajectoryFiles, locate
from .source import FrameSource
from .times import is_placeholder

_COMPARED_ATOMS, _SAME_PLACE = 1000, 0.02


@dataclass
class Request:
    """The user's choice of frames: a range, or indices or a mask."""

    start: int | None = None
    stop: int | None = None
    step: int | None = None
    frames: Iterable | None = None

    def __post_init__(self) -> None:
        if self.frames is not None and (self.start, self.stop, self.step) != (None, None, None):
            raise ValueError("start, stop and step cannot be combined with frames; give only one.")

    def span(self, reader: ProtoReader) -> tuple:
        if self.frames is not None:
            return None, None, None
        return reader.check_slice_indices(self.start, self.stop, self.step)

    def listed(self, total: int) -> np.ndarray:
        frames: Any = self.frames
        if not isinstance(frames, slice | np.ndarray):
            frames = np.array(list(frames) or np.empty(0, int))
        try:
            return np.arange(total)[frames].reshape(-1)
        except IndexError as error:
            raise IndexError(
                f"frames must be indices or a mask of the {total:,} frames: {error}."
            ) from None


class FramePlan:
    """The frames to analyse, in order, without those that are cut off, repeated or empty."""

    def __init__(
        self,
        reader: ProtoReader,
        source: FrameSource,
        request: Request,
        continuous: bool,
        early_seams: bool = False,
    ) -> None:
        """With ``early_seams`` the times are read first, so that the outline has every seam."""
        self.files = TrajectoryFiles(reader)
        self._is_one_run = continuous or self.files.joined
        order = self._whole_frames(source, len(reader))
        self._clock = source.recorded_times(
            len(reader), self._is_one_run, self._is_one_run or early_seams
        )
        #: The frames after which the run is interrupted.
        self._interruptions = np.empty(0, np.int64)
        if self._is_one_run:
            order = self._join(order, source, reader.n_atoms)
        frames = self._select(order, request, reader)
        if len(empty := np.intersect1d(source.without_positions(), order)):
            if n_skipped := int(np.isin(frames, empty).sum()):
                skipped = counted(n_skipped, "frame")
                note(f"Skipped {skipped} with velocities or forces but no positions.")
            frames, order = frames[~np.isin(frames, empty)], order[~np.isin(order, empty)]
        if len(frames) < 2:
            cause = f"{len(frames)} of {len(reader):,} are selected. Widen start, stop and step."
            if len(reader) < 2:
                cause = "there is only one. Give a trajectory after the topology."
            raise ValueError(f"A correlation needs at least two frames, but {cause}")
        self.frames, self._order = frames, order
        self._note_uneven_cut(request, reader)
        self._ranks = self._ranks_in(order, len(reader))[frames]

    @staticmethod
    def _ranks_in(order: np.ndarray, total: int) -> np.ndarray:
        ranks = np.full(total, -1)
        ranks[order] = np.arange(len(order))
        return ranks

    def _whole_frames(self, source: FrameSource, total: int) -> np.ndarray:
        extents = source.extents()
        for name, extent in zip(self.files.names, extents):
            if extent.is_cut_off:
                warn(
                    f"The last frame of {name} is cut off; the {extent.n_whole:,} whole frames "
                    "are used."
                )
        file_index, local = locate(self.files.starts, np.arange(total))
        return np.flatnonzero(local < np.array([extent.n_whole for extent in extents])[file_index])

    def _note_uneven_cut(self, request: Request, reader: ProtoReader) -> None:
        start, stop, step = request.span(reader)
        if (
            len(self.files.readers) > 1
            and not self._is_one_run
            and step
            and step > 0
            and (start or stop < len(reader))
        ):
            counts = np.bincount(
                locate(self.files.starts, self.frames)[0], minlength=len(self.files.readers)
            )
            note(
                f"start and stop count over all files together, which leaves them "
                f"{listing(counts)} frames. To cut each replica alike, give frames=."
            )

    def _places(self, frames: np.ndarray) -> str:
        file_index, local = locate(self.files.starts, frames)
        return listing(
            (f"frame {n} of {self.files.names[i]}" for i, n in zip(file_index, local)), 3
        )

    def _join(self, order: np.ndarray, source: FrameSource, n_atoms: int) -> np.ndarray:
        """The frames of one run, by its clock."""
        assert self._clock is not None
        timed = order[np.isfinite(self._clock[order])]  # a frame without positions has no time
        same_file = np.diff(locate(self.files.starts, timed)[0]) == 0
        if len(timed) < 2 or not clock.is_running(self._clock[timed], same_file):
            return order
        some = np.arange(min(n_atoms, _COMPARED_ATOMS))

        def alike(*places: int) -> bool:
            first, second = (source.frame(some, int(timed[place]))[0] for place in places)
            return bool(np.abs(first - second).max() < _SAME_PLACE)

        joined = clock.join_parts(self._clock[timed], same_file, alike)
        if joined.was_sorted:
            warn(
                "The parts are not in the order of their times, so they are analysed in that order."
            )
        if joined.repeats:
            note(
                f"Dropped {counted(len(joined.repeats), 'frame')} that a later part repeats, "
                f"starting with {self._places(timed[joined.repeats[:1]])}."
            )
        kept = timed[joined.order]
        self._interruptions = kept[:-1][joined.gaps | joined.disorder]
        self._warn_of_gaps(kept[:-1][joined.gaps])
        if joined.disorder.any():
            warn(
                f"The clock goes back after {self._places(kept[:-1][joined.disorder])}, and no "
                "event crosses there. Give the parts in their order."
            )
        is_unchanged = not (joined.repeats or joined.was_sorted)
        return order if is_unchanged else kept

    def _warn_of_gaps(self, frames: np.ndarray) -> None:
        if len(frames):
            warn(f"There is a gap in time after {self._places(frames)}, and no event crosses it.")

    def _select(self, order: np.ndarray, request: Request, reader: ProtoReader) -> np.ndarray:
        ranks = self._ranks_in(order, len(reader))
        if request.frames is None:
            start, stop, step = request.span(reader)
            inside = np.arange(start, stop, 1 if step > 0 else -1)
            if self._is_one_run:  # the step counts frames of the joined run
                return order[np.sort(ranks[inside][ranks[inside] >= 0])][::step]
            listed = inside[:: abs(step)]
        else:
            listed = request.listed(len(reader))
        listed = listed[ranks[listed] >= 0]
        return order[np.sort(ranks[listed])] if (np.diff(listed) > 0).all() else listed

    def _cuts(self, times: np.ndarray, same_file: np.ndarray) -> np.ndarray:
        """After which frames a stretch ends."""
        steps = np.diff(self._ranks)
        cuts = steps * (-1 if (steps <= 0).all() else 1) < 0
        if cuts.any():
            warn(
                "The frames are not in time order. They are analysed as given, and no event, "
                "filter or transition crosses a step back in time. Sort them to study folding."
            )
        if self._is_one_run:
            ends = np.flatnonzero(np.isin(self._order, self._interruptions))
            return cuts | (np.diff(np.searchsorted(ends, self._ranks)) != 0)
        cuts |= ~same_file
        if len(self.files.readers) > 1 and all(len(part) == 1 for part in self.files.readers):
            warn(
                "Each file holds one frame, and no event crosses from one file to the next. "
                "If the files are one run, say continuous=True (--continuous)."
            )
        if not clock.is_running(times, same_file):
            return cuts
        seams = ~cuts & clock.goes_back(times, steps)
        if seams.any():
            note(
                f"The clock goes back after {self._places(self.frames[:-1][seams])}, so a new "
                "replica is taken to start there. If it is one restarted run, say continuous=True "
                "(--continuous)."
            )
        gaps = clock.leaps(times, steps, ~(cuts | seams))
        self._warn_of_gaps(self.frames[:-1][gaps])
        return cuts | seams | gaps

    def _numbers(self, file_index: np.ndarray) -> np.ndarray:
        """Each frame's number among the usable frames of its file."""
        owners = locate(self.files.starts, self._order)[0]
        firsts = np.zeros(len(self.files.starts), np.int64)
        firsts[owners[::-1]] = np.arange(len(owners))[::-1]
        return (self._ranks - firsts[file_index]).astype(np.float64)

    def outline(self) -> np.ndarray:
        """The bounds of the stretches, as far as they are known before the frames are read."""
        times = np.zeros(len(self.frames)) if self._clock is None else self._clock[self.frames]
        cuts = self._cuts(times, np.diff(locate(self.files.starts, self.frames)[0]) == 0)
        return np.array([0, *(np.flatnonzero(cuts) + 1), len(self.frames)])

    def early_timeline(self, dt: float | None) -> Timeline:
        """With ``early_seams``, before any frame is read. Recorded times hold if they fit dt."""
        assert self._clock is not None
        with recording():  # the final timeline says the same
            recorded = self.timeline(self._clock[self.frames], None)
        counted_from_zero = self.timeline(self._clock[self.frames], dt)
        if recorded.unit == "ps" and np.isclose(
            recorded.clock[-1], counted_from_zero.clock[-1], rtol=1e-3
        ):
            return recorded
        if dt is not None:
            warn("For matching the weights, each file's first frame is taken to be at 0 ps.")
        return counted_from_zero

    def timeline(self, times: np.ndarray, dt: float | None) -> Timeline:
        """``times`` are the reader's, and NaN where it has none. ``dt`` overrules them."""
        file_index, local = locate(self.files.starts, self.frames)
        same_file = np.diff(file_index) == 0
        cuts = self._cuts(times if self._clock is None else self._clock[self.frames], same_file)
        lengths = np.diff([0, *(np.flatnonzero(cuts) + 1), len(self.frames)])
        if dt is None and clock.is_running(times, same_file):
            if not any(map(is_placeholder, self.files.readers)):
                return Timeline(lengths, file_index, local, times, self.files.names, "ps")
            note(
                "The files hold no real times, so times are in frames. dt= (--dt) gives them in ps."
            )
        elif dt is None and 0 < np.isnan(times).sum() < len(times):
            note("Some files hold no times, so times are in frames. dt= (--dt) gives them in ps.")
        numbers = self._numbers(file_index)
        return Timeline(lengths, file_index, local, numbers, self.files.names, "frames").with_dt(dt)
