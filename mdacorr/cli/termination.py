"""Ending promptly on SIGTERM, whatever the program is doing.

Python runs a signal's handler only between calls. One call of LAPACK, igraph or HiGHS may last
minutes and hold the GIL meanwhile, so the deadline is kept by compiled code that needs no GIL.
"""

import ctypes
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from .._support.jit import kernel

_SECONDS_TO_CLEAN_UP = 8
_SIGTERM = int(signal.SIGTERM)


@kernel
def _watch(read: Any, sleep: Any, leave: Any, pipe: int, milliseconds: int, done: Any) -> None:
    """Read the numbers of signals until ``done`` is set; exit if that is too long after SIGTERM."""
    number = np.zeros(1, np.uint8)
    while read(pipe, number.ctypes.data, 1) and not done[0]:
        if number[0] == _SIGTERM:
            for _ in range(milliseconds // 10):
                sleep(10_000)
                if done[0]:
                    return
            leave(128 + _SIGTERM)


def _c_function(name: str, *arguments: Any, result: Any = ctypes.c_int) -> Any:
    return ctypes.CFUNCTYPE(result, *arguments)((name, ctypes.CDLL(None)))


@contextmanager
def _deadline() -> Iterator[None]:
    calls = (
        _c_function(
            "read", ctypes.c_int, ctypes.c_size_t, ctypes.c_size_t, result=ctypes.c_ssize_t
        ),
        _c_function("usleep", ctypes.c_uint),
        _c_function("_exit", ctypes.c_int),
    )
    listener, speaker = os.pipe()
    os.set_blocking(speaker, False)
    done = np.ones(1, bool)
    arguments = *calls, listener, round(1000 * _SECONDS_TO_CLEAN_UP), done
    os.write(speaker, b"\0")
    _watch(*arguments)  # compiles here, since a fork must not find the compiler busy
    done[0] = False
    watcher = threading.Thread(target=_watch, args=arguments, daemon=True)
    watcher.start()
    previous = signal.set_wakeup_fd(speaker)
    try:
        yield
    finally:
        signal.set_wakeup_fd(previous)
        done[0] = True
        os.write(speaker, b"\0")  # a forked child may keep the pipe open
        watcher.join()
        os.close(speaker)
        os.close(listener)


@contextmanager
def ending_on_sigterm() -> Iterator[None]:
    """Let a batch system's time limit clean up as Ctrl-C does, and exit if that takes too long."""
    with ExitStack() as stack:
        if os.name == "posix" and threading.current_thread() is threading.main_thread():
            stack.enter_context(_deadline())
            previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, previous)
        yield
