"""The free-energy profile and the barriers of a Markov model, from weighted real frames."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.memory import blocks
from ..mechanism.barriers import N_BINS, NEAR_HALF, Barriers, rises_at
from ..mechanism.landscape import Landscape
from ..metastable.splitting import MINOR_SHARE
from .kinetics import Kinetics
from .model import with_limits

#: A microstate is part of a macrostate if this share of its frames lies in that one's core.
_IN_CORE = 0.1
#: Beside a third state, few microstates are left for the barriers, and Φ is less certain.
_MARGIN_WITH_THIRD_STATE = 0.35


@dataclass(eq=False)
class ModelledLandscape(Landscape):
    """A landscape with a histogram for each resampled model, in place of one for each block."""

    kinetics: Kinetics

    def _sums(self, groups: np.ndarray, count: int, part: str = "all") -> np.ndarray:
        own = groups[self.kinetics.rows]
        return np.array([np.bincount(own, row, count) for row in self.kinetics.within(part)])

    def _negative_log(self, tops: np.ndarray, bottoms: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return with_limits(np.log(bottoms / tops))

    def _ratio(self, tops: np.ndarray, bottoms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        share, low, high = with_limits(tops / np.where(bottoms > 0, bottoms, np.nan)).T
        return share, (high - low) / 2

    def _shares_folded(self) -> tuple[np.ndarray, np.ndarray]:
        folded = (self.kinetics.weights * self.kinetics.committors).sum(axis=1)
        return folded, self.kinetics.weights.sum(axis=1) - folded


@dataclass(eq=False)
class ModelledBarriers(Barriers):
    """The barriers of a Markov model, which gives the committor and the frames' weights."""

    kinetics: Kinetics

    @property
    def method_margin(self) -> float:
        has_third = self._is_in_third_state.any()
        return max(super().method_margin, _MARGIN_WITH_THIRD_STATE if has_third else 0)

    def with_limits(self, values: np.ndarray) -> np.ndarray:
        return with_limits(values)

    @cached_property
    def links(self) -> np.ndarray:
        model, visits = self.kinetics.model, self.network.visits
        nearest = np.where(
            self.kinetics.committor > 0.5, self.network.native, self.network.unfolded
        )
        memberships = model.memberships(visits.labels(nearest), visits.n_states)
        return np.array([model.links_between(memberships, k) for k in range(len(model.flows))])

    @cached_property
    def _is_in_third_state(self) -> np.ndarray:
        """Whether a frame lies in a minimum between the ends, by its visit or by its microstate.

        Minor macrostates do not count: in short runs the stages of a path pass for such.
        """
        network, model = self.network, self.kinetics.model
        last, following = network.visits.around
        shares = np.bincount(last + 1, model.weights, network.visits.n_states + 1)[1:]
        thirds = np.setdiff1d(
            np.flatnonzero(shares >= MINOR_SHARE), [network.unfolded, network.native]
        )
        in_cores = np.bincount(model.states, np.isin(network.visits.cores, thirds))
        is_part = in_cores > _IN_CORE * np.bincount(model.states)
        return is_part[model.states] | ((last == following) & np.isin(last, thirds))

    def _formed(self, weights: np.ndarray) -> np.ndarray:
        states, rows = self.folding.states, self.kinetics.rows
        sums = sum(
            weights[:, some]
            @ np.unpackbits(states.bits[rows[some]], axis=1, count=states.n_features).astype(float)
            for some in blocks(len(rows), 8 * states.n_features)
        )
        return sums / weights.sum(axis=1, keepdims=True)

    @cached_property
    def shares(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        weights, chances = self.kinetics.weights, self.kinetics.committors
        on_top = self.kinetics.within("paths")
        for own, committor in zip(on_top, chances):
            bins = (N_BINS * committor).astype(np.int64).clip(max=N_BINS - 1)
            totals, rises = np.bincount(bins, own, N_BINS), np.zeros(N_BINS)
            is_used = totals > 0
            means = np.bincount(bins, own * committor, N_BINS)[is_used] / totals[is_used]
            rises[is_used] = rises_at(means) / totals[is_used]
            own *= rises[bins]
        unfolded, folded = (self._formed(weights * side) for side in (1 - chances, chances))
        return unfolded, folded, self._formed(on_top)

    @cached_property
    def _gaps(self) -> np.ndarray:
        """Each frame's distance in committor from the middle of the rate-limiting step.

        The unit is that step's length.
        """
        committor, cores = self.kinetics.committor, self.network.visits.cores
        start, end = (np.nanmedian(committor[cores == core]) for core in self.heaviest_step)
        is_between = (np.abs(committor - 0.5) < 0.5) & ~self._is_in_third_state
        gaps = np.abs(committor - (start + end) / 2) / max(end - start, 1e-9)
        return np.where(is_between, gaps, np.inf)

    def _frames_midway(self) -> int:
        return int(np.count_nonzero(self._gaps < 0.4))

    def transition_rows(self) -> np.ndarray:
        return np.flatnonzero(self._gaps <= max(NEAR_HALF, self._gaps.min()))
