"""A similarity that rests on only some frames: those of the paths, or of one kind of stay."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from .._support.memory import blocks, scratch_array
from .._support.messages import note, option, recording
from ..execution.collector import Measurements
from ..features.kind import FeatureKind
from ..folding.course import checked_order_parameter
from ..folding.scope import Scope, is_same_scope
from ..folding.states import ProductStates, states_from_bits
from ..settings.folding import FoldingSettings
from ..settings.similarity import SimilarityOptions
from ..similarity.measuring import measure_similarity
from ..similarity.sampling import evidence_stride, independent_frames
from ..timeline.matching import for_frames
from .modelling import model_of, paths_between_cores
from .observations import Observations
from .ordering import with_order
from .partitioning import CAP

#: On paths, contacts that are anticorrelated beyond this belong to different routes.
OPPOSED = 0.4

#: Given rising rows of the analysed frames, hands their values to a function, some at a time.
Read = Callable[[np.ndarray, Callable[[np.ndarray], None]], None]


def reading_from(pieces: Iterable[np.ndarray]) -> Read:
    """Make a reader of rows from arrays that hold the analysed frames end to end."""

    def read(rows: np.ndarray, append: Callable[[np.ndarray], None]) -> None:
        start = 0
        for piece in pieces:
            own = rows[slice(*np.searchsorted(rows, [start, start + len(piece)]))] - start
            for some in blocks(len(own), 8 * piece[0].size):
                append(piece[own[some]])
            start += len(piece)

    return read


def values_of(
    kind: FeatureKind,
    read: Read,
    dtype: np.dtype,
    rows: np.ndarray,
    features: slice = slice(None),
    capped: bool = True,
) -> np.ndarray:
    caps, done = np.full(len(kind), np.inf, dtype), 0
    if capped and kind.cutoffs is not None and kind.periods is None:
        caps[kind.cutoffs > 0] = CAP * kind.cutoffs[kind.cutoffs > 0]
    values = scratch_array((len(rows), len(caps[features])), dtype)

    def append(some: np.ndarray) -> None:
        nonlocal done
        np.minimum(some[:, features], caps[features], out=values[done : done + len(some)])
        done += len(some)

    read(rows, append)
    return values


def values_in(scope: Scope, kind: FeatureKind, read: Read, dtype: np.dtype) -> np.ndarray:
    return values_of(kind, read, dtype, scope.rows, capped=scope.within == "paths")


def given_order_parameter(observed: Observations, settings: FoldingSettings) -> np.ndarray | None:
    if (given := settings.order_parameter) is None:
        return None
    return checked_order_parameter(
        for_frames(given, lambda: observed.timeline), len(observed.frames)
    )


def _bare_states(observed: Observations, settings: FoldingSettings) -> ProductStates:
    """Make product states without clusters, which suffice to find the events from Q."""
    bits, count = observed.measurements.bits, len(observed.kind)
    assert bits is not None
    return states_from_bits(bits, count, [], np.empty(0, int), observed.timeline, settings)


def _with_model(
    observed: Observations, settings: FoldingSettings, read: Read | None, seed: int | None
) -> Observations:
    model, before = None, observed.markov
    if settings.lag and observed.measurements.bits is not None:
        capped = None
        if read:
            capped = partial(values_of, observed.kind, read, observed.measurements.values.dtype)
        model = model_of(
            observed, int(settings.lag), _bare_states(observed, settings).q, capped, seed
        )
    is_same = (model and model.lag) == (before and before.lag)
    return replace(observed, markov=model, partition=observed.partition if is_same else None)


def _wanted_scope(
    observed: Observations, settings: FoldingSettings, seed: int | None
) -> Scope | None:
    if observed.measurements.bits is None or (settings.within == "all" and not settings.lag):
        return None
    states, given = _bare_states(observed, settings), given_order_parameter(observed, settings)
    return paths_between_cores(observed, states, given, settings, seed).scope(settings.within)


def remeasured(
    observed: Observations, scope: Scope | None, rows: np.ndarray, values: np.ndarray
) -> Measurements:
    """Replace the similarity by that of ``values``, which belong to these analysed frames."""
    kind, measured = observed.kind, observed.measurements
    weights = None if measured.weights is None else measured.weights[rows]
    if scope and scope.weights is not None:
        weights = scope.weights
    if (len(rows) if weights is None else np.count_nonzero(weights)) < 2:
        raise ValueError(
            f"Too few of the frames that {option('within')} chooses count. Use "
            f"{option('within', 'all')}."
        )
    options = SimilarityOptions(**observed.parameters["similarity"])
    matrix, _ = measure_similarity(values, kind.periods, options, kind.resolution, weights)
    some = slice(None, None, evidence_stride(len(values), len(kind)))
    sample = np.array(values[some])
    if scope and scope.within == "paths" and options.is_linear and kind.periods is None:
        own = np.ones(len(sample)) if weights is None else weights[some] + 1e-30
        centred = ((sample - np.average(sample, 0, own)) * np.sqrt(own)[:, None]).astype(np.float32)
        matrix[(matrix > OPPOSED) & (centred.T @ centred < 0)] = 0
    return replace(
        measured,
        similarity=matrix,
        independent_frames=independent_frames(
            sample, kind.periods, weights if weights is None else weights[some]
        ),
        scope=scope and replace(scope, sample=sample, sample_rows=rows[some]),
    )


def _measured_within(
    observed: Observations, settings: FoldingSettings, read: Read | None, seed: int | None
) -> Observations:
    kind, measured, had_model = observed.kind, observed.measurements, observed.markov is not None
    rows = np.arange(len(observed.frames))
    if (series := measured.whole_series(len(rows))) is not None:
        read = reading_from([series])
    observed = _with_model(observed, settings, read, seed)
    scope, model = _wanted_scope(observed, settings, seed), observed.markov
    if is_same_scope(measured.scope, scope):
        return observed
    if (
        read is None
        and settings.within == observed.parameters["within"]
        and had_model == bool(model)
    ):
        return observed  # other cores need not lose the clusters; the summary tells
    if read is None and (settings.within == "paths" or model):
        raise ValueError(
            f"{option('within', settings.within)} needs the time series, which "
            f"{option('store', False)} discards. Run again with it."
        )
    values = measured.values
    if read is None:
        with recording(observed.messages) as said:
            note("Without a stored series, the similarity comes from evenly spaced frames.")
        observed = replace(observed, messages=said)
        rows = rows[:: evidence_stride(len(rows), len(kind))]
        if scope:
            is_inside = np.isin(rows, scope.rows)
            rows, values = rows[is_inside], values[is_inside]
    elif scope:
        rows, values = scope.rows, values_in(scope, kind, read, values.dtype)
    return replace(observed, measurements=remeasured(observed, scope, rows, values))


def settled(
    observed: Observations,
    settings: FoldingSettings,
    read: Read | None = None,
    seed: int | None = 0,
) -> Observations:
    """Add the order in time, the model and the similarity that the settings ask for.

    ``read`` is needed for the paths where no series is stored.
    """
    return _measured_within(with_order(observed, settings), settings, read, seed)
