"""The rows of a text table, through pandas' parser, with every flaw traced to its line."""

import io
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.lib import NumpyVersion

from .._support.atomic import PathLike
from .._support.messages import filtering
from .cells import is_comment_or_blank
from .layout import Layout
from .text import open_text

_BLOCK_CHARACTERS = 16_000_000
_LEAP, _FEWEST_BEFORE_LEAP = 100, 20
# From pandas 3.1 on, floats are always read to the last bit and the option is deprecated.
_EXACT_FLOATS = {} if NumpyVersion(pd.__version__) >= "3.1.0" else {"float_precision": "round_trip"}


def data_lines(path: PathLike, layout: Layout) -> Iterator[tuple[int, str]]:
    set_ended = False
    with open_text(path) as stream:
        for number, line in enumerate(stream, 1):
            if number < layout.first_line:
                continue
            text = line.strip().lstrip("\ufeff")
            if text in layout.preamble:
                continue
            if text.startswith("#! FIELDS") or (set_ended and not is_comment_or_blank(line)):
                raise ValueError(
                    f"{path}, line {number}: another set of columns starts here. "
                    "Save the sets side by side, or in separate files."
                )
            if text == "&":
                set_ended = True
            elif not is_comment_or_blank(line):
                yield number, line.rstrip("\n")


def _parse_row(path: PathLike, layout: Layout, number: int, line: str) -> list[float]:
    """Parse a row cell by cell, which reads unusual spellings and can name a bad cell."""
    cells, width = layout.dialect.split(line), len(layout.kinds)
    needed = [column for column, kind in enumerate(layout.kinds) if kind == "number"]
    filled = max((column + 1 for column, cell in enumerate(cells) if cell), default=0)
    if len(cells) <= needed[-1] or filled > width:
        raise ValueError(
            f"{path}, line {number}, column {min(len(cells), width) + 1}: the row has "
            f"{len(cells)} values, but the table has {width} columns. Complete or remove it."
        )
    values = []
    for column, (cell, kind) in enumerate(zip(cells, layout.kinds)):
        value = None if kind == "text" else layout.dialect.number(cell)
        name = f" ({layout.names[column]})" if layout.names and layout.names[column] else ""
        where = f"{path}, line {number}, column {column + 1}{name}"
        if kind == "empty" and value is not None:
            raise ValueError(f"{where}: this column is empty in the rows above. Fill or remove it.")
        if kind == "number":
            if value is None or not np.isfinite(value):
                found = f"{cell!r} is not a finite number" if cell else "the cell is empty (NaN)"
                raise ValueError(f"{where}: {found}. Correct it, or remove the row or column.")
            values.append(value)
    return values


def _refuse_leaps(
    path: PathLike, layout: Layout, lines: list[tuple[int, str]], values: np.ndarray
) -> None:
    """Refuse a value that leaps because its decimal mark was read as a thousands separator."""
    columns = [column for column, kind in enumerate(layout.kinds) if kind == "number"]
    largest = np.maximum.accumulate(np.abs(values), axis=0)
    for row, slot in np.argwhere(np.abs(values[1:]) > _LEAP * largest[:-1]).tolist():
        number, line = lines[row + 1]
        cell = layout.dialect.split(line)[columns[slot]]
        if (
            row >= _FEWEST_BEFORE_LEAP
            and re.fullmatch(r"[+-]?\d{1,3}[.,]\d{3}", cell)
            and layout.dialect.plain_number(cell) is None
        ):
            raise ValueError(
                f"{path}, line {number}: {cell!r} would be {values[row + 1, slot]:g}, far above "
                "the rows before it. Save the table with decimal points and no grouped thousands."
            )


def _parse_block(path: PathLike, layout: Layout, lines: list[tuple[int, str]]) -> np.ndarray:
    kinds = np.array([*layout.kinds, "empty"])  # one more, to catch rows that are too long
    try:
        with filtering("error", pd.errors.ParserWarning):
            table = pd.read_csv(
                io.StringIO("\n".join(line for _, line in lines)),
                sep=layout.dialect.separator or r"\s+",
                decimal=layout.dialect.decimal,
                header=None,
                names=range(len(kinds)),
                index_col=False,
                skipinitialspace=True,
                low_memory=False,
                **_EXACT_FLOATS,
            )
        numbers = table.loc[:, kinds == "number"]
        if layout.dialect.has_truths:
            numbers = numbers.astype(dict.fromkeys(numbers.select_dtypes(bool), np.float64))
        values = numbers.to_numpy()
        sound = len(table) == len(lines) and table.loc[:, kinds == "empty"].isna().to_numpy().all()
        if sound and values.dtype.kind in "fiu" and np.isfinite(values).all():
            return np.ascontiguousarray(values, dtype=np.float64)
    except (ValueError, pd.errors.ParserWarning):
        pass
    values = np.array([_parse_row(path, layout, *line) for line in lines])
    _refuse_leaps(path, layout, lines, values)
    return values


def parse_blocks(path: PathLike, layout: Layout) -> Iterator[np.ndarray]:
    """The columns of numbers, some rows at a time."""
    lines, size = [], 0
    for line in data_lines(path, layout):
        lines.append(line)
        size += len(line[1])
        if size >= _BLOCK_CHARACTERS:
            yield _parse_block(path, layout, lines)
            lines, size = [], 0
    if lines:
        yield _parse_block(path, layout, lines)
