"""Locks that keep two runs out of one folder or file. They end with the process that holds them."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .atomic import PathLike, require_writable

# A process's second lock on a file would succeed, and closing it would release the first.
_held: set[Path] = set()


def _lock(descriptor: int, shared: bool = False) -> bool:
    """Try to lock a file, and return False if another process holds the lock.

    On a file system without locks, this returns True.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            kind = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
            fcntl.lockf(descriptor, kind | fcntl.LOCK_NB)  # workers do not inherit it
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError:
        return False


def _open(lock: Path) -> tuple[int, bool]:
    """Open a lock file, and give its descriptor and whether it is read-only.

    A file that another user has left may be read-only, but still shows whether it is locked.
    """
    with suppress(FileExistsError):
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        with suppress(OSError, AttributeError):  # only a new file: an old one could be a link
            os.fchmod(descriptor, 0o666)  # whatever the umask, for the next user
        return descriptor, False
    try:
        return os.open(lock, os.O_RDWR | os.O_CREAT, 0o666), False
    except PermissionError:
        return os.open(lock, os.O_RDONLY), True


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _holding(lock: Path, what: str) -> Iterator[None]:
    in_use = FileExistsError(f"Another run is using {what}. Wait for it, or choose another one.")
    if lock in _held:
        raise in_use
    with ExitStack() as stack:
        for folder in reversed([folder for folder in lock.parents if not folder.exists()]):
            folder.mkdir(exist_ok=True)
            stack.callback(_remove_if_empty, folder)
        descriptor, is_read_only = _open(lock)
        if not (_lock(descriptor, is_read_only) and _is_at(descriptor, lock)):
            os.close(descriptor)
            raise in_use
        _held.add(lock)
        try:
            yield
        finally:
            _held.discard(lock)
            is_ours = _is_at(descriptor, lock)
            if sys.platform == "win32":  # an open file cannot be removed there
                os.close(descriptor)
            else:
                stack.callback(os.close, descriptor)
            with suppress(OSError):
                if is_ours:
                    lock.unlink()


@contextmanager
def claim_directory(directory: PathLike, role: str) -> Iterator[None]:
    """Lock a directory for one ``role``, so that it can be both an output and a checkpoint."""
    require_writable(directory)
    with _holding(Path(os.path.realpath(directory), f".{role}.lock"), f"the {role} {directory}"):
        yield


@contextmanager
def claim_file(path: PathLike) -> Iterator[None]:
    target = Path(os.path.realpath(path))
    with _holding(target.with_name(f".{target.name}.lock"), str(path)):
        yield
