"""Lines and cells: which hold data, and how they are spelled."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from itertools import chain

import numpy as np

from .._support.messages import listing

_SPREADSHEET_ERROR = r"#(?:DIV/0|N/A|VALUE|REF|NUM|NAME|NULL)"
_NOT_DATA = re.compile(rf'[\s\ufeff]*(?:"?(?!{_SPREADSHEET_ERROR})[#@%]|```|[,;\s"\x1a]*$)')
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?"),
}
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]\d)")
_TRUTHS = {"false": 0.0, "true": 1.0}
MISSING = re.compile(rf"(?i)(?:n/?a|null|none|\*+|{_SPREADSHEET_ERROR}.?)$")


def is_comment_or_blank(line: str) -> bool:
    return _NOT_DATA.match(line) is not None


@dataclass(frozen=True)
class Dialect:
    #: ``None`` stands for any run of white space.
    separator: str | None
    decimal: str
    #: Whether the features are True and False, which are read as 1 and 0.
    has_truths: bool = False

    def split(self, line: str) -> list[str]:
        if self.separator is None:
            line = re.sub(r"\s#\s.*", "", line).replace("\t", " ").strip()
        rows = csv.reader(
            [line.rstrip("\n")], delimiter=self.separator or " ", skipinitialspace=True
        )
        return [cell.strip() for cell in next(rows, [])]

    def plain_number(self, cell: str) -> float | None:
        if self.has_truths and cell.lower() in _TRUTHS:
            return _TRUTHS[cell.lower()]
        if "_" in cell or (self.decimal == "," and "." in cell):
            return None
        try:
            return float(cell.replace(self.decimal, "."))
        except ValueError:
            return None

    def number(self, cell: str) -> float | None:
        """Read a number, also with grouped thousands, typographic signs or Fortran's exponent."""
        if (value := self.plain_number(cell)) is not None:
            return value
        cell = unicodedata.normalize("NFKC", cell).strip().replace("−", "-").lstrip("\ufeff")
        if _GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(rf"[^\d+\-{self.decimal}]", "", cell)
        return self.plain_number(_FORTRAN_EXPONENT.sub("e", cell))

    def fit(self, lines: list[str]) -> float:
        """The share of the cells that read as numbers."""
        cells = [cell for line in lines for cell in self.split(line[:1000]) if cell]
        plain = sum(self.plain_number(cell) is not None for cell in cells)
        any_spelling = sum(self.number(cell) is not None for cell in cells)
        return (plain + 9 * any_spelling) / (10 * max(len(cells), 1))


@dataclass(frozen=True)
class _Reading:
    """What a dialect makes of some lines."""

    dialect: Dialect
    cells: list[list[str]]
    values: list[list[float | None]]

    @classmethod
    def of(cls, dialect: Dialect, lines: list[str]) -> "_Reading":
        cells = [[cell for cell in dialect.split(line[:1000]) if cell] for line in lines]
        return cls(dialect, cells, [list(map(dialect.number, row)) for row in cells])

    @property
    def share(self) -> float:
        """Give the share of the cells that are numbers. After a comma, 087 is only part of one."""
        cells = zip(chain(*self.cells), chain(*self.values))
        is_split = self.dialect.separator == ","
        good = [v is not None and not (is_split and re.fullmatch(r"0\d+", c)) for c, v in cells]
        return sum(good) / max(len(good), 1)

    @property
    def is_plain(self) -> bool:
        """Whether no number is read as having a thousands separator."""
        return not any(map(_GROUPED[self.dialect.decimal].fullmatch, chain(*self.cells)))

    def describe(self, line: int) -> str:
        return listing((f"{value:g}" for value in self.values[line] if value is not None), 4)


def _truth_dialect(lines: list[str]) -> Dialect | None:
    """Find the dialect of lines that hold True and False, and no numbers but an index or time."""
    for separator in (",", ";", "\t", None):
        dialect = Dialect(separator, ".", True)
        columns = list(zip(*map(dialect.split, lines)))
        others = [cells for cells in columns if not set(map(str.lower, cells)) <= _TRUTHS.keys()]
        if len(others) < len(columns) and all(
            not any(cell[:1].isdigit() or cell[:1] in tuple("+-.") for cell in cells)
            or (np.diff(np.array(list(map(dialect.number, cells)), float)) > 0).all()
            for cells in others
        ):
            return dialect
    return None


def guess_dialect(lines: list[str], columns: int | None = None) -> tuple[Dialect, str]:
    """Guess the separator and decimal mark, with a remark if another guess fits as well."""
    if found := _truth_dialect(lines[-6:]):
        return found, ""
    dialects = [Dialect(",", "."), Dialect(";", ","), Dialect(";", ".")]
    dialects += [Dialect(separator, point) for separator in ("\t", None) for point in ".,"]
    dialects.append(Dialect(",", ","))  # each number in quotes
    dialects.sort(key=lambda dialect: -dialect.fit(lines))
    readings = [_Reading.of(dialect, lines) for dialect in dialects]
    most = max(reading.share for reading in readings)
    if most <= readings[0].share < 0.5:
        return dialects[0], ""
    readings = [reading for reading in readings if reading.share >= most]
    readings = [r for r in readings if len(r.cells[-1]) == columns] or readings
    best = readings[0]
    for rival in readings:
        if rival.values != best.values and (rival.is_plain or not best.is_plain):
            line = next(k for k, row in enumerate(rival.values) if row != best.values[k])
            own, other = (np.array(one.values[line], float) for one in (best, rival))
            if not np.array_equal(own, other, equal_nan=True):
                return best.dialect, (
                    f"{lines[line].strip()[:60]!r} is read as {best.describe(line)}, but could "
                    f"mean {rival.describe(line)}. If so, save it with decimal points and no "
                    "grouped thousands"
                )
    return best.dialect, ""
