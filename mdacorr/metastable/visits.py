"""Which core each frame last visited, and the visits and transitions that follow from that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..folding.stays import rows_in

#: In place of a core, for a frame that lies in none.
NO_CORE = -1


@dataclass(eq=False)
class Visits:
    """A trajectory of cores, cut into stretches that nothing crosses."""

    #: For each frame the core in which it lies, or ``NO_CORE``.
    cores: np.ndarray
    #: The first frame of each stretch, then the number of frames.
    bounds: np.ndarray
    n_states: int

    @classmethod
    def of_stays(cls, stays: np.ndarray, bounds: np.ndarray) -> "Visits":
        """The visits to the unfolded core, 0, and to the folded one, 1."""
        cores = np.full(bounds[-1], NO_CORE, np.int8)
        cores[rows_in(stays[:, :2])] = np.repeat(stays[:, 2], stays[:, 1] - stays[:, 0] + 1)
        return cls(cores, bounds, 2)

    @cached_property
    def table(self) -> np.ndarray:
        """A row for each visit: its first and last frame in the core, the core and the stretch."""
        rows = np.flatnonzero(self.cores != NO_CORE)
        cores = self.cores[rows]
        is_first = np.append(True, cores[1:] != cores[:-1])[: len(rows)]
        after_bounds = np.searchsorted(rows, self.bounds[:-1])
        is_first[after_bounds[after_bounds < len(rows)]] = True
        firsts = np.flatnonzero(is_first)
        lasts = np.append(firsts[1:], len(rows))[: len(firsts)] - 1
        stretches = np.searchsorted(self.bounds, rows[firsts], side="right") - 1
        return np.column_stack([rows[firsts], rows[lasts], cores[firsts], stretches])

    @cached_property
    def is_left(self) -> np.ndarray:
        """Whether each visit ends in a transition, and not with its stretch."""
        return np.diff(self.table[:, 3], append=-1) == 0

    @cached_property
    def spans(self) -> np.ndarray:
        """The first frame of each visit, and the frame after its last."""
        firsts, stretches = self.table[:, 0], self.table[:, 3]
        starts = np.where(np.roll(self.is_left, 1), firsts, self.bounds[stretches])
        stops = np.where(self.is_left, np.roll(starts, -1), self.bounds[stretches + 1])
        return np.column_stack([starts, stops])

    def labels(self, fallback: np.ndarray) -> np.ndarray:
        """Assign each frame to the core that it last visited, or else to the next one.

        A stretch without any visit gets the ``fallback``.
        """
        changes = np.zeros(len(self.cores) + 1, np.int16)
        changes[self.spans[:, 0]] += self.table[:, 2] + 1
        changes[self.spans[:, 1]] -= self.table[:, 2] + 1
        labels = np.cumsum(changes[:-1], dtype=np.int16) - 1
        return np.where(labels == NO_CORE, fallback, labels)

    @cached_property
    def around(self) -> tuple[np.ndarray, np.ndarray]:
        """Each frame's last core and its next. At the ends of a stretch, one stands for both."""
        last = self.labels(np.full(len(self.cores), NO_CORE, np.int16))
        following = last.copy()
        rows = np.flatnonzero(self.in_transit)
        following[rows] = self.table[self.table[:, 0].searchsorted(rows), 2]
        return last, following

    @cached_property
    def in_transit(self) -> np.ndarray:
        """Whether each frame lies on the way from one core to another."""
        changes = np.zeros(len(self.cores) + 1, np.int8)
        changes[self.table[self.is_left, 1] + 1] += 1
        changes[self.spans[self.is_left, 1]] -= 1
        return np.cumsum(changes[:-1], dtype=np.int8) > 0

    @property
    def counts(self) -> np.ndarray:
        """How often each core is visited."""
        return np.bincount(self.table[:, 2], minlength=self.n_states)

    @cached_property
    def transitions(self) -> np.ndarray:
        """How often the core of the row is followed by that of the column."""
        cores, counts = self.table[:, 2], np.zeros((self.n_states,) * 2, np.int64)
        np.add.at(counts, (cores[self.is_left], np.roll(cores, -1)[self.is_left]), 1)
        return counts

    @property
    def times(self) -> np.ndarray:
        """The number of frames in the visits to each core."""
        return np.bincount(self.table[:, 2], np.diff(self.spans)[:, 0], self.n_states)

    @property
    def dwell_times(self) -> np.ndarray:
        """The duration of each visit, without its frames in transit."""
        firsts, lasts, cores, _ = self.table.T
        return np.bincount(cores, lasts + 1 - firsts, self.n_states)

    def slowest_time(self) -> float:
        """The longest relaxation time, in frames, of reversible rates between the cores."""
        links, roots = (self.transitions + self.transitions.T) / 2, np.sqrt(self.times.clip(1))
        rates = np.linalg.eigvalsh((np.diag(links.sum(axis=1)) - links) / np.outer(roots, roots))
        return float(1 / max(rates[1], 1e-12))
