"""Where the numbers of a text table start, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._support.atomic import PathLike
from .._support.messages import warn
from .cells import MISSING, Dialect, guess_dialect, is_comment_or_blank
from .headers import has_fractions, heads_an_index, is_second_level, numeric_header
from .names import names_in_comments, names_in_rows
from .text import open_text, plain

_SAMPLED_LINES = 100
_SAMPLED_CHARACTERS = 1_000_000
_MARK = re.compile(r"\d([.,])\d")
_XVG_LABEL = re.compile(r'@\s*xaxis\s+label\s+"(.+)"')


@dataclass
class Layout:
    dialect: Dialect
    #: The number of the first line of data, counted from 1.
    first_line: int
    #: A name for each column, or none at all.
    names: list[str]
    #: For each column: "number", "text" or "empty".
    kinds: list[str]
    #: The first rows, NaN where there is no number.
    sample: np.ndarray
    #: The lines above the data, which concatenated files repeat.
    preamble: set[str]
    #: For an xvg file, what its first column is; else empty.
    x_label: str


def _read_head(path: PathLike) -> tuple[list[tuple[int, str]], list[tuple[int, str]]]:
    """The first comments and the first other lines, with their numbers."""
    comments: list[tuple[int, str]] = []
    lines: list[tuple[int, str]] = []
    size = 0
    with open_text(path) as stream:
        for number, line in enumerate(stream, 1):
            if not is_comment_or_blank(line):
                lines.append((number, line))
                size += len(line)
            elif line.strip('\n ,;\t"`'):
                comments.append((number, plain(line).strip()))
            if len(lines) >= _SAMPLED_LINES or (size > _SAMPLED_CHARACTERS and len(lines) > 5):
                break
    return comments, lines


def _expected_columns(lines: list[str]) -> int | None:
    """Count the header's columns, since only they tell whether 3,871 is one number or two."""
    if (
        len(lines) > 1
        and re.search(r"[^\W\d]", lines[0])
        and re.fullmatch(r"-?\d+,\d+\s*", lines[-1])
    ):
        return len(Dialect(",", ".").split(lines[0]))
    return None


def _refuse_split_decimals(path: PathLike, lines: list[str], dialect: Dialect, width: int) -> None:
    """Refuse commas that both separate and mark decimals. ``lines`` end with the first of data."""
    *above, row = lines
    if dialect.separator != "," or width < 4 or not re.fullmatch(r"[-\d,\s]+", row):
        return
    has_half = bool(above) and 2 * len(dialect.split(above[-1])) == width
    if has_half or 2 * len(row.split()) == width:
        raise ValueError(
            f"{path}: the commas in {row.strip()[:60]!r} seem to mark decimals as well as columns. "
            "Save it with decimal points, or with semicolons between the columns."
        )


def _later_decimal_mark(path: PathLike) -> str | None:
    """Look further down for the decimal mark of a table that starts with whole numbers."""
    with open_text(path) as stream:
        marks = (_MARK.search(line) for line in stream if not is_comment_or_blank(line))
        return next((mark[1] for mark in marks if mark), None)


def _dialect_of(path: PathLike, texts: list[str], columns: int | None) -> Dialect:
    dialect, doubt = guess_dialect(
        texts[len(texts) // 2 :][-20:], _expected_columns(texts) or columns
    )
    if doubt:
        warn(f"{path}: {doubt}.")
    if dialect.separator == ";" and not dialect.has_truths and not _MARK.search("".join(texts)):
        return Dialect(";", _later_decimal_mark(path) or dialect.decimal)
    return dialect


def _first_numbers(path: PathLike, rows: list[list[str]], dialect: Dialect) -> tuple[int, int]:
    """The first row that looks like data, and the number of columns."""
    numeric = [sum(dialect.number(cell) is not None for cell in row) for row in rows]
    if not any(numeric):
        raise ValueError(f"{path} holds no rows of numbers. Check that it is the right file.")
    body = [index for index, count in enumerate(numeric) if count]
    body = body[len(body) // 3 :]
    width = Counter(len(rows[index]) for index in body).most_common(1)[0][0]
    usual = np.median([numeric[index] for index in body])

    def is_data(index: int) -> bool:
        # A row of numbers with a flaw is data, so that the flaw is reported and not skipped.
        words = sum(bool(cell) and not MISSING.match(cell) for cell in rows[index]) - numeric[index]
        if len(rows[index]) >= width:
            return 2 * numeric[index] >= usual or (words == 0 and numeric[index] != 1)
        return words == 0 and 2 * numeric[index] >= usual  # a lone number is a title

    return next((index for index in range(len(rows)) if is_data(index)), body[0]), width


def _regular(rows: list[list[str]], dialect: Dialect, width: int) -> list[list[str]]:
    return [row for row in rows if len(row) == width and dialect.number(row[0]) is not None]


def _rows_of_names(
    rows: list[list[str]], dialect: Dialect, width: int, has_words: bool
) -> tuple[int, bool]:
    """How many of these rows of numbers are a header, and whether that is in doubt."""
    count = 0
    # Below a header of words, whole numbers that are like the rest are a row with a flaw.
    if not has_words or has_fractions(rows):
        while heads_an_index(rows[count], _regular(rows[count + 1 :], dialect, width), dialect):
            count += 1
    if count:
        return count, False
    is_header, in_doubt = numeric_header(rows, dialect)
    if has_words and not (is_header and is_second_level(rows)):
        return 0, False
    return int(is_header), in_doubt


def _kinds_of(rows: list[list[str]], sample: np.ndarray, names: list[str]) -> list[str]:
    kinds = ["number"] * sample.shape[1]
    for column in np.flatnonzero(np.isnan(sample).all(axis=0)):
        cells = [row[column] for row in rows]
        if not any(cells):
            kinds[column] = "number" if names and names[column] else "empty"
        elif not (MISSING.match(cells[0]) or "nan" in cells[0].lower()[:4]):
            kinds[column] = "text"
    return kinds


def find_layout(path: PathLike, columns: int | None = None) -> Layout:
    """Find a table's layout. The expected number of ``columns`` can settle what a comma means."""
    comments, lines = _read_head(path)
    texts = [line for _, line in lines]
    dialect = _dialect_of(path, texts, columns)
    rows = list(map(dialect.split, texts))
    first, width = _first_numbers(path, rows, dialect)
    remarks = [line for number, line in comments if number < lines[first][0]]
    is_xvg = any(line.startswith("@") for line in remarks) or ".xvg" in str(path).lower()[-8:]
    if not (is_xvg or any(line.startswith("#! FIELDS") for line in remarks)):
        has_words = first > 0 and len(rows[first - 1]) == width
        n_names, in_doubt = _rows_of_names(rows[first:], dialect, width, has_words)
        if in_doubt:
            start = f"{path}: the row {texts[first].strip()[:60]!r} is taken as"
            warn(
                f"{start} a header. If it is data, put a header of words above it."
                if n_names
                else f"{start} data. If it is a header, remove it or start it with #."
            )
        first += n_names
    _refuse_split_decimals(path, texts[: first + 1], dialect, width)
    above, whole = texts[:first], [row for row in rows[first:] if len(row) == width]
    names = names_in_rows(above, dialect, width, _regular(whole, dialect, width))
    names = names or names_in_comments(remarks, dialect, width)
    sample = np.array([list(map(dialect.number, row)) for row in whole], float).reshape(-1, width)
    kinds, preamble = _kinds_of(whole, sample, names), {line.strip() for line in above + remarks}
    x_label = next((m[1] for m in map(_XVG_LABEL.match, remarks) if m), "time") if is_xvg else ""
    return Layout(dialect, lines[first][0], names, kinds, sample, preamble, x_label)
