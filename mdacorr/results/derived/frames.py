"""The frames of a state or an event, and the one that stands for a state."""

import numpy as np
import pandas as pd

from ..._support.messages import counted, listing
from ...folding import ProductStates
from ...similarity.pearson import moment_columns
from ..data import ResultsData

_MOST_STATES = 8
_LEAST_POPULATION, _FEWEST_FRAMES = 0.02, 3
_MOST_CANDIDATES = 4000


def _checked(states: ProductStates | None) -> ProductStates:
    if states is None:
        raise ValueError("These features are never formed, so there are no states to pick from.")
    if not len(states.cluster_ids):
        raise ValueError("There is no cluster, and so no state. Try a lower γ.")
    return states


def main_states(states: ProductStates) -> pd.Series:
    """The populations of the few states that are visited more than in passing."""
    least = max(_LEAST_POPULATION, _FEWEST_FRAMES / len(states.q))
    populations = states.populations[: _MOST_STATES if len(states.cluster_ids) else 0]
    return populations[populations >= least]


def rows_in_state(states: ProductStates | None, state: str) -> np.ndarray:
    """Find the frames in a state, as positions among the analysed frames."""
    states = _checked(states)
    width = states.formed.shape[1]
    if not isinstance(state, str) or len(state) != width or set(state) - set("01x"):
        raise ValueError(
            f"A state is a text of {counted(width, 'digit')}, each 0, 1 or x for either, such as "
            f"{states.populations.index[0]!r}; got {state!r}."
        )
    columns = [column for column, digit in enumerate(state) if digit != "x"]
    wanted = np.array([state[column] == "1" for column in columns], bool)
    rows = np.flatnonzero((states.formed[:, columns] == wanted).all(axis=1))
    if not len(rows):
        common = listing(states.populations.index[:5])
        raise ValueError(f"No frame is in the state {state}. The most populated are {common}.")
    return rows


def rows_of_event(results: ResultsData, index: int) -> np.ndarray:
    count = len(results.folding.events) if results.folding else 0
    if not 0 <= index < count:
        raise IndexError(f"There is no event {index + 1} (index {index}): the run has {count}.")
    start, end = results.folding.events[index]
    return np.arange(start, end + 1)


def typical_rows(results: ResultsData, wanted: list[str] | None = None) -> dict[str, int]:
    """Find the frame nearest to the mean of each main or wanted state, in features or bits."""
    states, series, found = _checked(results.states), results.timeseries, {}
    for state in wanted or main_states(states).index:
        rows = rows_in_state(states, state)
        rows = rows[:: 1 + len(rows) // _MOST_CANDIDATES]
        if series is None:
            points = np.unpackbits(states.bits[rows], axis=1).astype(np.float32)
        else:
            points = moment_columns(np.asarray(series[rows]), results.periods)
        weights = None if states.weights is None else states.weights[rows] + 1e-300
        found[state] = int(
            rows[((points - np.average(points, 0, weights)) ** 2).sum(axis=1).argmin()]
        )
    return found
