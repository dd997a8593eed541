"""Whether the frames are a trajectory, or samples without a time order."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..inference.memory import has_memory, neighbouring_rows
from ..settings.folding import FoldingSettings
from ..similarity.pearson import moment_columns
from .observations import Observations

_MOST_FEATURES = 512


def _neighbours(observed: Observations) -> Iterator[list[np.ndarray]]:
    """Sample frames and their successors: as bits, and as values if all frames were kept."""
    measured, count = observed.measurements, len(observed.kind)
    rows, some = (
        neighbouring_rows(observed.timeline.bounds),
        slice(0, count, 1 + count // _MOST_FEATURES),
    )
    if measured.bits is not None:
        yield [
            np.unpackbits(measured.bits[own], axis=1, count=count)[:, some]
            for own in (rows, rows + 1)
        ]
    if len(rows) and (values := measured.whole_series(len(observed.frames))) is not None:
        periods = None if observed.kind.periods is None else observed.kind.periods[some]
        yield [
            moment_columns(np.ascontiguousarray(values[own, some]), periods)
            for own in (rows, rows + 1)
        ]


def with_order(observed: Observations, settings: FoldingSettings) -> Observations:
    timeline, is_ordered = observed.timeline, settings.ordered
    if is_ordered == "auto":
        verdicts = (has_memory(*pair) for pair in _neighbours(observed))
        is_ordered = settings.events is not None or next(verdicts, True) or any(verdicts)
    elif len(timeline.swaps):
        timeline = timeline.with_swaps(timeline.swaps[:0])
    if timeline is observed.timeline and timeline.is_ordered == is_ordered:
        return observed
    return replace(
        observed, timeline=replace(timeline, is_ordered=bool(is_ordered)), partition=None
    )
