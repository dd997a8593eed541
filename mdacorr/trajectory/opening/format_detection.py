"""Which format a file has, by its content. Amber, LAMMPS and the PDB have no fixed extensions."""

import re
from pathlib import Path

from ...tables.text import open_bytes

_HEAD_BYTES = 20_000
_MAGIC = {
    b"CDF\x01": "NCDF",
    b"CDF\x02": "NCDF",
    b"CDF\x05": "NCDF",
    (1993).to_bytes(4, "big"): "TRR",
    (1995).to_bytes(4, "big"): "XTC",
    (2023).to_bytes(4, "big"): "XTC",
    (0x65DF65DF65DF65DF).to_bytes(8, "little"): "GSD",
}
_PATTERNS = {
    "LAMMPSDUMP": r"\AITEM: ",
    "PRMTOP": r"\A%(VERSION|FLAG) ",
    "PSF": r"\APSF\b",
    "MMCIF": r"\A(\s*#.*\n)*\s*data_",
    "DATA": r"^ *\d+ +atoms\b(?s:.*)\bxlo +xhi\b",
    "CRD": r"\A(\*.*\n)+ *\d+ *(EXT)? *\n",
    "INPCRD": r"\A.*\n *\d+( +\S+){0,2} *\n(?:[ \d-]{4}\.\d{7}){3}",
    "TRJ": r"\A.*\n(?:[ \d-]{4}\.\d{3}){3,10} *\n",
    "GRO": r"\A.*\n *\d+ *\n[ \d]{5}.{10}[ \d]{5}( *-?\d+\.\d+){3}",
    "PDB": r"^(ATOM  |HETATM|HEADER    |CRYST1|REMARK [ \d]{3} )",
}
#: Extensions that name a variant of a format, which the content does not tell apart.
_VARIANTS = {"PDB": {"pqr", "pdbqt", "xpdb"}, "DCD": {"lammps"}, "TRJ": {"crdbox"}}
#: Formats that hold no names of atoms.
ONLY_COORDINATES = frozenset({"XTC", "TRR", "DCD", "NCDF", "INPCRD", "TRJ", "COOR", "NAMDBIN"})


def extension_of(path: str) -> str:
    return Path(re.sub(r"(?i)\.(gz|bz2)$", "", path)).suffix[1:].lower()


def is_hdf5(path: str) -> bool:
    with open_bytes(path) as stream:
        return stream.read(4) == b"\x89HDF"


def _by_content(head: bytes) -> str | None:
    if found := next((name for magic, name in _MAGIC.items() if head.startswith(magic)), None):
        return found
    if b"CORD" in (head[4:8], head[8:12]):
        return "DCD"
    if b"\0" in head:
        return None
    text = head.decode("latin-1").replace("\r\n", "\n")
    return next((name for name, form in _PATTERNS.items() if re.search(form, text, re.M)), None)


def format_of(path: str) -> str | None:
    """MDAnalysis' name for the format, or ``None`` to leave it to the extension."""
    with open_bytes(path) as stream:
        found = _by_content(stream.read(_HEAD_BYTES))
    return None if extension_of(path) in _VARIANTS.get(found or "", ()) else found
