"""An atomistic reference, reduced to the beads of a coarse-grained trajectory.

Contacts must be chosen between the same kind of points that they are measured between.
"""

from dataclasses import replace

import numpy as np

from .._support.messages import note, warn
from ..trajectory.boxes import nearest_images
from . import names
from .residues import Residue
from .selection import Selection

_MASSES = {"C": 13.3, "N": 15.0, "O": 16.0, "P": 31.0, "S": 32.1}  # with their usual hydrogens
_LONGEST_ALPHA_STEP = 4.4
_NEARBY = 4
_ROUNDS = 10


def _at_centres(selection: Selection) -> set[int]:
    """The single beads that are too far from those around them to be Cα atoms."""
    found = set()
    for chain in selection.chains:
        beads = [r for r in chain if r.polymer == "protein" and len(r.atoms) == 1]
        if len(beads) > 1:
            steps = np.diff(np.nan_to_num(selection.positions[[r.anchor for r in beads]]), axis=0)
            long = (
                np.linalg.norm(nearest_images(steps, selection.box), axis=1) > _LONGEST_ALPHA_STEP
            )
            long &= [residue.previous is not None for residue in beads[1:]]
            for slot, residue in enumerate(beads):
                if long[max(slot - _NEARBY, 0) : slot + _NEARBY].mean() > 0.3:
                    found.add(residue.index)
    return found


def _groups_of(points: np.ndarray, count: int, origin: np.ndarray) -> np.ndarray:
    """The centres of so many compact groups (k-means), the nearest to ``origin`` first."""
    ranked = points[np.argsort(np.linalg.norm(points - origin, axis=1), kind="stable")]
    centres = np.array([part.mean(axis=0) for part in np.array_split(ranked, count)])
    for _ in range(_ROUNDS):
        owners = np.linalg.norm(points[:, None] - centres, axis=-1).argmin(axis=1)
        for owner in np.unique(owners):
            centres[owner] = points[owners == owner].mean(axis=0)
    return centres[np.argsort(np.linalg.norm(centres - origin, axis=1), kind="stable")]


def _place_beads(
    own: Residue, other: Residue, points: np.ndarray, is_centre: bool
) -> dict[str, np.ndarray]:
    """Where each of the trajectory's beads lies, given the ``points`` of the reference's atoms."""
    labels, nucleic = list(other.atoms), other.polymer == "nucleic"
    main = np.array([names.is_backbone(name, nucleic) for name in labels])
    origin = points[main].mean(axis=0)
    if len(own.atoms) == 1 and "BB" not in own.atoms:
        centre = np.average(points, 0, [_MASSES.get(name[0], 13.0) for name in labels])
        anchor = points[list(other.atoms.values()).index(other.anchor)]
        return {next(iter(own.atoms)): centre if is_centre else anchor}
    backbone = [name for name in own.atoms if name.startswith("BB")]
    rest = [name for name in own.atoms if name not in backbone and name != "CA"]
    parts = [(backbone, points[main]), (rest, points[~main])] if backbone else [(rest, points)]
    placed: dict[str, np.ndarray] = {}
    for beads, atoms in parts:
        if count := min(len(beads), len(atoms)):
            placed |= zip(beads, _groups_of(atoms, count, origin))
    return placed


def _needs_beads(own: Residue, other: Residue) -> bool:
    is_atomistic = other.atoms.keys() >= {"N", "CA", "C"} or other.atoms.keys() >= {"C4'", "C3'"}
    n_unusual = sum(not names.is_conventional(name) for name in own.atoms)
    has_own_names = "BB" in own.atoms or (
        2 * n_unusual > len(own.atoms) and not own.atoms.keys() & {"CA", "C4'"}
    )
    return bool(own.polymer and other.polymer) and is_atomistic and has_own_names


def as_beads(
    structure: Selection, selection: Selection, partner: dict[int, Residue]
) -> tuple[Selection, dict[int, Residue]]:
    """The structure and the partners, with beads for atoms where the selection has beads."""
    centres, positions = _at_centres(selection), structure.positions.copy()
    changed: dict[int, Residue] = {}
    is_rough = False
    for index, other in partner.items():
        own = selection.by_index[index]
        if not (_needs_beads(own, other) or (index in centres and "N" in other.atoms)):
            continue
        slots, anchor = list(other.atoms.values()), positions[other.anchor]
        points = anchor + nearest_images(positions[slots] - anchor, structure.box)
        beads = _place_beads(own, other, points, index in centres)
        # The beads take over the first of the residue's atoms.
        atoms = dict(zip(beads, slots))
        positions[slots[: len(beads)]] = list(beads.values())
        changed[other.index] = replace(other, atoms=atoms, selected=list(atoms.values()))
        is_rough |= len(beads) > 1 and "BB" not in beads
    if not changed:
        return structure, partner
    text = "The reference has atoms where the trajectory has beads, so it is reduced to beads"
    if is_rough:
        warn(f"{text} by a rough guess. A reference in the same model gives exact contacts.")
    else:
        note(f"{text}.")
    chains = [[changed.get(r.index, r) for r in chain] for chain in structure.chains]
    partners = {index: changed.get(other.index, other) for index, other in partner.items()}
    return replace(structure, chains=chains, positions=positions), partners
