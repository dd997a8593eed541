"""Paths drawn from a Markov model and filled with real frames.

They are a way to integrate over the model, and no data: nothing may count them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._support.jit import kernel
from ..folding import ProductStates
from ..folding.order import TimedEvents
from ..folding.progress import progress_on
from ..folding.stays import FOLDED, UNFOLDED
from ..folding.timing import time_formation
from ..timeline.timeline import Timeline
from .kinetics import Kinetics

_PATHS, _PATHS_OF_RESAMPLE = 2000, 400
#: Of a longer path, only some steps are kept.
_MOST_STEPS = 50
#: The frames of the stay on either side of a path, which anchor its change points.
_STAY = 8


@kernel
def _walk(cumulative: np.ndarray, cell: int, chances: np.ndarray) -> np.ndarray:
    cells = np.empty(len(chances), np.int64)
    for step in range(len(chances)):
        cell = cells[step] = np.searchsorted(cumulative[cell], chances[step])
    return cells


def _folding_chain(kinetics: Kinetics, resample: int, stride: int) -> np.ndarray:
    """Build the Markov chain between cells, conditioned on folding.

    From the folded state it jumps to the start of the next path.
    """
    steps, totals, committor = kinetics.chain(resample)
    matrix, ends = np.repeat(steps * committor, 3, axis=0), np.arange(2, len(totals), 3)
    onwards = matrix.sum(axis=1)
    matrix /= np.where(onwards > 0, onwards, 1)[:, None]
    matrix[ends] = np.eye(len(totals))[ends]
    matrix = np.linalg.matrix_power(matrix, stride)
    starts = totals * onwards * (np.arange(len(totals)) % 3 == 0)
    matrix[ends] = starts / starts.sum()
    return matrix


def _picks(
    weights: np.ndarray, groups: np.ndarray, wanted: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Draw one row from each ``wanted`` group, with probabilities that follow the weights."""
    order, totals = np.argsort(groups, kind="stable"), np.bincount(groups, weights)
    ends, ranks = np.cumsum((weights / totals[groups])[order]), np.cumsum(totals > 0) - 1
    places = ends.searchsorted(ranks[wanted] + random.uniform(1e-9, 1 - 1e-9, len(wanted)))
    return order[places]


@dataclass(eq=False)
class DrawnPaths:
    """Folding paths as one run, which the code for real events can order."""

    kinetics: Kinetics
    #: The real events, for their states and settings.
    real: TimedEvents

    def draw(self, resample: int) -> TimedEvents:
        kinetics, model = self.kinetics, self.kinetics.model
        random, length = np.random.default_rng([model.seed, resample]), kinetics.steps[resample, 2]
        stride, count = (
            int(np.ceil(length / _MOST_STEPS)),
            _PATHS_OF_RESAMPLE if resample else _PATHS,
        )
        cumulative = np.cumsum(_folding_chain(kinetics, resample, stride), axis=1)
        chances = random.uniform(1e-9, 1 - 1e-9, int(count * (length / stride + 2)))
        cells = _walk(cumulative, 2, chances)
        ends = np.flatnonzero(cells % 3 == 2)
        cells, shifts = cells[: ends[-1] + 1], _STAY * (1 + 2 * np.arange(len(ends)))
        starts, ends = np.append(0, ends[:-1] + 1) + shifts, ends + shifts
        spans = np.column_stack([starts - _STAY, starts, ends, ends + _STAY])
        sizes = np.diff(spans) + np.array([0, 1, 0])
        parts = np.repeat(np.tile([0, 1, 2], len(spans)), sizes.ravel())
        picks = np.empty(len(parts), np.int64)
        picks[parts == 1] = _picks(kinetics.weights[resample], kinetics.cells, cells, random)
        for part, name in ((0, "unfolded"), (2, "folded")):
            weights = kinetics.within(name, resample)
            picks[parts == part] = random.choice(
                len(weights), _STAY * len(spans), p=weights / weights.sum()
            )
        return self._as_run(kinetics.rows[picks], spans, stride * model.lag_time)

    def _as_run(self, rows: np.ndarray, spans: np.ndarray, dt: float) -> TimedEvents:
        real, own = self.real, self.real.states
        timeline = replace(Timeline.of_lengths(len(rows), None, dt), unit=own.time_unit)
        states = ProductStates(
            own.formed[rows],
            own.q[rows],
            own.cluster_ids,
            own.n_features,
            own.members,
            own.bits[rows],
            timeline,
        )
        stays = np.column_stack(
            [spans.reshape(-1, 2), np.tile([[UNFOLDED, 0], [FOLDED, 0]], (len(spans), 1))]
        )
        return replace(
            real,
            order_parameter=real.order_parameter[rows],
            states=states,
            stays=stays,
            spans=spans,
            unfolding_spans=spans[:0],
            formation=time_formation(states, stays, spans, real.timing),
        )

    @cached_property
    def folding(self) -> TimedEvents:
        return self.draw(0)

    @cached_property
    def unfolding(self) -> TimedEvents:
        """Give the unfolding paths, which are the folding paths reversed in a reversible model."""
        ahead, states = self.folding, self.folding.states
        last = len(states.q) - 1
        spans = last - ahead.spans[::-1, ::-1]
        return replace(
            ahead,
            order_parameter=ahead.order_parameter[::-1],
            states=replace(
                states, formed=states.formed[::-1], q=states.q[::-1], bits=states.bits[::-1].copy()
            ),
            stays=np.column_stack([last - ahead.stays[::-1, 1::-1], ahead.stays[::-1, 2:]]),
            spans=spans[:0],
            unfolding_spans=spans,
        ).unfolding

    @cached_property
    def resampled(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Give each resample's ``formation_frames``, and the mean progress of its paths."""
        return [
            (paths.formation_frames, progress_on(paths.events, paths).mean(axis=0))
            for paths in map(self.draw, range(1, len(self.kinetics.weights)))
        ]
