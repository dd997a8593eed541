"""The free-energy profile and Φ-values of a Markov model, as weighted averages over real frames."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import sparray

from .._support.memory import blocks
from ..mechanism.landscape import NEAR_PEAK, Landscape
from ..mechanism.phi import LEAST_CHANGE, PhiValues
from .kinetics import Kinetics
from .model import with_limits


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

    @cached_property
    def _on_paths(self) -> np.ndarray:
        """The real frames that are the likeliest to lie on a path."""
        committor = self.kinetics.committor
        chances = committor * (1 - committor)
        return np.flatnonzero(chances >= NEAR_PEAK * np.nanmax(chances))


@dataclass(eq=False)
class ModelledPhi(PhiValues):
    """Φ from the frames as the model and each of its resamples weight them."""

    kinetics: Kinetics

    def __post_init__(self) -> None:
        unfolded, folded, on_paths = map(self._formed, ("unfolded", "folded", "paths"))
        self._gains, self._changes = on_paths - unfolded, folded - unfolded

    def _formed(self, part: str) -> np.ndarray:
        states, kinetics = self.folding.states, self.kinetics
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
