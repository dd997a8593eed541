"""Whether a run fits in memory and on disk."""

import os
import shutil
from pathlib import Path

from .._support.memory import available_memory, format_bytes, require_memory
from ..clustering.options import ClusteringOptions
from ..features.kind import FeatureKind
from ..results.storage import Store
from .backends import PARTS_IN_FLIGHT
from .passes import PART_BYTES

# Frame numbers, times, Q and temporaries, and a byte for each of some 40 clusters.
_BOOKKEEPING_BYTES_PER_FRAME = 120


def require_room(
    kind: FeatureKind, n_frames: int, store: Store, clustering: ClusteringOptions, n_workers: int
) -> None:
    """Refuse, before the frames are read, a run that would not fit, and name one that would.

    ``n_workers`` counts local processes.
    """
    n_features, n_columns = len(kind), kind.n_columns
    series = 4 * n_frames * n_features * kind.components
    # The moments of the run and of one part; later the matrix and the clustering's arrays.
    matrices = max(16 * n_columns**2, (8 + clustering.bytes_per_pair) * n_features**2)
    least = matrices + n_frames * (n_features / 8 + _BOOKKEEPING_BYTES_PER_FRAME)
    part = 8 * n_columns**2 + (min(series, PART_BYTES) if store else 0)
    workers = n_workers * (PARTS_IN_FLIGHT + 1) * part if n_workers > 1 else 0
    in_memory = series if store and not isinstance(store, str | os.PathLike) else 0
    available = available_memory()
    if in_memory and least + workers <= available:
        remedy = (
            "store=False (--no-store), or store='series.npy' (--store) to keep the time series "
            f"on disk, would need {format_bytes(least + workers)}."
        )
    elif least <= available:
        remedy = f"One worker and store=False (--no-store) would need {format_bytes(least)}."
    elif matrices > least / 2:
        remedy = (
            "Select fewer residues, or raise min_frequency: memory grows with features squared."
        )
    else:
        remedy = "Analyse fewer frames, with step= (--step), and use store=False (--no-store)."
    what = f"A run of {n_frames:,} frames and {n_features:,} features"
    require_memory(least + workers + in_memory, what, remedy)
    if isinstance(store, str | os.PathLike):
        folder = next(parent for parent in Path(store).absolute().parents if parent.exists())
        if series > (free := shutil.disk_usage(folder).free):
            raise OSError(
                f"{store} needs {format_bytes(series)}, and that disk has {format_bytes(free)} "
                "free. Choose another one, or use store=False."
            )
