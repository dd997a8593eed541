"""Contacts between residues: their atoms, their distances, and the search for them."""

from collections.abc import Collection, Iterable

import numpy as np

from ..._support.checks import check_count
from ..._support.messages import counted, listing, option, warn
from ...settings.features import ContactSettings
from ...topology import names
from ...topology.residues import Residue
from ...topology.selection import Selection
from ...topology.whole_chains import gatherer_for
from ...trajectory.blocks import Block
from ..kernels import least_distances
from .neighbours import BOTH_SIDES, bounding_spheres, candidate_pairs, count_formed

#: In Å, a cutoff reaches two to four times as far as the next atom or bead.
_MOST_SPACINGS = 5


def scheme_atoms(residue: Residue, scheme: str) -> list[int]:
    """The selected atoms that the scheme measures from. Glycine's Cα stands in for its Cβ."""
    if scheme == "heavy" or (scheme == "sidechain" and not residue.polymer):
        return residue.selected
    if not residue.polymer or residue.kind in names.CAPS:
        return []
    if len(residue.atoms) == 1 and not residue.atoms.keys() & {"N", "C", "O"}:  # a single bead
        return residue.selected
    if residue.polymer == "beads":
        return []
    nucleic = residue.polymer == "nucleic"
    side = [
        atom
        for name, atom in residue.atoms.items()
        if not (names.is_backbone(name, nucleic) or atom in residue.caps)
    ]
    atoms: list[int | None]
    if scheme == "ca" or not side:
        atoms = [names.backbone_bead(residue.atoms)]
    elif scheme == "cb":
        atoms = [residue.atoms.get(name) for name in (("C1'", "SC1") if nucleic else ("CB", "SC1"))]
    else:
        atoms = [*side]
    return [atom for atom in atoms if atom is not None and atom in residue.selected]


def contact_atoms(selection: Selection, scheme: str) -> dict[int, list[int]]:
    """The atoms of each residue that has any under this scheme."""
    ContactSettings(scheme=scheme).check()
    groups = {residue.index: scheme_atoms(residue, scheme) for residue in selection.residues}
    without = [
        residue.label
        for residue in selection.residues
        if not groups[residue.index] and residue.kind not in names.CAPS
    ]
    if not any(groups.values()):
        raise ValueError(
            f"The selection has no atoms for {option('scheme', scheme)}. Select whole residues, or "
            f"use {option('scheme', 'heavy')}."
        )
    if without:
        warn(
            f"Left out {counted(len(without), 'residue')} without atoms for "
            f"{option('scheme', scheme)}: {listing(without)}. {option('scheme', 'heavy')} would "
            "include them."
        )
    return {index: atoms for index, atoms in groups.items() if atoms}


def choose_cutoff(selection: Selection, scheme: str, cutoff: float | None) -> float:
    chosen = _default_cutoff(selection, scheme) if cutoff is None else cutoff
    ContactSettings(cutoff=chosen).check()
    if not selection.is_in_angstrom and chosen > _MOST_SPACINGS * selection.spacing:
        warn(
            f"Neighbouring atoms or beads lie only {selection.spacing:.2g} Å apart, so the file is "
            f"probably in nm or reduced units, and a cutoff of {chosen:g} reaches far too many. "
            "Give the cutoff in the file's unit, or scale the coordinates to Å."
        )
    return float(chosen)


def _default_cutoff(selection: Selection, scheme: str) -> float:
    if scheme in ("ca", "cb") or selection.one_bead:
        return 8.0
    if any(r.polymer == "beads" or r.atoms.keys() & {"BB", "BB1"} for r in selection.residues):
        warn(
            "This looks like Martini or another bead model, whose beads seldom come within the "
            "default cutoff of 4.5 Å. Give a cutoff, such as 6."
        )
    return 4.5


def far_enough(selection: Selection, pairs: np.ndarray, min_separation: int) -> np.ndarray:
    """Which pairs of residue indices lie in different chains, or far enough apart in one."""
    return _far_enough(_places(selection, pairs.ravel()).reshape(-1, 2, 3), min_separation)


def _places(selection: Selection, indices: Iterable[int]) -> np.ndarray:
    residues = (selection.by_index[index] for index in indices)
    return np.array([(r.chain, r.position, r.ring) for r in residues], np.int64).reshape(-1, 3)


def _far_enough(places: np.ndarray, min_separation: int) -> np.ndarray:
    check_count("min_separation", min_separation, 0)
    chain, position, ring = places.T
    steps = np.abs(position[0] - position[1])
    steps = np.where(ring[0] > 0, np.minimum(steps, ring[0] - steps), steps)
    return (chain[0] != chain[1]) | (steps >= min_separation)


def single_precision_limit(cutoff: float) -> np.float32:
    """Round the cutoff up to single precision, which keeps comparisons with it exact."""
    limit = np.float32(cutoff)
    return limit if float(limit) >= cutoff else np.nextafter(limit, np.float32(np.inf))


class ResidueGroups:
    """The atoms of some residues, arranged for the kernels. It holds no Universe."""

    def __init__(self, selection: Selection, groups: dict[int, list[int]]) -> None:
        self.resindices = np.array(sorted(groups))
        atoms = [groups[index] for index in self.resindices]
        self.gatherer = gatherer_for(selection, np.concatenate(atoms))
        self._members = self.gatherer.slots(np.concatenate(atoms)).astype(np.uint64)
        self._starts = np.cumsum([0, *map(len, atoms)])
        self._places = _places(selection, self.resindices)
        self._always_image = selection.pbc == "minimum-image"
        self._any_image = self._always_image or len(set(self._places[:, 0])) > 1

    def slots_of(self, resindex: int) -> np.ndarray:
        """Where a residue's atoms are in a block."""
        slot = np.searchsorted(self.resindices, resindex)
        return self._members[self._starts[slot] : self._starts[slot + 1]]

    def by_image(self, pairs: np.ndarray) -> np.ndarray:
        """Which pairs of residue indices are measured to the nearest image."""
        chains = self._places[np.searchsorted(self.resindices, pairs), 0]
        return (chains[:, 0] != chains[:, 1]) | self._always_image

    def distances(self, block: Block, pairs: np.ndarray, images: bool = True) -> np.ndarray:
        """Compute the ``(frames, pairs)`` distances between pairs of residue indices."""
        slots = np.ascontiguousarray(np.searchsorted(self.resindices, pairs))
        boxes, by_image = block.boxes_if(images and self._any_image), self.by_image(pairs)
        lanes = least_distances(block.xyz, boxes, self._members, self._starts, slots, by_image)
        return lanes.T[: block.count]

    def sides(self, between: tuple[Collection[int], Collection[int]] | None) -> np.ndarray:
        """Mark each residue with 1 in an interface's first group, 2 in its second and 3 in both."""
        if between is None:
            return np.full(len(self.resindices), BOTH_SIDES)
        first, second = (np.isin(self.resindices, list(group)) for group in between)
        return first + 2 * second

    def candidates(
        self, block: Block, cutoff: float, min_separation: int, sides: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The residues' bounding spheres, and the places of the pairs that may touch."""
        spheres = bounding_spheres(block.xyz, self._members, self._starts)
        slots = candidate_pairs(spheres, block.boxes_if(self._any_image), sides, cutoff)
        return spheres, slots[_far_enough(self._places[slots], min_separation)]

    def count_contacts(
        self,
        block: Block,
        cutoff: float,
        min_separation: int,
        sides: np.ndarray,
        weights: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of residue indices formed in this block, and the frames or weight of each."""
        layout = self._members, self._starts
        spheres, slots = self.candidates(block, cutoff, min_separation, sides)
        pairs, limit = self.resindices[slots], single_precision_limit(cutoff)
        counts = count_formed(
            block.xyz,
            block.boxes_if(self._any_image),
            spheres,
            *layout,
            slots,
            self.by_image(pairs),
            limit,
            block.count,
            weights,
        )
        return pairs[counts > 0], counts[counts > 0]


def no_counts() -> tuple[np.ndarray, np.ndarray]:
    return np.empty((0, 2), np.int64), np.empty(0)


def pair_keys(pairs: np.ndarray) -> np.ndarray:
    """Encode each pair as one number, which sorts as the pairs do."""
    return pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1]


def add_counts(
    first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Merge two results of ``count_contacts``; the pairs come out sorted."""
    pairs, counts = (np.concatenate(parts) for parts in zip(first, second))
    keys, slots = np.unique(pair_keys(pairs), return_inverse=True)
    totals = np.bincount(slots, counts, len(keys))
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]), totals


def sorted_pairs(pairs: np.ndarray) -> np.ndarray:
    return np.unique(np.sort(pairs.reshape(-1, 2).astype(np.int64), axis=1), axis=0)
