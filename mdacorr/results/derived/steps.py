"""The steps of folding between a run's macrostates."""

import numpy as np
import pandas as pd

from ...mechanism.barriers import Barriers, Network
from ...metastable.roles import NATIVE, UNFOLDED
from ...metastable.visits import Visits
from ..container import CorrelationResults
from ..partitioning import why_no_partition
from .macrostates import Macrostates, macrostates

_COLUMNS = ["from", "to", "crossings", "flux", "control", "low", "high"]


def states_with_roles(results: CorrelationResults, known: Macrostates | None) -> Macrostates | None:
    """The macrostates, if they can be sought and hold an unfolded and a native one."""
    if why_no_partition(results.observations()):
        return None
    states = known or macrostates(results)
    return states if states.with_role(NATIVE) and states.flux.any() else None


def network_of(states: Macrostates) -> Network:
    return Network(states.visits, *(states.with_role(role)[0] for role in (UNFOLDED, NATIVE)))


def network_for_phi(results: CorrelationResults, states: Macrostates | None) -> Network:
    """Choose the states for Φ: all macrostates if one lies midway, and else the two cores."""
    folding = results.folding
    if states is not None and folding.cores:
        network, (low, high) = network_of(states), sorted(folding.cores)
        thirds = set(range(len(states))) - {network.unfolded, network.native}
        if any(low < np.median(folding.order_parameter[states.labels == k]) < high for k in thirds):
            return network
    return Network(Visits.of_stays(folding.stays, results.timeline.bounds))


def step_table(states: Macrostates | None, barriers: Barriers | None) -> pd.DataFrame:
    """A row for each pair of macrostates that exchange, from the less folded one, by control."""
    rows = []
    if states is not None and barriers is not None:
        control, chances = barriers.with_limits(barriers.control).clip(0, 1), barriers.chances[0]
        crossings = states.visits.transitions + states.visits.transitions.T
        for pair in zip(*np.nonzero(np.triu(crossings + states.flux + states.flux.T))):
            start, end = step = tuple(sorted(pair, key=chances.__getitem__))
            rows.append((start + 1, end + 1, crossings[step], states.flux[step], *control[step]))
    table = pd.DataFrame(rows, columns=_COLUMNS, dtype=float)
    table = table.astype(dict.fromkeys(_COLUMNS[:3], int))
    table = table.sort_values("control", ascending=False, kind="stable")
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="step"))
