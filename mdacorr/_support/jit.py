"""Compiled kernels, and threads to run them on."""

import multiprocessing
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

import numba
from numba.core.runtime import rtsys

from . import process
from .progress import is_watched, progress_bar


def _unless_it_fails(save: Callable[..., None], *arguments: object) -> None:
    with suppress(OSError):
        save(*arguments)


def _announce() -> None:
    """Only where someone is looking."""
    if process.is_own or is_watched():
        print(
            "mdacorr is compiling its kernels. That happens once, and takes 10 to 20 seconds.",
            file=sys.stderr,
            flush=True,
        )


def _load(cache: Any, signature: object, context: object) -> object:
    """numba would first import all that it can compile, which a cached kernel does not need."""
    with suppress(Exception):  # its own way below then says what is wrong
        rtsys.initialize(context)
        if (found := getattr(cache, "_load_overload")(signature, context)) is not None:  # noqa: B009
            return found
    if not process.has_compiled and multiprocessing.parent_process() is None:
        process.has_compiled = True
        process.before_compiling()
        _announce()
    return type(cache).load_overload(cache, signature, context)


def _compile(function: Callable, **options: Any) -> Callable:
    # No kernel is passed as a function pointer, and that wrapper takes time to compile.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package nor the user's cache directory can be written
        return numba.njit(**options)(function)
    # numba has no setting for this: it fails if the disk under its cache is full.
    cache: Any = getattr(compiled, "_cache", None)
    if hasattr(cache, "save_overload"):
        cache.save_overload = partial(_unless_it_fails, cache.save_overload)
        cache.load_overload = partial(_load, cache)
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
