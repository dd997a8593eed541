"""What the names of residues and atoms mean, across force fields."""

import re
from collections.abc import Set
from functools import cache

_VARIANTS = {
    "ALA": "", "GLY": "", "ILE": "", "LEU": "", "PHE": "", "PRO": "", "SER": "", "THR": "",
    "TRP": "", "VAL": "", "GLN": "", "TYR": "TYM", "ARG": "ARN", "ASN": "", "MET": "MSE",
    "ASP": "ASH AS4", "GLU": "GLH GL4", "LYS": "LYN LSN LYP", "CYS": "CYX CYM CYN",
    "HIS": "HSD HSE HSP HID HIE HIP HIH",
}  # fmt: skip
_AMINO_ACIDS = {
    name: standard for standard, others in _VARIANTS.items() for name in (standard, *others.split())
}
_BASE_NAMES = {"ADE": "A", "CYT": "C", "GUA": "G", "THY": "T", "URA": "U", "URI": "U"}
_ONE_LETTER_BASE = re.compile(r"[DR]?([ACGTU])[35N]?")
_BY_LETTER = {
    "A": "ALA", "C": "CYS", "D": "ASP", "E": "GLU", "F": "PHE", "G": "GLY", "H": "HIS",
    "I": "ILE", "K": "LYS", "L": "LEU", "M": "MET", "N": "ASN", "P": "PRO", "Q": "GLN",
    "R": "ARG", "S": "SER", "T": "THR", "V": "VAL", "W": "TRP", "Y": "TYR",
}  # fmt: skip
CAPS = frozenset({"ACE", "NME", "NMA", "NAC", "NH2", "NHE", "FOR", "CT3"})
BACKBONE_BEADS = ("BB", "CA", "C4'", "BB1")
_CALCIUM = frozenset({"CA", "CAL", "CA2", "CA2+", "CA+", "CA++", "CA2P", "ION"})
_MERCURY_COMPOUNDS = frozenset({"CMH", "MMC", "EMC", "PHG", "MBO", "HGB", "PMB"})
TERMINAL_OXYGENS = {
    "OT1": "O", "OC1": "O", "O1": "O", "OCT1": "O",
    "OT2": "OXT", "OC2": "OXT", "O2": "OXT", "OCT2": "OXT", "OT": "OXT",
}  # fmt: skip
_OLD_NUCLEIC_NAMES = {"O1P": "OP1", "O2P": "OP2", "C5M": "C7"}
_VIRTUAL_SITE = re.compile(r"MW\d?|LP\w*|EP\w*|OM|MN[A-Z]*\d|MC\w*\d|MTRP|VS\d*")
_PROTEIN_BACKBONE = frozenset({"N", "CA", "C", "O", "OXT", "BB"})
_NUCLEIC_BACKBONE = re.compile(r".*'|O?P\d?|O\dP|BB\d")
_CONVENTIONAL = re.compile(r"N|CA?|O|OXT|[CNOS][BGDEZH]\d?|[CO]\d'|OP\d|P")
_MARTINI_TAIL = re.compile(r"D\d[AB]")


@cache
def standard_name(resname: str) -> str:
    """Give a residue's standard name, as ``HIS`` for ``HSD`` or ``A`` for ``DA5``.

    Unknown names stay.
    """
    name = resname.strip().upper()
    candidates = [name]
    if len(name) == 4:
        candidates += [name[1:] if name[0] in "NC" else "", name[:3]]
    for candidate in candidates:
        if candidate in _AMINO_ACIDS:
            return _AMINO_ACIDS[candidate]
    base = _ONE_LETTER_BASE.fullmatch(name)
    return base[1] if base else _BASE_NAMES.get(name, name)


def kind_of(resname: str, atom_names: list[str]) -> str:
    """The standard name, unless the atoms contradict it: DGN is D-glutamine, and no guanine."""
    kind, name = standard_name(resname), resname.strip().upper()
    if (is_base(kind) or len(name) == 1) and not {"CA", "BB"}.isdisjoint(atom_names):
        return _BY_LETTER.get(name, name)
    return kind


def kinds_by_letter(resnames: list[str]) -> list[str] | None:
    """Expand one-letter names of amino acids; ``None`` for other names, or only A, C, G and T."""
    letters = set(resnames)
    is_protein = letters <= _BY_LETTER.keys() and not letters <= set("ACGT")
    return [_BY_LETTER[name] for name in resnames] if is_protein else None


def is_amino_acid(kind: str) -> bool:
    return kind in _VARIANTS


def is_base(kind: str) -> bool:
    return kind in _BASE_NAMES.values()


def is_standard(kind: str) -> bool:
    return is_amino_acid(kind) or is_base(kind)


def is_calcium(kind: str, element: str) -> bool:
    return kind in _CALCIUM or (element == "CA" and not is_amino_acid(kind))


def polymer_by_atoms(atoms: Set[str], kind: str, element: str) -> str:
    """Classify a residue as ``"protein"``, ``"nucleic"`` or ``""`` by its backbone atoms."""
    if "BB" in atoms or atoms >= {"N", "CA"}:
        return "protein"
    if atoms >= {"C4'", "C3'", "C5'"} or atoms >= {"BB2", "BB3"}:
        return "nucleic"
    if is_base(kind) and atoms & {"P", "C4'", "C1'", "BB1"}:
        return "nucleic"
    is_reduced = atoms <= {"CA", "C", "O", "CB", "HB"} and "O" in atoms
    is_damaged = is_amino_acid(kind) and (atoms & {"C", "CB"} or all(map(is_conventional, atoms)))
    if "CA" in atoms and (is_reduced or is_damaged):
        return "protein"
    if atoms == {"CA"} and not is_calcium(kind, element):
        return "protein"
    return "protein" if kind in CAPS else ""


def polymer_by_name(kind: str) -> str:
    return "protein" if is_amino_acid(kind) else "nucleic" if is_base(kind) else ""


@cache
def standard_atom_name(name: str, kind: str) -> str:
    """The name that the Protein Data Bank gives this atom."""
    name = name.strip().upper().replace("*", "'")
    if is_amino_acid(kind):
        return "CD1" if (kind, name) == ("ILE", "CD") else name
    return _OLD_NUCLEIC_NAMES.get(name, name) if is_base(kind) else name


def is_backbone(name: str, nucleic: bool) -> bool:
    return bool(_NUCLEIC_BACKBONE.fullmatch(name)) if nucleic else name in _PROTEIN_BACKBONE


def is_conventional(name: str) -> bool:
    """Whether a standard amino acid or nucleotide may have an atom of this name."""
    return bool(_CONVENTIONAL.fullmatch(name))


def backbone_bead(names: dict[str, int]) -> int | None:
    """The atom that stands for a residue in its chain."""
    return next((names[name] for name in BACKBONE_BEADS if name in names), None)


@cache
def is_heavy(name: str, element: str, mass: float, kind: str, alone: bool) -> bool:
    """Whether an atom is neither a hydrogen, a virtual site nor a Drude particle.

    ``element`` is empty and ``mass`` 0 where unknown. Both may be guesses from the name,
    such as mercury for serine's ``HG``, so in standard residues the name alone decides.
    """
    if alone:  # an ion or a bead, whatever its name
        return True
    stem = name.lstrip("0123456789")
    initial = stem[:1]
    if is_standard(kind) or kind in CAPS:
        return initial not in ("H", "D", "M", "L", "E", "V") and element not in ("H", "D")
    if element in ("H", "D") or (_VIRTUAL_SITE.fullmatch(name) and element != "MN"):
        return False
    if initial == "H":
        return mass > 20 or (name == "HG" and (element == "HG" or kind in _MERCURY_COMPOUNDS))
    # Deuterium or a Drude particle; but Martini lipids have real beads such as D2A.
    if initial == "D" and not element:
        return mass > 20 or bool(_MARTINI_TAIL.fullmatch(name))
    # Repartitioning can leave a methyl carbon lighter than its hydrogens.
    return initial in ("C", "N", "O", "S") or not 0 < mass < 4.5
