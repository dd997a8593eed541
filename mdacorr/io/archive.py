"""The results archive: plain arrays and JSON in one ``.npz`` file."""

import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from .._support.atomic import PathLike, atomic_file
from ..comparison.result import Comparison
from ..results import CorrelationResults
from . import comparisons
from .contents import FORMAT_VERSION, Stored, contents_of
from .migrations import rebuild_migrated
from .npz import read_array

ARCHIVE = "results.npz"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, IndexError)


def write_archive(results: CorrelationResults | Comparison, path: PathLike) -> None:
    if isinstance(results, Comparison):
        contents = comparisons.contents_of_comparison(results)
    else:
        contents = contents_of(results)
    with open(path, "wb") as stream:
        np.savez(stream, **contents)


def save(results: CorrelationResults | Comparison, path: PathLike) -> Path:
    """Write results to one file, atomically.

    The file holds no pickle, and every later version of mdacorr opens it.

    Parameters
    ----------
    results : CorrelationResults or Comparison
        The results of an analysis, or a comparison.
    path : str or pathlib.Path
        The file to write, usually ending in ``.npz``.

    Returns
    -------
    pathlib.Path
        The file that was written.
    """
    with atomic_file(path) as draft:
        write_archive(results, draft)
    return Path(path)


def load(path: PathLike) -> CorrelationResults | Any:
    """Read results that :func:`save` or a command wrote.

    Nothing is unpickled, and a large time series is memory-mapped from the file.

    Parameters
    ----------
    path : str or pathlib.Path
        The archive, or the output directory of a command.

    Returns
    -------
    CorrelationResults or Comparison
        Whichever was saved.
    """
    if os.path.isdir(path):
        path = Path(path, ARCHIVE)
    if not os.path.isfile(path):
        raise FileNotFoundError(f"The results file {path} does not exist. Check the path.")
    version = None
    try:
        with zipfile.ZipFile(path) as archive:
            present = {name.removesuffix(".npy") for name in archive.namelist()}

            def read(name: str) -> np.ndarray:
                return read_array(
                    path, archive, name, mappable=name.endswith(("timeseries", ".steps"))
                )

            if "format_version" in present:
                version = int(read("format_version"))
            if version is not None and 1 <= version <= FORMAT_VERSION:
                arrays = {name: read(name) for name in present}
                stored = Stored(json.loads(arrays.pop("metadata").tobytes()), arrays)
                if stored.metadata["format"] == comparisons.FORMAT_NAME:
                    return comparisons.rebuild_comparison(stored, version)
                return rebuild_migrated(stored, version)
    except _DAMAGE as error:
        raise ValueError(
            f"{path} is truncated, damaged or not an mdacorr results archive ({error}). "
            "Copy it again, or run the analysis anew."
        ) from None
    if version is not None and version > FORMAT_VERSION:
        raise ValueError(
            f"{path} was saved by a newer mdacorr (format version {version}; this one reads up "
            f"to {FORMAT_VERSION}). Upgrade mdacorr."
        )
    raise ValueError(f"{path} is not an mdacorr results archive. Give a file written by save().")


def is_archive(path: PathLike) -> bool:
    """Whether the file looks like a results archive, of any version."""
    if not os.path.isfile(path):  # opening a pipe would wait for its writer
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return {"format_version.npy", "metadata.npy"} <= set(archive.namelist())
    except (zipfile.BadZipFile, OSError):
        return False
