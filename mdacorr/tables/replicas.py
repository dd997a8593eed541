"""The tables that a user gives, in memory or in files, as arrays with the same columns."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.atomic import PathLike
from .._support.memory import blocks
from .._support.messages import listing, note, warn
from .headers import counts_columns
from .names import unit_in
from .reader import Table, unique_names
from .reshaping import widened
from .times import best_time, is_key_name, is_time_name, times_of

TableLike: TypeAlias = pd.DataFrame | ArrayLike | PathLike
_MOST_RESETS = 0.2


@dataclass(eq=False)
class Replica:
    """One table of frames × features, which may be a memory map."""

    name: str
    values: np.ndarray
    labels: list[str] | None = None
    #: In ps, if the table names its unit of time.
    times: np.ndarray | None = None
    #: Its times or frame numbers in any unit, if they mostly rise.
    clock: np.ndarray | None = None
    #: Whether that has a name, and so is more than pandas' index.
    is_clock_named: bool = False
    #: Where ``values`` start in the table, if they are a piece of it.
    first_row: int = 0
    #: Those that its file declares, by label.
    periods: dict[str, float] = field(default_factory=dict)
    #: That of all its values, if the file or the labels name one.
    unit: str = ""


@dataclass(frozen=True)
class WithoutColumns(os.PathLike):
    """A file of which some columns are no features, since they hold the bias or the weights."""

    path: str
    columns: str

    def __fspath__(self) -> str:
        return self.path


def _clock_of(index: pd.Index) -> np.ndarray | None:
    if (isinstance(index, pd.RangeIndex) and not index.name) or not pd.api.types.is_numeric_dtype(
        index
    ):
        return None
    values = index.to_numpy(np.float64)
    n_resets = (np.diff(values) < 0).sum()
    is_clock = np.isfinite(values).all() and n_resets <= _MOST_RESETS * len(index)
    return values if is_clock else None


def _from_frame(name: str, frame: pd.DataFrame) -> Replica:
    names = ["-".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    is_named = not counts_columns(names)
    if all(map(pd.api.types.is_bool_dtype, frame.dtypes)):
        values = frame.to_numpy(bool, na_value=False)
    elif len(set(frame.dtypes)) == 1 and isinstance(frame.dtypes.iloc[0], np.dtype):
        values = frame.to_numpy()  # no copy, so a memory map stays on disk
    else:
        values = frame.to_numpy(np.float64, na_value=np.nan)
    index = frame.index.get_level_values(best_time(frame.index.names))
    labels = unique_names(names) if is_named else None
    clock = times_of(index), _clock_of(index), bool(index.name)
    unit = frame.attrs.get("unit") or unit_in(names)
    return Replica(name, values, labels, *clock, periods=frame.attrs.get("periods", {}), unit=unit)


def _features_of(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Drop a DataFrame's columns of text or time, as is done for a file."""
    frame = frame.infer_objects()
    is_time = np.array([is_time_name(str(column)) for column in frame.columns], bool)
    is_text = ~np.array([pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes], bool)
    keys = [column for column in frame.columns[:1] if is_key_name(str(column))]
    if keys and is_time.any():
        note(f"{name}: {keys[0]} is taken to number the replicas, not as a feature.")
        return _features_of(name, frame.iloc[:, 1:])
    if is_text.any():
        warn(f"{name}: left out what holds text, not numbers: {listing(frame.columns[is_text])}.")
    if is_time.any():
        note(f"{name}: {listing(frame.columns[is_time])} is taken as the time, not as a feature.")
        columns = np.flatnonzero(is_time)
        frame = frame.set_axis(
            pd.Index(frame.iloc[:, columns[best_time(list(frame.columns[columns]))]])
        )
    return frame.loc[:, ~(is_time | is_text)] if (is_time | is_text).any() else frame


def _open(table: TableLike, name: str) -> Replica:
    if isinstance(table, str | os.PathLike):
        file = Table(path := os.fspath(table), timed=True)
        frame = file.read()
        if isinstance(table, WithoutColumns):
            left_out = frame.columns[file.places_of(table.columns, "--bias")]
            note(f"{path}: {listing(left_out)} gives the weights, and is no feature.")
            frame = frame.drop(columns=left_out)
        return _from_frame(path, frame)
    if isinstance(table, pd.DataFrame):
        wide = widened(table, name)
        return _from_frame(name, _features_of(name, table) if wide is None else wide)
    return Replica(name, np.asanyarray(table))


def _checked(replica: Replica) -> Replica:
    values = replica.values
    if values.ndim != 2 or not values.size or values.dtype.kind not in "fiub":
        raise ValueError(
            f"{replica.name} holds {values.dtype} in the shape {values.shape}. Give numbers in "
            "the shape (frames, features), and several replicas as a list."
        )
    if np.ma.is_masked(values):
        raise ValueError(f"{replica.name} has masked values. Fill them, or remove those frames.")
    return replica


def zeros_and_ones(values: np.ndarray) -> np.ndarray:
    """Find the columns that hold only 0 and 1."""
    found = np.asarray(np.isin(values[:20], (0, 1)).all(axis=0))
    for rows in blocks(len(values), 8 * values.shape[1]) if values.dtype != bool else ():
        if found.any():
            found[found] = np.isin(values[rows][:, found], (0, 1)).all(axis=0)
    return found


def _with_columns(replica: Replica, labels: list[str]) -> Replica:
    """Put a table's columns in this order; one that it lacks is false throughout."""
    if replica.labels is None or replica.labels == labels:
        return replica
    values = np.zeros((len(replica.values), len(labels)), replica.values.dtype)
    values[:, pd.Index(labels).get_indexer(replica.labels)] = replica.values
    return replace(replica, values=values, labels=labels)


def _aligned(replicas: list[Replica]) -> list[Replica]:
    named = [replica for replica in replicas if replica.labels]
    labels = list(dict.fromkeys(label for replica in named for label in replica.labels or ()))
    # A fingerprint has columns only for the interactions that occur in its run.
    fingerprints = all(replica.values.dtype == bool for replica in replicas)
    for replica in named:
        if not fingerprints and (missing := sorted(set(labels) - set(replica.labels or ()))):
            raise ValueError(
                f"{replica.name} lacks the columns {listing(missing)}, which another replica has. "
                "Give all the same columns."
            )
    replicas = [_with_columns(replica, labels) for replica in replicas]
    for replica in replicas:
        if (width := replica.values.shape[1]) != replicas[0].values.shape[1]:
            raise ValueError(
                f"{replica.name} has {width} columns, but {replicas[0].name} has "
                f"{replicas[0].values.shape[1]}. Give all replicas the same features."
            )
    return replicas


def open_replicas(tables: TableLike | Sequence[TableLike]) -> list[Replica]:
    """Open one table, or a list of them. A list of rows of numbers is one table."""
    if (
        isinstance(tables, list | tuple)
        and len(tables)
        and (isinstance(tables[0], str | os.PathLike) or np.ndim(tables[0]) == 2)
    ):
        opened = [_open(table, f"table {number}") for number, table in enumerate(tables, 1)]
    else:
        opened = [_open(tables, "the table")]
    replicas = [_checked(replica) for replica in opened]
    if all(zeros_and_ones(replica.values).all() for replica in replicas):
        replicas = [replace(one, values=one.values.astype(bool, copy=False)) for one in replicas]
    return _aligned(replicas)
