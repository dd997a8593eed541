"""Many trajectories at once. MDAnalysis keeps each one open, and writes an index beside it."""

import os
from contextlib import suppress
from importlib.util import find_spec

from MDAnalysis.coordinates.core import get_reader_for

from ..formats.base import DirectFile
from ..formats.file_handles import OpenFile
from ..formats.record_reader import RecordReader
from ..formats.registry import OPENERS
from ..formats.scanning import scan
from .format_detection import extension_of, format_of

_OTHER_OPEN_FILES, _FEWEST_OTHER_OPEN_FILES = 256, 64
#: On Windows, the C library opens no more streams than this.
_STREAMS_ON_WINDOWS = 512
#: Beyond so many files it is faster to find the frames of each than to load an index of them.
_MANY = 200
SCANNED = ("XTC", "TRR")
#: Each path with its reader, or the name of its format.
Readers = list[tuple[str, type | str | None]]


class TooManyFilesError(OSError):
    """More files would be open than the system allows. The message is complete as it is."""


class ClosedReader(RecordReader):
    """A reader that indexes a file's frames once, and then opens it only while reading."""

    def _layout_of(self, path: str) -> DirectFile | None:
        file, name = OpenFile(path, os.path.getsize(path)), format_of(path)
        if (name := name or extension_of(path).upper()) in SCANNED:
            if (layout := scan(file, name)) is None:
                raise OSError("it holds no whole frame")
            return layout
        with get_reader_for(path, format=name)(path) as reader:
            return OPENERS[type(reader)](reader, file)


def _raised_limit(wanted: int) -> int:
    """Raise the soft limit of open files towards ``wanted``, and give the limit that holds."""
    if not find_spec("resource"):
        return _STREAMS_ON_WINDOWS
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            limits = (min(wanted, hard) if hard > 0 else wanted), hard
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
            soft = limits[0]
    return soft if soft >= 0 else wanted


def within_limit(readers: Readers) -> Readers:
    """Choose readers that keep no file open, if the files are many or exceed the limit."""
    limit = _raised_limit(2 * len(readers) + _OTHER_OPEN_FILES)
    can_close = all(
        kind in (*SCANNED, "DCD", "NCDF", RecordReader, ClosedReader) for _, kind in readers
    )
    fits = len(readers) <= max(limit - _FEWEST_OTHER_OPEN_FILES, 1)
    if fits and not (can_close and len(readers) > _MANY):
        return readers
    if not can_close:
        raise TooManyFilesError(
            f"{len(readers):,} trajectories of this format exceed the limit of open files, "
            f"{limit:,}. Raise it (ulimit -n), or convert them to XTC, TRR, DCD or NetCDF."
        )
    return [(path, kind if kind is RecordReader else ClosedReader) for path, kind in readers]
