"""Ensembles on shared features and clusters."""

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from builders import (
    brute_distances,
    build,
    contacts,
    coordinates,
    correlated_series,
    describe,
    planted_universe,
)
from scipy.stats import false_discovery_control, ttest_ind

import mdacorr
from mdacorr import compare, from_table
from mdacorr.execution.passes import Passes

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
EXAMPLE = mdacorr.datasets.villin()


@pytest.fixture(scope="module")
def pair():
    """Villin, and a mutant from other frames: F10A, without two residues, and renumbered."""
    wild, other = (mda.Universe(EXAMPLE.topology, name) for name in EXAMPLE.trajectories[:2])
    atoms = other.select_atoms("resid 3:35 and not (resid 10 and not name N CA C O CB)")
    residues = [("ALA" if n == 10 else name, n + 41, *rest) for name, n, *rest in describe(atoms)]
    return {"wild type": wild, "F10A": build(residues, coordinates(atoms))}


@pytest.mark.slow
def test_features_are_those_chosen_in_any_ensemble_among_shared_residues(pair):
    found = compare(pair)
    wild, mutant = (contacts(universe).pairs for universe in pair.values())
    expected = np.unique(np.vstack([wild[wild[:, 0] >= 2], mutant + 2]), axis=0)
    np.testing.assert_array_equal(found.ensembles["wild type"].pairs, expected)
    np.testing.assert_array_equal(found.ensembles["F10A"].pairs, expected - 2)
    assert found.features == found.ensembles["F10A"].features and "PHE6-PHE10" in found.features
    assert any("LEU1 and SER2" in text for text in found.warnings)
    assert any("PHE10 with ALA51" in text for text in found.notes)

    series = [
        brute_distances(u.atoms, r.pairs) for u, r in zip(pair.values(), found.ensembles.values())
    ]
    pooled = np.corrcoef(np.vstack([one - one.mean(axis=0) for one in series]).T)
    np.testing.assert_allclose(found.similarity, abs(pooled), atol=1e-5)
    shares = [(one < 4.5).mean(axis=0) for one in series]
    np.testing.assert_allclose(found.differences["difference"], shares[1] - shares[0], atol=3e-3)
    np.testing.assert_array_equal(found.ensembles["F10A"].labels, found.labels)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keywords", "n_passes"),
    [({}, 2), ({"reference": EXAMPLE.reference, "native_factor": 1.2}, 1), ({"store": False}, 2),
     ({"pairs": [(9, 16), (5, 30), (0, 8)]}, 1), ({"atom_pairs": "frequent"}, 3),
     ({"features": "dihedrals", "angles": ("psi", "chi1")}, 1),
     ({"similarity": mdacorr.Similarity("NMI"), "step": {"F10A": 2}}, 2)],
    ids=str,
)  # fmt: skip
def test_no_more_passes_than_separate_runs_and_a_whole_archive(
    keywords, n_passes, pair, monkeypatch, tmp_path
):
    run, calls = Passes.run, []
    monkeypatch.setattr(Passes, "run", lambda *a, **k: calls.append(a[1]) or run(*a, **k))
    found = compare(pair, **keywords)
    assert len(calls) == 2 * n_passes
    loaded = mdacorr.load(mdacorr.save(found, tmp_path / "c.npz"))
    assert loaded == found and str(loaded) == str(found)


def test_workers_store_and_checkpoint_change_nothing(pair, tmp_path):
    keywords = {"store": tmp_path / "series.npy", "checkpoint": tmp_path / "ck", "n_workers": 2}
    for _ in range(2):
        found = compare(pair, backend="threads", **keywords)
        pd.testing.assert_frame_equal(found.differences, compare(pair).differences)
    assert sorted(path.name for path in tmp_path.glob("*.npy")) == ["series-1.npy", "series-2.npy"]


def test_position_pairs_unlike_sequences(pair):
    wild = pair["wild type"].select_atoms("name CA")
    other = build([("GLY", *rest) for _, *rest in describe(wild)], coordinates(wild))
    with pytest.raises(ValueError, match="match='position'"):
        compare({"a": wild, "b": other})
    assert not compare({"a": wild, "b": other}, match="position").differences["difference"].any()


def test_a_flipped_angle_is_formed_by_the_baselines_value(villin):
    mirrored = build(describe(villin.atoms), -coordinates(villin.atoms))
    rows = compare({"L": villin, "D": mirrored}, features="dihedrals").differences
    assert rows["baseline"].mean() > rows["value"].mean() + 0.3


def tables(seed, n_replicas=1, shift=0.0, n_frames=3000, memory=0.8):
    series = [
        correlated_series(n_frames, [5, 4, 3], 6, 50 * seed + k, memory) for k in range(n_replicas)
    ]
    return [one + shift * (np.arange(18) // 5 == 0) for one in series]


@pytest.mark.slow
@pytest.mark.parametrize("keywords", [{}, {"cutoff": 0}, {"store": False}, {"period": 40}], ids=str)
@pytest.mark.parametrize("n_replicas", [1, 2, 5])
def test_a_planted_change_is_found_there_and_nowhere_else(n_replicas, keywords):
    shifts = {"a": 0, "b": 2.0, "c": 0}
    found = compare(
        {
            n: from_table(tables(k, n_replicas, s), **keywords)
            for k, (n, s) in enumerate(shifts.items())
        }
    )
    clusters = found.cluster_differences.query("q_value < 0.05")
    assert clusters[["ensemble", "cluster"]].to_numpy().tolist() == [["b", 1]]
    assert found.differences.query("q_value < 0.01").index.tolist() == [0, 1, 2, 3, 4]
    if "cutoff" not in keywords:
        assert clusters["low"].item() < 2 < clusters["high"].item()
    assert "In b, 5 of the 18 features differ" in str(found) and "In c, none" in str(found)


def test_replicas_give_no_smaller_q_than_welch_and_benjamini_hochberg():
    sides = [np.array(tables(seed, 6, shift)) for seed, shift in ((0, 0), (1, 0.3))]
    found = compare({str(k): from_table(list(side)) for k, side in enumerate(sides)}).differences
    test = ttest_ind(*(side.mean(axis=1) for side in sides), equal_var=False)
    assert (found["q_value"] >= 0.9 * false_discovery_control(test.pvalue)).all()
    assert (
        np.median((found["high"] - found["low"]) / np.ptp(test.confidence_interval(), axis=0)) < 1.5
    )


def test_a_short_ensemble_is_not_judged():
    short, long = (tables(0, n_frames=n, memory=0.99, shift=s) for n, s in ((300, 3), (30_000, 0)))
    found = compare({"long": from_table(long), "short": from_table(short)})
    assert found.differences[["low", "high", "q_value"]].isna().all(axis=None)
    assert "short is too short" in str(found)


def test_two_short_runs_that_each_keep_their_state_prove_no_change_of_population():
    """Each drifts within its state, and so is too short to show that it would never leave."""
    noise = np.random.default_rng(0).normal(0, 0.05, (2, 100, 60))
    spread, drift = np.linspace(-1, 1, 60), np.linspace(0, 0.4, 100)[:, None]
    runs = {"closed": 3.4 + spread + drift + noise[0], "open": 5.1 + spread + drift + noise[1]}
    found = compare({name: from_table(run, cutoff=4.5) for name, run in runs.items()})
    (row,) = found.folded_shares.itertuples()
    assert row.difference == -1 and np.isnan(row.q_value)


@pytest.mark.parametrize("n_replicas", [1, 3])
def test_a_difference_between_single_runs_is_said_to_be_open_to_drift(n_replicas):
    sides = np.random.default_rng(0).normal(size=(2, n_replicas, 2000, 8))
    sides[1, ..., 0] += 1
    found = str(compare({name: from_table(list(side)) for name, side in zip("ab", sides)}))
    assert "1 of 8 features differs significantly" in found
    assert ("a slow drift can pass for a difference" in found) == (n_replicas == 1)


def test_a_cluster_that_falls_apart_is_named():
    (intact,), (broken,) = tables(0, n_frames=9000), tables(1)
    broken[:, 5:9] = np.random.default_rng(0).permuted(broken[:, 5:9], axis=0)
    found = compare({"a": from_table(intact), "b": from_table(broken)})
    assert found.cohesion["holds"].tolist() == [True] * 4 + [False, True]
    assert "In b, cluster 2 falls apart" in str(found)


def test_another_order_of_folding_is_found():
    orders = {"a": (2, 0, 1), "same": (2, 0, 1), "other": (1, 0, 2)}
    runs = {name: planted_universe([order] * 12) for name, order in orders.items()}
    universes, pairs = {name: run[0] for name, run in runs.items()}, runs["a"][1]
    found = compare(universes, pairs=pairs, resolution_parameter=0.85)
    changed = found.order_differences.query("q_value < 0.05")
    assert set(changed["ensemble"]) == {"other"} and "2 before 3" in set(changed["order"])
    assert "order of formation does not differ" in found.findings()[0]
    assert "The order differs" in found.findings()[1]


def test_bad_input(pair):
    results = from_table(tables(0))
    for ensembles, keywords, words in (
        ({"a": results}, {}, "two or more"),
        ({"a": results, "b": from_table(tables(0)[0][:, 1:])}, {}, "different features"),
        (
            {n: from_table(tables(0), cutoff=c) for n, c in (("a", 0), ("b", 1))},
            {},
            "differ in cutoff",
        ),
        (pair, {"weights": np.ones(780)}, "compare cannot honour weights"),
        (pair, {"cutoff": {"F10A": 5}}, "cutoff cannot be given like this"),
        (pair, {"between": ("protein", "resid 1")}, "F10A: 'resid 1' is an empty selection"),
        (pair, {"dt": {"mutant": 5}}, "wild type and F10A"),
        (pair | {"c": results}, {}, "must all be"),
    ):
        with pytest.raises((ValueError, TypeError), match=words):
            compare(ensembles, **keywords)
