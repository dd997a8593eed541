"""Files that appear whole or not at all."""

import glob
import os
import secrets
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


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


@contextmanager
def atomic_files(paths: Sequence[PathLike]) -> Iterator[list[Path]]:
    """Yield drafts to write; they replace ``paths`` only once all are safely on disk."""
    targets = [Path(os.path.realpath(path)) for path in paths]
    drafts = [path.with_name(f".{secrets.token_hex(4)}.draft.{path.name}") for path in targets]
    for target in targets:
        target.parent.mkdir(parents=True, exist_ok=True)
        for stale in target.parent.glob(f".{'[0-9a-f]' * 8}.draft.{glob.escape(target.name)}"):
            stale.unlink(missing_ok=True)  # left by a kill
    try:
        yield drafts
        for draft in drafts:
            with open(draft, "rb+") as stream:
                os.fsync(stream.fileno())
        for draft, target in zip(drafts, targets):
            os.replace(draft, target)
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
