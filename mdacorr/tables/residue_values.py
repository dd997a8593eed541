"""A value for each residue or mutation, as experimenters type such tables."""

import csv
import re
import unicodedata
from dataclasses import dataclass

from .._support.atomic import PathLike
from .._support.messages import note
from .text import open_text, plain

_RESIDUE = re.compile(
    r"(?:(?P<chain>\w+):)?(?:p\.)?(?P<name>[A-Za-z]{3}|[A-Za-z])?[ -]?(?P<number>\d+)(?:\.0+)?"
    r"(?:(?:-?>|→|-)?(?:[A-Za-z]{3}|[A-Za-z]))?\*?"
)
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(?:(?:±|\+/?-|\().*)?")
_PHI = re.compile(r"(?i)(phi|φ)(?![a-z]{2}|.*(err|sd|std|sem|σ))|(phi|φ)[ _-]?(val|exp)")
_OF_RESIDUES = re.compile(r"(?i)res(id|$)|mutation|mutant|variant")
_OF_ROWS = re.compile(r"(?i)(no|nr|row|index|entry)\.?")
_CELL = re.compile(r"\S+")
_MISSING = re.compile(r"(?i)|n[./]?[ad]\.?|#?n/a|nan|none|null|[-–—?*]+")


@dataclass
class Site:
    """A residue as it was named; whatever was left out is empty."""

    text: str
    chain: str
    name: str
    number: int


def parse_site(text: object) -> Site | None:
    """Parse a residue such as ``3``, ``I3``, ``Ile3``, ``I3A``, ``Ile 3→Ala`` or ``B:ILE3``."""
    found = _RESIDUE.fullmatch(str(text).strip())
    return found and Site(
        found[0], found["chain"] or "", (found["name"] or "").upper(), int(found["number"])
    )


def _names_phi(line: str) -> bool:
    return any(map(_PHI.search, re.split(r"[\s,;|]+", line)))


def _aligned(lines: list[str], rows: list[list[str]]) -> list[list[str]]:
    """Put the cells of a row that lacks some under those of a full one, where they line up."""
    width = max((len(row) for row in rows if row and parse_site(row[0])), default=0)
    spans = [[cell.span() for cell in _CELL.finditer(line)] for line in lines]
    headed = [k for k, row in enumerate(rows) if len(row) >= width and _names_phi(lines[k])]
    full = headed or [k for k, row in enumerate(rows) if len(row) == width and parse_site(row[0])]
    aligned = []
    for row, own in zip(rows, spans):
        if full and 1 < len(row) < len(columns := spans[full[0]]) and parse_site(row[0]):
            places = [
                [k for k, (start, end) in enumerate(columns) if start < last and first < end]
                for first, last in own
            ]
            cells = {under[0]: cell for under, cell in zip(places, row) if len(under) == 1}
            if len(cells) == len(row) and 0 in cells and _is_padded(lines):
                row = [cells.get(k, "") for k in range(len(columns))]
        aligned.append(row)
    return aligned


def _is_padded(lines: list[str]) -> bool:
    return any("  " in line.strip() for line in lines)


def _without_row_numbers(rows: list[list[str]]) -> list[list[str]]:
    """Drop a first column that counts the rows, if the second names the residues."""
    data = [row for row in rows if len(row) > 2 and row[0].isdecimal()]
    numbers, sites = [int(row[0]) for row in data], [parse_site(row[1]) for row in data]
    if not (data and all(sites) and numbers[0] <= 1 and numbers == sorted(set(numbers))):
        return rows
    if not any(site and (site.name or site.number > 1) for site in sites):  # Φ-values of 0 and 1
        return rows
    return [row[1:] if len(row) >= len(data[0]) or row in data else row for row in rows]


def _rows(lines: list[str]) -> tuple[list[list[str]], bool]:
    """Split by the separator that leaves most lines starting with a residue; say if it is space."""
    tight = [re.sub(r"\s*(±|\+/?-)\s*|\s+(?=\()", lambda m: m[1] or "", line) for line in lines]
    spaced = [re.sub(r"^([A-Za-z]{3}) +(?=\d)", r"\1", " ".join(line.split())) for line in tight]
    options = [
        [[cell.strip() for cell in next(csv.reader([line], delimiter=mark), [])] for line in own]
        for mark, own in [*((mark, tight) for mark in ";\t|,"), (" ", spaced)]
    ]
    options[-1] = _aligned(lines, options[-1])
    for rows in options:  # a margin of empty cells
        while rows and all(not row or not row[0] for row in rows) and any(rows):
            rows[:] = [row[1:] for row in rows]
        header = next((row for row in rows if any(map(_PHI.search, row))), [])
        if place := next((k for k, cell in enumerate(header) if _OF_RESIDUES.match(cell)), 0):
            rows[:] = [row[place : place + 1] + row[:place] + row[place + 1 :] for row in rows]
        else:
            rows[:] = _without_row_numbers(rows)
    best = max(options, key=lambda rows: sum(len(r) > 1 and bool(parse_site(r[0])) for r in rows))
    return best, best is options[-1]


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
    """Read measured Φ-values by residue, and skip entries such as ``n.d.``.

    The residue stands in the first column, or in the one whose header says so.
    """
    with open_text(path) as text:
        lines = [
            unicodedata.normalize("NFKC", plain(line)).replace("−", "-").strip("\r\n")
            for line in text
        ]
    rows, is_spaced = _rows(
        [
            line.lstrip("# ").rjust(len(line)) if _names_phi(line) else line.split("#")[0]
            for line in lines
        ]
    )
    data = {n: row for n, row in enumerate(rows, 1) if row and parse_site(row[0])}
    if not data:
        raise ValueError(f"{path} has no line that starts with a residue, such as 3, Ile3 or I3A.")
    above = [row for row in rows[: min(data) - 1] if sum(map(bool, row)) > 1]
    header = next(
        (row for row in reversed(above) if any(map(_PHI.search, row[1:]))),
        above[-1] if above else [],
    )
    column, found = _phi_column(header, list(data.values()), path), []
    if (
        header
        and _OF_ROWS.fullmatch(header[0])
        and all(row[0].isdecimal() for row in data.values())
    ):
        raise ValueError(
            f"The first column of {path}, {header[0]!r}, seems to count the rows. Start each line "
            "with a residue, and name that column residue."
        )
    width = max(map(len, data.values()))
    for number, row in enumerate(rows[min(data) - 1 :], min(data)):
        if (
            is_spaced
            and number in data
            and 1 < len(row) < width
            and any(map(_NUMBER.fullmatch, row[1:]))
        ):
            raise ValueError(
                f"Line {number} of {path} has fewer values than others, so it is unclear which is "
                "Φ. Write n.d. for a missing value, or separate the values by commas."
            )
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
