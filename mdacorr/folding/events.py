"""The folding and unfolding events of a run, and their times."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .cores import LEAST_FOLDING, Distribution, Limit
from .course import Course
from .domains import independent_parts
from .states import ProductStates
from .stays import FOLDED, UNFOLDED, find_stays, given_transitions, kaplan_meier_median, transitions
from .words import BINDING, FOLDING, Words

#: Runs of three path times have so many ends between the states for each whole path.
_CUTS_FOR_EACH_PATH, _FEWEST_CUTS = 2, 10
#: With fewer frames between the states, the error of Φ passes 0.12.
FEWEST_MIDWAY = 20


def course_of(states: ProductStates, order_parameter: np.ndarray | None) -> Course:
    if order_parameter is None:
        return Course(states.q, states.q, states.n_features, states.timeline.bounds)
    return Course(order_parameter, states.q, None, states.timeline.bounds)


@dataclass(eq=False, repr=False)
class FoldingEvents:
    """The passages between the unfolded and the folded core."""

    #: The values that the cores apply to: Q unless another was given.
    order_parameter: np.ndarray
    #: The limits of the unfolded and of the folded core; ``None`` if ``"auto"`` found none.
    cores: tuple[float, float] | None
    # A row for each stay: first frame, last frame, core, stretch.
    stays: np.ndarray
    # A row for each event: start of the stay before, start, end, end of the stay after.
    spans: np.ndarray
    unfolding_spans: np.ndarray
    states: ProductStates
    on_q: bool
    given: bool
    #: Whether ``events`` and all that follows from them are those of unfolding.
    is_unfolding: bool = field(default=False, kw_only=True)
    #: Whether the stays are visits to two macrostates. ``cores`` are then their mean Q.
    from_macrostates: bool = field(default=False, kw_only=True)
    #: Whether each frame belongs to a macrostate midway in Q, if any does.
    in_third_state: np.ndarray | None = field(default=None, kw_only=True)
    #: Whether the frames of low Q are another folded structure, so that nothing unfolds.
    has_two_structures: bool = field(default=False, kw_only=True)
    #: Whether the contacts join different molecules, so that folding stands for binding.
    is_binding: bool = field(default=False, kw_only=True)

    @property
    def words(self) -> Words:
        return BINDING if self.is_binding else FOLDING

    @property
    def process_name(self) -> str:
        return self.words.unfolding if self.is_unfolding else self.words.folding

    @property
    def process(self) -> str:
        """The direction of the events: ``"folding"`` or ``"unfolding"``."""
        return "unfolding" if self.is_unfolding else "folding"

    @property
    def events(self) -> np.ndarray:
        """The first and last frame of each folding event, as an ``(n, 2)`` array."""
        return self.spans[:, 1:3]

    @property
    def unfolding_events(self) -> np.ndarray:
        """The first and last frame of each unfolding event, as an ``(n, 2)`` array."""
        return self.unfolding_spans[:, 1:3]

    @cached_property
    def course(self) -> Course:
        return course_of(self.states, None if self.on_q else self.order_parameter)

    @property
    def distribution(self) -> Distribution:
        return self.course.distribution

    @cached_property
    def cuts_one_state(self) -> bool:
        """Whether there are folding events, but the cores do not separate two states."""
        if self.given or self.from_macrostates or self.cores is None or not len(self.spans):
            return False
        if (states := self.course.two_states) is not None:
            return not (min(self.cores) < states.high and max(self.cores) > states.low)
        return self._cores_are_close or not self.distribution.has_valley(self.cores)

    @property
    def only_fluctuates(self) -> bool:
        """Whether the events lie within one state and change Q too little to be folding."""
        return self.cuts_one_state and self._cores_are_close

    @property
    def _cores_are_close(self) -> bool:
        return self.on_q and bool(np.ptp(self.cores or (0, 1)) < LEAST_FOLDING)

    @cached_property
    def paths(self) -> np.ndarray:
        """The first and last frame of the events in both directions, in the order of time."""
        return np.unique(np.vstack([self.events, self.unfolding_events]), axis=0)

    @property
    def go_one_way(self) -> bool:
        """Whether over two thirds of the events are of one direction, as under heat or force."""
        # Seen from the unfolding, ``events`` and ``unfolding_events`` are the same.
        n_back = len(self.unfolding_events)
        n_ahead = len(transitions(self.stays, FOLDED) if self.is_unfolding else self.events)
        fewer, more = sorted((n_ahead, n_back))
        return bool(more > 2 * fewer + (fewer > 0))

    def spans_in(self, core: int) -> np.ndarray:
        """Find the visits to the unfolded or the folded state.

        Samples without a time order belong to the state whose boundary is nearer.

        Parameters
        ----------
        core : int
            The state: 0 for unfolded, 1 for folded.

        Returns
        -------
        numpy.ndarray
            The first and last frame of each visit.
        """
        if self.states.timeline.is_ordered or self.cores is None:
            return self.stays[self.stays[:, 2] == core, :2]
        distances = np.abs(self.order_parameter[:, None] - self.cores)
        edges = np.flatnonzero(
            np.diff(distances.argmin(axis=1) == core, prepend=False, append=False)
        )
        return edges.reshape(-1, 2) - [0, 1]

    @cached_property
    def is_midway(self) -> np.ndarray:
        """Whether each frame lies well between the two states."""
        low, high = self.course.middle(self.cores) or (0, 0)
        return (low < self.order_parameter) & (self.order_parameter < high)

    @cached_property
    def _midway_before(self) -> np.ndarray:
        return np.append(0, np.cumsum(self.is_midway))

    def frames_midway(self, events: np.ndarray) -> np.ndarray:
        """Count the frames of each event that lie well between the two states.

        Parameters
        ----------
        events : numpy.ndarray
            The first and last frame of each event.

        Returns
        -------
        numpy.ndarray
            A count for each event.
        """
        if self.given:
            return np.diff(events)[:, 0] - 1
        return self._midway_before[events[:, 1]] - self._midway_before[events[:, 0] + 1]

    @property
    def paths_are_resolved(self) -> bool:
        """Whether enough frames lie midway on the paths to correlate or average over."""
        midway = self.frames_midway(self.paths)
        return bool(midway.sum() >= FEWEST_MIDWAY and np.median(midway) >= 1)

    @cached_property
    def runs_are_short(self) -> bool:
        """Whether the runs' ends cut off most paths, so that the whole ones are atypically fast."""
        bounds = self.states.timeline.bounds
        if (
            self.given
            or 2 * (len(bounds) - 1) < _FEWEST_CUTS
            or not self.states.timeline.is_ordered
        ):
            return False
        n_cuts = self.is_midway[bounds[:-1]].sum() + self.is_midway[bounds[1:] - 1].sum()
        return bool(n_cuts >= max(_FEWEST_CUTS, _CUTS_FOR_EACH_PATH * len(self.paths)))

    @cached_property
    def domains(self) -> list[np.ndarray]:
        """The features of two parts that fold independently, which one Q cannot follow; or none."""
        return independent_parts(self.states) if self.on_q and not self.given else []

    @property
    def replicas(self) -> np.ndarray:
        """The stretch of ``states.lengths``, usually a file, in which each folding event lies."""
        return np.searchsorted(self.states.timeline.bounds, self.spans[:, 1], side="right") - 1

    @property
    def durations(self) -> np.ndarray:
        """The time from the start to the end of each folding event, in ``states.time_unit``."""
        return self._elapsed(self.spans, 1, 2)

    @property
    def waiting_times(self) -> np.ndarray:
        """The length of the unfolded stay before each folding event."""
        return self._elapsed(self.spans, 0, 1)

    @property
    def median_waiting_time(self) -> float:
        """Kaplan and Meier's median, which counts the unfolded stays that a file cuts short.

        It is infinite where too few stays end in an event for the median to be reached.
        """
        ends_stretch = np.diff(self.stays[:, 3], append=-1) != 0
        open_stays = self.stays[
            ends_stretch & (self.stays[:, 2] == (FOLDED if self.is_unfolding else UNFOLDED))
        ]
        open_stays = open_stays[~np.isin(open_stays[:, 0], self.spans[:, 0])]
        # Rounded, so that stays of equally many frames tie although the times are inexact.
        clock = self.states.timeline.clock
        times = (self.waiting_times, clock[open_stays[:, 1]] - clock[open_stays[:, 0]])
        return kaplan_meier_median(*(part.astype(np.float32).astype(np.float64) for part in times))

    @property
    def unfolding_table(self) -> pd.DataFrame:
        """A row for each unfolding event; the waiting time is that of the folded stay."""
        return self._table(self.unfolding_spans)

    def _elapsed(self, spans: np.ndarray, since: int, until: int) -> np.ndarray:
        clock = self.states.timeline.clock
        return clock[spans[:, until]] - clock[spans[:, since]]

    def _table(self, spans: np.ndarray) -> pd.DataFrame:
        timeline, (start, end) = self.states.timeline, spans[:, 1:3].T
        columns = {
            "start": start,
            "end": end,
            "file": [timeline.files[index] for index in timeline.file_index[start]],
            "start_frame": timeline.file_frames[start],
            "start_time": timeline.times[start],
            "end_file": [timeline.files[index] for index in timeline.file_index[end]],
            "end_frame": timeline.file_frames[end],
            "end_time": timeline.times[end],
            "duration": self._elapsed(spans, 1, 2),
            "waiting_time": self._elapsed(spans, 0, 1),
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(spans) + 1, name="event"))


def find_events(
    states: ProductStates,
    unfolded: Limit,
    folded: Limit,
    order_parameter: np.ndarray | None,
    events: ArrayLike | None,
) -> FoldingEvents:
    course = course_of(states, order_parameter)
    cores = course.cores(unfolded, folded)
    stays = find_stays(course.values, cores if states.timeline.is_ordered else None, course.bounds)
    given = events is not None
    spans = (
        transitions(stays, FOLDED)
        if events is None
        else given_transitions(events, stays, course.bounds)
    )
    back, on_q = transitions(stays, UNFOLDED), order_parameter is None
    return FoldingEvents(course.values, cores, stays, spans, back, states, on_q, given)
