"""Which frames of a trajectory are analysed, and how they follow each other."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.chain import ChainReader

from .._support.messages import warn
from .._support.timeline import Timeline
from . import internals


@dataclass
class Extent:
    """How many frames a file holds in full, and whether part of another follows."""

    n_whole: int
    is_cut_off: bool


def locate(starts: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's file and its number there, given the first frame of each file."""
    file_index = (np.searchsorted(starts, frames, side="right") - 1).astype(np.int32)
    return file_index, frames - starts[file_index]


class TrajectoryFiles:
    """The files behind a reader, and where each starts in its numbering of frames."""

    def __init__(self, reader: ProtoReader) -> None:
        chained = isinstance(reader, ChainReader)
        self._reader = reader
        self.readers = reader.readers if chained else [reader]
        self.starts = internals.first_frames(reader) if chained else np.array([0])
        self.names = [str(part.filename or "memory") for part in self.readers]
        #: MDAnalysis has already joined the files into one run.
        self.joined = chained and internals.is_one_run(reader)

    def choose(
        self,
        start: int | None,
        stop: int | None,
        step: int | None,
        frames: Iterable | None,
        extents: list[Extent],
    ) -> np.ndarray:
        """The frames to analyse, in order, without those that a crash cut off."""
        total = len(self._reader)
        if frames is None:
            chosen = np.arange(*self._reader.check_slice_indices(start, stop, step))
        elif not (start is None and stop is None and step is None):
            raise ValueError("start, stop and step cannot be combined with frames; give only one.")
        else:
            if not isinstance(frames, slice | np.ndarray):
                frames = np.array(list(frames) or np.empty(0, int))
            try:
                chosen = np.arange(total)[frames].reshape(-1)
            except IndexError as error:
                raise IndexError(
                    f"frames must be indices or a mask of the {total:,} frames: {error}."
                ) from None
        for name, extent in zip(self.names, extents):
            if extent.is_cut_off:
                warn(
                    f"The last frame of {name} is cut off; the {extent.n_whole:,} whole frames are "
                    "used."
                )
        whole = np.array([extent.n_whole for extent in extents])
        file_index, local = locate(self.starts, chosen)
        chosen = chosen[local < whole[file_index]]
        if len(chosen) < 2:
            cause = f"{len(chosen)} of {total:,} are selected. Widen start, stop and step."
            if total < 2:
                cause = "there is only one. Give a trajectory after the topology."
            raise ValueError(f"A correlation needs at least two frames, but {cause}")
        return chosen

    def timeline(self, frames: np.ndarray, times: np.ndarray, continuous: bool) -> Timeline:
        """``times`` is NaN where a file records none."""
        file_index, local = locate(self.starts, frames)
        if np.isnan(times).any():
            spacing = np.array([part.ts.data.get("dt", 0.0) for part in self.readers])
            times = np.where(np.isnan(times), local * spacing[file_index], times)
        steps, same_file = np.diff(frames), np.diff(file_index) == 0
        timed = (np.diff(times)[same_file] != 0).any()
        direction = -1 if (steps <= 0).all() else 1
        cuts = steps * direction < 0
        if cuts.any():
            warn(
                "The frames are not in time order. They are analysed as given, and no event, "
                "filter or transition crosses a step back in time. Sort them to study folding."
            )
        if not (continuous or self.joined):
            cuts |= ~same_file
            if all(len(part) == 1 for part in self.readers):
                warn(
                    "Each file holds one frame, and no event crosses from one file to the next. "
                    "If the files are one run, say continuous=True (--continuous)."
                )
        lengths = np.diff([0, *(np.flatnonzero(cuts) + 1), len(frames)])
        times = times if timed else local.astype(np.float64)
        return Timeline(lengths, file_index, local, times, self.names, "ps" if timed else "frames")
