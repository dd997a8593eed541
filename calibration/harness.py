"""Counting how often something happens over seeds."""

import multiprocessing
import warnings
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

#: The definitions were tuned on seeds below 1,000, and the tests use those too.
FIRST_REPORTED_SEED = 100_000


@dataclass
class Rate:
    """In how many of some trials an outcome occurred, and the bound on that share."""

    check: str
    case: str
    outcomes: np.ndarray
    at_most: float | None = None
    at_least: float | None = None
    #: If not, the outcomes are numbers, and their mean is judged.
    is_share: bool = True

    @property
    def share(self):
        return float(np.mean(self.outcomes))

    @property
    def met(self):
        return (self.at_least or -np.inf) <= self.share <= (self.at_most or np.inf)

    def cells(self):
        def shown(value, digits):
            return f"{100 * value:{digits}} %" if self.is_share else f"{value:.2f}"

        bounds = {"≥": self.at_least, "≤": self.at_most}
        target = ", ".join(f"{sign} {shown(x, 'g')}" for sign, x in bounds.items() if x is not None)
        verdict = "" if not target else "yes" if self.met else "NO"
        count = f"{len(self.outcomes):,}"
        return [self.check, self.case, count, shown(self.share, ".1f"), target, verdict]


def _quietly(trial, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return trial(seed)


@dataclass
class Trials:
    """Runs trials on consecutive seeds; ``scale`` shrinks their number."""

    first_seed: int = FIRST_REPORTED_SEED
    scale: float = 1.0
    n_workers: int = 1

    def __call__(self, trial, count):
        """The outcomes, with the trials along the last axis."""
        calls = [(trial, self.first_seed + n) for n in range(max(round(count * self.scale), 1))]
        self.first_seed += len(calls)
        if self.n_workers == 1:
            return np.array([_quietly(*call) for call in calls]).T
        with multiprocessing.Pool(self.n_workers, threadpool_limits, (1,)) as pool:
            return np.array(pool.starmap(_quietly, calls, chunksize=1)).T
