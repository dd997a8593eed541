"""Telling a header of numbers from the first row of data."""

import re

import numpy as np

from .cells import MISSING, Dialect

_FEWEST_TO_JUDGE = 5


def _decimals(cell: str) -> int:
    match = re.fullmatch(r"[+-]?\d*[.,](\d*)([eE].*)?", cell)
    return len(match[1]) if match else 0


def counts_columns(names: list[str]) -> bool:
    """Whether these are no names, but the numbers that pandas gives the columns of an array."""
    return any(names == [str(n) for n in range(k, k + len(names))] for k in (0, 1))


def _judge_counting_row(
    cells: list[str], rows: list[list[str]], dialect: Dialect, is_whole: bool
) -> tuple[bool, bool]:
    """Decide whether a row 0, 1, 2 and so on is a header, as pandas writes for an array."""
    if not is_whole:
        return True, len(cells) == 1
    if (
        cells in rows
        or (len(cells) == 2 and rows[0] in (["0", "2"], ["1", "2"]))
        or len(cells) == 1
    ):
        return False, False
    return len(cells) > 2 or dialect.separator is not None, True


def _continues(value: float, column: np.ndarray) -> bool:
    """Whether the value comes just before a column of times or frames."""
    steps = np.diff([value, *column[:_FEWEST_TO_JUDGE]])
    return len(steps) > 2 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.01)


def has_fractions(rows: list[list[str]]) -> bool:
    return any(_decimals(cell) for row in rows for cell in row)


def is_second_level(rows: list[list[str]]) -> bool:
    """Whether the first of these rows is a second header: whole numbers above fractions."""
    first = rows[0]
    are_names = len(set(first)) > 2 and all(cell.isdigit() or not cell for cell in first)
    return are_names and has_fractions(rows[1:])


def numeric_header(rows: list[list[str]], dialect: Dialect) -> tuple[bool, bool]:
    """Whether the first row names the columns by numbers, and whether that is in doubt."""
    first, others = rows[0], [row for row in rows[1:] if len(row) == len(rows[0])]
    if not others or any(map(MISSING.match, first)):
        return False, False
    values = np.array(list(map(dialect.number, first)), float)
    below = np.array([list(map(dialect.number, row)) for row in others], float)
    has_numbers = ~np.isnan(below).all(axis=0)
    columns = np.flatnonzero(has_numbers & ~np.isnan(values))
    # A word above numbers is a name; an empty cell too, if it is the first: that of an index.
    has_names = any(
        np.isnan(values[k]) and (first[k] or not k) for k in np.flatnonzero(has_numbers)
    )
    cells, values, below = [first[k] for k in columns], values[columns], below[:, columns]
    if not cells or (len(cells) > 1 and len(set(values)) == 1 and values[0] in (0, 1)):
        return False, False
    usual = np.median([[_decimals(row[k]) for k in columns] for row in others], axis=0)
    counts = counts_columns(cells)
    if counts and has_names:
        return True, False
    if counts and (len(cells) > 2 or cells[0] == "0"):
        return _judge_counting_row(cells, others, dialect, not usual.any())
    if not has_names and columns[0] == 0 and _continues(values[0], below[:, 0]):
        return False, False
    own = np.array(list(map(_decimals, cells)))
    low, high = np.fmin.reduce(below), np.fmax.reduce(below)
    is_far = (np.abs(values - (low + high) / 2) > 1.5 * (high - low)) & (
        len(others) >= _FEWEST_TO_JUDGE
    )
    if not usual.any():  # whole numbers, such as contacts as 0 and 1
        is_new = np.isin(below, (0, 1)).all() and not np.isin(values, (0, 1)).all()
        is_header = len(cells) > 2 and bool(is_far.all() or (is_new and is_far.any()))
        return is_header, is_header and not has_names
    is_short = (own < usual) & ((own == 0) | (own + 2 <= usual) | (is_far & (own == 1)))
    if not is_short[usual > 0].all() or not is_short.any():
        return False, False
    # A lone 0 or 1 is how an RMSD or Q starts, and a lone short number beside a count is chance.
    if is_short.sum() == 1 and not has_names and (len(cells) > 1 or own[0] or values[0] in (0, 1)):
        return False, False
    if has_names or is_far[is_short].mean() > 0.5:
        return True, not has_names
    is_whole = (values == np.rint(values)).all()
    return False, bool(is_whole) and len(others) >= _FEWEST_TO_JUDGE


def heads_an_index(row: list[str], body: list[list[str]], dialect: Dialect) -> bool:
    """Whether the row names all columns but a first one that counts, as pandas and R write it."""
    index = np.array([dialect.number(cells[0]) for cells in body], float)
    if len(index) < 3 or not np.mean(np.diff(index) > 0) > 0.7:
        return False
    names = row if len(row) == len(body[0]) - 1 else row[1:]
    if len(names) != len(body[0]) - 1 or not any(row):
        return False
    values = [value for value in map(dialect.number, names) if value is not None]
    if any(value != round(value) for value in np.nan_to_num(values, nan=0.5)):
        return False
    if names is not row:
        is_name = dialect.number(row[0]) is None and not MISSING.match(row[0])
        return is_name and (len(row) > 2 or has_fractions(body))
    # Else it could be the first row of data, short of a value.
    counts = values == list(range(len(row))) and len(row) > 2
    return bool(counts or dialect.number(row[0]) != 2 * index[0] - index[1])
