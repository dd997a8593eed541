"""How the frames of some files follow each other, by their clock, and what is said about it."""

import numpy as np

from .._support.messages import counted, listing, note, option, warn
from . import clock
from .folders import joined_runs, suggest_joining
from .restarts import Alike, Joined, join_parts
from .timeline import Timeline, locate
from .units import skipped_amount


def warn_of_missing_clocks(names: list[str]) -> None:
    warn(
        f"Unlike the other files, {listing(names, 3)} {'hold' if names[1:] else 'holds'} no real "
        f"times, so all times are in frames. {option('dt')} gives them in ps."
    )


class Succession:
    """The usable frames of some files, which start at ``starts`` in one numbering."""

    def __init__(
        self, starts: np.ndarray, names: list[str], usable: np.ndarray, continuous: bool | str
    ) -> None:
        self._starts, self._names = starts, names
        runs = joined_runs(names, continuous)
        self.is_joined = bool(runs)
        #: Each file's run.
        self._runs, places = np.arange(len(names)), np.arange(len(names))
        if runs:
            files = np.concatenate(runs)
            self._runs[files] = np.repeat(np.arange(len(runs)), list(map(len, runs)))
            places[files] = np.arange(len(files))
        owners = locate(starts, usable)[0]
        #: The frames as they follow each other.
        self.order = usable[np.argsort(places[owners], kind="stable")]
        self.was_sorted = bool((np.diff(self.order) < 0).any())
        self._sizes = np.bincount(owners, minlength=len(starts))
        #: The frames after which a run is interrupted.
        self._interruptions = np.empty(0, np.int64)

    def ranks(self, frames: np.ndarray) -> np.ndarray:
        """Each frame's place in the order, or −1."""
        ranks = np.full(max(self.order.max(initial=0), frames.max(initial=0)) + 1, -1)
        ranks[self.order] = np.arange(len(self.order))
        return ranks[frames]

    def same_file(self, frames: np.ndarray) -> np.ndarray:
        """Whether each frame lies in one file with the next."""
        return np.diff(locate(self._starts, frames)[0]) == 0

    def _run_of(self, frames: np.ndarray) -> np.ndarray:
        return self._runs[locate(self._starts, frames)[0]]

    def _places(self, frames: np.ndarray) -> str:
        file_index, local = locate(self._starts, frames)
        return listing((f"frame {n} of {self._names[i]}" for i, n in zip(file_index, local)), 3)

    def _warn_of_gaps(self, frames: np.ndarray) -> None:
        if len(frames):
            warn(f"There is a gap in time after {self._places(frames)}, and no event crosses it.")

    def leave_out(self, frames: np.ndarray) -> None:
        """Drop damaged frames. The run is interrupted where they were."""
        is_out = np.isin(self.order, frames)
        self._interruptions = self.order[:-1][is_out[1:] & ~is_out[:-1]]
        self.order = self.order[~is_out]

    def _join_run(self, frames: np.ndarray, times: np.ndarray, alike: Alike) -> Joined:
        """Join one run's parts. The outcome's positions are replaced by their frames."""
        timed = frames[np.isfinite(times[frames])]  # one without positions has no time
        nothing, same_file = np.empty(0, np.int64), self.same_file(timed)
        if not clock.is_running(times[timed], same_file) or self.without_clock(
            frames, times[frames]
        ):
            return Joined(frames, nothing, nothing)
        joined = join_parts(
            times[timed], same_file, lambda a, b: alike(int(timed[a]), int(timed[b]))
        )
        kept = timed[joined.order]
        return Joined(
            kept if len(kept) < len(timed) or joined.was_sorted else frames,
            kept[:-1][joined.gaps],
            kept[:-1][joined.disorder],
            joined.was_sorted,
            timed[joined.repeats].tolist(),
            timed[joined.abandoned].tolist(),
        )

    def join(self, times: np.ndarray, alike: Alike) -> None:
        """Order the parts of each run by the ``times`` of all frames, and drop the repeats."""
        each = np.split(self.order, np.flatnonzero(np.diff(self._run_of(self.order))) + 1)
        runs = [self._join_run(frames, times, alike) for frames in each]
        self.order, gaps, disorder, repeats, abandoned = (
            np.concatenate([getattr(run, name) for run in runs]).astype(np.int64)
            for name in ("order", "gaps", "disorder", "repeats", "abandoned")
        )
        self._interruptions = np.concatenate([self._interruptions, gaps, disorder])
        if any(run.was_sorted for run in runs):
            self.was_sorted = True
            warn(
                "The parts are not in the order of their times, so they are analysed in that order."
            )
        if len(repeats):
            note(
                f"Dropped {counted(len(repeats), 'frame')} that a later part repeats, "
                f"starting with {self._places(repeats[:1])}."
            )
        if len(abandoned):
            warn(
                f"{counted(len(abandoned), 'frame')} from {self._places(abandoned[:1])} on had to "
                "be left out: a later part starts before them and does not get so far. Without "
                "that part, they are kept."
            )
        self._warn_of_gaps(gaps)
        if len(disorder):
            warn(
                f"The clock goes back after {self._places(disorder)}, and no event crosses there. "
                "Give the parts in their order."
            )

    def without_clock(self, frames: np.ndarray, times: np.ndarray) -> list[str]:
        """Name the files in which these frames have no times, or all the same one."""
        files = locate(self._starts, frames)[0]
        return [self._names[index] for index in clock.files_without_clock(times, files)]

    def after_skip(
        self, skip: int | str, times: np.ndarray, in_ps: bool, dt: float | None
    ) -> np.ndarray:
        """The frames that are left when each replica loses its start. ``times`` are of all."""
        amount, is_time = skipped_amount(skip)
        times, starts = times[self.order], np.diff(self._run_of(self.order)) != 0
        if not self.is_joined:
            starts |= np.diff(times) < 0
        firsts = np.maximum.accumulate(np.append(0, starts * np.arange(1, len(times))))
        elapsed = np.arange(len(times)) - firsts + 0.0
        if is_time and dt is None and not in_ps:
            raise ValueError(
                f"The frames have no times, so {option('skip', skip)} needs {option('dt')}."
            )
        if is_time:
            elapsed = elapsed * dt if dt else times - times[firsts] + 2 * clock.rounding(times)
        is_kept = elapsed >= amount * (1 - 1e-6)
        if not is_kept.any():
            raise ValueError(f"{option('skip', skip)} leaves no frame. Drop less.")
        if len(lost := np.setdiff1d(firsts, firsts[is_kept])):
            warn(
                f"{option('skip', skip)} leaves nothing of the replica from "
                f"{self._places(self.order[lost])}."
            )
        return self.order[is_kept]

    def _cuts(self, frames: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Find the frames after which a continuous stretch ends."""
        ranks, same_file = self.ranks(frames), self.same_file(frames)
        steps = np.diff(ranks)
        cuts = steps * (-1 if (steps <= 0).all() else 1) < 0
        if cuts.any():
            warn(
                "The frames are not in time order. They are analysed as given, and no event, "
                "filter or transition crosses a step back in time. Sort them to study folding."
            )
        ends = np.flatnonzero(np.isin(self.order, self._interruptions))
        cuts |= (np.diff(np.searchsorted(ends, ranks)) != 0) | (np.diff(self._run_of(frames)) != 0)
        if self.is_joined:
            return cuts
        if len(self._names) > 1 and not self.same_file(self.order).any():
            warn(
                "Each file holds one frame, and no event crosses from one file to the next. "
                f"If the files are one run, say {option('continuous', True)}."
            )
        if not clock.is_running(times := np.nan_to_num(times, posinf=0, neginf=0), same_file):
            return cuts
        suggest_joining(self._names, locate(self._starts, frames)[0], times)
        seams = ~cuts & clock.goes_back(times, steps)
        if seams.any():
            note(
                f"The clock goes back after {self._places(frames[:-1][seams])}, so a new replica "
                "is taken to start there. If it is one restarted run, say "
                f"{option('continuous', True)}."
            )
        gaps = clock.leaps(times, steps, ~(cuts | seams))
        self._warn_of_gaps(frames[:-1][gaps])
        return cuts | seams | gaps

    def bounds(self, frames: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Where each stretch starts among these frames with these times, then their number."""
        return np.array([0, *(np.flatnonzero(self._cuts(frames, times)) + 1), len(frames)])

    def _numbers(self, frames: np.ndarray) -> np.ndarray:
        """Number each frame among the usable frames of its run."""
        owners, firsts = self._run_of(self.order), np.zeros(len(self._starts), np.int64)
        firsts[owners[::-1]] = np.arange(len(owners))[::-1]
        return (self.ranks(frames) - firsts[self._run_of(frames)]).astype(np.float64)

    def timeline(
        self, frames: np.ndarray, bounds: np.ndarray, times: np.ndarray | None
    ) -> Timeline:
        """Build the timeline of these frames.

        ``times`` are in ps; without them, times count frames.
        """
        numbers, places = self._numbers(frames), locate(self._starts, frames)
        shown, unit = (numbers, "frames") if times is None else (times, "ps")
        return Timeline(
            np.diff(bounds), *places, shown, self._names, unit, numbers, self._sizes, times
        )
