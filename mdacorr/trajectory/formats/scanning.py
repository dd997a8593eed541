"""Finding the frames of an XTC or TRR file without MDAnalysis, also beyond a damaged place."""

import mmap
import os
import re
import struct
from collections.abc import Callable

import numpy as np

from .file_handles import OpenFile
from .trr import TrrFile, trr_file
from .xtc import XtcFile, xtc_file

#: The magic number, and twice the number of atoms with the step, time and box between.
_XTC_HEADER = re.compile(rb"(\x00\x00\x07[\xcb\xe7](....)).{44}\2", re.DOTALL)
_TRR_HEADER = re.compile(rb"(\x00\x00\x07\xc9\x00\x00\x00\r\x00\x00\x00\x0cGMX_trn_file)")
_MOST_UNCOMPRESSED = 9
_LONGEST_HEADER = 96


def _xtc_size(data: mmap.mmap | bytes, start: int) -> int:
    magic, n_atoms = struct.unpack_from(">2i", data, start)
    if n_atoms <= _MOST_UNCOMPRESSED:
        return 56 + 12 * n_atoms
    header, number = (92, ">I") if magic == 1995 else (96, ">Q")
    return header + (struct.unpack_from(number, data, start + 88)[0] + 3 & ~3)


def _trr_size(data: mmap.mmap | bytes, start: int) -> int:
    *sizes, n_atoms = struct.unpack_from(">11I", data, start + 24)
    return 76 + 2 * (max(sizes[-3:]) // (3 * n_atoms or 1)) + sum(sizes)


def _offsets(data: mmap.mmap, signature: bytes, size_at: Callable[..., int]) -> np.ndarray:
    """Walk from frame to frame. A damaged place counts as the frames that would fit into it."""
    start = data.find(signature)
    # Each stretch without a header, after the frame in which the damage may have begun.
    offsets, gaps = [], [(0, 0, start)] if start else []
    while 0 <= start < len(data):
        offsets.append(start)
        try:
            end = start + max(size_at(data, start), 1)
        except struct.error:  # the file ends inside this header
            break
        if end != len(data) and data[end : end + len(signature)] != signature:
            following = data.find(signature, start + 1)
            if following > 0:
                gaps.append((start, end, following))
            end = following
        start = end
    usual = np.median(np.diff(offsets)) if gaps and offsets[1:] else np.inf
    for start, end, following in gaps:
        count = round((following - start) / usual)
        if end == start:  # at the start of the file
            offsets += np.linspace(0, following, max(count, 1), False, dtype=int).tolist()
        elif start + usual / 2 < end < following:
            offsets += np.linspace(end, following, max(count - 1, 1), False, dtype=int).tolist()
        else:  # the frame's own length is damaged
            offsets += np.linspace(start, following, count, False, dtype=int)[1:].tolist()
    return np.sort(np.array(offsets, np.int64))


def scan(file: OpenFile, format: str) -> XtcFile | TrrFile | None:
    """Lay out the file's frames; ``None`` if none has a header."""
    is_xtc = format == "XTC"
    with open(file.path, "rb") as raw, mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if not (first := (_XTC_HEADER if is_xtc else _TRR_HEADER).search(data)):
            return None
        signature, start = first[1], first.start()
        del first  # it holds the map open
        count_at = start + (4 if is_xtc else 64)
        n_atoms = int.from_bytes(data[count_at : count_at + 4], "big")
        offsets = _offsets(data, signature, _xtc_size if is_xtc else _trr_size)
    return (xtc_file if is_xtc else trr_file)(file, offsets, n_atoms) if n_atoms else None


def is_unbroken(path: str, format: str) -> bool:
    """Whether each frame's length leads to the next header. The last frame may be cut off."""
    size_at, start, end = _xtc_size if format == "XTC" else _trr_size, 0, os.path.getsize(path)
    with open(path, "rb") as file:
        signature = file.read(8)
        while start < end:
            file.seek(start)
            header = file.read(_LONGEST_HEADER)
            size = size_at(header.ljust(_LONGEST_HEADER, b"\0"), 0)
            if not (signature.startswith(header[:8]) and 0 < size < 2**31):
                return False
            start += size
    return True
