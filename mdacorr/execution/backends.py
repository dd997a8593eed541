"""Running a job's parts on MDAnalysis' back ends or a dask cluster, in order."""

import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from typing import Any

import cloudpickle
import numpy as np
from MDAnalysis.analysis.backends import (
    BackendBase,
    BackendDask,
    BackendMultiprocessing,
    BackendSerial,
)
from threadpoolctl import threadpool_limits

from .._support.blas import single_threaded_blas
from .._support.checks import check_choice, check_count
from .._support.messages import option, warn
from ..trajectory.source import FrameSource
from .jobs import Job, Part, PartResult, Progress, for_transport
from .worker_processes import process_pool


class BackendThreads(BackendBase):
    """Threads of this process. They gain where files are read directly, without Python's lock."""

    #: Whether nobody asked for them, so that one thread serves if the memory is too little.
    are_optional = False

    def apply(self, func: Callable, computations: list) -> list:
        with ThreadPoolExecutor(self.n_workers) as pool:
            return list(pool.map(func, computations))


_BUILT_IN = {
    "serial": BackendSerial,
    "threads": BackendThreads,
    "multiprocessing": BackendMultiprocessing,
    "dask": BackendDask,
}
#: Parts under way for each worker: enough to keep it busy, few enough to bound the memory.
PARTS_IN_FLIGHT = 2
#: Seconds for which a cluster may be without workers, as while it restarts them.
_PATIENCE = 30.0
_pool_state: dict[str, Any] = {}


class DistributedBackend(BackendBase):
    """Runs an analysis on a ``dask.distributed`` cluster: ``run(backend=DistributedBackend(c))``.

    Parameters
    ----------
    client
        A ``distributed.Client``. Its workers need mdacorr, and the trajectory files under the
        same paths. A lost worker's parts are computed again by the others.
    """

    def __init__(self, client: Any) -> None:
        if not hasattr(client, "submit") or not hasattr(client, "nthreads"):
            raise TypeError(f"DistributedBackend needs a distributed.Client; got {client!r}.")
        self.client = client

    @property
    def n_workers(self) -> int:
        """The cluster's threads right now; at least 1, since its jobs may still be queued."""
        return max(1, sum(self.client.nthreads().values()))

    def apply(self, func: Callable, computations: list) -> list:
        """Map a function over computations, which makes this a back end for any analysis.

        Parameters
        ----------
        func : callable
            The function to call on each computation.
        computations : list
            Its arguments.

        Returns
        -------
        list
            Its results, in the same order.
        """
        return self.client.gather(self.client.map(func, computations, pure=False))


def choose_backend(
    backend: str | BackendBase | None, n_workers: int | None, unsupported_backend: bool
) -> BackendBase:
    if n_workers is not None:
        check_count("n_workers", n_workers)
    if backend is None or isinstance(backend, str):
        name = backend or "serial"
        check_choice("backend", name, _BUILT_IN)
        if name == "serial" and (n_workers or 1) > 1:
            warn(
                "n_workers has no effect on the serial back end; add "
                f"{option('backend', 'threads')}."
            )
            return BackendSerial(1)
        return _BUILT_IN[name](int(n_workers or 1))
    if not isinstance(backend, BackendBase):
        raise TypeError(f"backend must be a name or a BackendBase; got {backend!r}.")
    if not (unsupported_backend or isinstance(backend, (*_BUILT_IN.values(), DistributedBackend))):
        raise ValueError("A custom back end needs unsupported_backend=True.")
    if n_workers not in (None, getattr(backend, "n_workers", n_workers)):
        raise ValueError("n_workers differs from the back end's own. Leave it out of run().")
    return backend


def shares_memory(backend: BackendBase) -> bool:
    return type(backend) in (BackendSerial, BackendThreads)


def count_workers(backend: BackendBase) -> int:
    return 1 if type(backend) is BackendSerial else getattr(backend, "n_workers", 1)


def _no_progress(n_frames: int) -> None:
    """Ignore a worker's progress, since only the parent process draws a bar."""


def _pack(job: Job, source: FrameSource, frames: np.ndarray) -> bytes:
    """Pickle a job with its source of frames, so that each worker gets a reader of its own."""
    try:
        return cloudpickle.dumps((job, source.for_workers(frames, job.needs_universe)))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ValueError(
            f"This analysis cannot be sent to workers: {error}. Run it serially."
        ) from None


def _unpack(payload: bytes) -> tuple[Job, FrameSource]:
    try:
        return pickle.loads(payload)
    except OSError as error:
        raise OSError(
            f"A worker cannot open the trajectory ({error}). Make the Universe from absolute "
            "paths on a file system that all workers share."
        ) from None


def _run_packed(payload: bytes, part: Part) -> PartResult:
    job, source = _unpack(payload)
    with single_threaded_blas():
        return for_transport(job(source, part, _no_progress))


def _start_pool_worker(payload: bytes) -> None:
    threadpool_limits(1)
    _pool_state["payload"] = payload


def _run_in_pool(part: Part) -> PartResult:
    # Not on starting, so that a failure reaches the parent as the error that it is.
    if "job" not in _pool_state:
        _pool_state["job"], _pool_state["source"] = _unpack(_pool_state["payload"])
    return for_transport(_pool_state["job"](_pool_state["source"], part, _no_progress))


def _in_order(
    submit: Callable[[Part], Any],
    wait: Callable[[Any], PartResult],
    parts: Iterable[Part],
    n_workers: Callable[[], int],
    pending: deque,
) -> Generator[PartResult, None, None]:
    parts = iter(parts)
    while True:
        room = max(PARTS_IN_FLIGHT * n_workers() - len(pending), 0)
        pending.extend(map(submit, islice(parts, room)))
        if not pending:
            return
        yield wait(pending[0])
        pending.popleft()


def _in_pool(pool: Executor, run: Callable, parts: list[Part], count: int) -> Iterator[PartResult]:
    return _in_order(lambda p: pool.submit(run, p), Future.result, parts, lambda: count, deque())


def _on_cluster(
    backend: DistributedBackend, payload: bytes, parts: list[Part]
) -> Generator[PartResult, None, None]:
    client, pending = backend.client, deque[Any]()
    # A task, unlike scattered data, is computed again if the worker that holds it is lost.
    shared = client.submit(bytes, payload, pure=False)
    submit = partial(client.submit, _run_packed, shared, pure=False)
    had_workers = bool(client.nthreads())

    def wait(future: Any) -> PartResult:
        nonlocal had_workers
        alone_since = None
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=1)
            if future.done():  # the part itself failed with a timeout
                return future.result()
            if client.nthreads():
                had_workers, alone_since = True, None
            elif had_workers and alone_since is None:  # else they may still be queued
                alone_since = time.monotonic()
            if alone_since is not None and time.monotonic() - alone_since > _PATIENCE:
                raise ChildProcessError(
                    f"The cluster has lost all its workers, and none came back in {_PATIENCE:g} s. "
                    f"Start new ones; {option('checkpoint')} keeps the finished parts."
                )

    try:
        yield from _in_order(submit, wait, parts, lambda: backend.n_workers, pending)
    finally:
        client.cancel([shared, *pending])


def _in_parallel(
    backend: BackendBase, payload: bytes, parts: list[Part]
) -> Generator[PartResult, None, None]:
    n_workers = min(count_workers(backend), len(parts))
    wave = PARTS_IN_FLIGHT * n_workers
    waves = (parts[start : start + wave] for start in range(0, len(parts), wave))
    if isinstance(backend, DistributedBackend):
        yield from _on_cluster(backend, payload, parts)
    elif type(backend) is BackendMultiprocessing:
        # Its own apply() returns only at the end, too late for a progress bar or a checkpoint.
        with process_pool(n_workers, partial(_start_pool_worker, payload)) as pool:
            yield from _in_pool(pool, _run_in_pool, parts, n_workers)
    elif type(backend) is BackendDask:
        import dask

        with process_pool(n_workers, partial(_start_pool_worker, payload)) as pool:
            for some in waves:
                with dask.config.set(pool=pool):  # else every wave starts its own processes
                    results = backend.apply(_run_in_pool, some)
                yield from results
    else:
        for some in waves:
            yield from backend.apply(partial(_run_packed, payload), some)


def _in_threads(
    n_workers: int, job: Job, source: FrameSource, parts: list[Part]
) -> Generator[PartResult, None, None]:
    # A reader has a position, so each thread needs a copy of one; direct sources are shared.
    payload = None if source.is_direct else _pack(job, source, parts[-1].frames)
    own, stopped, unpacking = threading.local(), threading.Event(), threading.Lock()

    def stop_if_told(n_frames: int) -> None:
        if stopped.is_set():
            raise CancelledError

    def run(part: Part) -> PartResult:
        if not hasattr(own, "job"):
            with unpacking:  # MDAnalysis rebuilds a Universe through shared state
                own.job, own.source = _unpack(payload) if payload else (job, source)
        return own.job(own.source, part, stop_if_told)

    pool = ThreadPoolExecutor(n_workers)
    try:
        yield from _in_pool(pool, run, parts, n_workers)
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def _in_processes(
    backend: BackendBase, job: Job, source: FrameSource, parts: list[Part]
) -> Generator[PartResult, None, None]:
    # One frame here loads the kernels once, instead of once in each worker.
    job(source, Part(0, parts[0].frames[:1]), _no_progress)
    yield from _in_parallel(backend, _pack(job, source, parts[-1].frames), parts)


def run_parts(
    backend: BackendBase, job: Job, source: FrameSource, parts: list[Part], progress: Progress
) -> Generator[PartResult, None, None]:
    """The result of each part, in order. Closing the generator stops the workers."""
    if type(backend) is BackendSerial:
        yield from (job(source, part, progress) for part in parts)
    elif parts:
        if type(backend) is BackendThreads:
            results = _in_threads(backend.n_workers, job, source, parts)
        else:
            results = _in_processes(backend, job, source, parts)
        # BLAS threads spin after each call, here too, and would take cores from the workers.
        with single_threaded_blas(), closing(results):
            for result, part in zip(results, parts):
                progress(len(part.frames))
                yield result
