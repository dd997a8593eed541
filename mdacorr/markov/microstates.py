"""Cutting the frames into the states of a Markov model, by TICA and k-means."""

from collections.abc import Callable

import numpy as np

from .._support.memory import blocks
from .._support.messages import filtering
from .model import NoModelError, deeptime

DIMENSIONS, _MOST_STATES, _FRAMES_PER_STATE = 8, 100, 40
_MOST_PAIRS, _MOST_FITTED, _ITERATIONS = 50_000, 20_000, 20
_STRATA = 20
#: Both ends of the pairs, and what deeptime makes of them while it fits.
_COPIES = 5
_FRAMES_AT_ONCE = 2**16

#: From rising rows of the frames to their columns.
Columns = Callable[[np.ndarray], np.ndarray]


def memory_for_microstates(n_frames: int, n_columns: float) -> float:
    """Estimate the peak bytes: TICA's pairs of frames with their copies, and all frames' points."""
    return 8 * (_COPIES * min(n_frames, _MOST_PAIRS) * n_columns + 2 * DIMENSIONS * n_frames)


def evenly_from_groups(groups: np.ndarray, most: int) -> np.ndarray:
    """Pick rows in rising order: all of each small group, and equally many of each large one."""
    sizes = np.bincount(groups)
    ranked = np.sort(sizes)
    caps = (most - np.cumsum(ranked) + ranked) // np.arange(len(ranked), 0, -1)
    taken, order = np.minimum(sizes, max(caps.max(), 1)), np.argsort(groups, kind="stable")
    starts = np.cumsum(sizes) - sizes
    places = [
        start + np.arange(count) * size // max(count, 1)
        for start, size, count in zip(starts, sizes, taken)
    ]
    return np.sort(order[np.concatenate(places)])


def find_microstates(
    columns: Columns, progress: np.ndarray, earlier: np.ndarray, lag: int, seed: int
) -> np.ndarray:
    """Each frame's state. ``earlier`` are the frames that have a successor after ``lag``.

    Both fits take their frames evenly along ``progress``, or the rare ones between the basins
    would get hardly a state.
    """
    library, strata = (
        deeptime(),
        np.digitize(progress, np.linspace(progress.min(), progress.max(), _STRATA)),
    )
    earlier = earlier[evenly_from_groups(strata[earlier], _MOST_PAIRS)]
    pairs = columns(earlier).astype(np.float64), columns(earlier + lag).astype(np.float64)
    if not np.ptp(pairs[0], axis=0).any():
        raise NoModelError("No feature varies, so there is no Markov model. Check the input.")
    tica = library.decomposition.TICA(lag, dim=DIMENSIONS).fit_fetch(pairs)
    del pairs
    rows = np.arange(len(progress))
    points = np.vstack(
        [tica.transform(columns(rows[some])) for some in blocks(len(rows), 1, _FRAMES_AT_ONCE)]
    )
    fitted = points[evenly_from_groups(strata, _MOST_FITTED)]
    count = min(_MOST_STATES, max(len(rows) // _FRAMES_PER_STATE, 2), len(np.unique(fitted[:, 0])))
    means = library.clustering.KMeans(count, max_iter=_ITERATIONS, fixed_seed=seed, n_jobs=1)
    with filtering("ignore", UserWarning):  # that the centres still move a little
        found = means.fit_fetch(fitted).transform(points, n_jobs=1)
    return np.unique(found, return_inverse=True)[1]
