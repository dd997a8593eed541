"""Opening text in whatever compression and encoding it was saved."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from .._support.atomic import PathLike

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[mK]")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


# Numbers are ASCII in every code page, so this guess can only affect how a name is spelled.
codecs.register_error("mdacorr-cp1252", _as_windows_text)


def require_file(path: PathLike) -> None:
    if not os.path.exists(path):
        raise FileNotFoundError(f"The file {path} does not exist. Check the path.")
    if os.path.isdir(path):
        raise IsADirectoryError(f"{path} is a directory. Name a file in it.")
    if not os.path.isfile(path):
        raise ValueError(f"{path} is a pipe or device, which can be read only once. Save it first.")


def is_compressed(path: PathLike) -> bool:
    with open(path, "rb") as raw:
        return raw.read(8).startswith(tuple(_COMPRESSIONS))


@contextmanager
def open_bytes(path: PathLike) -> Iterator[IO[bytes]]:
    """The file's content, decompressed if need be."""
    require_file(path)
    with open(path, "rb") as raw:
        start = raw.peek(8)
        codec = next((c for magic, c in _COMPRESSIONS.items() if start.startswith(magic)), None)
        try:
            yield codec.open(raw) if codec else raw
        except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
            raise ValueError(f"{path} is cut off or damaged ({error}). Copy it again.") from None


def _encoding(start: bytes, path: PathLike) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if b"\0" not in start:
        return "utf-8-sig"
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    raise ValueError(f"{path} is a binary file, or damaged. Save it as text, or a table as .npy.")


def plain(line: str) -> str:
    """Remove a terminal's colour codes, and turn spaces that do not break into usual ones."""
    return _COLOUR_CODE.sub("", line).replace("\xa0", " ")


@contextmanager
def open_text(path: PathLike) -> Iterator[IO[str]]:
    """The file as text, with every kind of line end read as a newline."""
    with open_bytes(path) as stream:
        encoding = _encoding(stream.read(4096), path)
        stream.seek(0)
        yield io.TextIOWrapper(stream, encoding, errors="mdacorr-cp1252")
