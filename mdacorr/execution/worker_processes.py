"""Worker processes whose death is always noticed.

The standard library's pools share queues between their workers, and hang if one dies holding a lock
or halfway through a message. Here each has a pipe of its own, which closes when it dies.
"""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pickle import PicklingError
from queue import SimpleQueue

from .._support.messages import option

_INTERRUPTIONS = {signal.SIGINT, signal.SIGTERM}


def _mask(how: str) -> None:
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(getattr(signal, how), _INTERRUPTIONS)


def _serve(pipe: Connection, parents_ends: list[Connection], prepare: Callable[[], None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the parent ends the pool
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)
    _mask("SIG_UNBLOCK")
    for end in parents_ends:  # else the worker would outlive a killed parent
        end.close()
    prepare()
    with suppress(EOFError, OSError):
        while True:
            function, arguments, keywords = pipe.recv()
            reply: tuple
            try:
                reply = function(*arguments, **keywords), None
            except Exception as error:
                reply = None, error
            try:
                pipe.send(reply)
            except (TypeError, AttributeError, PicklingError):
                pipe.send((None, RuntimeError(f"A worker failed: {reply[1]!r}")))
            del reply


class _Pool(ThreadPoolExecutor):
    """A pool of processes, in which a thread hands each call to a free process and waits."""

    def __init__(self, n_workers: int) -> None:
        super().__init__(n_workers)
        self.processes: list[multiprocessing.Process] = []
        self.pipes: list = []
        self._free: SimpleQueue = SimpleQueue()

    def start_worker(self, prepare: Callable[[], None]) -> None:
        ours, theirs = multiprocessing.Pipe()
        self.pipes.append(ours)
        process = multiprocessing.Process(
            target=_serve, args=(theirs, self.pipes, prepare), daemon=True
        )
        _mask("SIG_BLOCK")  # until the worker has its own handlers
        try:
            process.start()
            self.processes.append(process)
        finally:
            theirs.close()
            _mask("SIG_UNBLOCK")
        self._free.put(ours)

    def kill_workers(self) -> None:
        for process in self.processes:
            process.kill()

    def _call(self, *task: object) -> object:
        pipe = self._free.get()
        try:
            pipe.send(task)
            result, error = pipe.recv()
        except (EOFError, OSError):
            self.kill_workers()  # so that whoever waits for another part learns of it now
            raise ChildProcessError(
                "A worker was killed, perhaps for lack of memory. Use fewer workers, and "
                f"{option('checkpoint')} to keep finished parts. A script that starts workers "
                "needs the guard if __name__ == '__main__'."
            ) from None
        finally:
            self._free.put(pipe)
        if error is not None:
            raise error
        return result

    def submit(self, function: Callable, /, *arguments: object, **keywords: object) -> Future:
        return super().submit(self._call, function, arguments, keywords)


@contextmanager
def process_pool(n_workers: int, prepare: Callable[[], None]) -> Iterator[ThreadPoolExecutor]:
    """An executor whose calls run in processes, each of which first calls ``prepare``."""
    pool = _Pool(n_workers)
    try:
        for _ in range(n_workers):
            pool.start_worker(prepare)
        yield pool
    finally:
        pool.kill_workers()
        pool.shutdown(cancel_futures=True)
        for process in pool.processes:
            process.join()
        for pipe in pool.pipes:
            pipe.close()
