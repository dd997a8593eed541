"""How the free energy and the times of folding differ between ensembles."""

import numpy as np
import pandas as pd

from ..results.derived.mechanism import FoldingMechanism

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
