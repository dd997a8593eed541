"""A reversible Markov model over all runs, and the same from resampled runs."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from .._support.equality import same
from .._support.messages import counted
from ..folding.stays import rows_in
from ..settings.declaration import RefusedSettingError

#: The slowest time has levelled off if at longer lags it changes by less than the first factor,
#: and surely by less than the second.
_LEVEL, _SURELY_LEVEL = 1.2, 1.5
#: Lags up to this multiple test it. With twice the lag, one estimate in six was off by half.
LEVEL_REACH = 4
#: A long run is resampled in pieces, and very many short ones in groups.
_FEWEST_UNITS, _MOST_UNITS = 24, 1000


class NoModelError(RefusedSettingError):
    """The runs give no Markov model at this lag."""

    setting, outcome = "lag", "There is no Markov model."


def deeptime() -> ModuleType:
    try:
        return import_module("deeptime")
    except ImportError:
        raise ImportError(
            "A Markov model (lag) needs deeptime. Install it with 'pip install deeptime', or with "
            "mdacorr's extra [markov]."
        ) from None


def places_in_runs(lengths: np.ndarray) -> np.ndarray:
    return rows_in(np.column_stack([np.zeros_like(lengths), lengths - 1]))


def rows_with_successor(lengths: np.ndarray, lag: int) -> np.ndarray:
    """The frames whose run lasts for another ``lag``."""
    return np.flatnonzero(places_in_runs(lengths) + lag < np.repeat(lengths, lengths))


def units_of(lengths: np.ndarray) -> np.ndarray:
    """Number the units that are resampled whole, usually the runs, and give each frame's."""
    starts = places_in_runs(lengths) % -(-lengths.sum() // _FEWEST_UNITS) == 0
    return (np.cumsum(starts) - 1) % _MOST_UNITS


def with_limits(values: np.ndarray) -> np.ndarray:
    """Turn an estimate and its resamples (first axis) into it and its interval (last axis)."""
    low, high = np.quantile(values[1:], [0.025, 0.975], axis=0, method="nearest")
    return np.stack([values[0], np.minimum(low, values[0]), np.maximum(high, values[0])], axis=-1)


@dataclass(eq=False, repr=False, kw_only=True)
class MarkovModel:
    """The Markov model of an analysis with ``lag``, as ``results.markov``."""

    #: In analysed frames.
    lag: int
    #: The lag in ``results.states.time_unit``.
    lag_time: float
    #: The state of each analysed frame. Those from ``n_states`` on are not connected to the model.
    states: np.ndarray
    lengths: np.ndarray
    # The pairs of states that some run joins, the lower one first.
    links: np.ndarray
    # (1 + resamples, links): the probability of that step at equilibrium, the same both ways.
    flows: np.ndarray
    # (1 + resamples, units): how much each run counts.
    draws: np.ndarray
    # A row for each lag that was tried: that lag, then the slowest times, all in frames.
    implied: np.ndarray
    # The standard error of the logarithm of the slowest time's growth over the lags that test it;
    # None unless ``is_flat``.
    growth_error: float | None
    seed: int

    @property
    def n_states(self) -> int:
        """How many states are connected."""
        return int(self.links.max()) + 1

    @property
    def n_runs(self) -> int:
        """How many runs are longer than the lag, and so give the model a step."""
        return int(np.count_nonzero(self.lengths > self.lag))

    @property
    def connected(self) -> float:
        """The share of the frames that lie in the connected states."""
        return float(np.mean(self.states < self.n_states))

    @property
    def discrete_trajectories(self) -> list[np.ndarray]:
        """The ``states`` as one integer array a run, as deeptime takes them."""
        return np.split(self.states, np.cumsum(self.lengths)[:-1])

    def chain(self, resample: int = 0) -> tuple[np.ndarray, np.ndarray]:
        # The transition matrix and the populations. Resample 0 is the estimate.
        flows, (lower, upper) = np.zeros((self.n_states,) * 2), self.links.T
        flows[lower, upper] = flows[upper, lower] = self.flows[resample]
        return flows / flows.sum(axis=1, keepdims=True), flows.sum(axis=1) / flows.sum()

    def to_deeptime(self) -> Any:
        """Convert the model, with its counts, for deeptime. The states keep their numbers.

        Returns
        -------
        deeptime.markov.msm.MarkovStateModel
            The model on the connected states.
        """
        markov = deeptime().markov
        counts = markov.TransitionCountEstimator(self.lag, "sliding").fit_fetch(
            self.discrete_trajectories
        )
        connected = counts.submodel(np.arange(self.n_states))
        return markov.msm.MarkovStateModel(*self.chain(), reversible=True, count_model=connected)

    @cached_property
    def weights(self) -> np.ndarray:
        """Each frame's share of the model's equilibrium; 0 if it is not connected."""
        populations = np.zeros(self.states.max() + 1)
        populations[: self.n_states] = self.chain()[1]
        return (populations / np.maximum(np.bincount(self.states), 1))[self.states]

    def memberships(self, labels: np.ndarray, count: int) -> np.ndarray:
        # The share of each connected state that lies in each of some sets of frames.
        size = (self.states.max() + 1) * count
        cells = np.bincount(self.states * np.int64(count) + labels, minlength=size)
        cells = cells.reshape(-1, count)[: self.n_states]
        return cells / cells.sum(axis=1, keepdims=True)

    def links_between(self, memberships: np.ndarray, resample: int = 0) -> np.ndarray:
        # The probability of a step from each of those sets to each other.
        matrix, populations = self.chain(resample)
        links = memberships.T @ (populations[:, None] * matrix) @ memberships
        np.fill_diagonal(links, 0)
        return links

    @property
    def timescales(self) -> pd.DataFrame:
        """The slowest times of the models at several lags, all in the unit of ``lag_time``."""
        lags, *times = (self.implied * self.lag_time / self.lag).T
        return pd.DataFrame(dict(enumerate(times, 1)), pd.Index(lags, name="lag"))

    def slowest_beyond(self) -> np.ndarray:
        # The lags from the model's own on that test it, each with its slowest time.
        lags = self.implied[:, 0]
        return self.implied[(self.lag <= lags) & (lags <= LEVEL_REACH * self.lag), :2]

    @property
    def falls(self) -> bool:
        # An error of the states only ever makes the times rise with the lag.
        times = self.slowest_beyond()[:, 1]
        return bool(times[-1] * _LEVEL < times[0])

    @property
    def is_flat(self) -> bool:
        """Whether the slowest time levels off, without allowing for its error."""
        lags, times = self.slowest_beyond().T
        return bool(
            lags[-1] == LEVEL_REACH * self.lag
            and np.abs(np.log(times / times[0])).max() <= np.log(_LEVEL)
        )

    @property
    def has_levelled_off(self) -> bool:
        """Whether longer lags change the slowest time by under 20 %, and surely by under 50 %."""
        times = self.slowest_beyond()[:, 1]
        return self.growth_error is not None and bool(
            times[-1] / times[0] * np.exp(2 * self.growth_error) <= _SURELY_LEVEL
        )

    def __eq__(self, other: object) -> bool:
        return same(self, other)

    def __repr__(self) -> str:
        return (
            f"<MarkovModel of {counted(self.n_states, 'state')} at a lag of "
            f"{counted(self.lag, 'frame')}>"
        )
