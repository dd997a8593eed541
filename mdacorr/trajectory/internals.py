"""All that is taken from MDAnalysis' private attributes, and leaving a reader as it was found.

Each function still works if its attribute is gone: more slowly, or by saying that it cannot tell.
"""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.chain import ChainReader
from MDAnalysis.lib.formats.libdcd import DCDFile

_BEYOND_ANY_BUFFER = 2**28


@contextmanager
def left_as_found(reader: ProtoReader) -> Iterator[None]:
    """Return to the current frame afterwards, with any edits that the user made to it."""
    before = reader.ts.copy()
    try:
        yield
    finally:
        step = reader[before.frame]
        if before.has_positions and not np.array_equal(step.positions, before.positions):
            step.positions = before.positions
        if not np.array_equal(step.dimensions, before.dimensions):
            step.dimensions = before.dimensions


def _private(owner: object, path: str) -> Any:
    for name in path.split("."):
        owner = getattr(owner, name, None)
    return owner


def opening_keywords(reader: ProtoReader) -> dict[str, Any] | None:
    """The keywords that the reader was made with."""
    return _private(reader, "_kwargs")


def is_one_run(chain: ChainReader) -> bool:
    """Whether MDAnalysis has joined the files, as with ``continuous=True``."""
    if (keywords := opening_keywords(chain)) is not None:
        return bool(keywords.get("continuous"))
    return len(chain) < sum(map(len, chain.readers))


def first_frames(chain: ChainReader) -> np.ndarray:
    """The number that each file's first frame has in the chain."""
    if (starts := _private(chain, "_start_frames")) is not None:
        return np.array(starts[: len(chain.readers)])
    if len(chain) == sum(map(len, chain.readers)):
        return np.cumsum([0, *map(len, chain.readers[:-1])])

    def file_of(frame: int) -> int:
        chain[frame]
        return chain.readers.index(chain.active_reader)

    frames = range(len(chain))
    with left_as_found(chain):
        return np.array([bisect_left(frames, n, key=file_of) for n in range(len(chain.readers))])


def frame_offsets(reader: ProtoReader) -> np.ndarray | None:
    """The byte at which each frame of an XTC or TRR file starts."""
    return _private(reader, "_xdr.offsets")


def end_of_frames(reader: ProtoReader) -> int | None:
    """The byte after the last frame, which was just read. Most formats do not tell."""
    if (tell := _private(reader, "_xdr._bytes_tell")) is not None:
        return tell()
    names = ("_header_size", "_firstframesize", "_framesize")
    header, first, later = (_private(reader, f"_file.{name}") for name in names)
    return None if None in (header, first, later) else header + first + (len(reader) - 1) * later


def dcd_header(reader: ProtoReader) -> dict[str, Any]:
    return _private(reader, "_file.header") or {}


def frame_in_part(chain: ChainReader) -> int:
    """The current frame's number in its file."""
    return chain.ts.frame - int(first_frames(chain)[chain.readers.index(chain.active_reader)])


def history_offsets(reader: ProtoReader) -> list[int]:
    """Where each frame of a DL_POLY file starts. Counting the frames finds them."""
    return (len(reader) and _private(reader, "_offsets")) or []


def h5md_edges(reader: ProtoReader) -> Any:
    group = _private(reader, "_particle_group")
    return None if group is None else group.get("box/edges/value")


def own_descriptor(reader: ProtoReader) -> int | None:
    """The file descriptor of a reader that is written in Python."""
    fileno = _private(reader, "trjfile.fp.fileno")
    return fileno and fileno()


@contextmanager
def nudged(reader: ProtoReader) -> Iterator[None]:
    """Move the position in an XTC, TRR or DCD file for a moment, without decoding anything."""
    tell, seek = _private(reader, "_xdr._bytes_tell"), _private(reader, "_xdr._bytes_seek")
    if tell and seek:
        position = tell()
        seek(position + _BEYOND_ANY_BUFFER)
        try:
            yield
        finally:
            seek(position)
    elif isinstance(dcd := _private(reader, "_file"), DCDFile):
        frame = dcd.tell()
        dcd.seek(0) if frame else dcd.read()
        try:
            yield
        finally:
            dcd.seek(min(frame, len(dcd) - 1))
            if frame == len(dcd):  # it cannot seek to the end
                dcd.read()
    else:
        yield
