"""Files that appear whole or not at all."""

import errno
import glob
import os
import platform
import re
import secrets
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

import psutil

from .messages import warn

PathLike = str | os.PathLike[str]
_HOST = f"{zlib.crc32(platform.node().encode()):08x}"
_WEEK = 7 * 24 * 3600


def require_writable(directory: PathLike) -> None:
    """Check, leaving nothing behind, that files can be made in ``directory``."""
    path = Path(directory).absolute()
    nearest = next(folder for folder in (path, *path.parents) if os.path.exists(folder))
    try:
        with tempfile.TemporaryFile(dir=nearest):
            pass
    except OSError as error:
        raise type(error)(
            f"Cannot write to the directory {directory} ({error.strerror}). Choose another one."
        ) from None


def signature(path: PathLike) -> list[int] | None:
    """What changes when a file is written or replaced; ``None`` if there is none."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def set_aside(path: Path, reason: str) -> None:
    names = (path.with_name(f"{path.name}.{n}.bak") for n in count(1))
    kept = path.rename(next(name for name in names if not os.path.lexists(name)))
    warn(f"{path} {reason}, so it is kept as {kept.name}.")


class Watch:
    """Remembers some files as they are, so that what others write there meanwhile is not lost."""

    def __init__(self, paths: Iterable[PathLike]) -> None:
        self._before = {Path(path): signature(path) for path in paths}

    def keep_newcomers(self) -> None:
        for path, before in self._before.items():
            if signature(path) not in (None, before):
                set_aside(path, "was written by something else during this run")


def _draft_name(target: Path) -> Path:
    return target.with_name(f".{_HOST}-{os.getpid()}-{secrets.token_hex(2)}.draft.{target.name}")


def _remove_stale_drafts(target: Path) -> None:
    """Remove the drafts that a killed process left. Those of another machine are judged by age."""
    for draft in target.parent.glob(f".*.draft.{glob.escape(target.name)}"):
        if owner := re.match(r"\.([0-9a-f]{8})-(\d+)-", draft.name):
            with suppress(OSError):
                is_old = time.time() - draft.stat().st_mtime > _WEEK
                if not psutil.pid_exists(int(owner[2])) if owner[1] == _HOST else is_old:
                    draft.unlink()


class FileInUseError(PermissionError):
    """Windows replaces no file that is open or mapped."""


def _replace_all(drafts: list[Path], targets: list[Path], obsolete: list[Path]) -> None:
    """Put every draft in place and remove the ``obsolete`` files, or else change nothing."""
    earlier = [path for path in (*targets, *obsolete) if os.path.lexists(path)]
    spares = {path: _draft_name(path) for path in earlier if len(targets) + len(obsolete) > 1}
    try:
        with ExitStack() as undo:
            for path, spare in spares.items():
                os.rename(path, spare)
                undo.callback(os.rename, spare, path)
            for draft, path in zip(drafts, targets):
                os.replace(draft, path)
                undo.callback(os.unlink, path)
            undo.pop_all()
    except PermissionError as error:
        raise FileInUseError(
            f"Cannot replace {path} ({error.strerror}), so nothing was changed. Close the program "
            "that has it open, or choose another name."
        ) from None
    for spare in spares.values():
        with suppress(OSError):
            spare.unlink()


@contextmanager
def atomic_files(
    paths: Sequence[PathLike], obsolete: Sequence[PathLike] = ()
) -> Iterator[list[Path]]:
    """Yield drafts to write; they replace ``paths`` only once all are safely on disk."""
    targets = [Path(os.path.realpath(path)) for path in paths]
    drafts = [_draft_name(target) for target in targets]
    for target in targets:
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_stale_drafts(target)
    try:
        yield drafts
        for draft in drafts:
            with open(draft, "rb+") as stream:
                os.fsync(stream.fileno())
        _replace_all(drafts, targets, [Path(path) for path in obsolete])
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise OSError(
            error.errno,
            f"No space is left in {targets[0].parent}. Make room, or choose another disk.",
        ) from None
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


@contextmanager
def atomic_file(path: PathLike) -> Iterator[Path]:
    with atomic_files([path]) as (draft,):
        yield draft


def write_text(path: PathLike, text: str) -> None:
    with atomic_file(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")
