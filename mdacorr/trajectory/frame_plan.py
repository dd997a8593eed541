"""Which frames of a trajectory are analysed, and at which times."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import compress
from typing import Any

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader

from .._support.messages import counted, listing, note, option, warn
from ..timeline import clock
from ..timeline.succession import Succession, warn_of_missing_clocks
from ..timeline.timeline import Timeline, locate
from .in_memory import origin_of
from .reader_files import TrajectoryFiles
from .reader_times import has_placeholder_times
from .soundness import list_unsound
from .source import FrameSource

_COMPARED_ATOMS, _SAME_PLACE = 1000, 0.02


@dataclass
class Request:
    """The user's choice of frames: a range, or indices or a mask."""

    start: int | None = None
    stop: int | None = None
    step: int | None = None
    frames: Iterable | None = None
    #: What to drop from the start of each replica: frames, or a time with its unit.
    skip: int | str | None = 0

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


def _are_alike(source: FrameSource, n_atoms: int, *frames: int) -> bool:
    some = np.arange(min(n_atoms, _COMPARED_ATOMS))
    first, second = (source.frame(some, frame)[0] for frame in frames)
    return bool(np.abs(first - second).max() < _SAME_PLACE)


def _with_spacing(
    times: np.ndarray, recorded: np.ndarray, joined: np.ndarray, scale: float | None
) -> np.ndarray:
    if (uneven := clock.respaced(times, recorded, joined, scale)) is None:
        return times
    note("The Universe has lost the spacing of its frames, so the file's is used.")
    return uneven


class FramePlan:
    """The frames to analyse, in order, without those that are cut off, repeated or empty."""

    def __init__(
        self,
        reader: ProtoReader,
        source: FrameSource,
        request: Request,
        continuous: bool | str,
        early_seams: bool = False,
        dt: float | None = None,
        keep_sound: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> None:
        """Plan which frames to read.

        With ``early_seams`` the times are read first, so that every break in them is known.

        ``keep_sound`` is given frames, and returns those that are not damaged.
        """
        self.files, self._source = TrajectoryFiles(reader), source
        continuous = continuous or self.files.joined
        is_joined = bool(continuous)
        usable = self._whole_frames(source, len(reader))
        damaged = usable[:0]
        if keep_sound:
            filled = np.setdiff1d(usable, source.without_positions())
            if len(damaged := np.setdiff1d(filled, keep_sound(filled))) == len(filled):
                damaged = damaged[:0]  # the cause is then said as the frames are read
        self._origin = origin_of(reader)
        self._clock = self._origin.clock(is_joined) if self._origin else None
        if self._clock is None and (is_joined or early_seams or request.skip):
            self._clock = source.recorded_times(len(reader), is_joined)
        self._run = run = Succession(self.files.starts, self.files.names, usable, continuous)
        if len(damaged):
            list_unsound(self.files, damaged)
            run.leave_out(damaged)
        if is_joined:
            assert self._clock is not None
            run.join(self._clock, partial(_are_alike, source, reader.n_atoms))
        frames = self._select(request, reader)
        if len(empty := source.without_positions()):
            if n_skipped := int(np.isin(frames, empty).sum()):
                skipped = counted(n_skipped, "frame")
                note(f"Skipped {skipped} with velocities or forces but no positions.")
            frames, run.order = (own[~np.isin(own, empty)] for own in (frames, run.order))
        if request.skip:
            frames = frames[np.isin(frames, self._after_skip(request.skip, len(reader), dt))]
        if len(frames) < 2:
            cause = f"{len(frames)} of {len(reader):,} are selected. Widen start, stop and step."
            if len(reader) < 2:
                cause = "there is only one. Give a trajectory after the topology."
            raise ValueError(f"A correlation needs at least two frames, but {cause}")
        self.frames = frames
        self._note_uneven_cut(request, reader)

    @cached_property
    def _numbered(self) -> list[str]:
        """Name the files whose times are only the frames' numbers."""
        return list(compress(self.files.names, self._source.counts_frames()))

    @cached_property
    def _with_placeholders(self) -> list[str]:
        """Name the files whose times are something else than ps."""
        if self._origin:
            return self.files.names if self._origin.keeps_invented else []
        parts = zip(self.files.names, self.files.readers)
        return self._numbered + [name for name, part in parts if has_placeholder_times(part)]

    def _without_clock(self, frames: np.ndarray, times: np.ndarray) -> list[str]:
        """Name the files of these frames that do not tell their times in ps."""
        run = self._run
        used = [self.files.names[k] for k in np.unique(locate(self.files.starts, frames)[0])]
        if len(frames) < 2 or not clock.is_running(np.nan_to_num(times), run.same_file(frames)):
            return used
        lacking = {*run.without_clock(frames, times), *self._with_placeholders}
        return [name for name in used if name in lacking]

    def _after_skip(self, skip: int | str, total: int, dt: float | None) -> np.ndarray:
        run, times = self._run, np.zeros(total) if self._clock is None else self._clock
        scale = (self._origin.scale if self._origin else None) or 1
        in_ps = not self._without_clock(run.order, times[run.order])
        return run.after_skip(skip, times * scale, in_ps, dt)

    def _whole_frames(self, source: FrameSource, total: int) -> np.ndarray:
        extents = source.extents()
        for name, extent in zip(self.files.names, extents):
            if extent.has_grown:
                warn(
                    f"{name} has grown since it was opened; the {extent.n_whole:,} frames that it "
                    "had then are used. Open it again for the rest."
                )
            elif extent.is_cut_off:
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
            and not self._run.is_joined
            and step
            and step > 0
            and (start or stop < len(reader))
        ):
            counts = np.bincount(
                locate(self.files.starts, self.frames)[0], minlength=len(self.files.readers)
            )
            note(
                "start and stop count over all files together, which leaves them "
                f"{listing(counts)} frames. To drop the start of each replica, use "
                f"{option('skip')}."
            )

    def _select(self, request: Request, reader: ProtoReader) -> np.ndarray:
        order, ranks = self._run.order, self._run.ranks(np.arange(len(reader)))
        if request.frames is None:
            start, stop, step = request.span(reader)
            if self._run.was_sorted:  # a range of the frames as given would have holes
                return order[request.start : request.stop : request.step]
            inside = np.arange(start, stop, 1 if step > 0 else -1)
            if self._run.is_joined:  # the step counts frames of the joined run
                return order[np.sort(ranks[inside][ranks[inside] >= 0])][::step]
            listed = inside[:: abs(step)]
        else:
            listed = request.listed(len(reader))
        listed = listed[ranks[listed] >= 0]
        return order[np.sort(ranks[listed])] if (np.diff(listed) > 0).all() else listed

    def _remark_on_clocks(self, lacking: list[str], elapsed: np.ndarray) -> None:
        """Warn of missing or doubtful times.

        ``elapsed`` leads from each frame to its file's next.
        """
        n_used, remedy = len(np.unique(locate(self.files.starts, self.frames)[0])), option("dt")
        if 0 < len(lacking) < n_used:
            warn_of_missing_clocks(lacking)
        elif lacking and np.nan_to_num(elapsed).any():
            note(
                f"The files hold no real times, so times are in frames. {remedy} gives them in ps."
            )
        elif not lacking and re.search("NCDF|DCD", str(self.files.readers[0].format)):
            steps = np.diff(self.frames)[self._run.same_file(self.frames)]
            if len(steps) and np.allclose(elapsed, steps, rtol=1e-4):
                note(
                    "The frames are exactly 1 ps apart, as converters number them. If they are "
                    f"not, give {remedy}."
                )

    def outline(self) -> np.ndarray:
        """The bounds of the stretches, as far as they are known before the frames are read."""
        times = np.zeros(len(self.frames)) if self._clock is None else self._clock[self.frames]
        return self._run.bounds(self.frames, times)

    def timeline(self, times: np.ndarray | None, dt: float | None) -> Timeline:
        """Build the timeline from the reader's ``times`` (NaN where it has none), or from ``dt``.

        With ``early_seams`` they may be left out, before any frame is read.
        """
        origin, recorded = self._origin, times if self._clock is None else self._clock[self.frames]
        assert recorded is not None
        times = recorded if times is None else times
        bounds, joined = self._run.bounds(self.frames, recorded), self._run.same_file(self.frames)
        is_real = not (lacking := self._without_clock(self.frames, times))
        if dt is None:
            self._remark_on_clocks(lacking, times[1:][joined] - times[:-1][joined])
        if dt is None and is_real and self._clock is not None:
            joined[bounds[1:-1] - 1] = False
            times = _with_spacing(times, recorded, joined, origin.scale if origin else None)
        found = self._run.timeline(self.frames, bounds, times if is_real else None).with_dt(dt)
        if not is_real and set(lacking) <= set(self._numbered):  # rows may be timed alike
            found.file_times = times
        return origin.in_file(found) if origin else found
