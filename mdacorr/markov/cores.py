"""The cores of a Markov model, and whether it joins them."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.special import softmax

from .._support.messages import option, percent
from ..folding.cores import LEAST_FOLDING, Limit
from ..folding.course import Cores, Course
from .estimation import counts_of
from .model import MarkovModel, NoModelError

_STEEPEST = 100.0
_LEVELS = 1000


def sides_of(values: np.ndarray, cores: Cores) -> np.ndarray:
    """Label each frame 0 in the unfolded core, 1 between the cores, and 2 in the folded one."""
    unfolded, folded = cores
    sign = np.sign(folded - unfolded)
    return (sign * values > sign * unfolded).astype(np.int64) + (sign * values >= sign * folded)


def _at_midpoint(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Reweight the frames to the folding midpoint, as a denaturant would shift the balance."""
    from scipy.optimize import brentq  # slow to import

    low, high = np.percentile(values[weights > 0], [1, 99])
    if low == high:
        return weights
    levels = np.rint((values.clip(low, high) - low) / (high - low) * _LEVELS).astype(np.int64)
    places, totals = (
        np.linspace(-0.5, 0.5, _LEVELS + 1),
        np.log(np.bincount(levels, weights) + 1e-300),
    )
    slope = brentq(lambda slope: softmax(totals + slope * places) @ places, -_STEEPEST, _STEEPEST)
    return weights * np.exp(slope * places)[levels]


def _why_apart(model: MarkovModel, sides: np.ndarray) -> str:
    reaches = np.isfinite(shortest_path(counts_of(model.states, model.lengths, model.lag) > 0))
    unfolded, folded = (np.unique(model.states[sides == side]) for side in (0, 2))
    folds, unfolds = (
        reaches[np.ix_(unfolded, folded)].any(),
        reaches[np.ix_(folded, unfolded)].any(),
    )
    if folds != unfolds:
        cause = (
            f"chains of runs lead only to the {'' if folds else 'un'}folded one, and a reversible "
            "model needs both ways. Add runs that start between them; for a quench, count the "
            "events without a lag"
        )
    else:
        cause = (
            "no chain of runs leads from one to the other and back. Add runs that start between "
            "them"
        )
    return (
        f"The Markov model does not connect the unfolded and the folded state (it holds "
        f"{percent(model.connected)} of the frames): {cause}."
    )


def model_cores(model: MarkovModel, course: Course, unfolded: Limit, folded: Limit) -> Cores:
    """Place the state boundaries by the model's weights, which are free of the runs' starts."""
    values, weights, name = (
        course.values,
        model.weights,
        "Q" if course.n_features else "the order parameter",
    )
    ends = np.percentile(values, [5, 95])[:: 1 if course.high_is_folded else -1]
    is_wide = bool(not course.n_features or np.ptp(ends) >= LEAST_FOLDING)
    cores = replace(course, weights=_at_midpoint(values, weights)).cores(unfolded, folded)
    # Automatic cores would settle for two substates of what is connected.
    outer = [tuple(ends + np.diff(ends) * [0.2, -0.2])] * (is_wide and "auto" in (unfolded, folded))
    for limits in outer + ([cores] if cores else []):
        sides = sides_of(values, limits)
        for side, state in ((0, "unfolded"), (2, "folded")):
            if side not in sides:
                raise NoModelError(
                    f"No frame lies in the {state} state: {name} ranges from {values.min():.3g} to "
                    f"{values.max():.3g}. Move its boundary, or add runs that start {state}."
                )
        if not (weights[sides == 0].any() and weights[sides == 2].any()):
            raise NoModelError(_why_apart(model, sides))
    if cores is None:
        raise NoModelError(
            f"In the Markov model {name} has no two states between {ends.min():.3g} and "
            f"{ends.max():.3g}, so there is no folding to follow. If there is, give their "
            f"boundaries: {option('unfolded')} and {option('folded')}."
        )
    return cores
