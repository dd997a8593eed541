"""Weights from a file: as they are, or from a bias."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._support.atomic import PathLike
from .._support.checks import check_range
from .._support.messages import listing
from ..timeline.matching import TimedRows
from ..timeline.weights import checked_weights
from .reader import Table
from .times import recorded_times

#: The gas constant, for each unit of energy.
GAS_CONSTANT = {"kJ/mol": 8.314462618e-3, "kcal/mol": 8.314462618e-3 / 4.184}


def _column(table: pd.DataFrame, path: PathLike, names: str | None) -> np.ndarray:
    """Several names, joined by commas, are added up: a run may have walls beside its bias."""
    wanted = names.split(",") if names else list(table.columns[:1]) * (table.shape[1] == 1)
    if not wanted or not set(wanted) <= set(table.columns):
        lacks = f"has no column {names}" if names else "has several columns"
        raise ValueError(
            f"{path} {lacks}. Name one of {listing(table.columns, 20)} with --bias, or with "
            "--weights-column if it holds the weights themselves."
        )
    return table[wanted].to_numpy(np.float64).sum(axis=1)


def read_weights(
    paths: Sequence[PathLike],
    column: str | None = None,
    temperature: float | None = None,
    unit: str = "kJ/mol",
) -> np.ndarray | TimedRows:
    """With a ``temperature`` in K, the column is a bias V, and the weights are exp(V / kT)."""
    if temperature is not None:
        check_range("temperature", temperature, 1e-6, 1e6)
    tables, is_timed = [], True
    for path in paths:
        table = Table(path, columns=None if column else 1, timed=True).read()
        values = _column(table, path, column)
        if temperature is None:
            with np.errstate(divide="ignore"):
                logs = np.log(checked_weights(values, len(values)))
        else:
            logs = values / (GAS_CONSTANT[unit] * temperature)
        times = recorded_times(table.index)
        is_timed = is_timed and times is not None
        tables.append((str(path), np.empty(0) if times is None else times, logs))
    if is_timed:
        return TimedRows(tables, are_logarithms=True)
    logs = np.concatenate([logs for *_, logs in tables])
    return np.exp(logs - logs.max()) if np.isfinite(logs.max()) else np.zeros(len(logs))
