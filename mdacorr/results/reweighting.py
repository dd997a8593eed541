"""Other weights for frames that were already measured."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._support.messages import Messages, note, option, recording
from ..settings.similarity import SimilarityOptions
from ..timeline.matching import TimedRows
from ..timeline.weights import relative_weights, remark_on_weights
from .observations import Observations
from .within import remeasured

_ABOUT_WEIGHTS = ("The weights leave", "A few frames hold the weight")


def reweighted(observed: Observations, weights: ArrayLike | TimedRows | None) -> Observations:
    kind, measured, said = observed.kind, observed.measurements, observed.messages
    options = SimilarityOptions(**observed.parameters["similarity"])
    options.check_weights(weights)
    if measured.timeseries is None:
        raise ValueError(
            f"Other weights need the time series, which {option('store', False)} discards. Run "
            "again."
        )
    if isinstance(weights, TimedRows):
        weights = weights.at(observed.timeline)
    own = None if weights is None else relative_weights(weights, len(observed.frames))
    kept = (
        [text for text in texts if not text.startswith(_ABOUT_WEIGHTS)]
        for texts in (said.warnings, said.notes)
    )
    with recording(Messages(*kept)) as messages:
        if own is not None:
            remark_on_weights(own)
        if kind.formed_by_population:
            note(f"The {kind.name}, and when they count as formed, follow the run's own weights.")
    weighted = replace(measured, weights=own, column_moments=None)
    observed, rows = (
        replace(observed, measurements=weighted, messages=messages, partition=None),
        np.arange(len(observed.frames)),
    )
    return replace(observed, measurements=remeasured(observed, None, rows, measured.timeseries))
