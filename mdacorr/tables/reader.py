"""Tables of frames and features."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._support.atomic import PathLike
from .._support.memory import blocks, require_memory
from .._support.messages import listing, option, warn
from .headers import counts_columns
from .layout import Layout, find_layout
from .names import declared_periods, declared_unit
from .parsing import parse_blocks
from .reshaping import from_long, with_own_syntax
from .text import open_bytes
from .times import best_time, is_key_name, is_time_name, recorded_times

_NPY_MAGIC = b"\x93NUMPY"
_INDEX_NAME = re.compile(r"(?i)|index|level_\d|unnamed: \d+(\.\d+)*")
_FAR_MORE_COLUMNS = 4


def _counts_up(column: np.ndarray) -> bool:
    """Whether a column rises in equal steps, give or take a restart."""
    steps = np.diff(column[np.isfinite(column)])
    if len(steps) < 3 or (step := np.median(steps)) <= 0:
        return False
    return bool(np.mean(np.abs(steps - step) <= 0.01 * step) >= 0.9)


def _is_index(name: str, column: np.ndarray) -> bool:
    """Say whether a column is pandas' index, perhaps filtered, sorted or keyed by replica."""
    is_whole = bool((column == np.rint(column)).all())
    return bool(_INDEX_NAME.fullmatch(name) or is_key_name(name)) and (
        is_whole or _counts_up(column)
    )


def _load_npy(path: PathLike) -> np.ndarray | None:
    with open_bytes(path) as stream, open(path, "rb") as raw:
        if stream.read(len(_NPY_MAGIC)) != _NPY_MAGIC:
            return None
        stream.seek(0)
        try:
            plain = raw.read(len(_NPY_MAGIC)) == _NPY_MAGIC
            array = np.load(path, mmap_mode="r") if plain else np.lib.format.read_array(stream)
        except ValueError as error:
            raise ValueError(
                f"{path} is cut off, or no array of numbers ({error}). Save it again."
            ) from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiub" or not array.size:
        raise ValueError(
            f"{path} holds {array.dtype} in the shape {array.shape}. "
            "Save numbers in the shape (frames, features)."
        )
    return array.reshape(len(array), -1)


def unique_names(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    unique = []
    for column, name in enumerate(names):
        name = name or f"column{column + 1}"
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return unique


class Table:
    """A table file whose columns are known, and whose rows are read on demand."""

    def __init__(
        self,
        path: PathLike,
        time_column: bool | None = None,
        columns: int | None = None,
        timed: bool = False,
    ) -> None:
        """Open a table.

        Its index is the first column of times or frames, or if ``timed`` the best.
        """
        self._path = path
        self._array = _load_npy(path)
        names: list[str] = []
        wide = with_own_syntax(path) if self._array is None else None
        if self._array is None and wide is None:
            self._layout = find_layout(path, columns)
            wide = from_long(path, self._layout)
        #: Those that the file declares, by the columns' names.
        self._periods: dict[str, float] = {} if wide is None else wide.attrs.get("periods", {})
        self._unit = ""
        if wide is not None:
            whole = wide.reset_index() if wide.index.name else wide
            self._array, names = whole.to_numpy(np.float64), list(map(str, whole.columns))
        if self._array is None:
            names, sample = self._numeric_columns(self._layout)
            self._periods = declared_periods(self._layout.preamble)
            self._unit = declared_unit(self._layout.preamble)
        else:
            sample = np.asarray(self._array[:100, : None if names else 2], dtype=np.float64)
        width = sample.shape[1] if self._array is None else self._array.shape[1]
        self._times = self._find_times(names, sample, time_column) if width > 1 else []
        titles: list = [names[column] if names else None for column in self._times]
        if timed and titles and not names:
            titles[0] = "column 1"  # a clock, unlike an index without a name
        if timed and self._times and self._array is None and self._layout.x_label:
            titles[0] = self._layout.x_label
        best = best_time(titles) if timed and titles else 0
        self._index = (self._times[best], titles[best]) if titles else None
        self._all_names = names or [""] * width
        self._features = np.delete(np.arange(width), self._times)
        self.n_features = len(self._features)
        self._has_truths = (
            all(wide.dtypes == np.dtype(bool))
            if wide is not None
            else (
                self._array is None
                and self._layout.dialect.has_truths
                and np.isin(sample[:, self._features], (0, 1)).all()
            )
        )
        kept = [names[column] for column in self._features] if names else []
        self._names = unique_names(kept) if any(kept) and not counts_columns(kept) else None

    def _place_of(self, wanted: str, option: str) -> int:
        """Find a feature by its name, or else by its number among all the file's columns."""
        if self._names and wanted in self._names:
            return self._names.index(wanted)
        if (lower := [name.lower() for name in self._names or ()]).count(wanted.lower()) == 1:
            return lower.index(wanted.lower())
        kinds = self._layout.kinds if self._array is None else ["number"] * len(self._all_names)
        numbers = [str(k + 1) for k, kind in enumerate(kinds) if kind == "number"]
        rows = (self._all_names, numbers) if wanted else ()
        column = next((row.index(wanted) for row in rows if wanted in row), None)
        if column in self._times:
            raise ValueError(
                f"Column {wanted} of {self._path} holds times. Name another with {option}."
            )
        if column is None:
            offered = self._names or [numbers[k] for k in self._features]
            lacks = f"has no column {wanted}" if wanted else "has several columns"
            raise ValueError(
                f"{self._path} {lacks}. Name one of {listing(offered, 20)} with {option}."
            )
        return int(np.searchsorted(self._features, column))

    def places_of(self, wanted: str, option: str) -> list[int]:
        """Find one column, or several joined by commas. An error names the ``option``."""
        parts = [wanted] if wanted in (self._names or ()) else wanted.split(",")
        return [self._place_of(part.strip(), option) for part in parts]

    def names_of(self, wanted: str | None, option: str) -> list[str]:
        """Give the names of the only column, or of those ``wanted``, if the file has names."""
        return [self._names[k] for k in self._chosen(wanted, option)] if self._names else []

    def _chosen(self, wanted: str | None, option: str) -> list[int]:
        is_alone = wanted is None and self.n_features == 1
        return [0] if is_alone else self.places_of(wanted or "", option)

    def series(self, wanted: str | None, option: str) -> tuple[np.ndarray, np.ndarray | None]:
        """The only column, or the sum of those ``wanted``; and the rows' times in ps, if any."""
        places = self._chosen(wanted, option)
        if self._names and is_time_name(self._names[places[0]]):
            raise ValueError(f"{self._path} holds only times. Give a file that has the values too.")
        table = self.read()
        values = table.iloc[:, places].to_numpy(np.float64).sum(axis=1)
        if _counts_up(values):
            warn(f"{self._path}: the values rise in equal steps, as times do. Check the column.")
        return values, recorded_times(table.index)

    def _numeric_columns(self, layout: Layout) -> tuple[list[str], np.ndarray]:
        names = layout.names or [""] * len(layout.kinds)
        text = [names[i] or f"column {i + 1}" for i, k in enumerate(layout.kinds) if k == "text"]
        if text:
            warn(f"{self._path}: left out what holds text, not numbers: {listing(text)}.")
        columns = [column for column, kind in enumerate(layout.kinds) if kind == "number"]
        if not columns:
            raise ValueError(f"{self._path} holds no column of numbers. Check the file.")
        return [names[column] for column in columns if layout.names], layout.sample[:, columns]

    def _find_times(self, names: list[str], sample: np.ndarray, wanted: bool | None) -> list[int]:
        if wanted is False:
            return []
        named = [column for column, name in enumerate(names) if is_time_name(name)]
        if wanted or (self._array is None and self._layout.x_label):
            return sorted({0, *named})
        n_indices = 0
        while n_indices < len(names) - 1 and _is_index(names[n_indices], sample[:, n_indices]):
            n_indices += 1
        blank = (k for k, name in enumerate(names) if not name and _counts_up(sample[:, k]))
        found = sorted({*range(n_indices), *named, *(blank if any(names) else ())})
        has_more = n_indices < sample.shape[1] - 1
        if len(found) == n_indices and has_more and _counts_up(sample[:, n_indices]):
            which = f"column {n_indices + 1}" if n_indices else "the first column"
            warn(
                f"{self._path}: {which} rises in equal steps, so it is taken as the time "
                f"or frame. If it is a feature, use {option('time_column', False)}."
            )
            return [*found, n_indices]
        return found

    def _frame(self, values: np.ndarray) -> pd.DataFrame:
        index = pd.Index(values[:, self._index[0]], name=self._index[1]) if self._index else None
        # A slice keeps a memory map on disk.
        at_front = self._times == list(range(len(self._times)))
        features = values[:, len(self._times) :] if at_front else values[:, self._features]
        if self._has_truths:
            features = features.astype(bool)
        table = pd.DataFrame(features, index, self._names, copy=False)
        declared = {"periods": self._periods, "unit": self._unit}
        table.attrs = {key: value for key, value in declared.items() if value}
        return table

    def _check_shape(self, n_rows: int) -> None:
        if self.n_features > _FAR_MORE_COLUMNS * n_rows:
            warn(
                f"{self._path} has {self.n_features:,} columns but only {n_rows:,} rows, so it "
                "may be transposed: frames belong in rows, and features in columns."
            )

    def blocks(self) -> Iterator[pd.DataFrame]:
        """Read the rows in blocks."""
        if (array := self._array) is None:
            pieces = parse_blocks(self._path, self._layout)
        else:
            pieces = (array[rows] for rows in blocks(len(array), 8 * array.shape[1]))
        n_rows = 0
        for piece in pieces:
            n_rows += len(piece)
            yield self._frame(piece)
        self._check_shape(n_rows)

    def read(self) -> pd.DataFrame:
        if (values := self._array) is None:
            pieces = []
            for piece in parse_blocks(self._path, self._layout):
                pieces.append(piece)
                require_memory(
                    len(pieces) * piece.nbytes,
                    f"Reading on in {self._path}",
                    f"Use {option('low_memory', True)}, or save it as .npy.",
                )
            values = np.concatenate(pieces)
        self._check_shape(len(values))
        return self._frame(values)


def read_table(path: PathLike, *, time_column: bool | None = None) -> pd.DataFrame:
    """Read a table with frames in rows and features in columns.

    Parameters
    ----------
    path
        A ``.npy`` file (memory-mapped), or text: white space, CSV, TSV, GROMACS ``.xvg``, PLUMED
        ``COLVAR``, or the output of cpptraj, Colvars, ``gmx rama`` or getcontacts; also compressed.
    time_column
        Whether the first column is the time or frame. By default such a column is recognised
        by its name, by the format, or by rising in equal steps.

    Returns
    -------
    DataFrame
        The features under their names, with the time column as the index.
    """
    return Table(path, time_column).read()
