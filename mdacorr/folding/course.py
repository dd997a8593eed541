"""What the order parameter does over a run, whatever the clusters are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .cores import LEAST_FOLDING, QUARTILE, Distribution, Limit, TwoStates
from .stays import FOLDED, UNFOLDED, find_stays, transitions

Cores = tuple[float, float]


@dataclass(eq=False)
class Course:
    """An order parameter's value in each frame."""

    values: np.ndarray
    q: np.ndarray
    #: For Q itself, the number of features that it rests on.
    n_features: int | None
    #: Where each stretch starts, then the number of frames.
    bounds: np.ndarray
    #: Of a Markov model's equilibrium.
    weights: np.ndarray | None = None

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution(self.values, self.n_features, self.weights)

    @cached_property
    def two_states(self) -> TwoStates | None:
        return self.distribution.two_states()

    @cached_property
    def high_is_folded(self) -> bool:
        """Whether the order parameter rises with Q, so that its high values are folded."""
        values, q = self.values, self.q
        return values is q or bool(np.dot(values - values.mean(), q - q.mean()) >= 0)

    def automatic_cores(self, depth: float = QUARTILE) -> Cores | None:
        if self.two_states is None:
            return None
        low, high = self.distribution.cores(depth)
        if not self.high_is_folded:
            return high, low
        if self.n_features and self.weights is None:
            return self._with_start((low, high), self.two_states)
        return low, high

    def _with_start(self, cores: Cores, states: TwoStates) -> Cores:
        """Move a state boundary to where the runs start, if they only fold or only unfold.

        Under a pull, the first state may be left so soon that an intermediate passes for it.
        """
        n_folding, n_unfolding = self.count_events(cores)
        if bool(n_folding) == bool(n_unfolding):
            return cores
        runs = np.split(self.values, self.bounds[1:-1])
        starts = [np.median(run[: max(len(run) // 50, 3)]) for run in runs]
        if n_unfolding and (first := TwoStates(states.high, min(starts))).gap >= LEAST_FOLDING:
            return cores[0], max(cores[1], float(first.inside(1 / 4)[1]))
        if n_folding and (first := TwoStates(max(starts), states.low)).gap >= LEAST_FOLDING:
            return min(cores[0], float(first.inside(1 / 4)[0])), cores[1]
        return cores

    def cores(self, unfolded: Limit, folded: Limit) -> Cores | None:
        """Give the state boundaries as numbers; ``None`` if "auto" finds no two states."""
        if not (isinstance(unfolded, str) or isinstance(folded, str)):
            return float(unfolded), float(folded)
        if (found := self.automatic_cores()) is None:
            return None
        first = found[0] if isinstance(unfolded, str) else float(unfolded)
        second = found[1] if isinstance(folded, str) else float(folded)
        return (first, second) if (second - first) * (found[1] - found[0]) > 0 else None

    def count_events(self, cores: Cores | None) -> tuple[int, int]:
        """Count the folding events and the unfolding events between these state boundaries."""
        stays = find_stays(self.values, cores, self.bounds)
        return len(transitions(stays, FOLDED)), len(transitions(stays, UNFOLDED))

    def middle(self, cores: Cores | None) -> Cores | None:
        """Give the range of values that lie well between the two states, or ``None``."""
        if self.two_states:
            return self.two_states.inside(1 / 4)
        if cores:
            return min(cores), max(cores)
        spread = TwoStates(*np.percentile(self.values, [1, 99]))
        return spread.inside(1 / 4) if self.n_features and spread.gap >= 2 * LEAST_FOLDING else None


def checked_order_parameter(
    values: ArrayLike, n_frames: int, name: str = "order_parameter"
) -> np.ndarray:
    series = np.array(values, dtype=np.float64)
    if series.shape != (n_frames,):
        raise ValueError(
            f"{name} needs one value for each of the {n_frames} analysed frames; "
            f"its shape is {series.shape}."
        )
    if not np.isfinite(series).all():
        raise ValueError(
            f"{name} is NaN or inf in frame {np.argmin(np.isfinite(series))}. Repair it."
        )
    return series
