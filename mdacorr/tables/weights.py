"""Weights from a file: as they are, or from a bias."""

import re
from collections.abc import Sequence

import numpy as np

from .._support.atomic import PathLike
from .._support.checks import check_range
from .._support.messages import note, warn
from ..timeline.matching import TimedRows
from ..timeline.weights import checked_weights
from .reader import Table

#: The gas constant, for each unit of energy.
GAS_CONSTANT = {"kJ/mol": 8.314462618e-3, "kcal/mol": 8.314462618e-3 / 4.184}
_HOW_TO_CHOOSE = "--bias, or with --weights-column if it holds the weights themselves"
_LOGARITHM = re.compile(r"(?i)(?<![a-z])(?P<minus>^-|neg_?|minus_?)?(log(?P<ten>10)?|ln)(?![a-v])")
_FAR_FROM_ZERO = 10
_WEIGHT = re.compile(r"(?i)weight|^(log|ln)?[ _(]?w\)?$")
_ENERGY = re.compile(r"(?i)(?<!un)bias|energy|potential|k(j|cal)")


def _logarithms(values: np.ndarray, name: str, path: PathLike) -> np.ndarray:
    """Take the weights' natural logarithms, unless the column's name says that it has them."""
    if found := _LOGARITHM.search(name):
        note(f"{path}: by its name, {name} holds the logarithms of the weights.")
        return values * (-1 if found["minus"] else 1) * (np.log(10) if found["ten"] else 1)
    if _ENERGY.search(name) and not _WEIGHT.search(name):
        raise ValueError(
            f"By its name, {name} of {path} holds an energy, and no weights. Give --bias {name} "
            "with --temperature; or, if these are weights, name the column weight."
        )
    if not name and values.min() > _FAR_FROM_ZERO * np.ptp(values) > 0:
        warn(
            f"The values in {path} have no name, and are nearly equal, so the frames weigh almost "
            "alike. If they are logarithms, name the column logweights."
        )
    with np.errstate(divide="ignore"):
        return np.log(checked_weights(values, len(values)))


def read_weights(
    paths: Sequence[PathLike],
    column: str | None = None,
    temperature: float | None = None,
    unit: str = "kJ/mol",
) -> TimedRows:
    """Read weights.

    With a ``temperature`` in K, the column is a bias V and they are exp(V / kT).
    """
    if temperature is not None:
        check_range("temperature", temperature, 1e-6, 1e6)
    tables = []
    for path in paths:
        table = Table(path, columns=None if column else 1, timed=True)
        values, times = table.series(column, _HOW_TO_CHOOSE)
        name = ",".join(table.names_of(column, _HOW_TO_CHOOSE))
        if temperature is None:
            logs = _logarithms(values, name, path)
        elif _WEIGHT.search(name) and not _ENERGY.search(name):
            raise ValueError(
                f"By its name, {name} of {path} holds weights or their logarithms, and no bias. "
                "Name it with --weights-column, and leave out --temperature."
            )
        else:
            logs = values / (GAS_CONSTANT[unit] * temperature)
        tables.append((str(path), times, logs))
    return TimedRows(tables, are_logarithms=True)
