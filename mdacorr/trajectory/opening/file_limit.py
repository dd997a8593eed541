"""More trajectories than a process may have open. MDAnalysis keeps each one so."""

import os
from contextlib import suppress
from importlib.util import find_spec

from MDAnalysis.coordinates.core import get_reader_for

from ..formats.base import DirectFile
from ..formats.file_handles import OpenFile
from ..formats.record_reader import RecordReader
from ..formats.registry import OPENERS
from .format_detection import format_of

_OTHER_OPEN_FILES, _FEWEST_OTHER_OPEN_FILES = 256, 64
#: Each path with its reader, or the name of its format.
Readers = list[tuple[str, type | str | None]]


class TooManyFilesError(OSError):
    """It needs no further explanation."""


class ClosedReader(RecordReader):
    """It finds the frames of a file once, and then opens it only to read some."""

    def _layout_of(self, path: str) -> DirectFile | None:
        with get_reader_for(path, format=format_of(path))(path) as reader:
            return OPENERS[type(reader)](reader, OpenFile(path, os.path.getsize(path)))


def _raised_limit(wanted: int) -> int:
    """The usual limit is far below the permitted one."""
    if not find_spec("resource"):  # Windows
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            limits = (min(wanted, hard) if hard > 0 else wanted), hard
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
            soft = limits[0]
    return soft if soft >= 0 else wanted


def within_limit(readers: Readers) -> Readers:
    limit = _raised_limit(2 * len(readers) + _OTHER_OPEN_FILES)
    if len(readers) <= max(limit - _FEWEST_OTHER_OPEN_FILES, 1):
        return readers
    if any(kind not in ("XTC", "TRR", "DCD", "NCDF", RecordReader) for _, kind in readers):
        raise TooManyFilesError(
            f"{len(readers):,} trajectories of this format exceed the limit of open files, "
            f"{limit:,}. Raise it (ulimit -n), or convert them to XTC, TRR, DCD or NetCDF."
        )
    return [(path, kind if kind is RecordReader else ClosedReader) for path, kind in readers]
