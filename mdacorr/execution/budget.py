"""Whether a run fits in memory and on disk."""

import os
from collections import defaultdict
from pathlib import Path

from .._support.atomic import PathLike
from .._support.disks import require_disk
from .._support.memory import available_memory, format_bytes, free_address_space, require_memory
from .._support.messages import keyword, option
from ..features.kind import FeatureKind
from ..settings.clustering import ClusteringOptions
from ..trajectory.blocks import LANES
from .backends import PARTS_IN_FLIGHT
from .passes import PART_BYTES, PARTS_WITH_CHECKPOINT
from .series_store import Store

# Frame numbers, times, Q and temporaries, and a byte for each of some 40 clusters.
_BOOKKEEPING_BYTES_PER_FRAME = 120
_BYTES_PER_FRAME_IN_FILES = 100


def require_room(
    kind: FeatureKind,
    n_frames: int,
    store: Store,
    clustering: ClusteringOptions,
    n_workers: int,
    model_bytes: float = 0,
) -> None:
    """Refuse, before the frames are read, a run that would not fit, and name one that would.

    ``n_workers`` counts local processes. ``model_bytes`` are needed once they have finished.
    """
    n_features, n_columns = len(kind), kind.n_columns
    series = n_frames * (4 * n_features * kind.components + kind.n_others)
    # The moments of the run and of one part; later the matrix and the clustering's arrays.
    matrices = max(16 * n_columns**2, (8 + clustering.bytes_per_pair) * n_features**2)
    least = matrices + n_frames * ((n_features + kind.n_others) / 8 + _BOOKKEEPING_BYTES_PER_FRAME)
    part = 8 * n_columns**2 + (min(series, PART_BYTES) if store else 0)
    workers = n_workers * (PARTS_IN_FLIGHT + 1) * part if n_workers > 1 else 0
    in_memory = series if store and not isinstance(store, str | os.PathLike) else 0
    available = available_memory()
    if in_memory and least + workers <= available:
        remedy = (
            f"{option('store', False)}, or {option('store', 'series.npy')} to keep the time series "
            f"on disk, would need {format_bytes(least + workers)}."
        )
    elif least <= available:
        remedy = f"One worker and {option('store', False)} would need {format_bytes(least)}."
    elif matrices > least / 2:
        remedy = (
            "Select fewer residues, or raise min_frequency: memory grows with features squared."
        )
    else:
        remedy = f"Analyse fewer frames, with {option('step')}, and use {option('store', False)}."
    what = f"A run of {n_frames:,} frames and {n_features:,} features"
    require_memory(least + workers + in_memory, what, remedy)
    if model_bytes:
        remedy = (
            f"Without {keyword('lag')} it needs {format_bytes(least + in_memory)}. Give it more "
            f"memory, or analyse fewer frames with {option('step')}."
        )
        require_memory(least + in_memory + model_bytes, f"{what} with a Markov model", remedy)
    if isinstance(store, str | os.PathLike) and least + series > (space := free_address_space()):
        raise MemoryError(
            f"With its stored series mapped, {what[0].lower()}{what[1:]} needs about "
            f"{format_bytes(least + series)} of address space, and the limit (ulimit -v) leaves "
            f"{format_bytes(space)}. Raise it, or use {option('store', False)}."
        )


def require_disk_room(
    kind: FeatureKind,
    n_frames: int,
    store: Store,
    checkpoint: PathLike | None,
    output: PathLike | None,
) -> None:
    """Check the disks' room for the store, the rest of the checkpoint and the ``output``."""
    series = n_frames * (4 * len(kind) * kind.components + kind.n_others) if store else 0
    rest = n_frames * (len(kind) / 8 + _BYTES_PER_FRAME_IN_FILES)
    needs: dict[PathLike, float] = defaultdict(float)
    if isinstance(store, str | os.PathLike):
        needs[store] += series
    if checkpoint is not None:
        saved = sum(path.stat().st_size for path in Path(checkpoint).glob("measuring-*.npz"))
        moments = 4 * kind.n_columns**2 * min(PARTS_WITH_CHECKPOINT, 1 + n_frames // LANES)
        needs[checkpoint] += max(series + rest + moments - saved, 0)
    if output is not None:
        needs[output] += series + rest + 8 * len(kind) ** 2
    require_disk(needs, f", or use {option('store', False)}" if series else "")
