"""Transition path theory on a Markov model, as weights for real frames.

A frame's successor is any frame of the next state, so a state may lie partly in a core. The first
axis of each array runs over the estimate and its resamples.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logit

from ..folding.course import Cores
from ..folding.events import FEWEST_MIDWAY
from .cores import sides_of
from .estimation import populations_at
from .microstates import evenly_from_groups
from .model import MarkovModel, places_in_runs, units_of

_MOST_ROWS = 30_000
FEWEST_CROSSINGS = 30
_PATHS_IN_PIECE = 10
_MIDWAY = np.linspace(0.2, 0.8, 7)


@dataclass(eq=False)
class Kinetics:
    """What a model says about the passage between two cores. Averages rest on ``rows``."""

    model: MarkovModel
    #: The order parameter in each frame.
    values: np.ndarray
    cores: Cores
    #: Whether a step reaches a core if any frame of it does. Else the lag lengthens the paths.
    sees_all_frames: bool = True

    @cached_property
    def _sides(self) -> np.ndarray:
        return sides_of(self.values, self.cores)

    @cached_property
    def _all_cells(self) -> np.ndarray:
        model, sides = self.model, self._sides
        places, lengths = places_in_runs(model.lengths), np.repeat(model.lengths, model.lengths)
        sizes = np.minimum(model.lag if self.sees_all_frames else 1, lengths)
        firsts = np.arange(len(sides)) - places + (places - sizes // 2).clip(0, lengths - sizes)
        sums = np.append(0, np.cumsum(sides - 1))
        return 3 * model.states + 1 + np.sign(sums[firsts + sizes] - sums[firsts])

    @cached_property
    def rows(self) -> np.ndarray:
        """The frames in connected microstates; if they are very many, a sample from each cell."""
        rows = np.flatnonzero(self.model.states < self.model.n_states)
        return rows[evenly_from_groups(self._all_cells[rows], _MOST_ROWS)]

    @cached_property
    def cells(self) -> np.ndarray:
        """Each row's cell. A microstate has three: in the unfolded core, between, and folded."""
        return self._all_cells[self.rows]

    @cached_property
    def weights(self) -> np.ndarray:
        """Each row's share of the equilibrium."""
        model, cells, states = self.model, self.cells, self.cells // 3
        stands_for = np.bincount(self._all_cells)[cells] / np.bincount(cells)[cells]
        weights = model.draws[:, units_of(model.lengths)[self.rows]] * stands_for
        for resample, own in enumerate(weights):
            own *= (model.chain(resample)[1] / np.bincount(states, own))[states]
        return weights

    def chain(self, resample: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The chance of each cell after each state; and each cell's population and committor."""
        matrix, populations = self.model.chain(resample)
        totals = np.bincount(self.cells, self.weights[resample], 3 * len(matrix))
        steps = np.repeat(matrix / populations, 3, axis=1) * totals
        committor = np.tile([0.0, 0.0, 1.0], len(matrix))
        between = np.linalg.solve(np.eye(len(matrix)) - steps[:, 1::3], steps[:, 2::3].sum(axis=1))
        committor[1::3] = between.clip(0, 1)
        return steps, totals, committor

    @cached_property
    def _by_state(self) -> tuple[np.ndarray, np.ndarray]:
        """Each microstate's population in the unfolded core, and committor between the cores."""
        totals, committors = map(
            np.array, zip(*(self.chain(k)[1:] for k in range(len(self.weights))))
        )
        return totals[:, 0::3], committors[:, 1::3]

    def _committor_of(self, rows: np.ndarray | slice, resamples: int | slice) -> np.ndarray:
        sides, states = self._sides[rows], self.model.states[rows]
        between = self._by_state[1][resamples].take(states, axis=-1, mode="clip")
        return np.where(
            states < self.model.n_states, np.where(sides == 1, between, sides / 2), np.nan
        )

    @cached_property
    def committor(self) -> np.ndarray:
        """Each frame's probability to fold before unfolding; NaN if its state is not connected."""
        return self._committor_of(slice(None), 0)

    @property
    def committors(self) -> np.ndarray:
        """Give the committor of these ``rows``, in the estimate and in each resample."""
        return self._committor_of(self.rows, slice(None))

    def within(self, part: str, resamples: int | slice = slice(None)) -> np.ndarray:
        """The weights of "all", of the "paths", or of the "folded" or "unfolded" stays."""
        if part == "all":
            return self.weights[resamples]
        q = self._committor_of(self.rows, resamples)
        chances = 2 * q * (1 - q) if part == "paths" else (q if part == "folded" else 1 - q) ** 2
        return self.weights[resamples] * chances

    @cached_property
    def steps(self) -> np.ndarray:
        """The mean times of folding, of unfolding and of a path, in lags, along the last axis."""
        flux, q = np.einsum("rs,rs->r", *self._by_state), self.committors
        shares = [(self.weights * chance).sum(axis=1) for chance in (1 - q, q, q * (1 - q))]
        return np.column_stack(shares) / flux[:, None] + np.array([0, 0, 1 / self.model.lag])

    @cached_property
    def waits(self) -> np.ndarray:
        """The folding and unfolding times to report, which a long lag biases less."""
        return self.model.lag_time * replace(self, sees_all_frames=False).steps[:, :2]

    @cached_property
    def energy_drift(self) -> float:
        """How far longer lags move the free energy of folding; NaN if the runs allow none.

        A lag counts if half of the frames have a successor, as the others are too noisy.
        """
        model, states, weights = self.model, self.cells // 3, self.weights[0]
        totals = np.bincount(states, weights)
        folded = np.bincount(states, weights * self.committor[self.rows]) / totals
        energies = logit(
            [
                populations_at(model, lag) @ folded
                for lag in model.slowest_beyond()[:, 0].astype(int)
                if 2 * np.maximum(model.lengths - lag, 0).sum() >= model.lengths.sum()
            ]
        )
        return float(np.abs(energies - energies[0]).max()) if len(energies) > 1 else np.nan

    @cached_property
    def resolves_paths(self) -> bool:
        """Whether enough real frames lie midway to correlate or average over."""
        return bool(np.count_nonzero(np.abs(self.committor - 0.5) < 0.4) >= FEWEST_MIDWAY)

    @property
    def is_thin(self) -> bool:
        """Whether too few runs cross the barrier for the resamples to show the error of a time."""
        return self.n_crossing < FEWEST_CROSSINGS

    @cached_property
    def n_crossing(self) -> int:
        """How many runs cross the barrier where that is done least. A long one counts in pieces."""
        piece = int(_PATHS_IN_PIECE * self.steps[0, 2] * self.model.lag) + 1
        starts = np.flatnonzero(places_in_runs(self.model.lengths) % piece == 0)
        least, most = (extreme.reduceat(self.committor, starts) for extreme in (np.fmin, np.fmax))
        return int(min(np.count_nonzero((least < level) & (level <= most)) for level in _MIDWAY))
