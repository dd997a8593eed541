"""Lines and cells: which hold data, and how they are spelled."""

import csv
import re
import unicodedata
from dataclasses import dataclass

_SPREADSHEET_ERROR = r"#(?:DIV/0|N/A|VALUE|REF|NUM|NAME|NULL)"
_NOT_DATA = re.compile(rf'[\s\ufeff]*(?:"?(?!{_SPREADSHEET_ERROR})[#@%]|```|[,;\s"\x1a]*$)')
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?"),
}
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]\d)")
MISSING = re.compile(rf"(?i)(?:n/?a|null|none|\*+|{_SPREADSHEET_ERROR}.?)$")


def is_comment_or_blank(line: str) -> bool:
    return _NOT_DATA.match(line) is not None


@dataclass(frozen=True)
class Dialect:
    #: ``None`` stands for any run of white space.
    separator: str | None
    decimal: str

    def split(self, line: str) -> list[str]:
        if self.separator is None:
            line = re.sub(r"\s#\s.*", "", line).replace("\t", " ").strip()
        rows = csv.reader(
            [line.rstrip("\n")], delimiter=self.separator or " ", skipinitialspace=True
        )
        return [cell.strip() for cell in next(rows, [])]

    def plain_number(self, cell: str) -> float | None:
        if "_" in cell or (self.decimal == "," and "." in cell):
            return None
        try:
            return float(cell.replace(self.decimal, "."))
        except ValueError:
            return None

    def number(self, cell: str) -> float | None:
        """Also reads grouped thousands, typographic signs and Fortran's exponent."""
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


def guess_dialect(lines: list[str]) -> Dialect:
    dialects = [Dialect(",", ".")]
    dialects += [Dialect(separator, point) for separator in (";", "\t", None) for point in ".,"]
    dialects.append(Dialect(",", ","))  # each number in quotes
    return max(dialects, key=lambda dialect: dialect.fit(lines))
