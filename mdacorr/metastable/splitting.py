"""Splitting the frames in two wherever a barrier lies between them, again and again."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .._support.memory import blocks
from .coordinates import Dip, dips, quantile, slowest_directions
from .visits import NO_CORE, Visits

MOST_STATES = 12
#: A macrostate holds this share of the frames, is visited so often, and lasts so many frames.
LEAST_SHARE, FEWEST_VISITS, SHORTEST_LIFETIME = 0.003, 3, 5
#: One that lasts fewer frames than this must last a share of the slowest relaxation time. That
#: drops the steps of a folding path and flickering ends, but keeps a coil between two folds.
LONG_LIVED = 20
MINOR_SHARE, MINOR_OF_SLOWEST, MAJOR_OF_SLOWEST = 0.08, 0.25, 0.05
#: The smaller side of a split has so many frames for each one in transit.
_FRAMES_PER_TRANSIT = 2
#: TICA takes at most so many frames, and fewer of many columns. Averages take the fewest.
_MOST_SAMPLED, _FEWEST_SAMPLED, _MOST_VALUES = 20_000, 4000, 4_000_000
#: A core reaches so far towards each other macrostate, if that adds to its inner three quarters.
_CORE_REACH = 0.15


@dataclass(eq=False)
class Frames:
    """What the search needs to know about a run."""

    #: Gives rising rows of the frames as single-precision rows of ``n_columns`` numbers.
    columns: Callable[[np.ndarray], np.ndarray]
    n_columns: int
    #: Says whether two sets of rows differ in enough features to be called different states.
    differ: Callable[[np.ndarray, np.ndarray], bool]
    #: The first frame of each stretch, then the number of frames.
    bounds: np.ndarray
    weights: np.ndarray | None = None
    shortest_lifetime: float = SHORTEST_LIFETIME

    def sampled(self, rows: np.ndarray, most: int = _FEWEST_SAMPLED) -> np.ndarray:
        # Not a fixed stride, which could keep step with runs of one length.
        return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(np.int64)]

    def weights_of(self, rows: np.ndarray) -> np.ndarray | None:
        return None if self.weights is None else self.weights[rows] + 1e-300

    def share_of(self, rows: np.ndarray) -> float:
        if self.weights is None:
            return len(rows) / self.bounds[-1]
        return float(self.weights[rows].sum() / self.weights.sum())

    def projected(self, rows: np.ndarray, directions: np.ndarray) -> np.ndarray:
        parts = blocks(len(rows), 4 * self.n_columns, 2**21)
        return np.vstack([self.columns(rows[part]) @ directions for part in parts])


@dataclass(eq=False)
class Partition:
    """The macrostate of each frame, and whether the frame lies in that macrostate's core."""

    labels: np.ndarray
    in_core: np.ndarray

    @property
    def n_states(self) -> int:
        return int(self.labels.max()) + 1

    def by_population(self, weights: np.ndarray | None) -> tuple["Partition", np.ndarray]:
        """Renumber the states by falling population. Also give each one's former number."""
        order = np.argsort(-np.bincount(self.labels, weights), kind="stable")
        numbers = np.argsort(order).astype(np.min_scalar_type(-len(order)))
        return Partition(numbers[self.labels], self.in_core), order

    def visits(self, bounds: np.ndarray) -> Visits:
        return Visits(np.where(self.in_core, self.labels, NO_CORE), bounds, self.n_states)


def _sides(
    frames: Frames, rows: np.ndarray, bounds: np.ndarray, values: np.ndarray, dip: Dip
) -> list[np.ndarray] | None:
    """The rows on either side of a dip, if both sides are macrostates."""
    cores = np.select([values <= dip.low_core, values >= dip.high_core], [0, 1], NO_CORE)
    visits = Visits(cores, bounds, 2)
    labels = visits.labels(values > dip.place)
    # A core holds only half of its state, so the frames just outside it are not yet in transit.
    middle, gap = (dip.low_core + dip.high_core) / 2, dip.high_core - dip.low_core
    is_in_transit = visits.in_transit & (np.abs(values - middle) < gap / 4)
    sizes = np.bincount(labels[~is_in_transit], minlength=2)
    sides = [rows[labels == side] for side in (0, 1)]
    is_sound = (
        visits.counts.min() >= FEWEST_VISITS
        and (sizes >= frames.shortest_lifetime * visits.counts).all()
        and sizes.min() >= _FRAMES_PER_TRANSIT * is_in_transit.sum()
        and min(map(frames.share_of, sides)) >= LEAST_SHARE
        and frames.differ(
            *(frames.sampled(rows[(labels == side) & ~is_in_transit]) for side in (0, 1))
        )
    )
    return sides if is_sound else None


def _split(frames: Frames, rows: np.ndarray) -> tuple[list[np.ndarray], np.ndarray] | None:
    """The two parts of these rows and the direction that tells them apart, if there are two."""
    is_start = np.diff(rows, prepend=-2) != 1
    is_start[
        np.searchsorted(rows, frames.bounds).clip(max=len(rows) - 1)[frames.bounds <= rows[-1]]
    ] = True
    most = np.clip(_MOST_VALUES // frames.n_columns, _FEWEST_SAMPLED, _MOST_SAMPLED)
    paired = frames.sampled(rows[:-1][~is_start[1:]], most)
    if len(paired) < FEWEST_VISITS * SHORTEST_LIFETIME:
        return None
    before = frames.columns(paired)
    directions = slowest_directions(before, frames.columns(paired + 1))
    candidates = [dips(values, frames.weights_of(paired)) for values in (before @ directions).T]
    if not any(candidates):
        return None
    bounds = np.append(np.flatnonzero(is_start), len(rows))
    for direction, values, found in zip(
        directions.T, frames.projected(rows, directions).T, candidates
    ):
        for dip in found:
            if sides := _sides(frames, rows, bounds, values, dip):
                return sides, direction
    return None


def discriminant(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Fisher's linear discriminant of two sets of points: the direction from the first."""
    scatter = np.atleast_2d(np.cov(first.T, ddof=0) + np.cov(second.T, ddof=0))
    scatter = scatter + (1e-6 * np.trace(scatter) + 1e-12) * np.eye(len(scatter))
    return np.linalg.solve(scatter, second.mean(axis=0) - first.mean(axis=0)).astype(np.float32)


def _has_barrier(frames: Frames, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> bool:
    """Whether the density dips between two sets of rows, taken as equally heavy."""
    sampled = [frames.sampled(rows) for rows in (first, second)]
    direction = discriminant(*(points[rows] for rows in sampled))
    values = [points[rows] @ direction for rows in sampled]
    weights = [
        np.ones(len(rows)) if frames.weights is None else frames.weights[rows] + 1e-300
        for rows in sampled
    ]
    low, high = (quantile(own, 0.5, weight) for own, weight in zip(values, weights))
    found = dips(np.concatenate(values), np.concatenate([own / own.sum() for own in weights]))
    return any(low < dip.place < high for dip in found)


def _joined(frames: Frames, points: np.ndarray, parts: list[np.ndarray]) -> list[np.ndarray]:
    """Join parts with no barrier between them, such as the halves of an intermediate."""
    for first, second in combinations(parts, 2):
        if not _has_barrier(frames, points, first, second):
            rest = [part for part in parts if part is not first and part is not second]
            return _joined(frames, points, [*rest, np.sort(np.append(first, second))])
    return parts


def _weakest(visits: Visits) -> int | None:
    """A state that is seldom visited, or else one that is fleeting beside the slowest process."""
    if visits.counts.min() < FEWEST_VISITS:
        return int(visits.counts.argmin())
    exits = visits.transitions.sum(axis=1)
    lifetimes = np.where(exits > 0, visits.dwell_times / np.maximum(exits, 1), np.inf)
    is_minor = visits.dwell_times < MINOR_SHARE * visits.dwell_times.sum()
    of_slowest = np.where(is_minor, MINOR_OF_SLOWEST, MAJOR_OF_SLOWEST) * visits.slowest_time()
    margins = lifetimes / np.minimum(of_slowest, LONG_LIVED)
    return int(margins.argmin()) if margins.min() < 1 else None


def _partition(frames: Frames, points: np.ndarray, parts: list[np.ndarray]) -> Partition:
    """Give each part a core that lies clear of all others, and each frame to its last core."""
    in_core, wins = (
        np.ones((len(parts), len(points)), bool),
        np.zeros((len(parts), len(points)), np.int8),
    )
    for pair in combinations(range(len(parts)), 2):
        sampled = [frames.sampled(parts[state]) for state in pair]
        values = points @ discriminant(*(points[rows] for rows in sampled))
        low, high = (quantile(values[rows], 0.5, frames.weights_of(rows)) for rows in sampled)
        for state, rows, sign, median in zip(pair, sampled, (1, -1), (low, -high)):
            towards_other = sign * values - median
            quartile = quantile(towards_other[rows], 0.75, frames.weights_of(rows))
            in_core[state] &= towards_other <= np.clip(
                quartile / (high - low), _CORE_REACH, 0.4
            ) * (high - low)
            wins[state] += towards_other < (high - low) / 2
    nearest = wins.argmax(axis=0)
    cores = np.where(in_core.any(axis=0), nearest, NO_CORE)
    visits = Visits(cores, frames.bounds, len(parts))
    if len(parts) > 1 and (weakest := _weakest(visits)) is not None:
        return _partition(frames, points, parts[:weakest] + parts[weakest + 1 :])
    return Partition(visits.labels(nearest).astype(np.int8), cores != NO_CORE)


def find_partition(frames: Frames) -> Partition:
    """Find the macrostates of a run, in no particular order."""
    everything = np.arange(frames.bounds[-1])
    pending, parts = [everything], []
    directions: list[np.ndarray] = []
    while pending:
        pending.sort(key=frames.share_of)
        rows = pending.pop()
        if len(directions) + 1 < MOST_STATES and (found := _split(frames, rows)):
            pending += found[0]
            directions.append(found[1])
        else:
            parts.append(rows)
    if not directions:
        return Partition(np.zeros(len(everything), np.int8), np.ones(len(everything), bool))
    points = frames.projected(everything, np.column_stack(directions))
    return _partition(frames, points, _joined(frames, points, parts))
