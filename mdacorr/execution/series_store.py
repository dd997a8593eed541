"""Where the time series goes."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from .._support.atomic import PathLike, Watch, atomic_file, require_writable
from .._support.locks import claim_file
from .._support.memory import scratch_array

Store = bool | PathLike


@contextmanager
def claim_store(store: Store, inputs: Iterable[object] = ()) -> Iterator[Watch]:
    """Keep other runs away from the file, from the start of this one."""
    if not isinstance(store, str | os.PathLike):
        yield Watch([])
        return
    require_writable(Path(store).parent)
    files = [path for path in inputs if isinstance(path, str | os.PathLike) and Path(path).exists()]
    if Path(store).exists() and any(map(Path(store).samefile, files)):
        raise FileExistsError(f"{store} is an input, and cannot be replaced. Change the store.")
    with claim_file(store):
        yield Watch([store])


class SeriesStore:
    """Takes the rows of a time series in order."""

    def __init__(self, store: Store, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self._store, self._shape, self._filled = store, shape, 0
        self._dtype = np.dtype(dtype)
        self.array: np.ndarray

    def _fill(self, rows: np.ndarray) -> None:
        if not np.may_share_memory(rows, self.array):  # else they were written in place
            self.array[self._filled : self._filled + len(rows)] = rows
        self._filled += len(rows)

    @contextmanager
    def writing(self, watch: Watch) -> Iterator[Callable[[np.ndarray], object]]:
        """Yield the function that appends rows. Afterwards ``array`` is complete.

        ``watch`` comes from ``claim_store``.
        """
        if not isinstance(self._store, str | os.PathLike):
            allocate = np.empty if self._store else scratch_array
            self.array = allocate(self._shape, self._dtype)
            yield self._fill
            return
        # Plain writes: through a memory map a full disk would be a crash, not an error.
        with atomic_file(self._store) as draft, open(draft, "wb") as stream:
            header = {"descr": self._dtype.str, "fortran_order": False}
            np.lib.format.write_array_header_1_0(stream, header | {"shape": self._shape})
            yield lambda rows: stream.write(np.ascontiguousarray(rows, self._dtype).data)
            watch.keep_newcomers()
        self.array = np.load(self._store, mmap_mode="r")
