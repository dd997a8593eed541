"""BLAS for threads: a product that releases Python's lock, and a limit on its own threads."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController


@cache
def _syrk(precision: str = "d") -> Any:
    from numba.extending import get_cython_function_address

    address = get_cython_function_address("scipy.linalg.cython_blas", f"{precision}syrk")
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 10)(address)


@cache
def _controller() -> ThreadpoolController:
    _syrk()  # SciPy has a BLAS of its own, which must be loaded to be found
    return ThreadpoolController()


_lock, _limit, _holders = threading.Lock(), ExitStack(), list[int]()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Limit BLAS to one thread inside the block.

    The limit holds for the whole process, so it is lifted when the last thread leaves.
    """
    with _lock:
        if not _holders:
            _limit.enter_context(_controller().limit(limits=1))
        _holders.append(1)
    try:
        yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                _limit.close()


def add_inner_products(rows: np.ndarray, lower: np.ndarray) -> None:
    """Add ``rows.T @ rows`` to the lower triangle of ``lower``. SciPy's wrapper holds the lock."""
    n_rows, n_columns = rows.shape
    assert lower.shape == (n_columns, n_columns)
    assert all(a.dtype == np.float64 and a.flags.c_contiguous for a in (rows, lower))
    n, k = ctypes.byref(ctypes.c_int(n_columns)), ctypes.byref(ctypes.c_int(n_rows))
    one = ctypes.byref(ctypes.c_double(1))
    # To Fortran both arrays are transposed, so their lower triangle is its upper one.
    _syrk()(b"U", b"N", n, k, one, rows.ctypes.data, n, one, lower.ctypes.data, n)


def lower_products(rows: np.ndarray) -> np.ndarray:
    """Compute the lower triangle of ``rows @ rows.T`` alone, in single precision."""
    rows = np.ascontiguousarray(rows, np.float32)
    lower = np.empty((len(rows), len(rows)), np.float32)
    n, k = (ctypes.byref(ctypes.c_int(size)) for size in rows.shape)
    one, zero = (ctypes.byref(ctypes.c_float(value)) for value in (1, 0))
    _syrk("s")(b"U", b"T", n, k, one, rows.ctypes.data, k, zero, lower.ctypes.data, n)
    return lower
