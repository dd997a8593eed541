"""The names of a table's columns, from the rows or comments above its data."""

import re
from collections.abc import Iterable

import numpy as np

from .cells import Dialect
from .headers import heads_an_index
from .times import is_time_name

_UNIT = re.compile(r"(?i)-?|[(\[].*[)\]]|[fpnuµm]?[ms]|å|angstroms?|deg(rees?)?|°|rad")
_NAMED_UNIT = re.compile(r'(?i)[(\[](nm|Å|A|angstroms?|deg(?:rees?)?|°|rad(?:ians?)?)[)\]]"?\s*$')
_UNITS = {"n": "nm", "å": "Å", "a": "Å", "d": "°", "°": "°", "r": "rad"}
_RANGE = re.compile(r"#! SET (min|max)_(\S+)\s+([+-]?)(\d*\.?\d+)?\*?(pi)?")
_XVG_LEGEND = re.compile(r'@\s*(?:s(\d+) legend|legend string (\d+))\s+"(.*)"')


def _header_cells(line: str, dialect: Dialect, width: int) -> list[str] | None:
    """The line as a name for each column, if it has as many."""
    cells = dialect.split(line)
    options = [cells, dialect.split(line.lstrip("# "))] if line.startswith("#") else [cells]
    if dialect.separator is None:  # names may hold spaces, as in "Time (ps)"
        bare = line.lstrip("# ").strip()
        options += [re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", bare), re.split(r"\s{2,}|\t", bare)]
        options.append(re.split(r"\s*,\s*", bare))  # GaMD's log has commas only there
    else:
        options.append(line.lstrip("# ").split() if line.startswith("#") else [*cells, ""])
    for option in options[line.startswith("#") :]:
        if len(option) >= width and not any(option[width:]):
            return option[:width]
    return None


def names_in_comments(comments: list[str], dialect: Dialect, width: int) -> list[str]:
    for line in comments:
        if line.startswith("#! FIELDS"):
            return line.split()[2:] if len(line.split()) == width + 2 else []
    legends = {int(m[1] or m[2]): m[3] for m in map(_XVG_LEGEND.match, comments) if m}
    if legends:
        return ["time", *(legends.get(column, "") for column in range(width - 1))]
    for line in reversed(comments[-3:]):
        is_prose = line.endswith(".") or ": " in line or not line.startswith("#")
        cells = None if is_prose else _header_cells(line, dialect, width)
        if cells and all(dialect.number(cell) is None for cell in cells):
            return cells
    return []


def names_in_rows(
    lines: list[str], dialect: Dialect, width: int, body: list[list[str]]
) -> list[str]:
    """Pick the columns' names from several rows above the data, such as a title, groups or units.

    Several full ones, such as the levels of pandas' MultiIndex, are joined.
    """
    full = [cells for line in lines if (cells := _header_cells(line, dialect, width))]
    rows = [row for row in full if not all(map(_UNIT.fullmatch, row))]
    rows = [row for row in rows if 2 * sum(map(bool, row)) >= width]
    if not rows and lines and len(last := dialect.split(lines[-1])) == width - 1:
        # R, and pandas with spaces, leave out the header of the index.
        return ["", *last] if '"' in lines[-1] or heads_an_index(last, body, dialect) else []
    names = max(reversed(rows), key=lambda row: len(set(row) - {""}), default=[])
    levels = [row for row in rows if all(row[1:])]
    are_numbers = all(dialect.number(cell) is not None for row in levels for cell in row[1:])
    # With white space between the columns, a title may have as many words by chance.
    if len(levels) > 1 and (dialect.separator or are_numbers or len(set(names)) < width):
        names = ["-".join(filter(None, cells)) for cells in zip(*levels)]
        names[0] = next((row[0] for row in levels if is_time_name(row[0])), names[0])
        if not any(full[-1][1:]):  # the index has its name in a row of its own
            names[0] = full[-1][0]
    return names


def declared_periods(comments: Iterable[str]) -> dict[str, float]:
    """Read the periods that PLUMED declares in comments such as ``#! SET min_phi -pi``."""
    periods: dict[str, float] = {}
    for found in filter(None, map(_RANGE.fullmatch, comments)):
        end, name, sign, factor, pi = found.groups()
        value = float(f"{sign}{factor or 1}") * (np.pi if pi else 1)
        periods[name] = periods.get(name, 0) + (value if end == "max" else -value)
    return periods


def unit_in(names: Iterable[str]) -> str:
    """Find the unit of length or angle that ends all these names, as in ``d1 (nm)``."""
    matches = [_NAMED_UNIT.search(name) for name in names]
    units = {_UNITS[match[1][0].lower()] if match else "" for match in matches}
    return units.pop() if len(units) == 1 else ""


def declared_unit(comments: Iterable[str]) -> str:
    """Find the unit in the label of an ``.xvg`` file's y axis."""
    return unit_in(line for line in comments if re.match(r"@\s*yaxis\s+label", line))
