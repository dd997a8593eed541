"""The settings that every analysis takes, whatever its features are."""

import os
from numbers import Real
from pathlib import Path
from typing import Any

from .._support.checks import Count, Number
from .clustering import ClusteringOptions
from .declaration import Setting, Settings


def check_dt(name: str, dt: object) -> None:
    if dt is not None and not (isinstance(dt, Real) and 0 < float(dt) < float("inf")):
        raise ValueError(f"{name} must be a positive time in ps; got {dt!r}.")


def _check_store(name: str, store: Any) -> None:
    is_file = isinstance(store, str | os.PathLike) and Path(store).suffix == ".npy"
    if not (is_file or type(store).__name__ == "bool"):  # NumPy's has that name too
        raise ValueError(f"{name} must be True, False or a path that ends in .npy; got {store!r}.")


def _check_continuous(name: str, value: object) -> None:
    if isinstance(value, str) and value != "folder" and value.lower() not in ("true", "yes"):
        raise ValueError(f'{name} must be True, False or "folder"; got {value!r}.')


class ClusterSettings(Settings):
    """How an analysis finds its clusters. The estimator alone has MoSAIC's defaults instead."""

    topic = "Similarity and clustering"

    resolution_parameter = Setting[float | str | None](
        0.5,
        Number(0, 1, also=(None, "auto")),
        "γ: the least mean similarity within a cluster.",
        topic="",
    )
    gamma = Setting[float | str | None](None, None, "Short for resolution_parameter.", option=False)
    min_cluster_size = Setting(3, Count(), "Smaller clusters are noise.")
    seed = ClusteringOptions.seed


class RunSettings(ClusterSettings):
    """How the frames are taken, and what is kept of them."""

    topic = "Frames and files"

    similarity = Setting[Any](
        None, None, "A configured mdacorr.Similarity, in place of the default.", option=False
    )
    clustering = Setting[Any](
        None, None, "A configured mdacorr.Clustering, in place of the default.", option=False
    )
    continuous = Setting[bool | str](
        False,
        _check_continuous,
        'True if each file continues the one before it, or "folder" if the files of each folder '
        "are the parts of one run. Repeated frames are dropped.",
        option="Each file continues the one before it. Repeated frames are dropped.",
    )
    skip_damaged = Setting(
        False,
        None,
        "Go on without the frames that cannot be read or do not fit the topology, and list them. "
        "It takes one more pass over the frames.",
        option="Go on with all sound frames of all files, and list what is left out.",
    )
    dt = Setting[float | None](
        None, check_dt, "The ps from one frame of a file to the next, in place of recorded times."
    )
    weights = Setting[Any](
        None,
        None,
        "One number for each analysed frame of a biased run. Similarities, frequencies and "
        "populations are those of the frames repeated in these proportions.",
        option="One weight a frame, or a COLVAR; repeat it for each trajectory.",
        topic="Weights and energies",
    )
    store = Setting[Any](
        True,
        _check_store,
        "Keep the time series: in memory, not at all, or in the .npy file with this path.",
        option="Keep the time series on disk, not in memory.",
        topic="Large runs",
    )
    checkpoint = Setting[Any](
        None,
        None,
        "A directory for finished parts, from which the same run resumes.",
        topic="Large runs",
    )
    verbose = Setting(False, None, "Show a progress bar.", option=False)
