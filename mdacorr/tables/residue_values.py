"""A value for each residue or mutation, as experimenters type such tables."""

import csv
import re
import unicodedata
from dataclasses import dataclass

from .._support.atomic import PathLike
from .._support.messages import note
from .text import open_text

_RESIDUE = re.compile(
    r"(?:(?P<chain>\w+):)?(?:p\.)?(?P<name>[A-Za-z]{3}|[A-Za-z])?[ -]?(?P<number>\d+)(?:\.0+)?"
    r"(?:(?:-?>|→|-)?(?:[A-Za-z]{3}|[A-Za-z]))?\*?"
)
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(?:(?:±|\+/?-|\().*)?")
_PHI = re.compile(r"(?i)(phi|φ)(?![a-z]{2}|.*(err|sd|std|sem|σ))|(phi|φ)[ _-]?(val|exp)")
_OF_RESIDUES = re.compile(r"(?i)res(id|$)|mutation|mutant|variant")
_MISSING = re.compile(r"(?i)|n[./]?[ad]\.?|#?n/a|nan|none|null|[-–—?*]+")


@dataclass
class Site:
    """A residue as it was named; whatever was left out is empty."""

    text: str
    chain: str
    name: str
    number: int


def parse_site(text: object) -> Site | None:
    """From ``3``, ``I3``, ``Ile3``, ``I3A``, ``Ile 3→Ala`` or ``B:ILE3``."""
    found = _RESIDUE.fullmatch(str(text).strip())
    return found and Site(
        found[0], found["chain"] or "", (found["name"] or "").upper(), int(found["number"])
    )


def _rows(lines: list[str]) -> list[list[str]]:
    """The cells, by the separator that leaves the most lines starting with a residue."""
    tight = [re.sub(r"\s*(±|\+/?-)\s*|\s+(?=\()", lambda m: m[1] or "", line) for line in lines]
    spaced = [re.sub(r"^([A-Za-z]{3}) +(?=\d)", r"\1", " ".join(line.split())) for line in tight]
    options = [
        [[cell.strip() for cell in next(csv.reader([line], delimiter=mark), [])] for line in own]
        for mark, own in [*((mark, tight) for mark in ";\t|,"), (" ", spaced)]
    ]
    for rows in options:  # a margin of empty cells
        while rows and all(not row or not row[0] for row in rows) and any(rows):
            rows[:] = [row[1:] for row in rows]
        header = next((row for row in rows if any(map(_PHI.search, row))), [])
        if place := next((k for k, cell in enumerate(header) if _OF_RESIDUES.match(cell)), 0):
            rows[:] = [row[place : place + 1] + row[:place] + row[place + 1 :] for row in rows]
    return max(options, key=lambda rows: sum(len(r) > 1 and bool(parse_site(r[0])) for r in rows))


def _phi_column(header: list[str], rows: list[list[str]], path: PathLike) -> int:
    width = max(map(len, rows))
    named = [k for k, cell in enumerate(header) if k and _PHI.search(cell)]
    if len(named) == 1 and len(header) >= min(map(len, rows)):
        return named[0]
    numeric = [
        k for k in range(1, width) if any(_NUMBER.fullmatch(r[k]) for r in rows if len(r) > k)
    ]
    if not numeric or len(numeric) > 2 or (len(numeric) == 2 and header):
        raise ValueError(
            f"It is unclear which column of {path} holds Φ. Give a residue and its Φ on each line, "
            "or name exactly one column phi."
        )
    if len(numeric) == 2:
        note(f"{path}: of its two columns of numbers, the first is taken as Φ.")
    return numeric[0]


def read_phi(path: PathLike) -> list[tuple[Site, float]]:
    """The first column, or one so headed, names a residue. A value such as ``n.d.`` is skipped."""
    with open_text(path) as text:
        lines = [
            unicodedata.normalize("NFKC", line).replace("−", "-").strip("\r\n") for line in text
        ]
    rows = _rows([line.lstrip("# ") if _PHI.search(line) else line.split("#")[0] for line in lines])
    data = {n: row for n, row in enumerate(rows, 1) if row and parse_site(row[0])}
    if not data:
        raise ValueError(f"{path} has no line that starts with a residue, such as 3, Ile3 or I3A.")
    above = [row for row in rows[: min(data) - 1] if sum(map(bool, row)) > 1]
    header = next(
        (row for row in reversed(above) if _PHI.search(" ".join(row[1:]))),
        above[-1] if above else [],
    )
    column, found = _phi_column(header, list(data.values()), path), []
    for number, row in enumerate(rows[min(data) - 1 :], min(data)):
        site, cell = parse_site(row[0]) if row else None, row[column] if len(row) > column else ""
        value = _NUMBER.fullmatch(cell)
        if site and value:
            found.append((site, float(value[1].replace(",", "."))))
        elif value or (site and not _MISSING.fullmatch(cell)):
            raise ValueError(
                f"Line {number} of {path} should hold one residue, such as I3A, and a number; it "
                f"has {row[0]!r} and {cell!r}. Correct it, or start it with #."
            )
    return found
