"""Opening the files named on the command line."""

import os
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import ArrayLike

    from ..results import CorrelationResults
    from ..timeline.matching import TimedRows


def read_matrix(path: str) -> "tuple[np.ndarray, list[str] | None]":
    """A similarity matrix and its features' names, from a table or a results archive."""
    import zipfile

    import numpy as np

    from ..io.mosaic import names_in_matrix
    from ..tables import read_table

    is_zip = os.path.isfile(path) and zipfile.is_zipfile(path)
    if os.path.isdir(path) or is_zip or path.endswith(".npz"):
        from ..io import load

        results = load(path)
        return results.similarity, results.features
    table = read_table(path)
    names = None
    if isinstance(table.columns[0], str):
        names = list(table.columns)
    elif not path.lower().removesuffix(".gz").endswith(".npy"):
        names = names_in_matrix(path, table.shape[1])
    return np.abs(table.to_numpy()), names  # as in MoSAIC, signed correlations are fine


def _values_of(table: "pd.DataFrame", path: str, count: int, what: str) -> "np.ndarray":
    if table.shape[1] != count:
        raise ValueError(f"{path} has {table.shape[1]} columns; it should hold {what}.")
    return table.to_numpy()


def read_columns(path: str, count: int, what: str) -> "np.ndarray":
    """The numbers of a small table that must have ``count`` columns, apart from a time."""
    from ..tables import Table

    table = Table(path, None if count == 1 else False, count).read()
    if count > 1 and list(table.columns[:1]) == ["column1"] and table.shape[1] == count + 1:
        table = table.iloc[:, 1:]  # pandas' index
    return _values_of(table, path, count, what)


def take_weights(options: dict[str, Any]) -> "TimedRows | None":
    """Remove the options about weights, and return the weights or ``None``."""
    from ..tables.weights import read_weights

    names = ("weights", "weights_column", "bias", "temperature", "energy_unit")
    paths, column, bias, temperature, unit = (options.pop(name) for name in names)
    return read_weights(paths, bias or column, temperature, unit) if paths else None


def whole_numbers(path: str, count: int, what: str) -> "np.ndarray":
    values = read_columns(path, count, what)
    if (values != values.round()).any():
        raise ValueError(f"{path} should hold whole numbers: {what}.")
    return values.astype(int)


def load_results(path: str, ensemble: str | None = None) -> "CorrelationResults":
    """The results of one run, or of one ensemble of a comparison."""
    from .._support.messages import listing
    from ..comparison.result import Comparison
    from ..io import load

    if not isinstance(results := load(path), Comparison):
        if ensemble is not None:
            raise ValueError(f"{path} holds no comparison. Leave --ensemble out.")
        return results
    if ensemble is None or ensemble not in results.ensembles:
        raise ValueError(
            f"{path} holds a comparison of {listing(results.ensembles)}. Name one with --ensemble."
        )
    return results.ensembles[ensemble]


def read_series(path: str, column: str | None, option: str) -> "TimedRows":
    """A value for each frame, with its time if the file has times."""
    from ..tables import Table
    from ..timeline.matching import TimedRows

    values, times = Table(path, None, None if column else 1, timed=True).series(column, option)
    return TimedRows([(path, times, values)])


def read_observable(path: str, column: str | None, results: "CorrelationResults") -> "ArrayLike":
    """A value for each analysed frame: by its time if the file has times, else row by row."""
    return read_series(path, column, "--observable-column").at(results.timeline)


def archive_of(path: str) -> str:
    from ..io.archive import ARCHIVE

    return os.path.join(path, ARCHIVE) if os.path.isdir(path) else path


def refuse_other_input(path: str, failed: bool = False) -> None:
    """Name the right command for an archive; and, once it has ``failed`` to open, for a table."""
    from ..io.archive import is_archive
    from ..tables import Table
    from ..trajectory.opening.foreign_formats import refuse_foreign_format
    from ..trajectory.opening.format_detection import format_of

    if is_archive(archive_of(path)):
        raise ValueError(
            f"{path} holds saved results. Use 'mdacorr recluster {path} -o DIR' for other "
            f"settings, or 'mdacorr report {path}'."
        )
    refuse_foreign_format(path)
    if failed and os.path.isfile(path) and format_of(path) is None:
        n_columns = 0
        with suppress(ValueError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            n_columns = next(Table(path).blocks()).shape[1]
        if n_columns > 1:
            raise ValueError(f"{path} is a table. Use 'mdacorr table {path} -o DIR'.")
