"""An atomistic reference, reduced to the beads of a coarse-grained trajectory.

Contacts must be chosen between the same kind of points that they are measured between.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..._lengths import UNLIKE_ALPHA_STEP
from ..._support.messages import note, warn
from ...trajectory.boxes import nearest_images
from .. import names
from ..residues import Residue
from ..selection import Selection
from .bead_positions import lone_bead, place_beads

_NEARBY = 4


def _at_centres(selection: Selection) -> set[int]:
    """The single beads that are too far from those around them to be Cα atoms."""
    found = set()
    for chain in selection.chains:
        beads = [r for r in chain if r.polymer == "protein" and len(r.atoms) == 1]
        if len(beads) > 1:
            steps = np.diff(np.nan_to_num(selection.positions[[r.anchor for r in beads]]), axis=0)
            long = np.linalg.norm(nearest_images(steps, selection.box), axis=1) > UNLIKE_ALPHA_STEP
            long &= [second.previous == first.index for first, second in pairwise(beads)]
            for slot, residue in enumerate(beads):
                if long[max(slot - _NEARBY, 0) : slot + _NEARBY].mean() > 0.3:
                    found.add(residue.index)
    return found


def _is_atomistic(residue: Residue) -> bool:
    return residue.atoms.keys() >= {"N", "CA", "C"} or residue.atoms.keys() >= {"C4'", "C3'"}


def _is_coarser(pairs: list[tuple[Residue, Residue]]) -> bool:
    """Whether the first residues are mostly beads that the second have no atom for."""
    coarser = [
        len(own.atoms) < len(other.atoms) and not own.atoms.keys() <= other.atoms.keys()
        for own, other in pairs
        if own.kind != "GLY"
    ]
    return 2 * sum(coarser) > len(coarser)


def _needs_beads(own: Residue, other: Residue, is_coarser: bool) -> bool:
    if not (own.polymer and other.polymer and _is_atomistic(other)):
        return False
    n_unusual = sum(not names.is_conventional(name) for name in own.atoms)
    has_own_names = "BB" in own.atoms or (
        2 * n_unusual > len(own.atoms) and not own.atoms.keys() & {"CA", "C4'"}
    )
    return has_own_names or (is_coarser and not own.atoms.keys() <= other.atoms.keys())


def _points_of(structure: Selection, residue: Residue) -> np.ndarray:
    anchor = structure.positions[residue.anchor]
    vectors = structure.positions[list(residue.atoms.values())] - anchor
    return anchor + nearest_images(vectors, structure.box)


def _place_of_nucleotide_beads(
    structure: Selection, selection: Selection, pairs: list[tuple[Residue, Residue]]
) -> str:
    """Where a nucleotide's one bead lies, by which place gives the steps of the trajectory."""
    lone = [
        (own, other) for own, other in pairs if own.polymer == "nucleic" and len(own.atoms) == 1
    ]
    if len(lone) < 2:
        return "atom"

    def step(points: list[np.ndarray], box: np.ndarray) -> float:
        return np.median(np.linalg.norm(nearest_images(np.diff(points, axis=0), box), axis=1))

    def step_at(place: str) -> float:
        beads = [lone_bead("", other, _points_of(structure, other), place) for _, other in lone]
        return step(beads, structure.box)

    wanted = step([selection.positions[own.anchor] for own, _ in lone], selection.box)
    return min(("atom", "sugar", "centre", "base"), key=lambda place: abs(step_at(place) - wanted))


def _warn_of_other_beads(
    structure: Selection, centres: set[int], pairs: list[tuple[Residue, Residue]]
) -> None:
    """Warn if one of trajectory and reference has Cα beads, and the other centres of mass."""
    single = [(own, other) for own, other in pairs if len(own.atoms) == len(other.atoms) == 1]
    theirs = _at_centres(structure) if single else set()
    n_unlike = sum((own.index in centres) != (other.index in theirs) for own, other in single)
    if 2 * n_unlike > len(pairs):
        warn(
            "Of the trajectory and the reference, one has beads at Cα and the other at centres of "
            "mass, so Q stays below 1 even in the native state. Give an atomistic reference, or "
            "one in the same model."
        )


def as_beads(
    structure: Selection, selection: Selection, partner: dict[int, Residue]
) -> tuple[Selection, dict[int, Residue]]:
    """Reduce the reference's atoms to the selection's beads; also give its matched residues."""
    centres, positions = _at_centres(selection), structure.positions.copy()
    pairs = [(selection.by_index[index], other) for index, other in partner.items()]
    polymers = [(own, other) for own, other in pairs if own.polymer and other.polymer]
    _warn_of_other_beads(structure, centres, polymers)
    is_coarser = _is_coarser(polymers)
    reduced = [
        (own, other)
        for own, other in polymers
        if _needs_beads(own, other, is_coarser) or (own.index in centres and "N" in other.atoms)
    ]
    if not reduced:
        return structure, partner
    reduced += [pair for pair in pairs if not pair[0].polymer and _is_coarser([pair])]
    place, changed = _place_of_nucleotide_beads(structure, selection, reduced), {}
    is_rough = place != "atom"
    for own, other in reduced:
        slots, points = list(other.atoms.values()), _points_of(structure, other)
        if len(own.atoms) == 1 and "BB" not in own.atoms:
            at_centre = own.index in centres or not own.polymer
            where = "centre" if at_centre else place if own.polymer == "nucleic" else "atom"
            beads = {name: lone_bead(name, other, points, where) for name in own.atoms}
        else:
            beads = place_beads(own, other, points)
        # The beads take over the first of the residue's atoms.
        atoms = dict(zip(beads, slots))
        positions[slots[: len(beads)]] = list(beads.values())
        changed[other.index] = replace(other, atoms=atoms, selected=list(atoms.values()))
        is_rough |= len(beads) > 1 and "BB" not in beads
    text = "The reference has atoms where the trajectory has beads, so it is reduced to beads"
    if is_rough:
        warn(f"{text} by a rough guess. A reference in the same model gives exact contacts.")
    else:
        note(f"{text}.")
    chains = [[changed.get(r.index, r) for r in chain] for chain in structure.chains]
    partners = {index: changed.get(other.index, other) for index, other in partner.items()}
    return replace(structure, chains=chains, positions=positions), partners


def has_coarser_beads(selection: Selection, partner: dict[int, Residue]) -> bool:
    """Whether the reference has beads where the selection has atoms."""
    pairs = [(other, selection.by_index[index]) for index, other in partner.items()]
    polymers = [pair for pair in pairs if pair[1].polymer]
    atomistic = [(other, own) for other, own in polymers if _is_atomistic(own)]
    return 2 * len(atomistic) > len(polymers) and _is_coarser(atomistic)
