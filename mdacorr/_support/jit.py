"""Compiled kernels, and threads to run them on."""

import multiprocessing
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numba

from . import process
from .kernel_cache import KernelCache, writable_folder
from .progress import is_watched, progress_bar


def _announce() -> None:
    """Say once that kernels are compiled; if they cannot be kept, also where nobody watches."""
    if process.has_compiled or multiprocessing.parent_process() is not None:
        return
    process.has_compiled = True
    if writable_folder() is None:
        text = (
            "mdacorr is compiling its kernels, and has no folder to keep them in, so every run "
            "takes up to half a minute longer. Set NUMBA_CACHE_DIR to a folder that you can write "
            "to, or have the installation's owner run 'mdacorr compile'."
        )
    else:
        process.before_compiling()
        text = (
            "mdacorr is compiling code that no run has needed yet, for up to 20 seconds. It is "
            "kept for later runs; 'mdacorr compile' does all of it at once."
        )
        if process.compiles_all or not (process.is_own or is_watched()):
            return
    print(text, file=sys.stderr, flush=True)


def require_jit() -> None:
    """Refuse numba's switch for debugging where a kernel has no form in plain Python."""
    if getattr(numba.config, "DISABLE_JIT", False):
        raise ValueError(
            "NUMBA_DISABLE_JIT is set, but mdacorr reads frames with compiled code that has no "
            "form in plain Python. Unset that variable."
        )


def _compile(function: Callable, **options: Any) -> Callable:
    # No kernel is passed as a function pointer, and that wrapper takes time to compile.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    # numba has no public way to give one function another cache. A test fails if this one goes.
    if "_cache" in vars(compiled) and function.__module__.startswith("mdacorr."):
        vars(compiled)["_cache"] = KernelCache(function, _announce)
    return compiled


def kernel(function: Callable) -> Callable:
    """Compile on first use, with strict floating-point arithmetic."""
    return _compile(function)


def fast_kernel(function: Callable) -> Callable:
    """Compile on first use, free to vectorise. The data must hold no NaN or infinity."""
    return _compile(function, fastmath=True)


#: The same two for what only other kernels call. That saves compiling a wrapper for Python,
#: and a call from there would crash.
inner_kernel = partial(_compile, no_cpython_wrapper=True)
fast_inner_kernel = partial(inner_kernel, fastmath=True)
#: A small strict one that becomes part of those that call it.
inline_kernel = partial(inner_kernel, forceinline=True)


def run_threaded(
    task: Callable[[int], None], costs: Sequence[int], n_threads: int, progress: str | None
) -> None:
    """Call ``task(i)`` for each entry of ``costs``, under a bar if ``progress`` names one.

    Plain threads over GIL-free kernels, unlike numba's own, leave the process safe to fork.
    """
    pool = ThreadPoolExecutor(n_threads)
    try:
        with progress_bar(total=sum(costs), desc=progress, disable=progress is None) as bar:
            calls = (pool.map if n_threads > 1 else map)(task, range(len(costs)))
            for cost, _ in zip(costs, calls):
                bar.update(cost)
    finally:
        pool.shutdown(cancel_futures=True)
