"""Telling a header of numbers from the first row of data."""

import re

import numpy as np

from .cells import MISSING, Dialect

_FEWEST_TO_JUDGE = 5


def _decimals(cell: str) -> int:
    match = re.fullmatch(r"[+-]?\d*[.,](\d*)([eE].*)?", cell)
    return len(match[1]) if match else 0


def _counts_columns(
    cells: list[str], rows: list[list[str]], dialect: Dialect, is_whole: bool
) -> tuple[bool, bool]:
    """For a row 0, 1, 2 and so on, as pandas names the columns of an array."""
    if not is_whole:
        return True, len(cells) == 1
    if (
        cells in rows
        or (len(cells) == 2 and rows[0] in (["0", "2"], ["1", "2"]))
        or len(cells) == 1
    ):
        return False, False
    return len(cells) > 2 or dialect.separator is not None, True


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
    if not cells or (len(cells) > 1 and len(set(cells)) == 1):
        return False, False
    usual = np.median([[_decimals(row[k]) for k in columns] for row in others], axis=0)
    counts = any(cells == [str(n) for n in range(k, k + len(cells))] for k in (0, 1))
    if counts and has_names:
        return True, False
    if counts and (len(cells) > 2 or cells[0] == "0"):
        return _counts_columns(cells, others, dialect, not usual.any())
    own = np.array(list(map(_decimals, cells)))
    low, high = np.fmin.reduce(below), np.fmax.reduce(below)
    is_far = (np.abs(values - (low + high) / 2) > 1.5 * (high - low)) & (
        len(others) >= _FEWEST_TO_JUDGE
    )
    if not usual.any():  # whole numbers, such as contacts as 0 and 1
        is_header = len(cells) > 2 and bool(is_far.all())
        return is_header, is_header and not has_names
    is_short = (own < usual) & ((own == 0) | (own + 2 <= usual) | (is_far & (own == 1)))
    if not is_short[usual > 0].all() or is_short.sum() < 2 - has_names:
        return False, False
    if has_names or is_far[is_short].mean() > 0.5:
        return True, not has_names
    return False, not own.any() and len(others) >= _FEWEST_TO_JUDGE
