"""The barriers between macrostates: which limits the rate, what lies on top, and Φ.

A small change of energy changes the rate by its mean over the barriers. In that mean each step
counts by n (Δq)², its crossings times the squared rise of the committor, and each place on a step
by the rise of the committor there. So a minimum counts for nothing, however long paths rest in it.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import sparray

from .._support.bits import count_set, mean_by_group
from ..folding.events import FoldingEvents
from ..folding.stays import rows_in
from ..metastable.roles import committors
from ..metastable.visits import NO_CORE, Visits
from .ratios import jackknife_margin

#: Where contacts change by less than this on average, Φ would be mostly noise.
LEAST_CHANGE = 0.2
N_BINS = 15
#: The transition state reaches so far in a step's committor to either side of one half.
NEAR_HALF = 0.15
#: With endless sampling, Φ would still differ from the kinetic one by up to about this much.
METHOD_MARGIN = 0.12
_FEWEST_ON_STEP = 10
_MOST_BLOCKS, _LEAST_CONTROL, _NEAR_END = 24, 0.01, 0.01


@dataclass(eq=False)
class Network:
    """The cores that a run visits, and the two of them between which it folds."""

    visits: Visits
    unfolded: int = 0
    native: int = 1


def rises_at(chances: np.ndarray) -> np.ndarray:
    """Give the width of each committor's bin, when the bins meet halfway and cover 0 to 1."""
    return np.diff(np.concatenate([[0], (chances[1:] + chances[:-1]) / 2, [1]]))


def _of_bins(sums: np.ndarray, counts: np.ndarray, on_paths: np.ndarray) -> np.ndarray:
    """Give each bin's monotone committor, and its rise per frame of a path, as ``(2, bins)``."""
    from scipy.optimize import isotonic_regression  # slow to import

    values, is_used = np.zeros((2, len(counts))), on_paths > 0
    if is_used.any():
        chances = isotonic_regression(sums[is_used] / counts[is_used], weights=counts[is_used]).x
        values[:, is_used] = chances, rises_at(chances) / on_paths[is_used]
    return values


@dataclass(eq=False)
class Barriers(ABC):
    """The barriers between the cores, from which Φ and the transition state follow.

    The first axis of each array runs over the estimate and its resamples.
    """

    folding: FoldingEvents
    network: Network

    @property
    @abstractmethod
    def links(self) -> np.ndarray:
        """How much passes between each two cores, in both directions."""

    @property
    @abstractmethod
    def shares(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """How often each feature is formed when unfolded, when folded, and on the barriers."""

    @abstractmethod
    def with_limits(self, values: np.ndarray) -> np.ndarray:
        """The estimate and its 95 % interval, on the last axis."""

    @abstractmethod
    def transition_rows(self) -> np.ndarray:
        """The frames halfway over the barrier that controls the rate most."""

    @abstractmethod
    def _frames_midway(self) -> int:
        """How many frames lie midway on the step that controls the rate most."""

    @cached_property
    def are_jumps(self) -> bool:
        """Whether the frames between the ends all rest in third states, and none on a barrier."""
        return self.network.visits.n_states > 2 and self._frames_midway() < _FEWEST_ON_STEP

    @property
    def method_margin(self) -> float:
        # A contact that changes within a jump may do so before the top or after it.
        return 0.5 if self.are_jumps else METHOD_MARGIN

    @cached_property
    def chances(self) -> np.ndarray:
        """Each core's committor; 0 if it is cut off from both ends."""
        ends = self.network.unfolded, self.network.native
        return np.nan_to_num([committors(links, *ends) for links in self.links])

    @cached_property
    def control(self) -> np.ndarray:
        """The share in the control of the rate that the step from each core to each other has."""
        rises = np.maximum(self.chances[:, None] - self.chances[..., None], 0)
        weights = self.links * rises**2
        totals = weights.sum(axis=(1, 2), keepdims=True)
        return weights / np.where(totals > 0, totals, np.nan)

    @property
    def heaviest_step(self) -> tuple[int, int]:
        start, end = divmod(int(self.control[0].argmax()), self.network.visits.n_states)
        return start, end

    def phi(self, members: sparray) -> np.ndarray:
        """Give Φ and its interval, as ``(groups, 3)``. ``members`` is groups × features, 1 or 0."""
        unfolded, folded, on_top = ((members @ shares.T).T for shares in self.shares)
        changes = folded - unfolded
        changes[:, np.abs(changes[0]) < LEAST_CHANGE * members.sum(axis=1)] = np.nan
        phi, low, high = self.with_limits(
            (on_top - unfolded) / np.where(changes, changes, np.nan)
        ).T
        below, above = np.hypot([phi - low, high - phi], self.method_margin)
        return np.column_stack([phi, phi - below, phi + above])


@dataclass(eq=False)
class _Step:
    """The passages between two cores, by bins of the way from one to the other."""

    #: The frames of the paths, their ends included, and the bin of each.
    rows: np.ndarray
    bins: np.ndarray
    #: ``(resamples, 2, bins)``: the committor, and the weight of a frame.
    profile: np.ndarray


@dataclass(eq=False)
class CountedBarriers(Barriers):
    """The barriers of a run's own events, with errors from a jackknife over blocks.

    The committor is counted from the cores that the frames go on to.
    """

    #: Whether a schedule takes the run back and forth. It has no committor then, and all frames
    #: of the paths stand in for the barrier.
    is_driven: bool = False

    @cached_property
    def _edges(self) -> np.ndarray:
        """Where each block starts, then the number of frames. A block ends with a path."""
        ends = self.folding.paths[:-1, 1] + 1
        inner = ends[:: 1 + len(ends) // _MOST_BLOCKS]
        return np.unique([0, *inner, len(self.folding.order_parameter)])

    @cached_property
    def _blocks(self) -> np.ndarray:
        return np.repeat(np.arange(len(self._edges) - 1), np.diff(self._edges))

    @cached_property
    def _draws(self) -> np.ndarray:
        count = len(self._edges) - 1
        return 1 - np.eye(count + 1, count, -1)

    def _sums(
        self, rows: np.ndarray, groups: np.ndarray, count: int, weights: np.ndarray | None = None
    ) -> np.ndarray:
        """Count these frames, or sum their weights, as ``(resamples, groups)``."""
        cells, size = self._blocks[rows] * count + groups, self._draws.shape[1] * count
        return self._draws @ np.bincount(cells, weights, size).reshape(-1, count)

    def _formed(self, bits: np.ndarray, cells: np.ndarray, count: int) -> np.ndarray:
        """Count the frames in which each feature is formed, as ``(blocks, groups, features)``."""
        size, width = self._draws.shape[1] * count, self.folding.states.n_features
        means = np.nan_to_num(mean_by_group(bits, width, cells, size))
        return (means * np.bincount(cells + 1, minlength=size + 1)[1:, None]).reshape(
            -1, count, width
        )

    def _mean(self, formed: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Average into ``(resamples, features)``, given one frame's weight in each group."""
        return np.tensordot(self._draws[:, :, None] * weights[:, None], formed)

    def with_limits(self, values: np.ndarray) -> np.ndarray:
        replicas = self.folding.states.timeline.replica_of(self._edges[1:] - 1)
        margin = jackknife_margin(values[1:].mean(axis=0) - values[1:], replicas)
        return np.stack([values[0], values[0] - margin, values[0] + margin], axis=-1)

    @cached_property
    def links(self) -> np.ndarray:
        visits = self.network.visits
        before, after = visits.table[visits.is_left], visits.table[np.roll(visits.is_left, 1)]
        count = visits.n_states
        steps = self._sums(after[:, 0], before[:, 2] * count + after[:, 2], count**2)
        steps = steps.reshape(-1, count, count)
        return steps + steps.swapaxes(1, 2)

    @cached_property
    def _by_cores(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Group the frames by their last and next core.

        Give those pairs, and each block's frames and formed features in each group.
        """
        (last, following), count = self.network.visits.around, self.network.visits.n_states
        rows = np.flatnonzero(last != NO_CORE)
        codes = last[rows].astype(np.int64) * count + following[rows]
        pairs = np.flatnonzero(np.bincount(codes))
        groups, cells = pairs.searchsorted(codes), np.full(len(last), -1)
        cells[rows] = self._blocks[rows] * len(pairs) + groups
        formed = self._formed(self.folding.states.bits, cells, len(pairs))
        return np.array(divmod(pairs, count)), self._sums(rows, groups, len(pairs)), formed

    def _way(self, start: int, end: int) -> np.ndarray:
        """Bin each frame by its progress from one macrostate to another, in features formed."""
        (last, following), counts, formed = self._by_cores
        before, after = (
            formed[:, own].sum(axis=(0, 1)) / counts[0, own].sum()
            for own in ((last == core) & (following == core) for core in (start, end))
        )
        gained, lost = (np.flatnonzero(sign * (after - before) >= LEAST_CHANGE) for sign in (1, -1))
        bits = self.folding.states.bits
        low, high = (shares[gained].sum() - shares[lost].sum() for shares in (before, after))
        places = (count_set(bits, gained) - count_set(bits, lost) - low) / (high - low or 1)
        return (N_BINS * places).astype(np.int64).clip(0, N_BINS - 1)

    def _step(self, start: int, end: int) -> _Step:
        visits, bins = self.network.visits, self._way(start, end)
        last, following = visits.around
        rows = np.flatnonzero(np.isin(last, (start, end)) & np.isin(following, (start, end)))
        # Only at equilibrium does the core before a frame tell as much as the one after it.
        sides = (following,) if self.folding.go_one_way else (last, following)
        outcomes = np.mean([cores[rows] == end for cores in sides], axis=0)
        before, after = visits.table[visits.is_left], visits.table[np.roll(visits.is_left, 1)]
        is_own = np.isin(before[:, 2], (start, end)) & np.isin(after[:, 2], (start, end))
        on_paths = rows_in(np.column_stack([before[is_own, 1], after[is_own, 0]]))
        sums = (
            self._sums(rows, bins[rows], N_BINS, outcomes),
            self._sums(rows, bins[rows], N_BINS),
            self._sums(on_paths, bins[on_paths], N_BINS),
        )
        return _Step(on_paths, bins[on_paths], np.array([_of_bins(*own) for own in zip(*sums)]))

    @cached_property
    def _steps(self) -> dict[tuple[int, int], _Step]:
        starts, ends = np.nonzero(self.control[0] >= _LEAST_CONTROL)
        return {pair: self._step(*pair) for pair in zip(starts.tolist(), ends.tolist())}

    @cached_property
    def shares(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        pairs, counts, formed = self._by_cores
        chances = self.chances[:, pairs].mean(axis=1)

        def mean_by(weights: np.ndarray) -> np.ndarray:
            totals = (weights * counts).sum(axis=1, keepdims=True)
            return self._mean(formed, weights / np.where(totals > 0, totals, np.nan))

        if self.is_driven or self.folding.go_one_way:  # the paths may outlast the stays
            unfolded, folded = mean_by(chances < _NEAR_END), mean_by(chances > 1 - _NEAR_END)
        else:
            unfolded, folded = mean_by(1 - chances), mean_by(chances)
        if self.is_driven:
            return unfolded, folded, mean_by(chances * (1 - chances))
        on_top, total = np.zeros_like(folded), np.zeros((len(folded), 1))
        for (start, end), step in self._steps.items():
            cells = self._blocks[step.rows] * N_BINS + step.bins
            sums = self._formed(self.folding.states.bits[step.rows], cells, N_BINS)
            control = self.control[:, start, end, None]
            on_top += control * self._mean(sums, step.profile[:, 1])
            total += control
        return unfolded, folded, on_top / np.where(total > 0, total, np.nan)

    def _frames_midway(self) -> int:
        bins = self._steps[self.heaviest_step].bins
        return int(np.count_nonzero(np.abs((bins + 0.5) / N_BINS - 0.5) < 0.25))

    def transition_rows(self) -> np.ndarray:
        step = self._steps[self.heaviest_step]
        gaps = np.abs(step.profile[0, 0][step.bins] - 0.5)
        return np.unique(step.rows[gaps <= max(NEAR_HALF, gaps.min())])
