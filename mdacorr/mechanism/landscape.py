"""The free energy along the order parameter, and how surely its values lie on a path."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.bits import mean_by_group
from ..folding.events import FoldingEvents
from ..folding.stays import UNFOLDED, rows_in
from ..metastable.visits import NO_CORE, Visits
from .ratios import negative_log, ratio_with_margin

_BINS_BETWEEN_CORES, _BINS_WITHOUT_CORES, _MOST_BINS = 15, 20, 60
#: At equilibrium, p(path | Q) is at most one half.
_TOO_SURE = 0.65
#: The blocks of a run that has too few stays to be cut at them.
_FEWEST_CYCLES, _EVEN_BLOCKS = 3, 8


def bins_of(
    values: np.ndarray, width: float, n_levels: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each value's bin; and each bin's centre and relative size.

    A share of ``n_levels`` features gets whole levels in each bin, or the profile would zigzag.
    """
    width = max(width, np.ptp(values) / _MOST_BINS) or 1.0
    if n_levels is None:
        count = max(int(np.ceil(np.ptp(values) / width)), 1)
        bins = np.minimum(((values - values.min()) / width).astype(np.int64), count - 1)
        return bins, values.min() + width * (np.arange(count) + 0.5), np.ones(count)
    step = max(round(width * n_levels), 1)
    owners = np.arange(n_levels + 1) // step
    sizes = np.bincount(owners)
    centres = np.bincount(owners, np.arange(n_levels + 1) / n_levels) / sizes
    return owners[np.rint(values * n_levels).astype(np.int64)], centres, sizes / step


def _blocks(folding: FoldingEvents) -> np.ndarray:
    """Cut the run into blocks of one unfolded and one folded visit each, and give their edges.

    Where such cycles are few, the blocks are of equal length.
    """
    timeline, stays = folding.states.timeline, folding.stays
    bounds = timeline.replica_bounds
    returns = stays[1:][(stays[1:, 2] == UNFOLDED) & (np.diff(stays[:, 3]) == 0), 0]
    if len(edges := np.union1d(bounds, returns)) > _FEWEST_CYCLES and not len(timeline.swaps):
        return edges
    return np.union1d(bounds, np.arange(_EVEN_BLOCKS) * bounds[-1] // _EVEN_BLOCKS)


@dataclass(eq=False)
class Landscape:
    """Histograms of the order parameter, for blocks of frames that are taken to be independent."""

    folding: FoldingEvents

    def __post_init__(self) -> None:
        folding, values = self.folding, self.folding.order_parameter
        width = (
            np.ptp(folding.cores) / _BINS_BETWEEN_CORES
            if folding.cores
            else np.ptp(values) / _BINS_WITHOUT_CORES
        )
        self.bins, self.centres, self._sizes = bins_of(values, width, folding.course.n_features)
        self._counts = self._sums(self.bins, len(self.centres))
        self.is_visited = self._counts.any(axis=0)

    @cached_property
    def _edges(self) -> np.ndarray:
        return _blocks(self.folding)

    @cached_property
    def _replicas(self) -> np.ndarray:
        return self.folding.states.timeline.replica_of(self._edges[:-1])

    def _sums(self, groups: np.ndarray, count: int, part: str = "all") -> np.ndarray:
        """Sum the weights of "all" frames, or of those on the "paths", as ``(blocks, groups)``."""
        rows, n_blocks = self._on_paths if part == "paths" else slice(None), len(self._replicas)
        cells = (np.repeat(count * np.arange(n_blocks), np.diff(self._edges)) + groups)[rows]
        weights = self.folding.states.weights
        own = None if weights is None else weights[rows]
        return np.bincount(cells, own, n_blocks * count).reshape(n_blocks, count)

    def _ratio(self, tops: np.ndarray, bottoms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return ratio_with_margin(tops, bottoms, self._replicas)

    def _negative_log(self, tops: np.ndarray, bottoms: np.ndarray) -> np.ndarray:
        return negative_log(tops, bottoms, self._replicas)

    @cached_property
    def profile(self) -> np.ndarray:
        """The free energy −ln p and its interval, as ``(bins, 3)``, with its minimum at 0."""
        totals = self._counts.sum(axis=1, keepdims=True)
        found = self._negative_log(self._counts / self._sizes, totals)
        return found - found[:, 0].min()

    def _is_folded(self, values: np.ndarray) -> np.ndarray:
        assert self.folding.cores
        unfolded, folded = self.folding.cores
        return (values - (unfolded + folded) / 2) * (folded - unfolded) > 0

    def _shares_folded(self) -> tuple[np.ndarray, np.ndarray]:
        """Give each block's weight that counts as folded, and that which counts as unfolded."""
        folding, timeline = self.folding, self.folding.states.timeline
        halves = 2 * self._is_folded(folding.order_parameter)
        # Without the true dynamics, the cores that a frame leads to mean nothing.
        if timeline.is_ordered and not len(timeline.swaps) and folding.states.weights is None:
            last, following = Visits.of_stays(folding.stays, timeline.bounds).around
            halves = np.where(last == NO_CORE, halves, last + following)
        unfolded, on_paths, folded = self._sums(halves, 3).T
        return folded + on_paths / 2, unfolded + on_paths / 2

    def free_energy(self) -> np.ndarray:
        """The free energy of folding, with its interval.

        A frame counts by the states visited before and after it.
        """
        return self._negative_log(*self._shares_folded())

    def barrier(self) -> np.ndarray:
        """The rise from the unfolded minimum to the highest point before the folded one, or NaN."""
        energies, is_folded = self.profile[:, 0], self._is_folded(self.centres)
        start, end = (np.where(side, energies, np.inf).argmin() for side in (~is_folded, is_folded))
        between = np.arange(min(start, end), max(start, end) + 1)
        if not np.isfinite(energies[top := between[energies[between].argmax()]]):
            return np.full(3, np.nan)
        tops, bottoms = (self._counts[:, k] / self._sizes[k] for k in (top, start))
        return np.zeros(3) if top == start else self._negative_log(tops, bottoms)

    @cached_property
    def _on_paths(self) -> np.ndarray:
        return np.flatnonzero(np.bincount(rows_in(self.folding.paths)))

    @cached_property
    def p_path(self) -> tuple[np.ndarray, np.ndarray]:
        """The share of each bin's frames that lie on a path, and the half width of its interval."""
        on_paths = self._sums(self.bins, len(self.centres), "paths")
        return self._ratio(on_paths, self._counts)

    @property
    def _between_cores(self) -> np.ndarray:
        low, high = sorted(self.folding.cores or (0, 0))
        return np.where(
            (low < self.centres) & (self.centres < high), np.nan_to_num(self.p_path[0]), 0
        )

    @property
    def peak(self) -> int:
        """The bin whose frames lie on a path most often."""
        return int(self._between_cores.argmax())

    @cached_property
    def is_driven(self) -> bool:
        """Whether frames between the states lie on a path more often than equilibrium allows.

        The middle bins are pooled, since the peak of thin ones is often high by chance.
        """
        low, high = sorted(self.folding.cores or (0, 0))
        is_middle = np.abs(self.centres - (low + high) / 2) < (high - low) / 5
        sums = self._sums(self.bins, len(self.centres), "paths"), self._counts
        share, margin = self._ratio(*(own[:, is_middle].sum(axis=1) for own in sums))
        return bool(share > _TOO_SURE and share - margin > 0.5)

    def formation(self) -> np.ndarray:
        """The share of the frames in which each feature is formed, as ``(bins, features)``."""
        states = self.folding.states
        return mean_by_group(
            states.bits, states.n_features, self.bins, len(self.centres), states.weights
        )
