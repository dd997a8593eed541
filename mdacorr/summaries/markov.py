"""A Markov model and its checks, in sentences."""

from collections.abc import Iterator

import numpy as np

from .._support.messages import counted, listing, percent
from ..features.kind import FeatureKind
from ..markov.estimation import N_RESAMPLES
from ..markov.kinetics import FEWEST_CROSSINGS
from ..markov.microstates import DIMENSIONS
from ..markov.model import LEVEL_REACH, MarkovModel
from ..paths.ensemble import PathEnsemble
from ..results.modelling import MOST_FEATURES, TIGHT_CAPS
from ..results.partitioning import CAP
from ..timeline.units import format_time

_REVERSIBLE = (
    "The model takes the dynamics to be reversible, so unfolding is folding backwards. If the runs "
    "only fold, as after a quench, its free energies and times rest on their few steps back."
)


def name_model(model: MarkovModel) -> str:
    return f"a Markov model of {counted(model.n_runs, 'run')}"


def describe_crossing(paths: PathEnsemble) -> Iterator[str]:
    if paths.n_crossings < FEWEST_CROSSINGS:
        yield (
            f"One part of the barrier is crossed only about {counted(paths.n_crossings, 'time')}, "
            "so all this is tentative: start more runs between the two states."
        )


def _describe_level(model: MarkovModel, unit: str) -> str:
    lags, times = model.slowest_beyond().T * model.lag_time / model.lag
    at = [
        f"{format_time(time, unit, 2)} at a lag of {format_time(lag, unit)}"
        for lag, time in zip(lags, times)
    ]
    if model.has_levelled_off:
        return f"Its slowest implied timescale has levelled off: {at[0]}, and {at[-1]}."
    if model.falls:
        return (
            f"Its slowest implied timescale falls from {at[0]} to {at[-1]}. At equilibrium it "
            "would not: the runs may be quenched or driven, or too few."
        )
    if model.slowest_beyond()[-1, 0] < LEVEL_REACH * model.lag:
        cause = "The runs are too short to test its slowest implied timescale at four times the lag"
    elif model.is_flat:
        cause = (
            "The runs are too few to tell whether its slowest implied timescale has levelled off"
        )
    else:
        furthest = np.nan_to_num(np.abs(np.log(times / times[0]))).argmax()
        cause = f"Its slowest implied timescale has not levelled off ({at[0]}, but {at[furthest]})"
    return (
        f"{cause}, so any time or barrier is only a lower bound: the low end of its 95 % interval."
    )


def describe_model(
    model: MarkovModel, paths: PathEnsemble, cores: str, brief: bool
) -> Iterator[str]:
    unit, lag = paths.events.states.time_unit, counted(model.lag, "frame")
    if unit != "frames":
        lag += f" ({format_time(model.lag_time, unit)})"
    yield (
        f"{paths.events.words.folding.title()}{cores} is taken from {name_model(model)}, at a lag "
        f"of {lag}."
    )
    if not brief:
        yield (
            f"Its {model.n_states} connected states hold "
            f"{percent(np.floor(100 * model.connected) / 100)} of the {len(model.states):,} frames."
        )
    if n_idle := len(model.lengths) - model.n_runs:
        yield f"It learns nothing from {counted(n_idle, 'further run')} no longer than the lag."
    yield _describe_level(model, unit)
    if not brief:
        yield _REVERSIBLE
        yield "Its intervals come from resampling the runs, and take its states to be right."
        yield from describe_crossing(paths)


def model_methods(model: MarkovModel, kind: FeatureKind) -> str:
    caps = f", each capped at {listing((*TIGHT_CAPS, CAP))} times its cutoff," * (
        kind.cutoffs is not None and kind.periods is None
    )
    return (
        f"With deeptime (Hoffmann et al. 2022), up to {MOST_FEATURES} features{caps} were reduced "
        f"by TICA (Pérez-Hernández et al. 2013) to at most {DIMENSIONS} dimensions (kinetic map, "
        f"Noé and Clementi 2015) and cut into {model.states.max() + 1} states by k-means. A "
        "reversible Markov model (Prinz et al. 2011) was estimated at a lag of "
        f"{counted(model.lag, 'frame')} on the {model.n_states} connected ones. Frames were "
        "weighted by its populations; on the transition paths also by 2q(1 − q), and in the "
        "unfolded and folded states by (1 − q)² and q², with the committor q between the state "
        "boundaries. The similarity on the transition paths took q(1 − q) to the power 1.5. Times "
        "follow from the reactive flux (Noé et al. 2009), and orders from paths that were drawn "
        "from the model and filled with real frames. Intervals are the central 95 % of "
        f"{N_RESAMPLES} models estimated again from reweighted runs (Bayesian bootstrap, Rubin "
        "1981), with the states and their boundaries fixed."
    )
