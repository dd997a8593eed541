"""How much memory there is, and arrays that stay within it."""

import errno
import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from numpy.typing import DTypeLike

BLOCK_BYTES = 32 * 2**20
LARGEST_SCRATCH_IN_MEMORY = 256 * 2**20
# Address space for the libraries that are loaded later, and for BLAS' buffers.
_LIBRARY_BYTES = 256 * 2**20

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
# Controller in /proc/self/cgroup (version 2 has none): limit, usage, reclaimable cache.
_CGROUP_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def _room_in_cgroups() -> Iterator[int]:
    """What each limit on this process (a container's, a batch job's) leaves free."""
    lines = _OWN_CGROUPS.read_text().splitlines() if _OWN_CGROUPS.exists() else []
    for _, controller, name in (line.split(":", 2) for line in lines):
        if controller not in _CGROUP_FILES:
            continue
        limit, usage, cache = _CGROUP_FILES[controller]
        own = Path(name.lstrip("/"))
        for group in (_CGROUP_ROOT / controller / level for level in (own, *own.parents)):
            try:
                room = int((group / limit).read_text()) - int((group / usage).read_text())
                stats = (group / "memory.stat").read_text().split()
            except (OSError, ValueError):  # no such level here, or the limit is "max"
                continue
            yield room + (int(stats[stats.index(cache) + 1]) if cache in stats else 0)


def free_address_space() -> float:
    """Give the bytes that are left under ``ulimit -v``, against which mapped files count too."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return np.inf
    process = psutil.Process()
    limit = process.rlimit(psutil.RLIMIT_AS)[0]
    return np.inf if limit < 0 else max(limit - process.memory_info().vms - _LIBRARY_BYTES, 0)


def available_memory() -> int:
    return int(min([psutil.virtual_memory().available, free_address_space(), *_room_in_cgroups()]))


def format_bytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse at once what would otherwise be killed later."""
    if needed > BLOCK_BYTES and needed > (available := available_memory()):
        raise MemoryError(
            f"{what} needs about {format_bytes(needed)} of memory, and "
            f"{format_bytes(available)} is available. {remedy}"
        )


def require_matrix_memory(n_features: int, bytes_per_pair: int, remedy: str) -> None:
    """Refuse to go on if the similarity matrix would not fit into memory."""
    require_memory(bytes_per_pair * n_features**2, f"The matrix of {n_features:,} features", remedy)


def blocks(count: int, bytes_each: int, budget: int = BLOCK_BYTES) -> Iterator[slice]:
    """Slices that cover ``count`` items, each within ``budget`` bytes if one item is."""
    step = max(1, budget // max(1, bytes_each))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def scratch_array(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """An uninitialised array, backed by a nameless temporary file when it is large."""
    size = math.prod(map(int, shape)) * np.dtype(dtype).itemsize
    if size <= LARGEST_SCRATCH_IN_MEMORY:
        return np.empty(shape, dtype)
    try:
        with tempfile.TemporaryFile() as stream:
            # A write through the map to a full disk would be a signal, not an error.
            if shutil.disk_usage(tempfile.gettempdir()).free < size:
                raise OSError(errno.ENOSPC, "no space left")
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(stream.fileno(), 0, size)
            return np.asarray(np.memmap(stream, dtype=np.dtype(dtype), mode="w+", shape=shape))
    except OSError as error:
        if 2 * size < available_memory():
            return np.empty(shape, dtype)
        raise OSError(
            f"A temporary file of {format_bytes(size)} does not fit in {tempfile.gettempdir()} "
            f"({error.strerror}), nor in memory. Set TMPDIR to a larger disk, or use fewer frames."
        ) from None
