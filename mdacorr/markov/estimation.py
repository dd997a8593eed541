"""Estimating the Markov model from the frames' states: again for other lags and resampled runs."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from .._support.messages import counted, option
from ..timeline.timeline import Timeline
from .model import MarkovModel, NoModelError, deeptime, rows_with_successor, units_of

N_RESAMPLES, _N_FOR_GROWTH = 100, 25
_N_TIMES = 3
_LAG_FACTORS = np.array([1 / 8, 1 / 4, 1 / 2, 1, 1.5, 2, 3, 4, 6, 8])
#: A lag is too long if less than this share of the frames has a successor.
_LEAST_PAIRED = 0.2
_UNEVEN = 1.25
_MOST_ITERATIONS, _TOLERANCE = 200, 1e-6


def _is_usable(lengths: np.ndarray, lag: int) -> bool:
    return bool(np.maximum(lengths - lag, 0).sum() >= _LEAST_PAIRED * lengths.sum())


def check_lag(lengths: np.ndarray, lag: int) -> None:
    if not _is_usable(lengths, lag):
        usual = int(np.median(lengths))
        raise NoModelError(
            f"A lag of {counted(lag, 'frame')} is too long for runs of typically {usual:,} "
            f"analysed frames. Try {max(usual // 4, 1):,}; or {option('continuous', True)} if "
            "the files are parts of one run."
        )


def lag_time_of(timeline: Timeline, lag: int) -> float:
    rows = rows_with_successor(timeline.lengths, lag)
    shortest, usual, longest = np.quantile(
        timeline.clock[rows + lag] - timeline.clock[rows], [0.001, 0.5, 0.999]
    )
    if longest > _UNEVEN * shortest:
        raise NoModelError(
            f"The frames are not evenly spaced: the lag spans from {shortest:g} to {longest:g} "
            f"{timeline.unit}, and a Markov model needs one time. Thin the runs to the same "
            f"interval, or give {option('dt')} if the recorded times are wrong."
        )
    return float(usual)


def _square(cells: np.ndarray, count: int, weights: np.ndarray | None = None) -> np.ndarray:
    return np.bincount(cells, weights, count**2).reshape(count, count).astype(np.float64)


def resampled_counts(
    states: np.ndarray, lengths: np.ndarray, lag: int, draws: np.ndarray
) -> Iterator[np.ndarray]:
    """Count the transitions between states, for each row of the runs' weights in ``draws``."""
    rows, count = rows_with_successor(lengths, lag), int(states.max()) + 1
    steps = (units_of(lengths)[rows] * count + states[rows]) * count + states[rows + lag]
    steps, times = np.unique(steps, return_counts=True)
    owners, cells = np.divmod(steps, count**2)
    return (_square(cells, count, times * own[owners]) for own in draws)


def counts_of(states: np.ndarray, lengths: np.ndarray, lag: int) -> np.ndarray:
    rows, count = rows_with_successor(lengths, lag), int(states.max()) + 1
    return _square(count * states[rows] + states[rows + lag], count)


def _connected(counts: np.ndarray) -> np.ndarray:
    """Which states lie in the set with the most steps, within which each leads to each other."""
    sets = connected_components(counts > 0, connection="strong")[1]
    inside = (counts * (sets[:, None] == sets)).sum(axis=1)
    return sets == np.bincount(sets, inside).argmax()


def _flows_by_deeptime(counts: np.ndarray) -> np.ndarray:
    """The most likely probability of each step at equilibrium, given that it is reversible."""
    model = deeptime().markov.msm.MaximumLikelihoodMSM(reversible=True).fit_fetch(counts)
    return np.asarray(model.stationary_distribution[:, None] * model.transition_matrix)


def flows_by_newton(counts: np.ndarray) -> np.ndarray:
    """Estimate the reversible flows by Newton's method.

    deeptime's iteration is too slow for the many resampled models of a slow process.

    A flow is (c_ij + c_ji) / (u_i + u_j), and the likelihood is concave in ln u.
    """
    both, leaving, logs = counts + counts.T, counts.sum(axis=1), np.zeros(len(counts))
    for _ in range(_MOST_ITERATIONS):
        shares = expit(logs[:, None] - logs)
        slope, bends = (both * shares).sum(axis=1) - leaving, both * shares * shares.T
        step = np.linalg.solve((np.diag(bends.sum(axis=1)) - bends)[1:, 1:], slope[1:])
        logs[1:] -= step / max(np.abs(step).max(), 1)
        if np.abs(step).max() < _TOLERANCE:
            break
    flows = both * np.exp(-np.logaddexp(logs[:, None], logs))
    return flows / flows.sum()


def _slowest_times(counts: np.ndarray, lag: int) -> np.ndarray:
    inside, times = _connected(counts), np.full(_N_TIMES, np.nan)
    if inside.sum() > 1:
        roots = np.sqrt((flows := flows_by_newton(counts[np.ix_(inside, inside)])).sum(axis=1))
        values = np.linalg.eigvalsh(flows / np.outer(roots, roots))[-2::-1][:_N_TIMES]
        values = values[(values > 0) & (values < 1)]
        times[: len(values)] = -lag / np.log(values)
    return times


def populations_at(model: MarkovModel, lag: int) -> np.ndarray:
    """Estimate the states' populations at another lag; 0 for one that is not connected there."""
    counts = counts_of(model.states, model.lengths, lag)[: model.n_states, : model.n_states]
    inside, populations = _connected(counts), np.zeros(model.n_states)
    populations[inside] = flows_by_newton(counts[np.ix_(inside, inside)]).sum(axis=1)
    return populations


def _growth_error(
    states: np.ndarray, lengths: np.ndarray, lags: tuple[int, int], draws: np.ndarray
) -> float:
    short, long = (
        np.array(
            [
                _slowest_times(counts, lag)[0]
                for counts in resampled_counts(states, lengths, lag, draws)
            ]
        )
        for lag in lags
    )
    return float(np.log(long / short).std(ddof=1))


def estimate_model(
    found: np.ndarray, lengths: np.ndarray, lag: int, lag_time: float, seed: int
) -> MarkovModel:
    """Estimate a model from the frames' states, renumbered with the connected ones first."""
    inside = _connected(counts_of(found, lengths, lag))
    states, count = np.argsort(np.argsort(~inside, kind="stable"))[found], int(inside.sum())
    if count < 2:
        raise NoModelError(
            "No run returns to a state that it has left, so there is no Markov model. It needs "
            "more or longer runs, which go both ways."
        )
    # Rubin's Bayesian bootstrap. It leaves out no run, so the states stay connected.
    draws = (
        np.random.default_rng(seed)
        .exponential(size=(1 + N_RESAMPLES, units_of(lengths).max() + 1))
        .astype(np.float32)
    )
    draws[0] = 1
    counts = [own[:count, :count] for own in resampled_counts(states, lengths, lag, draws)]
    links = np.nonzero(np.triu(counts[0] + counts[0].T))
    lags = [k for k in np.unique(np.ceil(lag * _LAG_FACTORS).astype(int)) if _is_usable(lengths, k)]
    model = MarkovModel(
        lag=lag,
        lag_time=lag_time,
        states=states.astype(np.int32),
        lengths=lengths,
        links=np.column_stack(links),
        flows=np.array(
            [
                flows[links]
                for flows in (_flows_by_deeptime(counts[0]), *map(flows_by_newton, counts[1:]))
            ]
        ),
        draws=draws,
        implied=np.array([[k, *_slowest_times(counts_of(states, lengths, k), k)] for k in lags]),
        growth_error=None,
        seed=seed,
    )
    if model.is_flat:
        longest = int(model.slowest_beyond()[-1, 0])
        model.growth_error = _growth_error(
            states, lengths, (lag, longest), draws[1 : _N_FOR_GROWTH + 1]
        )
    return model
