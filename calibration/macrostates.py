"""Whether the macrostates are those that a run has, and are called what they are."""

from functools import partial

import numpy as np

import mdacorr
from mdacorr.settings.folding import FOR_FOLDING

from . import foldons, landscapes, mechanics
from .harness import Rate

MODELS = {"diffusion over a smooth landscape": landscapes.smooth, "a network": landscapes.network}


def _matches(labels, truth):
    """For each true state, the macrostate that holds most of it, if it is mostly that state."""
    counts = np.zeros((truth.max() + 1, labels.max() + 1))
    np.add.at(counts, (truth[truth >= 0], labels[truth >= 0]), 1)
    best = counts.argmax(axis=1)
    return [k if counts[:, k].argmax() == state else None for state, k in enumerate(best)]


def _planted_trial(model, third, share, seed):
    run = model(seed, third, share)
    results = mdacorr.from_table(run.distances, cutoff=foldons.CUTOFF, **FOR_FOLDING)
    table = (states := mdacorr.macrostates(results)).table
    matches = _matches(states.labels, run.states)
    is_right = [
        k is not None and table["role"].iloc[k] == role for k, role in zip(matches, run.roles)
    ]
    others = np.delete(table["population"].to_numpy(), [k for k in matches if k is not None])
    # One state's interval a run, since those of one run are not independent.
    which = seed % len(run.roles)
    row = None if matches[which] is None else table.iloc[matches[which]]
    covers = row is not None and row["low"] <= run.populations[which] <= row["high"]
    return all(is_right), (others > 0.03).any(), covers, bool(results.folding.domains)


def third_states(trials):
    covered = []
    for name, model in MODELS.items():
        right, false, covers, _ = trials(partial(_planted_trial, model, None, 0), 100)
        yield Rate("a false third state with over 3 %", f"two states; {name}", false, at_most=0.05)
        yield Rate("native and unfolded found", f"two states; {name}", right, at_least=0.9)
        covered.append(covers)
        for third, share, least in (
            ("intermediate", 0.25, 0.9),
            ("intermediate", 0.1, 0.75),
            ("trap", 0.25, 0.9),
        ):
            right, _, covers, _ = trials(partial(_planted_trial, model, third, share), 50)
            case = f"{third} with {100 * share:.0f} %; {name}"
            yield Rate("all three found, with their roles", case, right, at_least=least)
            covered.append(covers)
    yield Rate("a population's interval covers", "all of these", np.hstack(covered), at_least=0.9)
    *_, domains = trials(partial(_planted_trial, landscapes.network, "trap", 0.4), 40)
    yield Rate("two domains claimed", "trap with 40 %; a network", domains, at_most=0.05)


def _one_state_trial(kind, seed):
    cutoff = 8 if kind == "a coil" else None
    results = mdacorr.from_table(landscapes.one_state(seed, kind), cutoff=cutoff, ordered=True)
    return len(mdacorr.macrostates(results)) > 1


def one_state(trials):
    for kind in ("one well", "a random walk", "a coil"):
        yield Rate("any split", kind, trials(partial(_one_state_trial, kind), 200), at_most=0.03)


def _hairpin_trial(seed):
    universe = mechanics.hairpin(seed)
    xyz, (first, second) = (
        universe.trajectory.coordinate_array,
        mechanics.pairs_of(mechanics.NATIVE_REGISTER).T,
    )
    native = int(np.linalg.norm(xyz[:, first] - xyz[:, second], axis=2).max(axis=1).argmin())
    results = mdacorr.FoldingAnalysis(universe, reference=native).run().results
    states = mdacorr.macrostates(results)
    rival = [f"ALA{i + 1}-ALA{j + 1}" for i, j in mechanics.pairs_of(mechanics.RIVAL_REGISTER)]
    misfolds = states.contacts.reindex(rival)[list(states.table.index)].mean() > 0.7
    return (states.table["role"][misfolds] == "trap").any() and "misfolded trap" in str(states)


def _ligand_trial(seed):
    universe, distances = mechanics.ligand(seed)
    results = mdacorr.FoldingAnalysis(universe, between=("protein", "resname LIG")).run().results
    states = mdacorr.macrostates(results)
    truth = np.select([distances[:, 0] < 3, distances[:, 1] < 3], [1, 2], 0)
    roles = [k is not None and states.table["role"].iloc[k] for k in _matches(states.labels, truth)]
    return roles[:2] == ["unfolded", "native"], roles == ["unfolded", "native", "trap"]


def real_mechanics(trials):
    case = "a Cα hairpin with a rival register"
    yield Rate("the misfold found and named", case, trials(_hairpin_trial, 20))
    bound, site = trials(_ligand_trial, 40)
    yield Rate("bound and unbound found", "a ligand, without a reference", bound, at_least=0.9)
    yield Rate("the site on the surface too", "a ligand, without a reference", site)


CHECKS = [third_states, one_state, real_mechanics]
