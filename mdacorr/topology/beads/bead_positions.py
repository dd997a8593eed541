"""Where a residue's beads lie, given its atoms."""

import re

import numpy as np

from .. import names
from ..residues import Residue

_MASSES = {"C": 13.3, "N": 15.0, "O": 16.0, "P": 31.0, "S": 32.1}  # with their usual hydrogens
_ROUNDS = 10
#: Names of beads that stand for several atoms of the backbone.
_OF_BACKBONE = re.compile(r"BB\d*|CO|NH")
_SUGAR, _PHOSPHATE = re.compile(r"[CO]\d'"), re.compile(r"O?P\d?|O\dP")


def _groups_of(points: np.ndarray, count: int, origin: np.ndarray) -> np.ndarray:
    """The centres of so many compact groups (k-means), the nearest to ``origin`` first."""
    ranked = points[np.argsort(np.linalg.norm(points - origin, axis=1), kind="stable")]
    centres = np.array([part.mean(axis=0) for part in np.array_split(ranked, count)])
    for _ in range(_ROUNDS):
        owners = np.linalg.norm(points[:, None] - centres, axis=-1).argmin(axis=1)
        for owner in np.unique(owners):
            centres[owner] = points[owners == owner].mean(axis=0)
    return centres[np.argsort(np.linalg.norm(centres - origin, axis=1), kind="stable")]


def lone_bead(name: str, other: Residue, points: np.ndarray, place: str) -> np.ndarray:
    """The one bead of a residue: at its "centre", "base", "sugar", or the "atom" of that name."""
    labels = list(other.atoms)
    if place == "centre":
        return np.average(points, 0, [_MASSES.get(label[0], 13.0) for label in labels])
    masks = {
        "base": [not names.is_backbone(label, True) for label in labels],
        "sugar": [bool(_SUGAR.fullmatch(label)) for label in labels],
    }
    if any(mask := masks.get(place, [])):
        return points[np.array(mask)].mean(axis=0)
    return points[list(other.atoms.values()).index(other.atoms.get(name, other.anchor))]


def place_beads(own: Residue, other: Residue, points: np.ndarray) -> dict[str, np.ndarray]:
    """Where each bead of ``own`` lies, given the ``points`` of the atoms of ``other``."""
    labels, nucleic = list(other.atoms), other.polymer == "nucleic"
    if not other.polymer:
        return dict(zip(own.atoms, _groups_of(points, len(own.atoms), points[0])))
    main = np.array([names.is_backbone(name, nucleic) for name in labels])
    beads = [name for name in own.atoms if not (name == "CA" and "BB" in own.atoms)]  # a Gō site
    # A bead with the name of a backbone atom or of Cβ is that atom.
    atoms = {name: at for name, at, is_main in zip(labels, points, main) if is_main or name == "CB"}
    placed = {name: atoms[name] for name in beads if name in atoms}
    backbone = [name for name in beads if _OF_BACKBONE.fullmatch(name)]
    rest = [name for name in beads if name not in backbone and name not in placed]
    if placed and nucleic and len(rest) > 1:  # a sugar and a base
        parts = [(rest, points[[not _PHOSPHATE.fullmatch(name) for name in labels]])]
    elif placed or backbone:
        parts = [(backbone, points[main & ~np.isin(labels, [*placed])]), (rest, points[~main])]
    else:
        parts = [(rest, points)]
    for group, members in parts:
        if count := min(len(group), len(members)):
            placed |= zip(group, _groups_of(members, count, points[main].mean(axis=0)))
    return placed
