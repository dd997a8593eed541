"""The output directory of a run."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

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
from ..comparison.result import Comparison
from ..results import CorrelationResults, FoldingMechanism
from . import mechanism, spreadsheets, viewers
from .archive import ARCHIVE, is_archive, write_archive
from .mosaic import SIGNATURE, clusters_text

REPORT = "report.html"
_LEAST_OUTPUT_BYTES = 3_000_000
Writer = Callable[[Any, Path], object]


def _text(make: Callable[[CorrelationResults], str]) -> Writer:
    return lambda results, path: path.write_text(make(results), encoding="utf-8", errors="replace")


def _without_results(write: Callable[[Path], object], _: object, path: Path) -> None:
    write(path)


_WRITERS: dict[str, Writer] = {
    ARCHIVE: write_archive,
    "clusters.txt": _text(lambda results: clusters_text(results.clusters)),
    "features.csv": spreadsheets.write_features,
}
_WRITERS_OF_STATES: dict[str, Writer] = {
    "states.csv": spreadsheets.write_states,
    "events.csv": spreadsheets.write_events,
    "unfolding_events.csv": spreadsheets.write_unfolding_events,
}
_WRITERS_OF_STRUCTURE: dict[str, Writer] = {
    viewers.STRUCTURE_FILE: _text(viewers.structure_pdb),
    "clusters.pml": _text(viewers.pymol_script),
    "clusters.tcl": _text(viewers.vmd_script),
    "clusters.cxc": _text(viewers.chimerax_script),
}
FILES = (*_WRITERS, *_WRITERS_OF_STATES, *_WRITERS_OF_STRUCTURE, REPORT)
_WRITERS_OF_COMPARISON: dict[str, Writer] = {
    ARCHIVE: write_archive,
    "clusters.txt": _WRITERS["clusters.txt"],
} | {
    f"{name}.csv": partial(spreadsheets.write_comparison_table, name)
    for name in (
        "differences",
        "cluster_differences",
        "order_differences",
        "cohesion",
        "folding_differences",
        "fallen_apart",
        "pairing",
    )
}
_CSV_STARTS = (
    b"index,feature,cluster,", b"frame,file_number,file_frame,", b"event,start,end,",
    b"ensemble,feature,baseline,", b"ensemble,cluster,", b"ensemble,order,baseline,",
    b"ensemble,quantity,", b"ensemble,baseline,residue,", *mechanism.CSV_STARTS,
)  # fmt: skip


def files_of(kind: type = CorrelationResults, within: str = "all") -> tuple[str, ...]:
    """The names in the directory of such results."""
    if kind is Comparison:
        return *_WRITERS_OF_COMPARISON, REPORT
    return FILES + mechanism.FILES * (within == "paths")


def _is_own(path: Path) -> bool:
    with open(path, "rb") as stream:
        start = stream.read(400)
    return SIGNATURE.encode() in start or start.startswith(_CSV_STARTS) or is_archive(path)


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
    paths = [Path(directory, name) for name in {*FILES, *_WRITERS_OF_COMPARISON, *mechanism.FILES}]
    has_archive = is_archive(Path(directory, ARCHIVE))
    return [path for path in paths if has_archive and path.is_file() and _is_own(path)]


@contextmanager
def reserve_directory(
    directory: PathLike, force: bool, inputs: Iterable[PathLike] = (), names: Iterable[str] = FILES
) -> Iterator[Watch]:
    """Check the outputs, and keep other runs out of the directory."""
    with claim_directory(directory, "output"):
        inputs, paths = list(inputs), [Path(directory, name) for name in names]
        watch = check_outputs(paths, force, inputs)
        check_outputs(_companions(directory), True, inputs)
        require_disk({directory: _LEAST_OUTPUT_BYTES})
        yield watch


def set_aside_foreign(paths: Iterable[Path]) -> None:
    """Rename files that have the name of an output, but that mdacorr did not write."""
    for path in paths:
        if path.exists() and not _is_own(path):
            set_aside(path, "was not written by mdacorr")


def write_directory(
    results: CorrelationResults | Comparison,
    directory: PathLike,
    report: str | None,
    watch: Watch | None = None,
    found: FoldingMechanism | None = None,
) -> Path:
    """Write every file before replacing any, so that a failure leaves earlier results whole.

    Returns where they went: beside the directory, if one of its files is in use.
    """
    if isinstance(results, Comparison):
        writers = dict(_WRITERS_OF_COMPARISON)
    else:
        writers = _WRITERS | (_WRITERS_OF_STATES if results.states else {})
        writers |= _WRITERS_OF_STRUCTURE if results.structure else {}
    for name, write_file in (mechanism.writers_of(found) if found else {}).items():
        writers[name] = partial(_without_results, write_file)
    writers |= {} if report is None else {REPORT: _text(lambda _: report)}
    paths = [Path(directory, name) for name in dict.fromkeys([*files_of(type(results)), *writers])]
    paths += [path for path in _companions(directory) if path not in paths]
    # A link must go first, or the draft would replace the file that it points to.
    set_aside_foreign(path for path in paths if path.is_symlink())
    obsolete = [path for path in paths if path.name not in writers]  # they tell of other results
    try:
        with atomic_files([Path(directory, name) for name in writers], obsolete) as drafts:
            for write, draft in zip(writers.values(), drafts):
                write(results, draft)
            if watch:
                watch.keep_newcomers()
            set_aside_foreign(paths)
    except FileInUseError as error:
        if not any(path.exists() for path in paths):
            raise
        names = (Path(f"{os.path.abspath(directory)}.{n}") for n in count(1))
        other = next(name for name in names if not name.exists())
        warn(f"{error} The new results go to {other}.")
        return write_directory(results, other, report, None, found)
    return Path(directory)


def write_files(
    directory: PathLike,
    writers: Mapping[str, Callable[[Path], object]],
    force: bool,
    inputs: Iterable[PathLike],
) -> None:
    """Files of other names than a run's, all at once or not at all."""
    paths = [Path(directory, name) for name in writers]
    watch = check_outputs(paths, force, inputs)
    with atomic_files(paths) as drafts:
        for write, draft in zip(writers.values(), drafts):
            write(draft)
        watch.keep_newcomers()
