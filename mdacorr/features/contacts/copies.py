"""Contacts with whichever copy of a lipid, ion or solvent molecule is nearest."""

import numpy as np

from ...topology.selection import Selection
from ...trajectory.blocks import Block
from .residue_groups import ResidueGroups, pair_keys, single_precision_limit


class GroupsWithCopies(ResidueGroups):
    """Residues among which interchangeable molecules, such as lipids, count as one.

    The first copy stands for whichever is nearest, within ``reach``.
    """

    def __init__(
        self,
        selection: Selection,
        groups: dict[int, list[int]],
        firsts: dict[int, int],
        reach: float,
    ) -> None:
        """Set up the search.

        ``firsts`` maps each copy's residue index to that of the first copy.
        """
        super().__init__(selection, groups)
        self._stand_ins = np.array([firsts.get(index, index) for index in self.resindices.tolist()])
        self._is_copy, self._reach = np.isin(self.resindices, list(firsts)), reach

    def _nearest(self, block: Block, slots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Merge the pairs that differ only in the copy; give them and their minimum distances."""
        slots = slots[~self._is_copy[slots].all(axis=1)]
        pairs = np.sort(self._stand_ins[slots], axis=1)
        order = np.argsort(pair_keys(pairs), kind="stable")
        starts = np.unique(pair_keys(pairs[order]), return_index=True)[1]
        distances = super().distances(block, self.resindices[slots[order]])
        return pairs[order][starts], np.minimum.reduceat(distances, starts, axis=1)

    def distances(self, block: Block, pairs: np.ndarray, images: bool = True) -> np.ndarray:
        found = np.array(super().distances(block, pairs, images))
        columns = np.flatnonzero(np.isin(pairs, self.resindices[self._is_copy]).any(axis=1))
        sides = np.where(self._is_copy, 2, np.isin(self.resindices, pairs[columns]))
        near, least = self._nearest(block, self.candidates(block, self._reach, 0, sides)[1])
        _, own, theirs = np.intersect1d(
            pair_keys(np.sort(pairs[columns])), pair_keys(near), return_indices=True
        )
        found[:, columns] = self._reach
        found[:, columns[own]] = np.minimum(least[:, theirs], self._reach)
        return found

    def count_contacts(
        self,
        block: Block,
        cutoff: float,
        min_separation: int,
        sides: np.ndarray,
        weights: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        pairs, least = self._nearest(
            block, self.candidates(block, cutoff, min_separation, sides)[1]
        )
        counts = (np.ones(block.count) if weights is None else weights) @ (
            least < single_precision_limit(cutoff)
        )
        return pairs[counts > 0], counts[counts > 0]
