"""Weights from a file: as they are, or from a bias."""

from collections.abc import Sequence

import numpy as np

from .._support.atomic import PathLike
from .._support.checks import check_range
from ..timeline.matching import TimedRows
from ..timeline.weights import checked_weights
from .reader import Table

#: The gas constant, for each unit of energy.
GAS_CONSTANT = {"kJ/mol": 8.314462618e-3, "kcal/mol": 8.314462618e-3 / 4.184}


def read_weights(
    paths: Sequence[PathLike],
    column: str | None = None,
    temperature: float | None = None,
    unit: str = "kJ/mol",
) -> TimedRows:
    """With a ``temperature`` in K, the column is a bias V, and the weights are exp(V / kT)."""
    if temperature is not None:
        check_range("temperature", temperature, 1e-6, 1e6)
    tables = []
    for path in paths:
        table = Table(path, columns=None if column else 1, timed=True)
        values, times = table.series(
            column, "--bias, or with --weights-column if it holds the weights themselves"
        )
        if temperature is None:
            with np.errstate(divide="ignore"):
                logs = np.log(checked_weights(values, len(values)))
        else:
            logs = values / (GAS_CONSTANT[unit] * temperature)
        tables.append((str(path), times, logs))
    return TimedRows(tables, are_logarithms=True)
