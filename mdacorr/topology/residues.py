"""The residues of a Universe, reduced to their heavy atoms."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from MDAnalysis import AtomGroup, ResidueGroup, Universe

from .._support.messages import counted, listing, warn
from . import names

_UNNAMED_CHAINS = ("", "SYSTEM", "SYST")
_NEARBY = 4


@dataclass(eq=False)
class Residue:
    """A residue, and once chains are traced, its place in one."""

    index: int
    name: str
    #: The standard name, such as HIS for HSD.
    kind: str
    number: int
    icode: str
    #: Segment and chain ID, empty where the topology has none.
    chain_ids: tuple[str, str]
    #: Heavy atoms by standard name, and the indices of those that the user selected.
    atoms: dict[str, int]
    selected: list[int]
    #: "protein", "nucleic" or "beads" (of unknown names) if it can be part of a chain, else "".
    polymer: str
    #: Without a known backbone: the residue before it, the two atoms that join them, their reach.
    link: tuple[int, int, int, float] | None = None
    #: The atoms of caps that lie inside the residue, as CHARMM's do.
    caps: frozenset[int] = frozenset()
    #: Those of them that stand for a neighbour's: "-C" before it, "+N" and "+CA" after it.
    stand_ins: dict[str, int] = field(default_factory=dict)
    chain: int = -1
    chain_name: str = ""
    #: Steps from the start of the chain, missing residues counted.
    position: int = 0
    #: The number of residues in the chain if it is cyclic, else 0.
    ring: int = 0
    #: Indices of the bonded neighbours.
    previous: int | None = None
    following: int | None = None
    #: Whether only a break in the backbone says that a chain starts here.
    starts_by_guess: bool = False
    label: str = ""

    @property
    def repeats_its_backbone(self) -> bool:
        return any(name.startswith(("CA#", "BB#", "C4'#")) for name in self.atoms)

    @property
    def anchor(self) -> int:
        bead = names.backbone_bead(self.atoms) if self.polymer else None
        return next(iter(self.atoms.values())) if bead is None else bead


def _attribute(group: AtomGroup | ResidueGroup, name: str, default: object) -> np.ndarray:
    return getattr(group, name, np.full(len(group), default))


def _in_a_sequence(codes: np.ndarray) -> np.ndarray:
    """Which residues lie among several other kinds, as solvent and ions do not."""
    changes = np.diff(codes, prepend=codes[:1]) != 0
    varied = np.convolve(changes, np.ones(2 * _NEARBY + 1))[_NEARBY:-_NEARBY] > _NEARBY
    return (np.bincount(codes, varied) > np.bincount(codes) / 3)[codes]


def _may_be_polymer(universe: Universe) -> np.ndarray:
    """Mark the residues that may belong to a chain, which rules out the solvent quickly."""
    codes, resnames = pd.factorize(_attribute(universe.residues, "resnames", ""))
    kinds = [names.standard_name(str(name)) for name in resnames]
    known = [names.is_standard(k) or k in names.CAPS for k in kinds]
    possible = np.array(known)[codes] | _in_a_sequence(codes)
    codes, atom_names = pd.factorize(_attribute(universe.atoms, "names", ""))
    is_bead = [
        names.standard_atom_name(str(name), "") in names.BACKBONE_BEADS for name in atom_names
    ]
    possible[universe.atoms.resindices[np.array(is_bead)[codes]]] = True
    if not possible.any() and hasattr(universe, "bonds"):  # a homopolymer of unknown beads
        ends = universe.atoms.resindices[universe.bonds.indices].reshape(-1, 2)
        possible[ends[ends[:, 0] != ends[:, 1]]] = True
    return possible


def _later_locations(atoms: AtomGroup, selected: np.ndarray) -> np.ndarray:
    """The mask of atoms that are another location of one that is used."""
    labels = _attribute(atoms, "altLocs", "")
    later = np.zeros(len(atoms), bool)
    rows = [row for row in np.flatnonzero(labels != "") if labels[row].strip()]
    if not rows:
        return later
    split = atoms[rows]
    keys = ("resids", "icodes", "segids", "chainIDs")
    places = zip(*(_attribute(split, key, "") for key in keys))
    first: dict[tuple, int] = {}
    seen, affected = set(), []
    # A location that the user selected goes before one that was left out.
    for _, _, row, place, name, resindex in sorted(
        zip(~selected[rows], labels[rows], rows, places, split.names, split.resindices)
    ):
        # Locations of different residue types are read as neighbours with one number.
        rival_residue = 0 < abs(first.setdefault(place, resindex) - resindex) <= 2
        later[row] = (resindex, name) in seen or rival_residue
        seen.add((resindex, name))
        if later[row] and selected[row]:
            affected.append(f"{atoms[row].resname}{place[0]}")
    if affected := list(dict.fromkeys(affected)):
        warn(
            f"Alternate locations in {counted(len(affected), 'residue')} ({listing(affected)}): "
            "the first is used. Select with 'not altloc A' to use another."
        )
    return later


def residue_of_atoms(universe: Universe) -> np.ndarray:
    """Give each atom's residue index, joining a residue whose atoms lie in several places.

    MDAnalysis reads a later piece as a residue of its own. It has the same name, number and chain
    as an amino acid, and none of that one's atoms.
    """
    owners = universe.atoms.resindices
    if not all(hasattr(universe.atoms, name) for name in ("names", "resnames", "resids")):
        return owners
    codes, resnames = pd.factorize(universe.residues.resnames)
    is_standard = np.array([names.is_standard(names.standard_name(str(n))) for n in resnames])[
        codes
    ]
    has_alpha = np.bincount(owners[universe.atoms.names == "CA"], minlength=len(codes)) > 0
    if not (has_alpha.any() and (is_standard & ~has_alpha).any()):
        return owners
    indices, firsts = np.unique(owners, return_index=True)
    heads = universe.atoms[firsts[is_standard[indices]]]
    columns = (
        _attribute(heads, key, "") for key in ("resnames", "resids", "icodes", "segids", "chainIDs")
    )
    alike = defaultdict(list)
    for index, key in zip(heads.resindices.tolist(), zip(*columns)):
        alike[key].append(index)
    joined, atom_names = np.arange(len(codes)), universe.atoms.names
    for pieces in alike.values():
        if len(pieces) > 1 and len(main := [k for k in pieces if has_alpha[k]]) == 1:
            own = atom_names[universe.residues[pieces].atoms.ix]
            if len(set(own)) == len(own) and {"N", "C"} <= set(own):
                joined[pieces] = main[0]
    return joined[owners]


def read_residues(universe: Universe, selected: np.ndarray, polymers: bool | None) -> list[Residue]:
    """The residues that hold ``selected`` atoms (a mask) or may belong to a chain.

    With ``polymers``, the latter count as selected too; with ``None``, they are left out.
    """
    resindices = residue_of_atoms(universe)
    wanted = (
        np.zeros(len(universe.residues), bool) if polymers is None else _may_be_polymer(universe)
    )
    chosen = selected | wanted[resindices] if polymers else selected
    wanted[resindices[selected]] = True
    indices = np.flatnonzero(wanted[resindices])
    indices = indices[np.argsort(resindices[indices], kind="stable")]
    atoms = universe.atoms[indices]
    atoms = atoms[~_later_locations(atoms, chosen[indices])]
    if not len(atoms):
        return []

    masses = np.nan_to_num(_attribute(atoms, "masses", 0.0))
    if not (masses > 4.5).any():  # reduced units
        masses = np.zeros(len(atoms))
    elements = [element.strip().upper() for element in _attribute(atoms, "elements", "").tolist()]
    atom_names = _attribute(atoms, "names", "").astype(str).tolist()
    columns = atoms.ix.tolist(), atom_names, elements, masses.tolist()
    starts = np.flatnonzero(np.diff(resindices[atoms.ix], prepend=-1))
    heads = atoms[starts]
    keys = {"resnames": "UNK", "resids": 0, "icodes": "", "segids": "", "chainIDs": ""}
    headers = zip(
        resindices[heads.ix].tolist(), *(_attribute(heads, *k).tolist() for k in keys.items())
    )
    # MDAnalysis writes X where there is no ID, but among other IDs it is one.
    named = {id_.strip() for key in ("segids", "chainIDs") for id_ in _attribute(heads, key, "")}
    unnamed = {*_UNNAMED_CHAINS, "X"} if named <= {*_UNNAMED_CHAINS, "X"} else _UNNAMED_CHAINS
    beads = not ({"N", "CA"} <= set(atom_names) or "O3'" in atom_names)
    residues, numbered = [], hasattr(heads, "resids")
    for start, stop, header in zip(starts, [*starts[1:], len(atoms)], headers):
        index, resname, number, icode, *ids = header
        resname = resname if isinstance(resname, str) else "UNK"  # HOOMD's repeat the number
        kind = names.kind_of(resname, atom_names[start:stop])
        heavy = _heavy_atoms(kind, beads, *(column[start:stop] for column in columns))
        if heavy:
            segment, chain = ("" if id_.strip() in unnamed else id_.strip() for id_ in ids)
            residues.append(
                Residue(
                    index,
                    resname.strip(),
                    kind,
                    number if numbered else index + 1,
                    icode.strip(),
                    (segment, chain),
                    heavy,
                    [atom for atom in heavy.values() if chosen[atom]],
                    names.polymer_by_atoms(heavy.keys(), kind, elements[start]),
                )
            )
    return residues


def _heavy_atoms(
    kind: str,
    beads: bool,
    indices: list[int],
    raw_names: list[str],
    elements: list[str],
    masses: list[float],
) -> dict[str, int]:
    standard = [names.standard_atom_name(name, kind) for name in raw_names]
    # A hydrogen listed apart from its residue is read as a residue of its own.
    alone = len(indices) == 1 and (beads or not names.is_standard(kind))
    # Drude particles come with their atoms; alone, such names are beads.
    alone = alone or (beads and all(n[:1] == "D" for n in standard))
    heavy: dict[str, int] = {}
    for index, name, element, mass in zip(indices, standard, elements, masses):
        if names.is_heavy(name, element, mass, kind, alone):
            heavy[name if name not in heavy else f"{name}#{len(heavy)}"] = index
    return heavy


def label_residues(residues: list[Residue]) -> None:
    """Give each residue a unique label, with its chain wherever that tells something."""
    plain = [f"{residue.name}{residue.number}{residue.icode}" for residue in residues]
    named = {residue.chain_name for residue in residues if any(residue.chain_ids)}
    by_chain = len(named) > 1 or len(set(plain)) < len(plain)
    seen: Counter[str] = Counter()
    for residue, label in zip(residues, plain):
        if by_chain and residue.chain_name:
            label = f"{residue.chain_name}:{label}"
        seen[label] += 1
        residue.label = label if seen[label] == 1 else f"{label}#{seen[label]}"
