"""Chains among residues whose atoms have no known backbone names: bead models, sugars, polymers."""

from collections import Counter, defaultdict
from itertools import groupby, pairwise
from statistics import mode

import numpy as np
from MDAnalysis import Universe

from ..._lengths import ALPHA_STEP, AMIDE_BOND, LONGEST_BEAD_STEP, LONGEST_BOND, STRAINED_BOND
from ...trajectory.boxes import distances_between, link_lengths, nearest_images
from .. import names
from ..residues import Residue

_SHORTEST_CHAIN = 3
#: Fewer could be the ions of one binding site.
_SHORTEST_SEQUENCE = 8
_FEWEST_KINDS = 3
_MOSTLY = 0.75
#: A link between residues may be this much longer than the longest one inside them.
_STRETCH = 1.35
_SAMPLED = 50

Link = tuple[int, int, int, float]


def _longest_inner_link(residues: list[Residue], positions: np.ndarray, box: np.ndarray) -> float:
    """Give the longest nearest-neighbour distance in a typical residue; 0 for single beads."""
    longest = []
    for residue in residues[:: 1 + len(residues) // _SAMPLED]:
        if len(atoms := list(residue.atoms.values())) > 1:
            distances = distances_between(positions[atoms], positions[atoms], box)
            longest.append(np.sort(distances)[:, 1].max())
    return float(np.median(longest or [0]))


def _bonds_from(universe: Universe, residues: list[Residue]) -> dict[int, dict[int, tuple]]:
    """Give each residue's bonds in the topology, one to each residue that it is bonded to."""
    found: dict[int, dict[int, tuple]] = defaultdict(dict)
    if hasattr(universe, "bonds"):
        atoms = universe.atoms[[atom for residue in residues for atom in residue.atoms.values()]]
        bonds = atoms.bonds.indices.reshape(-1, 2)
        for (a, b), (i, j) in zip(bonds.tolist(), universe.atoms.resindices[bonds].tolist()):
            found[i][j], found[j][i] = (a, b), (b, a)
    return dict(found)


def _is_sequence(residues: list[Residue]) -> bool:
    if len(residues) < _SHORTEST_SEQUENCE:
        return False
    changes = np.mean([a.kind != b.kind for a, b in pairwise(residues)])
    return len({residue.kind for residue in residues}) >= _FEWEST_KINDS and bool(changes > 0.3)


def _mend_damaged(residues: list[Residue], positions: np.ndarray, box: np.ndarray) -> None:
    """Add a residue that lacks its backbone atoms to the chain around it."""
    for slot, residue in enumerate(residues):
        if residue.polymer or not (polymer := names.polymer_by_name(residue.kind)):
            continue
        around = [
            other
            for other in residues[max(slot - 2, 0) : slot + 3]
            if other.polymer == polymer and 0 < abs(other.number - residue.number) <= 2
        ]
        is_inside = len({other.number > residue.number for other in around}) == 2
        own = positions[list(residue.atoms.values())]
        gaps = (distances_between(own, positions[list(r.atoms.values())], box) for r in around)
        if is_inside or any(gap.min() < LONGEST_BOND for gap in gaps):
            residue.polymer = polymer if all(map(names.is_conventional, residue.atoms)) else ""
        if polymer == "nucleic" and any(residue.atoms.keys() < r.atoms.keys() for r in around):
            residue.polymer = polymer  # the 5′ end of a bead model has no phosphate


def _splice_in(residues: list[Residue], positions: np.ndarray, box: np.ndarray) -> None:
    """Add whatever is bonded between two amino acids, such as a chromophore, to their chain."""
    for before, residue, after in zip(residues, residues[1:], residues[2:]):
        ends = [before.atoms.get("C", -1), after.atoms.get("N", -1)]
        if residue.polymer or not before.polymer == after.polymer == "protein" or -1 in ends:
            continue
        own = list(residue.atoms.values())
        gaps = distances_between(positions[ends], positions[own], box)
        if gaps.min(axis=1).max() < LONGEST_BOND:
            head, tail = (own[slot] for slot in gaps.argmin(axis=1))
            residue.polymer, residue.link = "protein", (before.index, ends[0], head, np.inf)
            after.link = residue.index, tail, ends[1], np.inf


def _link_isopeptides(residues: list[Residue], positions: np.ndarray, box: np.ndarray) -> None:
    """Link residues whose backbone runs through a side chain, as in isoaspartate."""
    steps = [
        (a, b)
        for a, b in pairwise(residues)
        if a.polymer == b.polymer == "protein" and "C" in a.atoms and "N" in b.atoms and not b.link
    ]
    ends = np.array([(a.atoms["C"], b.atoms["N"]) for a, b in steps], int).reshape(-1, 2)
    for slot in np.flatnonzero(link_lengths(positions, ends, box) > AMIDE_BOND[1]):
        first, second = steps[slot]
        tails = [atom for name, atom in first.atoms.items() if name[0] == "C"]
        heads = [atom for name, atom in second.atoms.items() if name[0] == "N"]
        gaps = distances_between(positions[tails], positions[heads], box)
        if AMIDE_BOND[0] < gaps.min() < AMIDE_BOND[1]:
            tail, head = divmod(int(gaps.argmin()), len(heads))
            second.link = first.index, tails[tail], heads[head], STRAINED_BOND


def _promote_alpha_beads(residues: list[Residue], positions: np.ndarray, box: np.ndarray) -> None:
    """Take Cα beads with unknown side beads for amino acids, if they line up as a chain."""
    having = [r for r in residues if "CA" in r.atoms and "BB" not in r.atoms]
    doubtful = [residue for residue in having if not residue.polymer and len(residue.atoms) > 1]
    if len(doubtful) < _SHORTEST_CHAIN:
        return
    points = np.nan_to_num(positions[[r.atoms["CA"] for r in having]], posinf=0, neginf=0)
    steps = np.linalg.norm(nearest_images(np.diff(points, axis=0), box), axis=1)
    pieces = np.cumsum(np.append(0, (steps < ALPHA_STEP[0]) | (steps > ALPHA_STEP[1])))
    long = {r.index for r, n in zip(having, np.bincount(pieces)[pieces]) if n >= _SHORTEST_SEQUENCE}
    totals = Counter(residue.kind for residue in doubtful)
    lined_up = Counter(residue.kind for residue in doubtful if residue.index in long)
    for residue in doubtful:
        if lined_up[residue.kind] >= _MOSTLY * totals[residue.kind]:
            residue.polymer = "protein"


def find_unknown_chains(
    universe: Universe, residues: list[Residue], positions: np.ndarray, box: np.ndarray
) -> None:
    """Link residues that the topology's bonds, or else their distances, show to be a chain.

    Beads and residues with standard names then count as a polymer. A name alone makes none:
    glycerol may be called GLYC, and argon ARG.
    """
    _promote_alpha_beads(residues, positions, box)
    _mend_damaged(residues, positions, box)
    _splice_in(residues, positions, box)
    _link_isopeptides(residues, positions, box)
    unknown = [residue for residue in residues if not residue.polymer]
    lettered = [r for r in unknown if len(r.atoms) == len(r.name) == 1]
    if _is_sequence(lettered) and (
        kinds_found := names.kinds_by_letter([r.name for r in lettered])
    ):
        for residue, kind in zip(lettered, kinds_found):
            residue.kind = kind
    named_beads = [r for r in unknown if len(r.atoms) == 1 and names.is_standard(r.kind)]
    if _is_sequence(named_beads):
        for residue in named_beads:
            residue.polymer = names.polymer_by_name(residue.kind)
        unknown = [residue for residue in unknown if not residue.polymer]
    if len(unknown) < 2:
        return
    by_kind = defaultdict(list)
    for residue in unknown:
        by_kind[residue.kind].append(residue)
    inner = {kind: _longest_inner_link(group, positions, box) for kind, group in by_kind.items()}
    bonds = _bonds_from(universe, unknown)
    varied = _is_sequence([residue for residue in unknown if len(residue.atoms) == 1])

    def link_between(first: Residue, second: Residue) -> tuple[Link, bool]:
        if first.index in bonds and second.index in bonds:
            bond = bonds[first.index].get(second.index)
            tail, head = bond or (first.anchor, second.anchor)
            return (first.index, tail, head, np.inf if bond else -1), bool(bond)
        reach = _STRETCH * max(inner[first.kind], inner[second.kind])
        reach = reach or (
            LONGEST_BEAD_STEP if varied or names.is_base(first.kind) else ALPHA_STEP[1]
        )
        if names.is_base(first.kind) and reach > _STRETCH * LONGEST_BOND:
            reach = max(reach, LONGEST_BEAD_STEP)
        reach = reach if reach <= _STRETCH * LONGEST_BEAD_STEP else -1
        tails, heads = list(first.atoms.values()), list(second.atoms.values())
        distances = distances_between(positions[tails], positions[heads], box)
        tail, head = divmod(int(distances.argmin()), len(heads))
        return (first.index, tails[tail], heads[head], reach), distances.min() <= reach

    links, holds = zip(*(link_between(a, b) for a, b in pairwise(unknown)))
    pieces = np.cumsum(~np.array([False, *holds]))
    in_chain = np.bincount(pieces)[pieces] >= min(_SHORTEST_CHAIN, len(unknown))
    linked = Counter(residue.kind for residue, inside in zip(unknown, in_chain) if inside)
    kinds = {kind for kind, count in linked.items() if count >= _MOSTLY * len(by_kind[kind])}
    for residue, link in zip(unknown[1:], links):
        residue.link = link if residue.kind in kinds else None
    runs = groupby(unknown, lambda residue: residue.kind in kinds)
    for members in (list(run) for is_chain, run in runs if is_chain):
        _promote(members, inner, bonds)


def _promote(members: list[Residue], inner: dict[str, float], bonds: dict) -> None:
    """Give a chain its type, if it stands for a biopolymer: sugars and plastics stay ligands."""
    by_name = mode(names.polymer_by_name(residue.kind) for residue in members)
    longest = max(inner[residue.kind] for residue in members)
    is_beads = not 0 < longest <= LONGEST_BOND
    vouched = _is_sequence(members) or members[0].index in bonds
    for residue in members:
        residue.polymer = by_name or ("beads" if is_beads and vouched else "")
