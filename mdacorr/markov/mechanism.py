"""The mechanism of a Markov model. Each part stands in for the one that counts events."""

from functools import cached_property

import numpy as np
from scipy.sparse import sparray

from .._support.memory import blocks
from ..folding.stays import UNFOLDED
from ..mechanism.landscape import NEAR_PEAK, Landscape, landscape_of
from ..mechanism.phi import LEAST_CHANGE, PhiValues, phi_values
from ..mechanism.routes import Route, deviations_of, find_routes, routes_of, split_paths
from ..mechanism.times import path_time, waiting_time
from ..paths.modelled import ModelledPathways, share_limits
from ..paths.obstacles import OF_PATHS, PARTS, first_causes, obstacles
from .model import with_limits

#: The paths are split as strictly as real ones would be, were there one for each crossing run.
_MOST_PATHS_WORTH = 30
_LEAST_ROUTE = 0.02
_TIMES = "times", "path time"


@obstacles.register
def _obstacles(folding: ModelledPathways) -> dict[str, str]:
    kinetics = folding.kinetics
    return first_causes(
        {
            "domains": PARTS[1:] * bool(folding.domains),
            "few crossings": _TIMES * kinetics.is_thin,
            "falling": _TIMES * kinetics.model.falls,
            "sparse": OF_PATHS * (not folding.paths_are_resolved),
            "long lag": ("path time", "routes") * (not folding.basis.paths_are_resolved),
        }
    )


@landscape_of.register(ModelledPathways)
class ModelledLandscape(Landscape):
    """It has a histogram for each resample, in place of one for each block."""

    folding: ModelledPathways

    def _sums(self, groups: np.ndarray, count: int, part: str = "all") -> np.ndarray:
        own = groups[self.folding.kinetics.rows]
        return np.array(
            [np.bincount(own, row, count) for row in self.folding.kinetics.within(part)]
        )

    def _negative_log(self, tops: np.ndarray, bottoms: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return with_limits(np.log(bottoms / tops))

    @cached_property
    def p_path(self) -> tuple[np.ndarray, np.ndarray]:
        on_paths = self._sums(self.bins, len(self.centres), "paths")
        share, low, high = with_limits(on_paths / np.where(self.is_visited, self._counts, np.nan)).T
        return share, (high - low) / 2

    @cached_property
    def _on_paths(self) -> np.ndarray:
        """The real frames that are the likeliest to lie on a path."""
        committor = self.folding.kinetics.committor
        chances = committor * (1 - committor)
        return np.flatnonzero(chances >= NEAR_PEAK * np.nanmax(chances))


def _as_far_as_known(folding: ModelledPathways, times: np.ndarray) -> np.ndarray:
    """A lag that is too short makes a time too short, so it may be only a lower bound."""
    limits = with_limits(times)
    return (
        limits if folding.kinetics.model.has_levelled_off else np.array([np.nan, limits[1], np.inf])
    )


@waiting_time.register
def _waiting_time(folding: ModelledPathways, core: int) -> np.ndarray:
    return _as_far_as_known(folding, folding.kinetics.waits[:, int(core != UNFOLDED)])


@path_time.register
def _path_time(folding: ModelledPathways) -> np.ndarray:
    return _as_far_as_known(folding, folding.kinetics.model.lag_time * folding.kinetics.steps[:, 2])


@phi_values.register(ModelledPathways)
class ModelledPhi(PhiValues):
    folding: ModelledPathways

    def __post_init__(self) -> None:
        unfolded, folded, on_paths = map(self._formed, ("unfolded", "folded", "paths"))
        self._gains, self._changes = on_paths - unfolded, folded - unfolded

    def _formed(self, part: str) -> np.ndarray:
        states, kinetics = self.folding.states, self.folding.kinetics
        weights, count = kinetics.within(part), states.n_features
        sums = sum(
            weights[:, some]
            @ np.unpackbits(states.bits[kinetics.rows[some]], axis=1, count=count).astype(
                np.float64
            )
            for some in blocks(len(kinetics.rows), 8 * count)
        )
        return sums / weights.sum(axis=1, keepdims=True)

    def of_groups(self, members: sparray) -> np.ndarray:
        gains, changes = (members @ self._gains.T).T, (members @ self._changes.T).T
        changes[:, np.abs(changes[0]) < LEAST_CHANGE * members.sum(axis=1)] = np.nan
        return with_limits(gains / changes)


@find_routes.register
def _find_routes(folding: ModelledPathways) -> list[Route]:
    """A split counts only if each route keeps a share of the paths in the resamples."""
    drawn, kinetics = folding.drawn, folding.kinetics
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
            shares[resample] = np.bincount(nearness.argmax(axis=1), minlength=len(groups)) / len(
                nearness
            )
        if with_limits(shares)[:, 1].min() < _LEAST_ROUTE:
            groups, shares = [np.arange(len(deviations))], np.ones((len(shares), 1))
    routes = routes_of(drawn.folding, groups, share_limits(shares, kinetics))
    for route in routes:
        route.paths = route.paths[:0]
    return routes
