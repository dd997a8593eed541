"""Contacts as chosen pairs of atoms, instead of all pairs between two residues."""

from dataclasses import dataclass, replace

import numpy as np

from ..._support.jit import fast_kernel
from ..._support.memory import blocks
from ...trajectory.blocks import LANES, Block
from ..kernels import least_distances
from .residue_groups import ResidueGroups, single_precision_limit

_CACHE_BYTES = 2**20


@fast_kernel
def _lower(distances: np.ndarray, owners: np.ndarray, least: np.ndarray) -> None:
    for pair in range(len(owners)):
        own, target = distances[pair], least[owners[pair]]
        for frame in range(len(own)):
            target[frame] = min(target[frame], own[frame])


@dataclass(eq=False)
class AtomPairs:
    """Pairs of a block's slots, each of which belongs to one contact."""

    slots: np.ndarray
    #: For each pair: its contact, in rising order, and whether it takes the nearest image.
    owners: np.ndarray
    by_image: np.ndarray

    @classmethod
    def of(cls, groups: ResidueGroups, contacts: np.ndarray) -> "AtomPairs":
        """Every pair of atoms between the two residues of each contact."""
        products = [
            np.stack(np.meshgrid(*map(groups.slots_of, pair), indexing="ij"), -1).reshape(-1, 2)
            for pair in contacts.tolist()
        ]
        owners = np.repeat(np.arange(len(contacts)), [len(product) for product in products])
        return cls(np.vstack(products).astype(np.int64), owners, groups.by_image(contacts)[owners])

    def only(self, kept: np.ndarray) -> tuple["AtomPairs", np.ndarray]:
        """The pairs in this mask, and the contacts that keep any, which are numbered anew."""
        contacts, owners = np.unique(self.owners[kept], return_inverse=True)
        return replace(
            self, slots=self.slots[kept], owners=owners, by_image=self.by_image[kept]
        ), contacts

    def _distances(self, block: Block, rows: slice) -> np.ndarray:
        atoms = np.arange(len(block.xyz) + 1)  # each is a group of its own
        return least_distances(
            block.xyz,
            block.boxes_if(bool(self.by_image[rows].any())),
            atoms.view(np.uint64),
            atoms,
            self.slots[rows],
            self.by_image[rows],
        )

    def _pieces(self) -> list[slice]:
        return list(blocks(len(self.owners), 4 * LANES, _CACHE_BYTES))

    def count_within(self, block: Block, cutoff: float, weights: np.ndarray | None) -> np.ndarray:
        """The frames, or their weight, in which each pair is closer than the cutoff."""
        limit = single_precision_limit(cutoff)
        pieces = (self._distances(block, rows) for rows in self._pieces())
        within = (piece[:, : block.count] < limit for piece in pieces)
        return np.concatenate([w.sum(axis=1) if weights is None else w @ weights for w in within])

    def least_distances(self, block: Block) -> np.ndarray:
        """Compute the ``(frames, contacts)`` minimum distance over each contact's atom pairs."""
        least = np.full((self.owners[-1] + 1, block.xyz.shape[2]), np.finfo(np.float32).max)
        for rows in self._pieces():
            _lower(self._distances(block, rows), self.owners[rows], least)
        return least.T[: block.count]
