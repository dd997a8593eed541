"""Dihedral angles: their atoms, their values, and the value at which each is formed."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from ..._support.bits import pack_below
from ..._support.checks import check_choice
from ..._support.jit import fast_kernel
from ...topology import names
from ...topology.reference.reference import Reference
from ...topology.residue_bonds import is_twofold
from ...topology.residues import Residue
from ...topology.selection import Selection
from ...topology.whole_chains import gatherer_for, own_block
from ...trajectory.blocks import Block
from ...trajectory.source import FrameSource
from ..kernels import dihedral_legs

ANGLES = ("phi", "psi", "omega", "chi1", "chi2", "chi3", "chi4")
# The path along each side chain after N, CA and CB; every four atoms in a row make a χ.
_SIDE_CHAINS = {
    "ARG": "CG CD NE CZ", "ASN": "CG OD1", "ASP": "CG OD1", "CYS": "SG", "GLN": "CG CD OE1",
    "GLU": "CG CD OE1", "HIS": "CG ND1", "ILE": "CG1 CD1", "LEU": "CG CD1", "LYS": "CG CD CE NZ",
    "MET": "CG SD CE", "MSE": "CG SE CE", "NLE": "CG CD CE", "PHE": "CG CD1", "PRO": "CG CD",
    "SER": "OG", "THR": "OG1", "TRP": "CG CD1", "TYR": "CG CD1", "VAL": "CG1",
}  # fmt: skip
#: The twofold angles of standard residues, and the atoms that these have without OXT.
_TWOFOLD = {("PHE", "chi2"): 11, ("TYR", "chi2"): 12, ("ASP", "chi2"): 8, ("GLU", "chi3"): 9}
_CAP_CARBONS = ("CH3", "C", "CA")
_BINS = 360
_SMOOTHING_BINS = 8


def _side_chain_path(residue: Residue) -> list[str]:
    kind = "MSE" if "SE" in residue.atoms and residue.kind == "MET" else residue.kind
    if kind in _SIDE_CHAINS:
        return ["N", "CA", "CB", *_SIDE_CHAINS[kind].split()]
    # Other residues follow the convention: Greek letters outwards, the lowest branch first.
    path = ["N", "CA", "CB"]
    for letter in "GDEZ":
        options = [name for name in residue.atoms if name[1:] in (letter, f"{letter}1")]
        if not options or (len(path) > 4 and path[-1].endswith("D1")):  # beyond lies a ring
            break
        path.append(min(options))
    return path


def _alpha_carbon(residue: Residue) -> str:
    if residue.kind in ("NME", "NMA", "NAC"):
        return next((name for name in _CAP_CARBONS if name in residue.atoms), "CA")
    return "CH3" if "CH3" in residue.atoms and "CA" not in residue.atoms else "CA"


def _in_peptide_bond(first: Residue, second: Residue) -> bool:
    ends = first.atoms.get("C"), second.atoms.get("N")
    return second.link is None or second.link[1:3] == ends


def angle_atoms(selection: Selection, residue: Residue, angle: str) -> list[int] | None:
    """The four atoms of a residue's angle, if it has that angle."""
    own, previous, following = residue.atoms, residue.previous, residue.following
    if previous is not None and not _in_peptide_bond(selection.by_index[previous], residue):
        previous = None
    if following is not None and not _in_peptide_bond(residue, selection.by_index[following]):
        following = None
    backbone = [own.get("N"), own.get(_alpha_carbon(residue)), own.get("C")]
    if angle.startswith("chi"):
        first = int(angle[3]) - 1
        path = [own.get(name) for name in _side_chain_path(residue)[first : first + 4]]
    elif angle == "phi":
        before = None if previous is None else selection.by_index[previous].atoms.get("C")
        path = [residue.stand_ins.get("-C", before), own.get("N"), own.get("CA"), own.get("C")]
    else:
        beyond = [residue.stand_ins.get("+N"), residue.stand_ins.get("+CA")]
        if following is not None:
            after = selection.by_index[following]
            beyond = [after.atoms.get("N"), after.atoms.get(_alpha_carbon(after))]
        path = [*backbone, beyond[0]] if angle == "psi" else [*backbone[1:], *beyond]
    atoms = [atom for atom in path if atom is not None]
    return atoms if residue.polymer == "protein" and len(atoms) == 4 else None


def _is_twofold(selection: Selection, residue: Residue, angle: str) -> bool:
    """Say whether a half turn about this angle swaps equivalent atoms.

    A standard residue without extra atoms is known by its name, any other by its bonds.
    """
    if not angle.startswith("chi"):
        return False
    n_atoms = len(residue.atoms.keys() - {"OXT"}) - len(residue.caps)
    usual = _TWOFOLD.get((residue.kind, angle), 0)
    if n_atoms <= usual or (not usual and _is_unmodified(residue)):
        return bool(usual)
    near, far = _side_chain_path(residue)[int(angle[3]) :][:2]
    seen = is_twofold(residue, (near, far), selection.positions, selection.box)
    return bool(usual) if seen is None else seen


def _is_unmodified(residue: Residue) -> bool:
    return names.is_amino_acid(residue.kind) and all(map(names.is_conventional, residue.atoms))


@dataclass
class _Angle:
    name: str
    residue: int
    atoms: list[int]


class Angles:
    """A set of dihedral angles, arranged for the kernels. It holds no Universe."""

    def __init__(self, selection: Selection, angles: list[_Angle], periods: np.ndarray) -> None:
        self.names = [angle.name for angle in angles]
        self.resindices = np.array([angle.residue for angle in angles])
        self.periods = periods
        atoms = np.array([angle.atoms for angle in angles])
        self.gatherer = gatherer_for(selection, atoms)
        self._quads = self.gatherer.slots(atoms).astype(np.uint64)

    @classmethod
    def of(cls, selection: Selection, wanted: Sequence[str]) -> "Angles":
        """The wanted angles of each selected residue."""
        for name in wanted:
            check_choice("Each of angles", name, ANGLES)
        angles, periods = [], []
        for residue in selection.residues:
            for name in dict.fromkeys(wanted):
                if atoms := angle_atoms(selection, residue, name):
                    angles.append(_Angle(name, residue.index, atoms))
                    periods.append(180.0 if _is_twofold(selection, residue, name) else 360.0)
        if not angles:
            raise ValueError(
                f"No dihedrals found: no selected residue has the atoms for {', '.join(wanted)}. "
                "They need an all-atom protein; for other models use contacts."
            )
        return cls(selection, angles, np.array(periods))

    def only(self, slots: np.ndarray) -> "Angles":
        """Select these angles, in this order."""
        kept = copy(self)
        kept.names, kept._quads = [self.names[slot] for slot in slots], self._quads[slots]
        kept.resindices, kept.periods = self.resindices[slots], self.periods[slots]
        return kept

    def values(self, block: Block) -> np.ndarray:
        """Compute the ``(frames, angles)`` values in degrees, within half a period of 0."""
        degrees = np.degrees(np.arctan2(*dihedral_legs(block.xyz, self._quads)))
        twofold = self.periods == 180
        degrees[twofold] -= 180 * np.rint(degrees[twofold] / 180)
        return np.ascontiguousarray(degrees.T[: block.count])

    def medians(self, source: FrameSource, frames: np.ndarray) -> np.ndarray:
        """Give each angle's circular median over a few frames: the value nearest to the others."""
        values = np.vstack([self.values(block) for block in source.blocks(self.gatherer, frames)])
        gaps = np.abs(values[:, None] - values)
        totals = np.minimum(gaps, self.periods - gaps).sum(axis=1)
        return values[totals.argmin(axis=0), np.arange(len(self.periods))].astype(np.float64)

    def in_reference(self, reference: Reference) -> np.ndarray:
        """The reference's value of each angle, or NaN where it has none."""
        present, angles = [], []
        for slot, (name, index) in enumerate(zip(self.names, self.resindices)):
            other = reference.partner.get(index)
            if other and (atoms := angle_atoms(reference.structure, other, name)):
                present.append(slot)
                angles.append(_Angle(name, other.index, atoms))
        if not angles:
            raise ValueError("The reference has none of these angles. Use an all-atom structure.")
        theirs = Angles(reference.structure, angles, self.periods[present])
        values = np.full(len(self.names), np.nan)
        values[present] = theirs.values(own_block(reference.structure, theirs.gatherer))[0]
        return values


def empty_histograms(n_angles: int) -> np.ndarray:
    return np.zeros((n_angles, _BINS))


@fast_kernel
def add_to_histograms(
    values: np.ndarray, periods: np.ndarray, histograms: np.ndarray, weights: np.ndarray | None
) -> None:
    for first in range(0, len(periods), 16):  # a few histograms at a time stay in the cache
        for frame in range(len(values)):
            weight = 1.0 if weights is None else weights[frame]
            for angle in range(first, min(first + 16, len(periods))):
                slot = int((values[frame, angle] / periods[angle] + 0.5) * _BINS)
                histograms[angle, min(max(slot, 0), _BINS - 1)] += weight


def most_populated(histograms: np.ndarray, periods: np.ndarray) -> np.ndarray:
    from scipy.ndimage import gaussian_filter1d

    density = gaussian_filter1d(histograms, _SMOOTHING_BINS, mode="wrap")
    return ((density.argmax(axis=1) + 0.5) / _BINS - 0.5) * periods


@fast_kernel
def _deviations(values: np.ndarray, centres: np.ndarray, periods: np.ndarray) -> np.ndarray:
    deviations = np.empty(values.shape)
    for frame in range(len(values)):
        for angle in range(len(periods)):
            turn = values[frame, angle] - centres[angle]
            deviations[frame, angle] = abs(turn - periods[angle] * np.rint(turn / periods[angle]))
    return deviations


def pack_within(
    values: np.ndarray, centres: np.ndarray, periods: np.ndarray, tolerance: float, copies: int
) -> np.ndarray:
    """Set ``copies`` bits for each angle that lies within ``tolerance`` of its centre."""
    deviations = _deviations(values, centres, periods)
    if copies > 1:
        deviations = np.repeat(deviations, copies, axis=1)
    return pack_below(deviations, np.nextafter(tolerance, np.inf))
