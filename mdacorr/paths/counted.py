"""The paths that the runs hold from end to end."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .._support.messages import counted
from ..folding import ranking
from ..folding.intervals import share_interval, table_intervals
from ..folding.order import TimedEvents
from ..folding.progress import Progress, progress_on
from ..folding.scope import Scope
from ..folding.stays import FOLDED, UNFOLDED, transitions
from ..mechanism.barriers import CountedBarriers, Network
from ..mechanism.landscape import Landscape
from ..mechanism.ratios import FEWEST_UNITS
from ..mechanism.routes import FEWEST_FOR_ROUTES, Route, find_routes
from ..mechanism.times import path_time, waiting_time
from ..metastable.populations import forgets_starts
from ..metastable.visits import Visits
from .ensemble import PathEnsemble
from .obstacles import (
    ALL_BUT_PROFILE,
    ENERGIES,
    KINETICS,
    OF_BARRIERS,
    OF_PATHS,
    SEQUENCE,
    Obstacle,
)

#: Fewer frames in the stays of one kind give no similarity.
_FEWEST_FRAMES = 20


class CountedPaths(PathEnsemble):
    """The paths of a run's own events, with intervals from their scatter or the replicas'."""

    noun, too_coarse = "events", "coarse frames"

    def __str__(self) -> str:
        return counted(len(self.events.events), "event")

    @property
    def sample(self) -> TimedEvents:
        return self.events

    def reversed(self) -> "CountedPaths":
        return CountedPaths(self.events.unfolding)

    @property
    def n_crossings(self) -> int:
        return len(self.events.events)

    @property
    def are_resolved(self) -> bool:
        return self.events.paths_are_resolved

    @property
    def runs_are_short(self) -> bool:
        return self.events.runs_are_short

    @property
    def cuts_one_state(self) -> bool:
        return self.events.cuts_one_state

    @property
    def domains(self) -> list[np.ndarray]:
        return self.events.domains

    def scope(self, within: str) -> Scope | None:
        if within == "paths":
            return None if "foldons" in self.obstacles else Scope(within, self.events.paths)
        if within == "all":
            return None
        spans = self.events.spans_in(FOLDED if within == "folded" else UNFOLDED)
        return Scope(within, spans) if (np.diff(spans) + 1).sum() >= _FEWEST_FRAMES else None

    def share_limits(self, last: bool) -> np.ndarray:
        frames = self.events.formation_frames
        replicas = self.events.replicas[(frames >= 0).any(axis=1)]
        return table_intervals(ranking.credits(frames, last), replicas)

    @cached_property
    def precedence_limits(self) -> np.ndarray:
        frames, replicas = self.events.formation_frames.T, self.events.replicas
        limits = np.full((len(frames), len(frames), 2), np.nan)
        for row, column in np.ndindex(limits.shape[:2]):
            if (both := (frames[row] >= 0) & (frames[column] >= 0)).any():
                before = (frames[row] < frames[column])[both].astype(np.float64)
                limits[row, column] = (
                    0 if row == column else share_interval(before, replicas[both], self.events.seed)
                )
        return limits

    @cached_property
    def landscape(self) -> Landscape:
        return Landscape(self.events)

    @cached_property
    def _alike_paths(self) -> np.ndarray:
        """The events to average over. At equilibrium, the reverse events count too."""
        events = self.events
        is_forced = events.states.weights is not None or self.landscape.is_driven
        if events.given or events.go_one_way or is_forced:
            return events.events
        return self._between_cores

    @property
    def _between_cores(self) -> np.ndarray:
        stays = self.events.stays
        return np.vstack([transitions(stays, core)[:, 1:3] for core in (FOLDED, UNFOLDED)])

    @property
    def averaged_paths(self) -> str:
        events, count = self.events, len(self._alike_paths)
        if count == len(events.events):
            return counted(count, f"{events.process_name} event")
        return f"{count:,} transition paths of {events.words.folding} and {events.words.unfolding}"

    def progress(self) -> Progress:
        values = progress_on(self._alike_paths, self.events)
        return Progress.of_paths(values[..., self.events.formation.takes_part])

    def free_energy(self) -> np.ndarray:
        return self.landscape.free_energy()

    def barrier(self) -> np.ndarray:
        return self.landscape.barrier()

    @property
    def frames_midway(self) -> tuple[int, int]:
        return int(self.events.frames_midway(self.events.paths).sum()), len(self.events.paths)

    def barriers(self, network: Network) -> CountedBarriers:
        is_driven = self.landscape.is_driven and not self.events.go_one_way
        return CountedBarriers(self.events, network, is_driven)

    def waiting_time(self, core: int) -> np.ndarray:
        return waiting_time(self.events, core)

    def path_time(self) -> np.ndarray:
        return path_time(self.events)

    def routes(self) -> list[Route]:
        return find_routes(self.events)

    def _obstacles(self) -> Iterator[Obstacle]:
        events, timeline = self.events, self.events.states.timeline
        n_paths, is_biased = len(events.paths), events.states.weights is not None
        has_two_states = events.cores is not None and events.course.two_states is not None
        is_one_state = events.only_fluctuates or not (has_two_states or n_paths)
        # Such populations do not come about by the run's own events.
        is_sampled = is_biased or not timeline.is_ordered or len(timeline.swaps)
        energies = () if is_sampled else ENERGIES
        yield Obstacle("two structures", events.has_two_structures, (*ALL_BUT_PROFILE, *SEQUENCE))
        yield Obstacle("samples", not timeline.is_ordered, (*KINETICS, *SEQUENCE))
        yield Obstacle("swaps", len(timeline.swaps), KINETICS)
        yield Obstacle("bias", is_biased, KINETICS)
        yield Obstacle("short runs", events.runs_are_short, (*energies, *KINETICS, *SEQUENCE))
        yield Obstacle("domains", events.domains, (*ALL_BUT_PROFILE, *SEQUENCE))
        yield Obstacle("one state", is_one_state, SEQUENCE)
        # Weights may give both cores a population although the run itself shows one peak.
        is_reweighted = is_biased and events.cores
        yield Obstacle("one state", is_one_state and not is_reweighted, ALL_BUT_PROFILE)
        yield Obstacle(
            "no events", not (n_paths or is_one_state), (*energies, *KINETICS, *SEQUENCE)
        )
        yield Obstacle("one way", events.go_one_way, (*energies, "transition state"))
        yield Obstacle("sparse", not events.paths_are_resolved, (*OF_PATHS, "foldons"))
        yield Obstacle("few events", 0 < n_paths < FEWEST_UNITS, (*energies[1:], *OF_PATHS))
        yield Obstacle("few events", n_paths < FEWEST_FOR_ROUTES, ("routes",))
        # Given events need not pass from one core to the other.
        yield Obstacle("no events", not len(self._between_cores), OF_BARRIERS)
        # The interval of a single run allows for its start, but many runs share theirs.
        if energies and n_paths and len(timeline.replica_bounds) > 2:
            visits = Visits.of_stays(events.stays, timeline.bounds)
            yield Obstacle("starts", not forgets_starts(visits), energies)
