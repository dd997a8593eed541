"""How ensembles differ in how often they are folded, and in the free energy and times of that."""

import numpy as np
import pandas as pd

from ..folding.cores import Distribution
from ..folding.stays import FOLDED, rows_in
from ..results.derived.mechanism import FoldingMechanism
from .differences import Ensembles

_POOLED, _FEWEST_FRAMES = 2000, 20
_COLUMNS = ["ensemble", "quantity", "baseline", "value", "change", "low", "high"]


def _change(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The difference of two values with intervals, and its own, by Newcombe's rule."""
    below = np.hypot(after[0] - after[1], before[2] - before[0])
    above = np.hypot(after[2] - after[0], before[0] - before[1])
    return after[0] - before[0] + np.array([0, -below, above])


def folding_table(mechanisms: dict[str, FoldingMechanism]) -> pd.DataFrame:
    rows, named = [], list(mechanisms.items())
    for name, other in named[1:]:
        first = named[0][1]
        for quantity in first.estimates.index.intersection(other.estimates.index).drop("path_time"):
            before, after = (one.estimates.loc[quantity].to_numpy() for one in (first, other))
            is_time = quantity.endswith("time")
            if not np.isfinite([before, after]).all() or (
                is_time and first.time_unit != other.time_unit
            ):
                continue
            change = (
                np.exp(_change(np.log(before), np.log(after)))
                if is_time
                else _change(before, after)
            )
            rows.append((name, quantity, before[0], after[0], *change))
    return pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[2:], float))


def folded_frames(ensembles: Ensembles) -> dict[str, np.ndarray]:
    """Whether each frame is folded, by one limit for all; empty unless they have two states."""
    foldings = {name: results.folding for name, results in ensembles.items()}
    if not all(folding and folding.on_q for folding in foldings.values()):
        return {}
    # As many frames of each, so that a short ensemble's state is seen too.
    pooled = [
        np.quantile(one.states.q, np.linspace(0, 1, _POOLED), method="nearest")
        for one in foldings.values()
    ]
    states = Distribution(
        np.concatenate(pooled), len(next(iter(ensembles.values())).features)
    ).two_states()
    return {
        name: one.states.q > states.inside(1 / 2)[0] for name, one in foldings.items() if states
    }


def folded_stays(ensembles: Ensembles, is_folded: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Pick the frames of each ensemble's visits to the folded state; none if any has too few."""
    rows = {
        name: rows_in(results.folding.spans_in(FOLDED))
        if results.folding.cores
        else np.flatnonzero(is_folded[name])
        for name, results in ensembles.items()
    }
    return rows if min(map(len, rows.values())) >= _FEWEST_FRAMES else {}
