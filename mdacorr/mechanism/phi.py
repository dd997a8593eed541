"""Φ-values: how much of its change between the two states a contact has made on the paths."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import sparray

from .._support.bits import mean_by_group
from ..folding.events import FoldingEvents
from ..folding.stays import rows_in
from .ratios import ratio_with_margin

#: Where contacts change by less than this on average, Φ would be mostly noise.
LEAST_CHANGE = 0.2


def formed_on_paths(folding: FoldingEvents) -> tuple[np.ndarray, np.ndarray]:
    """``(paths, features)``: the share of each path in which each is formed; and their frames."""
    states, paths = folding.states, folding.paths
    lengths = np.diff(paths)[:, 0] + 1
    owners = np.repeat(np.arange(len(paths)), lengths)
    return mean_by_group(
        states.bits[rows_in(paths)], states.n_features, owners, len(paths)
    ), lengths


@dataclass(eq=False)
class PhiValues:
    folding: FoldingEvents

    def __post_init__(self) -> None:
        states, stays = self.folding.states, self.folding.stays
        cores = np.full(len(states.q), -1)
        cores[rows_in(stays[:, :2])] = np.repeat(stays[:, 2], stays[:, 1] - stays[:, 0] + 1)
        unfolded, folded = mean_by_group(states.bits, states.n_features, cores, 2)
        on_paths, lengths = formed_on_paths(self.folding)
        self._gains, self._changes = on_paths - unfolded, folded - unfolded
        self._lengths = lengths[:, None]
        self._replicas = states.timeline.replica_of(self.folding.paths[:, 0])

    def of_groups(self, members: sparray) -> np.ndarray:
        """``(groups, 3)``: Φ and its interval. ``members`` is groups × features, 1 or 0."""
        gains, changes = (members @ self._gains.T).T, members @ self._changes
        changes[np.abs(changes) < LEAST_CHANGE * members.sum(axis=1)] = np.nan
        phi, margin = ratio_with_margin(
            self._lengths * gains, self._lengths * changes, self._replicas
        )
        return np.column_stack([phi, phi - margin, phi + margin])
