"""Many random repeats of one computation."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from .._support.blas import single_threaded_blas
from .._support.memory import available_memory
from .._support.process import usable_cores

T = TypeVar("T")
Progress = Callable[[], object]
_FEWEST_FEATURES_FOR_THREADS = 300
_MOST_THREADS = 8
_BYTES_PER_PAIR = 32


def no_progress() -> None:
    """Do nothing, for callers without a progress bar."""


def repeat(
    task: Callable[[np.random.Generator], T],
    count: int,
    random: np.random.Generator,
    n_features: int,
    progress: Progress,
) -> list[T]:
    """The outcomes of a task on matrices of these features. They do not depend on the threads."""
    fitting = available_memory() // (_BYTES_PER_PAIR * n_features**2)
    n_threads = min(usable_cores(), _MOST_THREADS, fitting)
    generators = random.spawn(count)

    def counted(outcome: T) -> T:
        progress()
        return outcome

    if n_threads < 2 or n_features < _FEWEST_FEATURES_FOR_THREADS:
        return [counted(task(generator)) for generator in generators]
    pool = ThreadPoolExecutor(n_threads)
    try:
        with single_threaded_blas():
            return [counted(outcome) for outcome in pool.map(task, generators)]
    finally:
        pool.shutdown(cancel_futures=True)
