"""Starting under ``ulimit -v``. OpenBLAS hangs or exits if it cannot map its buffers."""

import os
import sys

#: The address space of the libraries with one thread of BLAS, and that of each further thread.
_LIBRARY_BYTES, _THREAD_BYTES = 900e6, 90e6


def fit_libraries_into_limit() -> None:
    """Fit the libraries into a limit on address space. Call it before NumPy is imported."""
    if sys.platform == "win32":
        return
    import resource

    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) == resource.RLIM_INFINITY:
        return
    if limit < _LIBRARY_BYTES:
        raise MemoryError(
            f"ulimit -v allows {limit / 1e6:,.0f} MB, and the libraries alone need about "
            f"{_LIBRARY_BYTES / 1e6:,.0f} MB. Raise it."
        )
    # Most of the rest is for the data.
    n_threads = 1 + int((limit - _LIBRARY_BYTES) / 4 // _THREAD_BYTES)
    if n_threads < (os.cpu_count() or 1) and "OMP_NUM_THREADS" not in os.environ:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", str(n_threads))
