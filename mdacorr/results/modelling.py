"""With ``lag``: from the observations to a Markov model, and from that to the paths."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._support.memory import require_memory
from .._support.messages import option
from ..features.kind import FeatureKind
from ..folding import ProductStates
from ..folding.events import course_of, find_events
from ..folding.order import TimedEvents, timed
from ..markov.cores import model_cores
from ..markov.estimation import check_lag, estimate_model, lag_time_of
from ..markov.microstates import find_microstates, memory_for_microstates
from ..markov.model import MarkovModel, NoModelError, rows_with_successor
from ..paths.counted import CountedPaths
from ..paths.ensemble import PathEnsemble
from ..paths.modelled import ModelledPaths
from ..settings.folding import FoldingSettings
from ..settings.similarity import SimilarityOptions
from ..similarity.pearson import moment_columns
from .observations import Observations
from .partitioning import in_third_state, lacks_unfolded_state, where_q_cannot_tell
from .settings import check_for_model

#: More add little to eight slow coordinates, and TICA's cost grows with their cube.
MOST_FEATURES = 200
#: Each distance also enters capped at these multiples of its cutoff. TICA can then build a step
#: from formed to broken, and the far-flung distances of a coil no longer blur the states.
TIGHT_CAPS = 1.1, 1.5

#: Given rising rows and some features, their capped values; ``None`` if they cannot be had.
Capped = Callable[[np.ndarray, slice], np.ndarray] | None


def _columns(values: np.ndarray, kind: FeatureKind, some: slice) -> np.ndarray:
    if kind.periods is not None or kind.cutoffs is None:
        return moment_columns(values, None if kind.periods is None else kind.periods[some])
    cutoffs = kind.cutoffs[some].astype(values.dtype)
    return np.hstack([values, *(np.minimum(values, cap * cutoffs) for cap in TIGHT_CAPS)])


def memory_for_model(kind: FeatureKind, n_frames: int) -> float:
    """Estimate the bytes that finding a Markov model takes at its peak."""
    is_capped = kind.cutoffs is not None and kind.periods is None
    for_each = 1 + len(TIGHT_CAPS) if is_capped else kind.n_columns / len(kind)
    return memory_for_microstates(n_frames, min(len(kind), MOST_FEATURES) * for_each)


def model_of(
    observed: Observations, lag: int, q: np.ndarray, capped: Capped, seed: int | None
) -> MarkovModel:
    """Estimate the Markov model at this lag, unless the observations already have it."""
    timeline, kind = observed.timeline, observed.kind
    check_for_model(
        SimilarityOptions(**observed.parameters["similarity"]), observed.measurements.weights
    )
    if not timeline.is_ordered or len(timeline.swaps):
        cause = (
            "replicas are swapped"
            if timeline.is_ordered
            else "nothing has a memory from one frame to the next"
        )
        raise NoModelError(
            f"A Markov model (lag) needs unbroken runs, but {cause}. If they are such runs, say "
            f"{option('ordered', True)}."
        )
    check_lag(timeline.lengths, lag)
    lag_time, before = lag_time_of(timeline, lag), observed.markov
    if before and before.lag == lag and np.array_equal(before.lengths, timeline.lengths):
        return replace(before, lag_time=lag_time)
    if capped is None:
        raise ValueError(
            f"Another lag needs the time series, which {option('store', False)} discards. Run "
            "again with it."
        )
    some = slice(None, None, -(-len(kind) // MOST_FEATURES))
    own_seed = int(np.random.default_rng(seed).integers(2**31))
    try:
        require_memory(memory_for_model(kind, len(q)), "The Markov model", "")
        states = find_microstates(
            lambda rows: _columns(capped(rows, some), kind, some),
            q,
            rows_with_successor(timeline.lengths, lag),
            lag,
            own_seed,
        )
        return estimate_model(states, timeline.lengths, lag, lag_time, own_seed)
    except MemoryError as error:
        raise NoModelError(
            f"{str(error).rstrip('. ') or 'The memory ran out'}. Give the run more memory, and "
            f"recluster with {option('lag', lag)}."
        ) from None


def paths_between_cores(
    observed: Observations,
    states: ProductStates,
    order_parameter: np.ndarray | None,
    settings: FoldingSettings,
    seed: int | None,
) -> PathEnsemble:
    """The paths of the Markov model if there is one, and else those that the runs hold."""
    cores, model = (settings.unfolded, settings.folded), observed.markov
    if model:
        cores = model_cores(model, course_of(states, order_parameter), *cores)
    found = find_events(states, *cores, order_parameter, settings.events)
    if cores == ("auto", "auto"):
        found = where_q_cannot_tell(observed, found)
        found.in_third_state = None if model else in_third_state(observed, found)
    found.has_two_structures = lacks_unfolded_state(observed, found)
    found.is_binding = observed.parameters.get("binding", False)
    return ensemble_of(timed(found, settings.timing, seed), model)


def ensemble_of(events: TimedEvents, model: MarkovModel | None) -> PathEnsemble:
    return ModelledPaths.of(events, model) if model else CountedPaths(events)
