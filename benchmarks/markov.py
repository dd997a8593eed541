"""A Markov model over many short runs, and macrostates, against deeptime alone."""

import numpy as np
from deeptime.clustering import KMeans
from deeptime.decomposition import TICA
from deeptime.markov import TransitionCountEstimator
from deeptime.markov.msm import MaximumLikelihoodMSM
from harness import Row, timed

import mdacorr
from calibration import foldons, landscapes
from mdacorr.settings.folding import FOR_FOLDING

LAG = 5


def _plain(runs):
    tica = TICA(LAG, dim=8).fit_fetch(runs)
    points = [tica.transform(run) for run in runs]
    # On every tenth frame, as is usual; on all, k-means alone takes minutes.
    centres = KMeans(100, max_iter=50, fixed_seed=1, n_jobs=1).fit_fetch(np.vstack(points)[::10])
    states = [centres.transform(own, n_jobs=1) for own in points]
    counts = TransitionCountEstimator(LAG, "sliding").fit_fetch(states).submodel_largest()
    return MaximumLikelihoodMSM().fit_fetch(counts)


def _ours(runs):
    results = mdacorr.from_table(runs, cutoff=foldons.CUTOFF, lag=LAG, **FOR_FOLDING)
    return results, results.folding.shares, mdacorr.folding_mechanism(results), results.evidence


def markov():
    run = foldons.short_runs(0, n_runs=2000, path_time=1500, n_frames=500)
    chains = (foldons.Chain(np.random.default_rng(seed), foldons.N_FOLDONS) for seed in (1, 2))
    table = np.hstack(
        [run.distances, *(chain.distances(foldons.FORMED[run.states]) for chain in chains)]
    )[:, :100]
    runs = np.split(np.ascontiguousarray(table), 2000)
    _ours(runs[:100] * 2)  # compile
    (ours, (results, *_)), (theirs, model) = timed(lambda: _ours(runs)), timed(lambda: _plain(runs))
    assert results.markov.timescales.loc[LAG, 1] > model.timescales(1)[0] / 1.5
    work = "1,000,000 × 100 in 2,000 runs: Markov model, clusters, evidence, mechanism"
    yield Row(work, "deeptime: TICA, k-means, one model", ours, theirs, at_most=3)


def _with_pcca(table):
    return _plain([table]).pcca(3)


def macrostates():
    run = landscapes.smooth(0, "intermediate", 0.25, n_events=40)
    random, n_frames = np.random.default_rng(0), 1_000_000
    rows, columns = np.arange(n_frames) % len(run.states), np.arange(100) % run.distances.shape[1]
    table = run.distances[rows][:, columns] + 0.2 * random.standard_normal((n_frames, 100), "f")
    results = mdacorr.from_table(np.ascontiguousarray(table), cutoff=foldons.CUTOFF)
    ours, states = timed(lambda: mdacorr.macrostates(results))
    theirs, pcca = timed(lambda: _with_pcca(results.timeseries))
    expected = np.sort(pcca.coarse_grained_stationary_probability)
    assert np.abs(np.sort(states.table["population"]) - expected).max() < 0.05
    work, against = "macrostates, 1,000,000 × 100", "deeptime: TICA, k-means, one model, PCCA+"
    yield Row(work, against, ours, theirs, at_most=1)


BENCHMARKS = [markov, macrostates]
