"""Which residues are bonded, where loops are missing and where one chain ends."""

from collections import Counter
from functools import cached_property
from itertools import count, pairwise, product
from string import ascii_uppercase

import numpy as np
from MDAnalysis import Universe

from .._lengths import (
    ALPHA_STEP,
    CENTRE_STEP,
    LONGEST_BEAD_STEP,
    STRAINED_BOND,
    STRETCHED_BEAD_STEP,
    UNLIKE_ALPHA_STEP,
)
from ..trajectory.boxes import link_lengths
from . import names
from .beads.unknown_chains import find_unknown_chains
from .residue_bonds import read_patches
from .residues import Residue

_LONGEST_UNNAMED_LOOP = 30
_LAST_PDB_NUMBER = 9999
#: Disulfides and other cross-links for each residue.
_MOST_CROSS_LINKS = 0.15


def _link_atoms(first: Residue, second: Residue) -> tuple[int, int, float]:
    """The atoms that join two residues, and how far apart they may be."""
    if second.link and second.link[0] == first.index:
        return second.link[1:]
    tail, head = ("O3'", "P") if first.polymer == "nucleic" else ("C", "N")
    if tail in first.atoms and head in second.atoms:
        return first.atoms[tail], second.atoms[head], STRAINED_BOND
    step = LONGEST_BEAD_STEP if first.polymer in ("nucleic", "beads") else ALPHA_STEP[1]
    stretched = STRETCHED_BEAD_STEP if first.polymer and second.number == first.number + 1 else 0
    return first.anchor, second.anchor, max(step, stretched)


def _lengths(
    links: list[tuple[int, int, float]], positions: np.ndarray, box: np.ndarray
) -> np.ndarray:
    ends = np.array([link[:2] for link in links], int).reshape(-1, 2)
    return link_lengths(positions, ends, box)


def _in_reach(
    links: list[tuple[int, int, float]], positions: np.ndarray, box: np.ndarray
) -> np.ndarray:
    return _lengths(links, positions, box) <= [link[2] for link in links]


def _between_centres(steps: list[tuple[Residue, Residue]], lengths: np.ndarray) -> np.ndarray:
    """Which steps join single beads, amid other such steps that are too long for Cα atoms."""
    beads = [
        a.polymer == "protein" and len(a.atoms) == len(b.atoms) == 1 and b.number == a.number + 1
        for a, b in steps
    ]
    possible = np.array(beads, bool) & (lengths <= CENTRE_STEP)
    long = np.cumsum(np.pad(possible & (lengths > UNLIKE_ALPHA_STEP), (6, 5)))
    return possible & (long[11:] - long[:-11] >= 3)


class _Bonds:
    """The topology's bonds, as far as they say that two residues are neighbours."""

    def __init__(self, universe: Universe, residues: list[Residue]) -> None:
        self._universe, self._residues = universe, residues

    @cached_property
    def _has_network(self) -> bool:
        """Whether many backbone beads are tied to distant ones, as by elastic or Gō bonds."""
        anchors = np.unique([residue.anchor for residue in self._residues if residue.polymer])
        if not len(anchors):
            return False
        ends = self._universe.atoms[anchors].bonds.indices.reshape(-1, 2)
        slots = np.searchsorted(anchors, ends[np.isin(ends, anchors).all(axis=1)])
        return bool((np.abs(np.diff(slots)) > 1).sum() > max(_MOST_CROSS_LINKS * len(anchors), 3))

    def join(self, tail: int, head: int, is_near: bool) -> bool:
        universe = self._universe
        is_bonded = hasattr(universe, "bonds") and head in universe.atoms[[tail]].bonds.indices
        return is_bonded and (is_near or not self._has_network)


def _numbering_restarts(first: Residue, second: Residue) -> bool:
    wraps = first.number >= _LAST_PDB_NUMBER and second.number <= 1
    return not wraps and second.number <= first.number and not (second.icode or first.icode)


def _is_terminus(first: Residue, second: Residue) -> bool:
    capped = first.kind in names.CAPS - {"ACE", "FOR"} or second.kind in ("ACE", "FOR")
    capped = capped or "+N" in first.stand_ins or "-C" in second.stand_ins
    no_phosphate = "O5'" in second.atoms and "P" not in second.atoms
    return capped or "OXT" in first.atoms or no_phosphate


def _may_follow(first: Residue, second: Residue) -> bool:
    is_linked = second.link is not None and second.link[0] == first.index
    return first.polymer == second.polymer and (bool(first.polymer) or is_linked)


def _split(
    bonds: _Bonds, residues: list[Residue], positions: np.ndarray, box: np.ndarray
) -> list[list[Residue]]:
    """Walk along the residues; set their neighbours and positions, and return the chains."""
    steps = [(a, b) for a, b in pairwise(residues) if _may_follow(a, b)]
    links = [_link_atoms(a, b) for a, b in steps]
    close = _in_reach(links, positions, box)
    close |= _between_centres(steps, _lengths(links, positions, box))
    # Toy models and lattices have no realistic bond lengths: only their numbering counts.
    regular = [near for (a, b), near in zip(steps, close) if a.polymer and b.number == a.number + 1]
    realistic = np.mean(regular or [1]) >= 0.75
    continues: set[int] = set()
    numbers: set[int] = set()  # of the chain so far
    for (first, second), (tail, head, reach), near in zip(steps, links, close):
        missing = second.number - first.number - 1
        numbers = numbers if first.index in continues else set()
        numbers.add(first.number)
        # A real bond overrules the topology's names, which may mark domains and not chains.
        if not (reach == STRAINED_BOND and near):
            if first.chain_ids != second.chain_ids or _is_terminus(first, second):
                continue
            # Numbers also step back after a fused domain, but to ones that are still free.
            is_fused = near and realistic and first.polymer and second.number not in numbers
            if _numbering_restarts(first, second) and not (
                is_fused or bonds.join(tail, head, near)
            ):
                continue
        if near or (not realistic and missing == 0) or bonds.join(tail, head, near):
            first.following, second.previous = second.index, first.index
            missing = 0
        elif "OXT" in second.atoms:  # a free amino acid
            continue
        elif missing <= 0 or (missing > _LONGEST_UNNAMED_LOOP and not any(first.chain_ids)):
            second.starts_by_guess = bool(first.polymer)
            continue
        second.position = first.position + missing + 1
        continues.add(second.index)
    chains: list[list[Residue]] = []
    for residue in residues:
        if residue.index not in continues:
            chains.append([])
        chains[-1].append(residue)
    return chains


def _close_ring(
    bonds: _Bonds, chain: list[Residue], positions: np.ndarray, box: np.ndarray
) -> None:
    first, last = chain[0], chain[-1]
    link = _link_atoms(last, first)
    near = _in_reach([link], positions, box)[0]
    # The end beads of an open chain may touch, so beads need a bond in the topology.
    if near if link[2] == STRAINED_BOND else bonds.join(link[0], link[1], near):
        last.following, first.previous = first.index, last.index
        for residue in chain:
            residue.ring = last.position + 1


def _name_chains(chains: list[list[Residue]]) -> None:
    """Take the topology's names where they tell chains apart, and letters elsewhere."""
    polymers = [chain for chain in chains if chain[0].polymer]
    ids = [chain[0].chain_ids for chain in chains]
    use_segment = len({segment for segment, _ in ids}) > len({letter for _, letter in ids})
    for chain, (segment, letter) in zip(chains, ids):
        chain[0].chain_name = (segment or letter) if use_segment else (letter or segment)
    uses = Counter(chain[0].chain_name for chain in polymers)
    letters = ("".join(word) for n in count(1) for word in product(ascii_uppercase, repeat=n))
    unused = (name for name in letters if name not in uses)
    for chain in polymers:
        if not chain[0].chain_name:
            chain[0].chain_name = next(unused)
    for number, chain in enumerate(chains):
        for residue in chain:
            residue.chain, residue.chain_name = number, chain[0].chain_name


def _is_ligand(residue: Residue) -> bool:
    """Say whether a residue, such as ATP, has a chain's atom names but is bonded to no chain."""
    standard = names.is_standard(residue.kind)
    beads = len(residue.atoms) == 1 or "BB" in residue.atoms
    return residue.previous is None and residue.following is None and not (standard or beads)


def _in_chain_order(
    residues: list[Residue], positions: np.ndarray, box: np.ndarray
) -> list[Residue]:
    """Sort the residues by number if that gives more bonds, as when HETATM records come last."""
    places = [(residue.chain_ids, residue.number, residue.icode) for residue in residues]
    first_seen = {ids: rank for rank, ids in enumerate(dict.fromkeys(p[0] for p in places))}
    numbered = sorted(residues, key=lambda r: (first_seen[r.chain_ids], r.number, r.icode))
    if numbered == residues or len(set(places)) < len(places):
        return residues

    def count_bonds(order: list[Residue]) -> int:
        return _in_reach([_link_atoms(a, b) for a, b in pairwise(order)], positions, box).sum()

    return max(residues, numbered, key=count_bonds)


def trace_chains(
    universe: Universe, residues: list[Residue], positions: np.ndarray, box: np.ndarray
) -> list[list[Residue]]:
    """Group residues into chains; any other molecule is a chain of one residue."""
    find_unknown_chains(universe, residues, positions, box)
    read_patches(residues, positions, box)
    members = _in_chain_order([r for r in residues if r.polymer], positions, box)
    bonds = _Bonds(universe, members)
    chains = _split(bonds, members, positions, box)
    if ligands := [residue for residue in members if _is_ligand(residue)]:
        for residue in ligands:
            residue.polymer = ""
        for residue in members:
            residue.position, residue.starts_by_guess = 0, False
        chains = _split(bonds, [r for r in members if r.polymer], positions, box)
    for chain in chains:
        if len(chain) > 3:
            _close_ring(bonds, chain, positions, box)
    others = [residue for residue in residues if not residue.polymer]
    chains += _split(_Bonds(universe, others), others, positions, box)
    chains.sort(key=lambda chain: chain[0].index)
    _name_chains(chains)
    return chains
