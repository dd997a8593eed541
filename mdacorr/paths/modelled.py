"""The paths of a Markov model, which no single run need hold from end to end."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..folding import ranking
from ..folding.domains import independent_parts
from ..folding.events import FEWEST_MIDWAY
from ..folding.intervals import wilson
from ..folding.order import TimedEvents
from ..folding.progress import Progress, progress_on
from ..folding.scope import Scope
from ..folding.stays import UNFOLDED
from ..markov.drawing import DrawnPaths
from ..markov.kinetics import Kinetics
from ..markov.mechanism import ModelledBarriers, ModelledLandscape
from ..markov.model import MarkovModel, with_limits
from ..mechanism.barriers import Network
from ..mechanism.routes import Route, deviations_of, routes_of, split_paths
from .ensemble import PathEnsemble
from .obstacles import ALL_BUT_PROFILE, NO_FRAMES_BETWEEN, OF_PATHS, SEQUENCE, TIMES, Obstacle

_EQUILIBRIUM_FRAMES = 2048
#: The paths are split as strictly as real ones would be, were there one for each crossing run.
_MOST_PATHS_WORTH = 30
_LEAST_ROUTE = 0.02
#: The resamples keep the states, so their scatter is too small by about this factor.
_FOR_STATES = 1.3
#: A frame may go either way if its committor lies so near to one half.
_UNDECIDED = 0.3
#: The free energy is steady if longer lags move it by no more than this, in kT.
_STEADY = 0.5
#: Frames with less than this share of the mean weight stay out of the similarity.
_NEGLIGIBLE = 1e-3


def _with_crossings(shares: np.ndarray, kinetics: Kinetics) -> np.ndarray:
    """Give the intervals of shares, no narrower than Wilson's for the runs that cross.

    A few runs may agree in all resamples by chance.
    """
    resampled, counted = with_limits(shares), wilson(shares[0], max(kinetics.n_crossing, 1))
    limits = np.minimum(resampled[..., 1], counted[0]), np.maximum(resampled[..., 2], counted[1])
    return np.stack(limits, axis=-1).clip(0, 1)


def _share_of(frames: np.ndarray, last: bool, tied: bool) -> np.ndarray:
    credits = ranking.credits(frames, last)
    return (credits > 0 if tied else credits == 1).sum(axis=0) / max(len(credits), 1)


@dataclass(eq=False)
class ModelledPaths(PathEnsemble):
    """The paths of a Markov model, with intervals from the models of resampled runs."""

    drawn: DrawnPaths

    noun, is_counted, too_coarse = "model's paths", False, "long lag"

    @classmethod
    def of(cls, events: TimedEvents, model: MarkovModel) -> "ModelledPaths":
        """The paths between the cores of the events, whose states get the model's populations."""
        states = replace(events.states, weights=model.weights, is_modelled=True)
        events = replace(events, states=states)
        assert events.cores
        kinetics = Kinetics(model, events.order_parameter, events.cores)
        return cls(events, DrawnPaths(kinetics, events))

    def __str__(self) -> str:
        return f"a {repr(self.model)[1:-1]}"

    @property
    def kinetics(self) -> Kinetics:
        return self.drawn.kinetics

    @property
    def model(self) -> MarkovModel:
        return self.kinetics.model

    @property
    def sample(self) -> TimedEvents:
        return self.drawn.unfolding if self.events.is_unfolding else self.drawn.folding

    def reversed(self) -> "ModelledPaths":
        return ModelledPaths(self.drawn.real.unfolding, self.drawn)

    @property
    def n_crossings(self) -> int:
        return self.kinetics.n_crossing

    @property
    def are_resolved(self) -> bool:
        return self.kinetics.resolves_paths

    @cached_property
    def domains(self) -> list[np.ndarray]:
        states = self.events.states
        shares = (np.arange(_EQUILIBRIUM_FRAMES - 1) + 0.5) / _EQUILIBRIUM_FRAMES
        rows = np.cumsum(self.kinetics.model.weights).searchsorted(shares)
        return (
            independent_parts(replace(states, q=states.q[rows], bits=states.bits[rows]))
            if self.events.on_q
            else []
        )

    def _limits(self, statistic: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        frames = [own for own, _ in self.drawn.resampled]
        if self.events.is_unfolding:
            frames = [np.where(own < 0, own, own.max(initial=0) - own) for own in frames]
        shares = np.array([statistic(own) for own in (self.sample.formation_frames, *frames)])
        return _with_crossings(shares, self.kinetics)

    def share_limits(self, last: bool) -> np.ndarray:
        """Give the interval of how often each cluster is first, or last.

        A tie only means that the lag hides the order, so it counts for the upper end alone.
        """
        alone, at_all = (
            self._limits(partial(_share_of, last=last, tied=tied)) for tied in (False, True)
        )
        return np.array([alone[:, 0], at_all[:, 1]])

    @cached_property
    def precedence_limits(self) -> np.ndarray:
        limits = self._limits(lambda frames: np.nan_to_num(ranking.precedence(frames)))
        limits[np.eye(len(limits), dtype=bool)] = 0
        limits[np.isnan(ranking.precedence(self.sample.formation_frames))] = np.nan
        return limits

    def scope(self, within: str) -> Scope:
        kinetics = self.kinetics
        within = "all" if within == "paths" and not self.are_resolved else within
        weights = kinetics.within(within, 0)
        if within == "paths":  # they linger in any trap, where all that is broken would correlate
            q = kinetics.committor[kinetics.rows]
            weights = weights * np.sqrt(q * (1 - q))
        counts = weights > _NEGLIGIBLE * weights.mean()
        rows = kinetics.rows[counts]
        return Scope(within, np.column_stack([rows, rows]), weights=weights[counts] / weights.max())

    @property
    def averaged_paths(self) -> str:
        return "the model's transition paths"

    def progress(self) -> Progress:
        sample, is_ranked = self.sample, self.sample.formation.takes_part
        mean = progress_on(sample.events, sample).mean(axis=0)
        scatter = np.array([own for _, own in self.drawn.resampled])
        return Progress(mean[:, is_ranked], _FOR_STATES * scatter[..., is_ranked], self.n_crossings)

    @cached_property
    def landscape(self) -> ModelledLandscape:
        return ModelledLandscape(self.events, self.kinetics)

    def barriers(self, network: Network) -> ModelledBarriers:
        return ModelledBarriers(self.events, network, self.kinetics)

    def free_energy(self) -> np.ndarray:
        """The free energy of folding, with an interval widened by its drift at longer lags."""
        return self.landscape.free_energy() + self.kinetics.energy_drift * np.array([0, -1, 1])

    def barrier(self) -> np.ndarray:
        return self._as_far_as_known(self.landscape.barrier())

    @property
    def frames_midway(self) -> tuple[int, int]:
        # Either alone would take the flicker within a state for a passage.
        is_undecided = np.abs(self.kinetics.committor - 0.5) < _UNDECIDED
        return int(np.count_nonzero(self.events.is_midway & is_undecided)), self.n_crossings

    def _as_far_as_known(self, limits: np.ndarray) -> np.ndarray:
        """Keep only the lower bound of a time or barrier, until the timescales level off."""
        return limits if self.model.has_levelled_off else np.array([np.nan, limits[1], np.inf])

    def waiting_time(self, core: int) -> np.ndarray:
        return self._as_far_as_known(with_limits(self.kinetics.waits[:, int(core != UNFOLDED)]))

    def path_time(self) -> np.ndarray:
        return self._as_far_as_known(with_limits(self.model.lag_time * self.kinetics.steps[:, 2]))

    def routes(self) -> list[Route]:
        """Find the routes. A split counts only if each route keeps some paths in the resamples."""
        drawn, kinetics = self.drawn, self.kinetics
        deviations = deviations_of(drawn.folding)
        worth = min(kinetics.n_crossing, _MOST_PATHS_WORTH) / len(deviations)
        groups = split_paths(deviations, np.random.default_rng(kinetics.model.seed), worth)
        shares = np.ones((len(kinetics.weights), len(groups)))
        if len(groups) > 1:
            centres = np.array([deviations[own].mean(axis=0) for own in groups])
            shares[0] = [len(own) / len(deviations) for own in groups]
            for resample in range(1, len(shares)):
                nearness = (
                    deviations_of(drawn.draw(resample)) @ centres.T - (centres**2).sum(axis=1) / 2
                )
                shares[resample] = np.bincount(
                    nearness.argmax(axis=1), minlength=len(groups)
                ) / len(nearness)
            if with_limits(shares)[:, 1].min() < _LEAST_ROUTE:
                groups, shares = [np.arange(len(deviations))], np.ones((len(shares), 1))
        routes = routes_of(drawn.folding, groups, _with_crossings(shares, kinetics))
        for route in routes:
            route.paths = route.paths[:0]
        return routes

    def _obstacles(self) -> Iterator[Obstacle]:
        yield Obstacle(
            "two structures", self.events.has_two_structures, (*ALL_BUT_PROFILE, *SEQUENCE)
        )
        yield Obstacle("domains", self.domains, (*ALL_BUT_PROFILE, "order"))
        yield Obstacle("few crossings", self.kinetics.is_thin, TIMES)
        yield Obstacle("falling", self.model.falls, TIMES)
        yield Obstacle("sparse", not self.are_resolved, (*OF_PATHS, "foldons"))
        yield Obstacle(NO_FRAMES_BETWEEN, self.frames_midway[0] < FEWEST_MIDWAY, OF_PATHS)
        drift, is_level = self.kinetics.energy_drift, self.model.has_levelled_off
        yield Obstacle("untested", np.isnan(drift), ("free energy",))
        yield Obstacle("unsteady", drift > _STEADY and not is_level, ("free energy",))
        yield Obstacle("long lag", not self.sample.paths_are_resolved, ("path time", "routes"))
