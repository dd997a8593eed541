from itertools import combinations

import MDAnalysis as mda
import numpy as np
import pytest
from builders import (
    assert_same_science,
    brute_distances,
    build,
    contacts,
    coordinates,
    describe,
    planted_universe,
    universe_with_distances,
)

import mdacorr
from mdacorr import Clustering, ContactCorrelation, MdacorrWarning, Similarity

SELECTIONS = {
    "heavy": "not name H*",
    "ca": "name CA",
    "cb": "name CB or (resname GLY and name CA)",
    "sidechain": "(not name H* N CA C O OT1 OT2) or (resname GLY and name CA)",
}


@pytest.mark.parametrize("scheme", SELECTIONS)
def test_distances_match_distance_array(adk, scheme):
    adk.transfer_to_memory(step=20)
    results = contacts(adk, reference=adk, scheme=scheme)
    expected = brute_distances(adk.select_atoms(SELECTIONS[scheme]), results.pairs)
    np.testing.assert_allclose(results.timeseries, expected, atol=1e-4)
    assert results.timeseries.dtype == np.float32
    assert results.timeseries[0].max() < (8 if scheme in ("ca", "cb") else 4.5)
    correlation = np.abs(np.corrcoef(results.timeseries.T))
    np.testing.assert_allclose(results.similarity, correlation, atol=1e-10)


@pytest.mark.parametrize(("low", "high", "separation"), [(0.3, 1, 4), (0.1, 0.5, 2), (0, 0.2, 6)])
def test_frequency_window_matches_brute_force(villin, low, high, separation):
    pairs = np.array([(i, j) for i, j in combinations(range(35), 2) if j - i >= separation])
    share = (brute_distances(villin.atoms, pairs) < 4.5).sum(axis=0) / 40
    results = contacts(villin, min_frequency=low, max_frequency=high, min_separation=separation)
    np.testing.assert_array_equal(
        results.pairs, pairs[(share >= low) & (share <= high) & (share > 0)]
    )


def test_given_pairs_keep_their_order(adk):
    results = contacts(adk, pairs=[(57, 46), (0, 23), (3, 4)])
    assert results.pairs.tolist() == [[46, 57], [0, 23], [3, 4]]
    assert results.features == ["LYS47-LEU58", "MET1-TYR24", "ILE4-LEU5"]


def test_interface(adk):
    whole = contacts(adk, reference=adk).pairs
    expected = whole[(whole[:, 0] < 100) & (whole[:, 1] >= 100)]
    sides = adk.residues[100:].atoms, adk.residues[:100].atoms
    np.testing.assert_array_equal(contacts(adk, reference=adk, between=sides).pairs, expected)
    frequent = contacts(adk).pairs
    across = contacts(adk, between=("resid 1:100", "resid 101:214")).pairs
    np.testing.assert_array_equal(
        across, frequent[(frequent[:, 0] < 100) & (frequent[:, 1] >= 100)]
    )


def test_cutoffs_from_the_reference(villin):
    reference = mda.Universe(mdacorr.datasets.villin().reference)
    results = contacts(villin, reference=reference, native_factor=1.2)
    native = brute_distances(reference.atoms, results.pairs)[0]
    np.testing.assert_array_equal(
        results.states.q, (results.timeseries < 1.2 * native).mean(axis=1)
    )


def test_filters_and_cores_reach_the_states(villin):
    filters = {"threshold": (0.3, 0.6), "smoothing": 1.0, "min_dwell": 2}
    results = contacts(villin, **filters, unfolded=0.5, folded=0.6)
    expected = mdacorr.product_states(results.timeseries, results.clusters, **filters)
    np.testing.assert_array_equal(results.states.formed, expected.formed)
    folding = mdacorr.folding_pathways(expected, unfolded=0.5, folded=0.6)
    assert results.folding.orders == folding.orders


@pytest.mark.parametrize("similarity", [None, Similarity("NMI")])
def test_every_store_gives_the_same(villin, similarity, tmp_path):
    stored = contacts(villin, similarity=similarity)
    unstored = contacts(villin, similarity=similarity, store=False)
    mapped = contacts(villin, similarity=similarity, store=tmp_path / "series.npy")
    assert unstored.timeseries is None and isinstance(mapped.timeseries, np.memmap)
    assert_same_science(stored, unstored)
    assert mapped == stored
    np.testing.assert_array_equal(np.load(tmp_path / "series.npy"), stored.timeseries)
    expected = (similarity or Similarity()).fit_transform(stored.timeseries)
    np.testing.assert_allclose(stored.similarity, expected, atol=1e-12)


@pytest.mark.parametrize(
    "change",
    [
        {"resolution_parameter": 0.7},
        {"resolution_parameter": "auto"},
        {"min_dwell": 3, "folded": 0.9},
    ],
)
def test_recluster_equals_a_new_run(villin, change):
    first = contacts(villin, store=False)
    assert mdacorr.recluster(first, **change) == contacts(villin, store=False, **change)
    assert first == contacts(villin, store=False)


def test_recluster_with_another_method(planted_results):
    results = mdacorr.recluster(planted_results, mode="kmedoids", n_clusters=4)
    np.testing.assert_array_equal(results.labels, planted_results.labels)
    with pytest.raises(TypeError, match="cannot change cutoff"):
        mdacorr.recluster(planted_results, cutoff=5)


def test_configured_estimators_are_used_and_left_unfitted(villin):
    clustering = Clustering("linkage", 0.6)
    results = contacts(villin, clustering=clustering)
    assert not hasattr(clustering, "labels_")
    np.testing.assert_array_equal(results.labels, clustering.fit_predict(results.similarity))


def test_a_rigid_distance_is_constant_even_when_the_molecule_tumbles():
    from scipy.spatial.transform import Rotation

    distances = np.random.default_rng(0).uniform(3, 9, (30, 3))
    distances[:, 1] = 4
    universe, pairs = universe_with_distances(distances)
    turns = Rotation.random(30, 0).as_matrix()
    tumbling = build(describe(universe.atoms), coordinates(universe.atoms) @ turns)
    with pytest.warns(MdacorrWarning, match="1 constant feature.*ALA2-ALA5"):
        assert contacts(tumbling, pairs=pairs).similarity[1].tolist() == [0, 1, 0]


def test_no_cluster_is_a_result(villin):
    results = contacts(villin, resolution_parameter=1.0)
    assert results.clusters == [] and results.states.formed.shape == (40, 0)
    assert results.states.strings.tolist() == [""] * 40
    assert "no cluster" in str(results) and "lower gamma" in str(results)


def test_cluster_atoms(adk):
    universe, pairs = planted_universe([(0, 1, 2)] * 2)
    analysis = ContactCorrelation(universe, pairs=pairs, resolution_parameter=0.85).run()
    assert analysis.cluster_atoms(2).resindices.tolist() == [9, 10, 11, 22, 23, 24]
    with pytest.raises(ValueError, match="another topology"):
        analysis.results.cluster_atoms(0, mda.Merge(adk.residues[9:].atoms))


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"gama": 0.5}, TypeError, "gama"),
        ({"resolution_parameter": 1.5}, ValueError, r"\[0, 1\]"),
        ({"cutoff": 0.45}, ValueError, "No contacts found.*not nm"),
        ({"scheme": "backbone"}, ValueError, "scheme must be one of"),
        ({"pbc": True}, ValueError, "pbc must be one of"),
        ({"pairs": [(1, 35)]}, ValueError, "not residue numbers"),
        ({"pairs": [(1, 9), (9, 1)]}, ValueError, "twice"),
        ({"reference": "absent.pdb"}, FileNotFoundError, "absent.pdb"),
        ({"between": ("resid 1", "resid 99")}, ValueError, "empty selection"),
        ({"between": ("resid 1", "nonsense")}, ValueError, "Cannot select"),
        ({"native_factor": 1.2}, ValueError, "give a reference"),
        ({"min_frequency": 30}, ValueError, "min_frequency"),
        ({"store": "series.txt"}, ValueError, ".npy"),
        ({"clusters": [99]}, ValueError, "does not exist"),
        ({"order_parameter": [1.0]}, ValueError, "each of the 40"),
        ({"clustering": Clustering(), "resolution_parameter": 0.7}, ValueError, "ignored"),
    ],
)
def test_bad_keywords(villin, keywords, error, message):
    with pytest.raises(error, match=message):
        contacts(villin, **keywords)


def test_bad_input(villin, adk):
    with pytest.raises(ValueError, match="empty selection"):
        contacts(villin.atoms[:0])
    with pytest.raises(ValueError, match="updating"):
        contacts(villin.select_atoms("prop x > 0", updating=True))
    with pytest.raises(ValueError, match="reference does not match"):
        contacts(villin, reference=adk)
    for frames in ([], [3]):
        with pytest.raises(ValueError, match="at least two frames"):
            ContactCorrelation(villin).run(frames=frames)
    with pytest.raises(IndexError, match="40 frames"):
        ContactCorrelation(villin).run(frames=[0, 40])
    villin.trajectory.coordinate_array[17, 42, 1] = np.nan
    with pytest.raises(ValueError, match="frame 17 of .* atom 42 .* NaN"):
        contacts(villin)
