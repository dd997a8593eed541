"""The very file that a reader has open, whatever its name now refers to."""

import hashlib
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np
import psutil
from MDAnalysis.coordinates.base import ProtoReader

from .. import internals

#: Fills a buffer from this byte on, and returns how many bytes there were.
ReadInto = Callable[[np.ndarray, int], int]
_SAMPLES, _SAMPLE_BYTES = 256, 2**20
_IDENTIFYING_BYTES = 4096
_DESCRIPTORS = "/dev/fd"


def _inode(descriptor: int) -> tuple[int, int] | None:
    try:
        status = os.fstat(descriptor)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _reader_of(descriptor: int) -> ReadInto:
    def read_into(buffer: np.ndarray, offset: int) -> int:
        done, view = 0, buffer.data
        while done < len(view):
            if hasattr(os, "preadv"):  # leaves the position alone, which the reader shares
                count = os.preadv(descriptor, [view[done:]], offset + done)
            else:
                os.lseek(descriptor, offset + done, os.SEEK_SET)
                count = len(content := os.read(descriptor, len(view) - done))
                view[done : done + count] = content
            if not count:
                break
            done += count
        return done

    return read_into


@dataclass(eq=False)
class OpenFile:
    """A file by its descriptor; a worker that lacks that finds it by path, and checks it."""

    path: str
    size: int
    descriptor: int | None = None
    inode: tuple[int, int] | None = None
    _identity: str | None = field(default=None, init=False)

    def __getstate__(self) -> dict:
        with self.reading() as read_into:
            return vars(self) | {"_identity": self._identify(read_into)}

    def _identify(self, read_into: ReadInto) -> str:
        # Not the start: replicas share it, and a running simulation counts its frames there.
        return self._digest(
            read_into, [self.size // 2, max(self.size - _IDENTIFYING_BYTES, 0)], _IDENTIFYING_BYTES
        )

    def _digest(self, read_into: ReadInto, starts: range | list[int], count: int) -> str:
        state = hashlib.sha256(str(self.size).encode())
        for start in starts:
            buffer = np.empty(min(count, self.size - start), np.uint8)
            state.update(buffer[: read_into(buffer, start)].data)
        return state.hexdigest()

    def digest(self) -> str:
        """Hash the content, so that a copy passes too. A huge file is sampled evenly."""
        with self.reading() as read_into:
            starts = range(0, self.size, max(_SAMPLE_BYTES, self.size // _SAMPLES))
            return self._digest(read_into, starts, _SAMPLE_BYTES)

    def start(self, count: int) -> bytes:
        """The first bytes, or all if there are fewer."""
        buffer = np.empty(count, np.uint8)
        with self.reading() as read_into:
            return buffer[: read_into(buffer, 0)].tobytes()

    @contextmanager
    def reading(self) -> Iterator[ReadInto]:
        if (
            self.descriptor is not None
            and hasattr(os, "preadv")
            and _inode(self.descriptor) == self.inode
        ):
            descriptor = os.dup(self.descriptor)
        else:
            try:
                descriptor = os.open(self.path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
            except OSError as error:
                raise OSError(
                    f"Cannot open {self.path} again ({error.strerror}). Workers on other machines "
                    "need the trajectory on a file system that they all share."
                ) from None
        try:
            read_into = _reader_of(descriptor)
            if self._identity and self._identity != self._identify(read_into):
                raise OSError(
                    f"{self.path} is not the file that the Universe was made from, or has changed "
                    "since. Make the Universe again."
                )
            yield read_into
        finally:
            os.close(descriptor)


def _path_of(descriptor: int, name: str) -> str:
    with suppress(OSError):
        return os.readlink(f"/proc/self/fd/{descriptor}")
    known = (file.path for file in psutil.Process().open_files() if file.fd == descriptor)
    return next(known, os.path.abspath(name))


class OpenFiles:
    """The regular files that this process has open."""

    def __init__(self) -> None:
        self._descriptors: dict[tuple[int, int], list[int]] = {}
        for number in map(int, os.listdir(_DESCRIPTORS) if os.path.isdir(_DESCRIPTORS) else ()):
            if inode := _inode(number):
                self._descriptors.setdefault(inode, []).append(number)

    def _moved_by(self, reader: ProtoReader, candidates: list[int]) -> int | None:
        """The descriptor whose position follows the reader's."""

        def positions() -> list[int]:
            found = [-1] * len(candidates)
            for slot, number in enumerate(candidates):
                with suppress(OSError):  # closed since, along with a Universe that was collected
                    found[slot] = os.lseek(number, 0, os.SEEK_CUR)
            return found

        before = positions()
        with internals.nudged(reader):
            during = positions()
        # Another thread's file may move too, but not there and back.
        changes = zip(candidates, before, during, positions())
        moved = [number for number, old, far, back in changes if old != far != back]
        return moved[0] if len(moved) == 1 else None

    def _descriptor_of(self, reader: ProtoReader, name: str) -> int | None:
        if (own := internals.own_descriptor(reader)) is not None:
            return own
        with suppress(OSError):  # usually the name still refers to it
            status = os.stat(name)
            likely = self._descriptors.get((status.st_dev, status.st_ino), [])
            if likely and (found := self._moved_by(reader, likely)) is not None:
                return found
        return self._moved_by(reader, [n for group in self._descriptors.values() for n in group])

    def of(self, reader: ProtoReader) -> OpenFile | None:
        """The reader's file, or ``None`` if it cannot be told from others of its name."""
        if not isinstance(reader.filename, str | os.PathLike):
            return None
        name = os.fspath(reader.filename)
        if self._descriptors:
            if (number := self._descriptor_of(reader, name)) is None:
                return None
            return OpenFile(
                _path_of(number, name), os.fstat(number).st_size, number, _inode(number)
            )
        # Windows lists no descriptors, but neither lets an open file be replaced.
        paths = {name} if os.path.isabs(name) else _open_paths_ending_in(name)
        return OpenFile(path := paths.pop(), os.path.getsize(path)) if len(paths) == 1 else None


def _open_paths_ending_in(name: str) -> set[str]:
    parts = PurePath(name).parts
    paths = {file.path for file in psutil.Process().open_files()}
    return {path for path in paths if PurePath(path).parts[-len(parts) :] == parts}
