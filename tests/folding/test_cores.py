import re
import warnings

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts

import mdacorr
from calibration.planted import autoregressive, spells
from mdacorr import MdacorrWarning, folding_pathways, product_states
from mdacorr.folding.cores import Distribution

AUTO = {"unfolded": "auto", "folded": "auto"}


def states_with(q, n_contacts=60, **keywords):
    formed = np.arange(n_contacts) < np.rint(n_contacts * np.asarray(q))[:, None]
    clusters = [np.arange(start, n_contacts, 2) for start in (0, 1)]
    return product_states(np.where(formed, 3, 9), clusters, **keywords)


def noisy(levels, spread=0.04, seed=0):
    return levels + spread * autoregressive(np.random.default_rng(seed), len(levels), 0.5)


@pytest.mark.parametrize("seed", range(20))
def test_two_peaks_follow_the_definition(seed):
    random = np.random.default_rng(seed)
    values = np.round(random.normal(size=150) + seed / 4 * (random.random(150) < 0.4), seed % 3)
    splits = [(values[values <= cut], values[values > cut]) for cut in np.unique(values)[:-1]]
    parts = min(splits, key=lambda parts: sum(part.var() * len(part) for part in parts))
    low, high = map(np.median, parts)
    near = [
        np.sum(abs(values - x) <= (high - low) / 6 + 1e-9) for x in (low, (low + high) / 2, high)
    ]
    found = Distribution(values).two_peaks()
    assert (found is not None) == (near[1] < 0.75 * min(near[0], near[2]))
    assert found is None or (found.low, found.high) == pytest.approx((low, high))


def test_automatic_cores_lie_at_the_outer_quartiles():
    cycle = [0.3, 0.25, 0.35, 0.3, 0.25, 0.2, 0.3, 0.65, 0.6, 0.65, 0.65, 0.75, 0.6, 0.65, 0.6]
    states = states_with(np.tile(cycle, 5))
    narrow = folding_pathways(states, unfolded=0.1)
    assert re.search("0.25 and 0.65.* 5 events", str(narrow))
    assert narrow.table.empty and narrow.pathways.empty
    found = folding_pathways(states, **AUTO)
    assert found.cores == pytest.approx((0.25, 0.65)) and len(found.events) == 5
    assert folding_pathways(states, unfolded=0.2, folded="auto").cores == pytest.approx((0.2, 0.65))
    rmsd = folding_pathways(states, order_parameter=10 - 10 * states.q, **AUTO)
    assert rmsd.cores == pytest.approx((7.5, 3.5)) and rmsd.events.tolist() == found.events.tolist()


@pytest.mark.parametrize("seed", range(5))
def test_automatic_cores_are_numpys_quartiles(seed):
    values = noisy(np.repeat([0.2, 0.8] * 3, 50 + seed), seed=seed)
    expected = np.quantile(values[values < 0.5], 0.25), np.quantile(values[values > 0.5], 0.75)
    assert Distribution(values).cores() == pytest.approx(expected)


def test_failed_attempts_are_no_events_and_fixed_cores_warn_of_them(no_warning):
    attempt, success = [0.1] * 40 + [0.5, 0.72, 0.5], [0.1] * 40 + [0.5] + [0.9] * 80
    states = states_with(noisy(np.tile(attempt + success, 10), 0.005))
    assert len(folding_pathways(states, **AUTO).events) == 10
    with pytest.warns(
        MdacorrWarning, match="count 20 folding events, and automatic ones 10.*'auto'"
    ):
        folding_pathways(states)


def test_a_count_that_keeps_falling_is_given_with_its_range():
    depths = np.tile(np.linspace(0, 0.1, 20), 2)[np.random.default_rng(0).permutation(40)]
    q = np.repeat(np.column_stack([0.2 - depths, np.full(40, 0.9)]).ravel(), 20)
    with pytest.warns(MdacorrWarning, match="keeps falling .* from 2[01] .* to [45] "):
        folding_pathways(states_with(q, 600), **AUTO)


@pytest.mark.parametrize(
    ("q", "n_contacts"),
    [
        (noisy(np.full(3000, 0.85)), 60),
        (noisy(np.repeat([0.75, 0.95] * 10, 100), 0.02), 200),
        (np.repeat([0.45, 0.75] * 10, 100), 12),
        (np.ones(50), 20),
    ],
    ids=["one peak", "substates", "few contacts", "constant"],
)
def test_one_state_is_offered_no_cores(q, n_contacts):
    for cores in ({}, AUTO):
        folding = folding_pathways(states_with(q, n_contacts), **cores)
        assert str(folding).endswith("so no folding event is counted.")
        assert "auto" not in str(folding) and not len(folding.events)
    assert folding.cores is None


def test_a_drift_is_not_called_one_state():
    text = str(folding_pathways(states_with(noisy(np.linspace(0.9, 0.45, 2000)))))
    assert "without two separate states" in text and "stays" not in text


def test_replicas_that_each_keep_their_state():
    states = states_with(np.repeat([0.1, 0.9], 50), lengths=[50, 50])
    assert "no trajectory passes" in str(folding_pathways(states, **AUTO))


def test_cores_through_one_peak_are_warned_of():
    with pytest.warns(MdacorrWarning, match="single peak"):
        narrow = folding_pathways(states_with(noisy(np.full(3000, 0.85))), unfolded=0.8, folded=0.9)
    assert "fluctuations, not folding" in str(narrow) and "forms first" not in str(narrow)
    with pytest.warns(MdacorrWarning, match="single peak"):
        broad = folding_pathways(states_with(noisy(np.full(3000, 0.5), 0.15)))
    assert "may be mere fluctuations" in str(broad)
    with pytest.warns(MdacorrWarning, match="one of the two peaks"):
        folding_pathways(states_with(noisy(np.repeat([0.1, 0.8], 500))), unfolded=0.82, folded=0.86)


@pytest.mark.parametrize("levels", [[0.1] * 50 + [0.9], [0.1, 0.5, 0.5, 0.9]])
def test_a_rare_state_or_an_intermediate_is_still_folding(levels):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert (
            len(folding_pathways(states_with(noisy(np.repeat(levels * 3, 30), 0.06))).events) == 3
        )


def test_a_handful_of_contacts_is_warned_of():
    with pytest.warns(MdacorrWarning, match="only 4 features"):
        folding_pathways(states_with(1.0 * spells(np.random.default_rng(0), 500, 0.5, 30), 4))


@pytest.mark.slow
def test_bpti_is_offered_no_cores_and_claims_no_folding(data, tmp_path):
    results = contacts(mda.Universe(data / "bpti.gro", data / "bpti.xtc"))
    assert "without two separate states" in str(results.folding) and "boundar" not in str(results)
    automatic = mdacorr.recluster(results, **AUTO)
    assert not len(automatic.folding.events)
    assert mdacorr.load(mdacorr.save(automatic, tmp_path / "r.npz")) == automatic
    assert "No state boundaries were set" in mdacorr.plotting.write_report(
        automatic, tmp_path / "r"
    ).read_text("utf-8")
    with pytest.warns(MdacorrWarning, match="single peak"):
        forced = mdacorr.recluster(results, unfolded=0.85, folded=0.92)
    assert len(forced.folding.events) and "forms first" not in str(forced)


def test_villin_has_two_states_although_an_intermediate_fills_the_middle(villin_results):
    assert 30 <= len(mdacorr.recluster(villin_results, **AUTO).folding.events) <= 35
