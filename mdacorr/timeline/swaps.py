"""The swaps of replica exchange, in files that are sorted by temperature.

A swap moves all atoms at once, further than the steps around it do. Such steps also occur by
chance, above all in small peptides, but only swaps fall on the regular beat of the attempts.
"""

from functools import partial
from itertools import pairwise

import numpy as np
from scipy.special import gammaincc

from .._support.messages import option, warn
from .timeline import Timeline

#: A step over the mean of its four neighbours: to be a swap on the beat, and to be worth a warning.
_LARGER, _UNMISTAKABLE = 1.7, 30.0
_FEWEST_SWAPS, _FEWEST_BEATS = 5, 15
_SHORTEST_PERIOD, _LONGEST_PERIOD, _MOST_FRAMES = 3, 200, 20_000
_BY_CHANCE = 0.001
#: A step below this share of the median leads to a frame that is merely repeated.
_REPEATED = 0.01


def _chance_of_beat(scores: np.ndarray, places: np.ndarray, period: int, skew: float) -> float:
    """Give the probability of so large a sum of scores at any one phase, by Pearson's type III."""
    phases = places - places // period * period  # NumPy divides far faster than it takes a rest
    sums, counts = np.bincount(phases, scores), np.bincount(phases)
    shapes = 4 * counts.clip(1) / skew**2
    return period * gammaincc(shapes, (shapes + 2 * sums / skew).clip(0)).min()


def _share_a_beat(frames: np.ndarray, bounds: np.ndarray) -> bool:
    """Whether a few jumps lie whole periods apart, which also shows a very short or long period."""
    gaps = np.diff(frames)[np.diff(np.searchsorted(bounds, frames, side="right")) == 0]
    period = int(np.gcd.reduce(gaps)) if len(gaps) >= _FEWEST_SWAPS - 1 else 0
    return period > 1 and (len(gaps) - 1) * np.log(period) > -np.log(_BY_CHANCE)


def find_swaps(steps: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find the frames that follow a swap; and if there is none, any that follow a large jump.

    ``steps`` is how far the atoms moved to each frame, squared.
    """
    is_inside, none = steps > _REPEATED * np.median(steps), np.empty(0, np.int64)
    is_inside[bounds[:-1]] = False
    steps, around = np.where(is_inside, steps, 0), np.array([1, 1, 0, 1, 1])
    sums, counts = (np.convolve(values, around)[2:-2] for values in (steps, is_inside))
    ratios = np.divide(steps * counts, sums, out=np.zeros(len(steps)), where=sums > 0)
    # Near a run's ends the ratios scatter more, which in many short runs would look like a beat.
    inner = np.flatnonzero(is_inside & (counts == around.sum()))
    if np.count_nonzero(ratios[inner] > _LARGER) < _FEWEST_SWAPS:
        return none, none
    is_swap, scores = ratios > _UNMISTAKABLE, np.log(ratios.clip(1, 8))
    scores = (scores - scores[inner].mean()) / scores[inner].std()
    # A file that is given twice repeats its steps, which is no further evidence of a beat.
    some = inner[np.unique((steps + ratios)[inner[:_MOST_FRAMES]], return_index=True)[1]]
    places = some - bounds[np.searchsorted(bounds, some, side="right") - 1]
    longest = min(_LONGEST_PERIOD, len(some) // _FEWEST_BEATS, np.diff(bounds).max() // 2)
    periods = range(_SHORTEST_PERIOD, longest + 1)
    skew = max(float(np.mean(scores[inner] ** 3)), 1.0)
    chances = list(map(partial(_chance_of_beat, scores[some], places, skew=skew), periods))
    is_far = (ratios > _LARGER) & (steps > _UNMISTAKABLE * np.median(steps))
    has_beat = any(_share_a_beat(inner[mask[inner]], bounds) for mask in (is_swap, is_far))
    if chances and min(chances) * len(periods) < _BY_CHANCE:
        has_beat = True
        period = periods[np.argmin(chances)]
        for start, stop in pairwise(bounds):
            phase = np.bincount(np.arange(stop - start) % period, scores[start:stop]).argmax()
            attempts = slice(start + phase, stop, period)
            is_swap[attempts] |= ratios[attempts] > _LARGER
    jumps = np.flatnonzero(is_swap & (is_swap[inner].sum() >= _FEWEST_SWAPS))
    return (jumps, none) if has_beat else (none, jumps)


def with_swaps(timeline: Timeline, steps: np.ndarray) -> Timeline:
    """Cut the timeline at any swaps. Jumps without a beat only get a warning."""
    swaps, jumps = find_swaps(steps, timeline.bounds)
    if len(swaps):
        warn(
            f"At {len(swaps):,} frames all atoms jump at once, on a regular beat, like the swaps "
            "of replica exchange. No event crosses those, and no times are given. For kinetics, "
            f"sort the files by replica; if these are real steps, say {option('ordered', True)}."
        )
    if len(jumps):
        warn(
            f"At {len(jumps):,} frames the atoms move far more than in the frames around, first at "
            f"frame {timeline.file_frames[jumps[0]]} of "
            f"{timeline.files[timeline.file_index[jumps[0]]]}. These are taken as real steps. If "
            "runs were joined or exchanged there, split the files, or say "
            f"{option('ordered', False)}."
        )
    return timeline.with_swaps(swaps)
