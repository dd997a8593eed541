"""Whether frames without a time order, and the swaps of replica exchange, are recognised."""

from functools import cache, partial

import MDAnalysis as mda
import numpy as np

import mdacorr

from . import foldons
from .harness import Rate


def _fitted(frames, target):
    """Turn each frame onto the centred target, by Kabsch's method."""
    centred = frames - frames.mean(axis=-2, keepdims=True)
    left, _, right = np.linalg.svd(centred.swapaxes(-1, -2) @ target)
    left[..., -1] *= np.linalg.det(left @ right)[..., None]
    return (centred @ left @ right).astype(np.float32)


@cache
def example_runs(name, fitted=False):
    """An example, and files × frames × atoms × 3 of its Cα atoms."""
    example = getattr(mdacorr.datasets, name)()
    runs = []
    for path in example.trajectories:
        alphas = mda.Universe(example.topology, path).select_atoms("name CA")
        runs.append(alphas.universe.trajectory.timeseries(order="fac")[:, alphas.ix])
    native = mda.Universe(example.topology).select_atoms("name CA")
    runs, target = np.array(runs), native.positions - native.centroid()
    return native, _fitted(runs, target) if fitted else runs


def analysed(native, frames, **keywords):
    universe = mda.Merge(native).load_new(np.ascontiguousarray(frames))
    return (
        mdacorr.ContactCorrelation(universe, reference=mda.Merge(native), **keywords).run().results
    )


def exchanged(random, runs, period, acceptance=0.3):
    """The frames at one temperature, and those that follow a swap."""
    attempts = np.arange(runs.shape[1]) % period == 0
    is_swap = attempts & (random.random(len(attempts)) < acceptance)
    walkers = np.cumsum(is_swap * random.integers(1, len(runs), len(attempts))) % len(runs)
    return runs[walkers, np.arange(len(walkers))], np.flatnonzero(is_swap[1:]) + 1


def _window(random, name, fitted, step=1):
    native, runs = example_runs(name, fitted)
    start = random.integers(max(runs.shape[1] - 750 * step, 1))
    return native, runs[:, start::step][:, :750]


def _order_trial(is_shuffled, seed):
    """From a few dozen frames for each stay down to three."""
    random = np.random.default_rng(seed)
    distances = foldons.equilibrium(
        seed, wait=10, n_events=60, path_time=random.uniform(0.3, 4)
    ).distances
    distances = distances[: random.integers(200, 3000)]
    distances = random.permutation(distances) if is_shuffled else distances
    return not mdacorr.from_table(distances, cutoff=4.5).timeline.is_ordered


def _real_order_trial(is_shuffled, seed):
    random = np.random.default_rng(seed)
    native, runs = _window(random, ("villin", "ubiquitin")[seed % 2], False, random.integers(1, 9))
    frames = runs[random.integers(len(runs))]
    return not analysed(
        native, random.permutation(frames) if is_shuffled else frames
    ).timeline.is_ordered


def samples(trials):
    for case, trial in (
        ("networks of foldons", _order_trial),
        ("both examples", _real_order_trial),
    ):
        yield Rate(
            "shuffled frames recognised", case, trials(partial(trial, True), 200), at_least=0.98
        )
        yield Rate(
            "ordered frames taken for samples",
            case,
            trials(partial(trial, False), 200),
            at_most=0.01,
        )


def _swap_trial(name, fitted, seed):
    random = np.random.default_rng(seed)
    native, runs = _window(random, name, fitted)
    frames, swaps = exchanged(random, runs, random.integers(3, 13))
    results = analysed(native, frames)
    crosses = [((start < swaps) & (swaps <= end)).any() for start, end in results.folding.paths]
    return (
        len(results.timeline.swaps) > 0,
        np.isin(swaps, results.timeline.swaps).mean(),
        any(crosses),
    )


def _false_alarm_trial(seed):
    random = np.random.default_rng(seed)
    native, runs = _window(
        random, ("villin", "ubiquitin")[seed % 2], seed % 4 > 1, random.integers(1, 5)
    )
    return len(analysed(native, runs[random.integers(len(runs))]).timeline.swaps) > 0


def _peptide_trial(seed):
    """Three to five residues of villin, fitted or not, in every frame or up to every 30th."""
    random = np.random.default_rng(seed)
    example, first = mdacorr.datasets.villin(), random.integers(30)
    universe = mda.Universe(example.topology, example.trajectories)
    atoms = universe.residues[first : first + random.integers(3, 6)].atoms
    frames = universe.trajectory.timeseries(order="fac")[:: random.choice([1, 3, 10, 30]), atoms.ix]
    frames = _fitted(frames, frames[0] - frames[0].mean(axis=0)) if seed % 2 else frames
    analysis = mdacorr.DihedralCorrelation(mda.Merge(atoms).load_new(np.ascontiguousarray(frames)))
    return len(analysis.run().results.timeline.swaps) > 0


def _repeats_trial(seed):
    """Generations of 5 to 40 frames in one file, each starting with its parent's last frame."""
    random = np.random.default_rng(seed)
    native, runs = _window(random, ("villin", "ubiquitin")[seed % 2], seed % 4 > 1)
    frames = np.arange(runs.shape[1])
    frames = np.repeat(frames, 1 + (frames % random.integers(5, 41) == 0))
    return len(analysed(native, runs[0, frames]).timeline.swaps) > 0


def swaps(trials):
    for name in ("villin", "ubiquitin"):
        for fitted in (False, True):
            noticed, share, crosses = trials(partial(_swap_trial, name, fitted), 60)
            case = name + ", fitted" * fitted
            yield Rate("swaps noticed", case, noticed, at_least=None if fitted else 0.9)
            yield Rate("mean share of the swaps found", case, share, is_share=False)
            yield Rate("an event still crosses a swap", case, crosses)
    for case, trial, count in [
        ("both examples, as they are", _false_alarm_trial, 300),
        ("peptides of 3 to 5 residues, every 1st to 30th frame", _peptide_trial, 100),
        ("a repeated frame at each joint", _repeats_trial, 100),
    ]:
        yield Rate("swaps claimed", case, trials(trial, count), at_most=0.02)


CHECKS = [samples, swaps]
