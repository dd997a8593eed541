"""Copies of structure files without what MDAnalysis would misread."""

import atexit
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from ...tables import open_text
from ...tables.text import open_bytes, plain
from .format_detection import extension_of, format_of

_TEXT_STRUCTURES = ("pdb", "ent", "gro", "pqr", "pdbqt", "psf", "mol2", "cif")
_ATOM_RECORDS = ("ATOM  ", "HETATM")
_NUMBER = slice(22, 26)
_FIRST_OVERFLOW = 10_000
_AS_LETTERS = re.compile(r"[A-Z][0-9A-Z]{3}")


@contextmanager
def _copy_of(path: str) -> Iterator[IO[str]]:
    folder = tempfile.mkdtemp(prefix="mdacorr-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    name = re.sub(r"(?i)\.(gz|bz2)$", "", os.path.basename(path))
    with open(os.path.join(folder, name), "w", encoding="ascii", errors="replace") as copy:
        yield copy


def as_ascii(path: str) -> str:
    """Give the path of the file, or of an ASCII copy if it needs one.

    MDAnalysis drops the atom that follows a byte-order mark or a colour code.
    """
    if not extension_of(path).rstrip("0123456789").endswith(_TEXT_STRUCTURES):
        return path
    with open_bytes(path) as raw:
        if all(line.isascii() and b"\0" not in line and b"\x1b" not in line for line in raw):
            return path
    if format_of(path) in ("XTC", "TRR", "DCD", "NCDF"):
        return path
    with open_text(path) as text, _copy_of(path) as copy:
        copy.writelines(map(plain, text))
    return copy.name


def _decoded(lines: Iterable[str], base: int) -> Iterator[int]:
    """Each atom's residue number, however its writer went on after 9999."""
    number, is_plain_hex, seen = 0, False, set[str]()
    for line in lines:
        field = line[_NUMBER].strip()
        is_hex = bool(re.fullmatch(r"[0-9a-f]{4}|\d[0-9A-F]{3}", field))
        if is_hex and not field.isdigit():
            is_plain_hex = True
        else:  # VMD goes from 9999 to 2710
            is_plain_hex = is_hex and (is_plain_hex or number == 9999) and int(field, 16) >= number
        if is_plain_hex and not (field == "9999" == str(number)):
            number = int(field, 16)
        elif _AS_LETTERS.fullmatch(field):
            number = _FIRST_OVERFLOW + int(field, base) - int("A000", base)
        elif re.fullmatch(r"-?\d+", field):
            number, is_plain_hex = int(field), False
        elif line[12:17] in seen or line[17:22] not in seen:  # stars: go by the atoms' names
            number, seen = number + 1, {line[17:22]}
        seen = seen | {line[12:17]} if field == "****" else set()
        yield number


def with_decimal_numbers(path: str) -> tuple[str, list[int]]:
    """Give a PDB file with decimal residue numbers; if it is a copy, also the true numbers.

    MDAnalysis reads any other number as 1, which merges neighbours of the same name.
    """
    with open_text(path) as text:
        fields = {line[_NUMBER].strip() for line in text if line.startswith(_ATOM_RECORDS)}
    unusual = {field for field in fields if re.fullmatch(r"[0-9A-Za-f*]{4}", field)}
    if all(map(str.isdigit, unusual)):
        return path, []
    base = 36 if any(re.search("[G-Z]", field) for field in unusual) else 16
    with open_text(path) as text:
        numbers = list(_decoded((line for line in text if line.startswith(_ATOM_RECORDS)), base))
    remaining = iter(numbers)
    with open_text(path) as text, _copy_of(path) as copy:
        for line in text:
            if line.startswith(_ATOM_RECORDS):
                number = next(remaining)
                line = f"{line[:22]}{min(number, number % _FIRST_OVERFLOW):4d}{line[26:]}"
            copy.write(line)
    return copy.name, numbers
