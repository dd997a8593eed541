"""The output directory of a run."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pandas as pd

from .._support.atomic import (
    FileInUseError,
    PathLike,
    Watch,
    atomic_files,
    require_writable,
    set_aside,
)
from .._support.disks import require_disk
from .._support.locks import claim_directory
from .._support.messages import listing, warn
from .archive import ARCHIVE, is_archive
from .outputs import OUTPUTS, Content, is_own
from .spreadsheets import write_table

_LEAST_OUTPUT_BYTES = 3_000_000


def check_outputs(paths: Iterable[PathLike], force: bool, inputs: Iterable[PathLike] = ()) -> Watch:
    """Refuse now what would fail, or overwrite something, when the work is done."""
    paths, sources = [Path(path) for path in paths], [p for p in inputs if os.path.exists(p)]
    for folder in {path.parent for path in paths}:
        require_writable(folder)
    existing = [path for path in paths if path.exists()]
    for path in existing:
        if not path.is_file() or any(map(path.samefile, sources)):
            what = "an input" if path.is_file() else "no regular file"
            raise FileExistsError(f"{path} is {what}, and cannot be replaced. Change the output.")
    if existing and not force:
        raise FileExistsError(
            f"Earlier results are in the way: {listing(existing, most=3)}. Choose another "
            "output, or replace them with --force."
        )
    return Watch(paths)


def _companions(directory: PathLike) -> list[Path]:
    """The files that go with the archive in the directory, and so go when it is replaced."""
    paths = [Path(directory, name) for name in OUTPUTS]
    has_archive = is_archive(Path(directory, ARCHIVE))
    return [path for path in paths if has_archive and path.is_file() and is_own(path)]


@contextmanager
def reserve_directory(
    directory: PathLike, force: bool, inputs: Iterable[PathLike], names: Iterable[str]
) -> Iterator[Watch]:
    """Check the outputs, and keep other runs out of the directory."""
    with claim_directory(directory, "output"):
        inputs, paths = list(inputs), [Path(directory, name) for name in names]
        watch = check_outputs(paths, force, inputs)
        check_outputs(_companions(directory), True, inputs)
        require_disk({directory: _LEAST_OUTPUT_BYTES})
        yield watch


def _write(content: Content, path: Path) -> None:
    if isinstance(content, pd.DataFrame):
        write_table(content, path)
    elif isinstance(content, str):
        path.write_text(content, encoding="utf-8", errors="replace")
    else:
        content(path)


def _set_aside_foreign(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.exists() and not is_own(path):
            set_aside(path, "was not written by mdacorr")


def replace_files(
    contents: Mapping[Path, Content], watch: Watch | None, obsolete: Sequence[Path] = ()
) -> None:
    """Write every file before replacing any, so that a failure leaves earlier results whole.

    A file in the way that mdacorr did not write is renamed.
    """
    # A link must go first, or the draft would replace the file that it points to.
    _set_aside_foreign(path for path in contents if path.is_symlink())
    with atomic_files(list(contents), obsolete) as drafts:
        for content, draft in zip(contents.values(), drafts):
            _write(content, draft)
        if watch:
            watch.keep_newcomers()
        _set_aside_foreign(contents)


def write_directory(
    contents: Mapping[str, Content], directory: PathLike, watch: Watch | None = None
) -> Path:
    """Write the files of a run or a comparison, and remove those that tell of earlier results.

    Returns where they went: beside the directory, if one of its files is in use.
    """
    files = {Path(directory, name): content for name, content in contents.items()}
    obsolete = [path for path in _companions(directory) if path not in files]
    try:
        replace_files(files, watch, obsolete)
    except FileInUseError as error:
        if not any(path.exists() for path in files):
            raise
        names = (Path(f"{os.path.abspath(directory)}.{n}") for n in count(1))
        other = next(name for name in names if not name.exists())
        warn(f"{error} The new results go to {other}.")
        return write_directory(contents, other)
    return Path(directory)
