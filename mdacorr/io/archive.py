"""The results archive: plain arrays and JSON in one ``.npz`` file."""

import json
import os
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._support.atomic import PathLike, atomic_file
from .._support.timeline import Timeline
from ..folding import FoldingPathways, ProductStates
from ..folding.stays import find_stays
from ..folding.timing import time_formation
from ..results import CorrelationResults
from ..topology.structure import Structure
from .npz import read_array

FORMAT_VERSION = 2
ARCHIVE = "results.npz"
_FORMAT_NAME = "mdacorr results"
_ARRAYS = ("similarity", "labels", "frames", "independent_frames")
_OPTIONAL_ARRAYS = ("timeseries", "sample", "periods")
_KIND_ARRAYS = ("pairs", "residues")
_PLAIN = (
    "features", "resolution_parameter", "quality", "upper_bound",
    "parameters", "provenance", "warnings", "notes",
)  # fmt: skip
_TIMELINE = ("lengths", "file_index", "file_frames", "times")
_STATES = ("formed", "q", "cluster_ids", "bits")
_FOLDING = ("formation_frames", "spans", "unfolding_spans")
_EVIDENCE = ("evidence.p_value", "evidence.support")
_STRUCTURE = tuple(field.name for field in fields(Structure))
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, IndexError)


def _key(group: str, attribute: str) -> str:
    return f"{group}.{attribute}"


def _contents(results: CorrelationResults) -> dict[str, Any]:
    if not isinstance(results, CorrelationResults) or not results:
        raise TypeError("Only the results of a finished run can be saved: analysis.run().results.")
    states, folding, timeline = results.states, results.folding, results.states.timeline
    metadata = {"format": _FORMAT_NAME} | {name: results[name] for name in _PLAIN}
    metadata |= {"files": timeline.files, "time_unit": timeline.unit}
    metadata["folding"] = {"cores": folding.cores, "given": folding.given, "seed": folding.seed}
    names = (*_ARRAYS, *_OPTIONAL_ARRAYS, *_KIND_ARRAYS)
    arrays = {name: results[name] for name in names if results.get(name) is not None}
    for group, owner, attributes in (
        ("timeline", timeline, _TIMELINE),
        ("states", states, _STATES),
        ("folding", folding, _FOLDING if folding.on_q else (*_FOLDING, "order_parameter")),
        ("structure", results.structure, _STRUCTURE),
    ):
        arrays |= {_key(group, name): getattr(owner, name) for name in attributes}
    if (evidence := results.known_evidence) is not None:
        arrays |= dict(zip(_EVIDENCE, evidence))
    text = json.dumps(metadata, default=lambda value: value.item())
    header = {"format_version": FORMAT_VERSION, "metadata": np.frombuffer(text.encode(), np.uint8)}
    return header | arrays


def write_archive(results: CorrelationResults, path: PathLike) -> None:
    contents = _contents(results)
    with open(path, "wb") as stream:
        np.savez(stream, **contents)


def save(results: CorrelationResults, path: PathLike) -> Path:
    """Write results to one file, atomically, and return its path.

    The file holds no pickle, and every later version of mdacorr opens it.
    """
    with atomic_file(path) as draft:
        write_archive(results, draft)
    return Path(path)


def _check_consistent(results: CorrelationResults) -> None:
    """Compiled code relies on these shapes."""
    n_frames, n_features, states = len(results.frames), len(results.features), results.states
    expected = [
        (results.similarity, (n_features, n_features)),
        (results.labels, (n_features,)),
        (results.times, (n_frames,)),
        (states.bits, (n_frames, (n_features + 7) // 8)),
        (states.q, (n_frames,)),
        (states.formed, (n_frames, len(states.cluster_ids))),
    ]
    lengths_fit = states.lengths.sum() == n_frames and states.lengths.min() > 0
    shapes_fit = all(array.shape == shape for array, shape in expected)
    if not (lengths_fit and shapes_fit and states.bits.dtype == np.uint8):
        raise ValueError("its arrays do not fit together")


def _rebuild(metadata: dict, read: Callable[[str], np.ndarray], present: set) -> CorrelationResults:
    def group(name: str, attributes: tuple[str, ...]) -> dict[str, Any]:
        return {attribute: read(_key(name, attribute)) for attribute in attributes}

    results = CorrelationResults({name: metadata[name] for name in _PLAIN})
    results.update({name: read(name) for name in _ARRAYS})
    results.update({name: read(name) if name in present else None for name in _OPTIONAL_ARRAYS})
    kind = "pairs" if "pairs" in present else "residues"
    results[kind] = read(kind)
    labels = results.labels
    if labels.max() >= len(labels):
        raise ValueError("it names more clusters than features")
    results.clusters = [np.flatnonzero(labels == index) for index in range(labels.max() + 1)]
    timeline = Timeline(
        **group("timeline", _TIMELINE), files=metadata["files"], unit=metadata["time_unit"]
    )
    results.times = timeline.times
    arrays = group("states", _STATES)
    members = [results.clusters[index] for index in arrays["cluster_ids"]]
    results.states = ProductStates(
        **arrays, n_features=len(labels), members=members, timeline=timeline
    )
    on_q, settings = "folding.order_parameter" not in present, metadata["folding"]
    if set(_EVIDENCE) <= present:
        results.keep_evidence((read(_EVIDENCE[0]), read(_EVIDENCE[1])))
    results.structure = Structure(**group("structure", _STRUCTURE))
    _check_consistent(results)
    stored = group("folding", _FOLDING)
    values = results.states.q if on_q else read("folding.order_parameter")
    # Format 1 knew one timing.
    timing = results.parameters.setdefault("timing", "states")
    cores = settings["cores"] and tuple(settings["cores"])
    stays = find_stays(values, cores, timeline.bounds)
    formation = time_formation(results.states, stays, stored["spans"], timing)
    results.folding = FoldingPathways(
        formation=replace(formation, frames=stored.pop("formation_frames")),
        **stored,
        stays=stays,
        timing=timing,
        order_parameter=values,
        cores=cores,
        states=results.states,
        on_q=on_q,
        given=settings["given"],
        seed=settings["seed"],
    )
    return results


def load(path: PathLike) -> CorrelationResults:
    """Read results written by :func:`save` or ``mdacorr run``.

    ``path`` is the archive, or a run's output directory. Nothing is unpickled, and a large
    time series is memory-mapped from the file.
    """
    if os.path.isdir(path):
        path = Path(path, ARCHIVE)
    if not os.path.isfile(path):
        raise FileNotFoundError(f"The results file {path} does not exist. Check the path.")
    version = None
    try:
        with zipfile.ZipFile(path) as archive:
            present = {name.removesuffix(".npy") for name in archive.namelist()}

            def read(name: str) -> np.ndarray:
                return read_array(path, archive, name, mappable=name == "timeseries")

            if "format_version" in present:
                version = int(read("format_version"))
            if version is not None and 1 <= version <= FORMAT_VERSION:
                return _rebuild(json.loads(read("metadata").tobytes()), read, present)
    except _DAMAGE as error:
        raise ValueError(
            f"{path} is truncated, damaged or not an mdacorr results archive ({error}). "
            "Copy it again, or run the analysis anew."
        ) from None
    if version is not None and version > FORMAT_VERSION:
        raise ValueError(
            f"{path} was saved by a newer mdacorr (format version {version}; this one reads up "
            f"to {FORMAT_VERSION}). Upgrade mdacorr."
        )
    raise ValueError(f"{path} is not an mdacorr results archive. Give a file written by save().")


def is_archive(path: PathLike) -> bool:
    """Whether the file looks like a results archive, of any version."""
    try:
        with zipfile.ZipFile(path) as archive:
            return {"format_version.npy", "metadata.npy"} <= set(archive.namelist())
    except (zipfile.BadZipFile, OSError):
        return False
