"""The formats that are read directly."""

from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.DCD import DCDReader
from MDAnalysis.coordinates.TRJ import NCDFReader
from MDAnalysis.coordinates.TRR import TRRReader
from MDAnalysis.coordinates.XTC import XTCReader

from .. import internals
from .base import DirectFile
from .dcd import open_dcd
from .file_handles import OpenFiles
from .netcdf import open_netcdf
from .record_reader import RecordReader
from .trr import open_trr
from .xtc import open_xtc

OPENERS = {XTCReader: open_xtc, TRRReader: open_trr, DCDReader: open_dcd, NCDFReader: open_netcdf}


def keeps_its_times(reader: ProtoReader) -> bool:
    """Whether the reader's times are those that our own reader of its file gives."""
    keywords = internals.opening_keywords(reader)
    if keywords is None or reader.ts.data.get("time_offset"):
        return False
    return keywords.get("dt") is None or type(reader) in (DCDReader, NCDFReader)


def is_plain(reader: ProtoReader) -> bool:
    """Whether the reader hands on its file with no change but the unit."""
    is_known = type(reader) in OPENERS or isinstance(reader, RecordReader)
    return (
        is_known and keeps_its_times(reader) and reader.convert_units and not reader.transformations
    )


def open_directly(reader: ProtoReader, open_files: OpenFiles) -> DirectFile | None:
    """The reader's file as it is on disk, if its format is known and its layout usual."""
    if isinstance(reader, RecordReader):
        return reader.layout
    keywords = internals.opening_keywords(reader) or {}
    if type(reader) not in OPENERS or keywords.get("sub") is not None:
        return None
    file = open_files.of(reader)
    return OPENERS[type(reader)](reader, file) if file else None
