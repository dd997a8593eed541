"""Periodic boundaries, and seeded changes of the input that must change nothing."""

from itertools import product

import MDAnalysis as mda
import numpy as np
import pytest
from builders import brute_distances, build, contacts, coordinates, describe, dihedrals, wrapped
from MDAnalysis.lib.mdamath import triclinic_vectors
from scipy.spatial.transform import Rotation

import mdacorr

BOXES = {
    "cube": [60, 60, 60, 90, 90, 90],
    "shorter than the chain": [21, 24, 22, 90, 90, 90],
    "dodecahedron": [45, 45, 45, 60, 60, 90],
    "truncated octahedron": [40, 40, 40, 70.53, 109.47, 70.53],
    "changing": np.linspace([30, 32, 35, 80, 95, 100], [36, 30, 38, 85, 90, 105], 40),
}


def assert_same_contacts(universe, expected, **keywords):
    results = contacts(universe, **keywords)
    np.testing.assert_array_equal(results.pairs, expected.pairs)
    np.testing.assert_allclose(results.timeseries, expected.timeseries, atol=1e-3)
    np.testing.assert_array_equal(results.labels, expected.labels)
    return results


def lattice_jumps(random, box, shape):
    return random.integers(-2, 3, (*shape, 3)) @ triclinic_vectors(box)


@pytest.mark.parametrize("box", BOXES.values(), ids=BOXES)
def test_a_molecule_split_atom_by_atom(villin, box):
    split = build(describe(villin.atoms), wrapped(coordinates(villin.atoms), box), box)
    results = assert_same_contacts(split, contacts(villin))
    np.testing.assert_array_equal(mdacorr.native_contacts(split), mdacorr.native_contacts(villin))
    np.testing.assert_allclose(dihedrals(split).similarity, dihedrals(villin).similarity, atol=1e-3)
    steps = np.diff(results.structure.positions[results.structure.anchors], axis=0)
    assert np.linalg.norm(steps, axis=1).max() < 5


@pytest.mark.parametrize("box", [None, [1, 1, 1, 90, 90, 90], [0] * 6, [19.7, 40, 75, 90, 90, 90]])
@pytest.mark.parametrize("seed", range(2))
def test_rigid_motion_under_a_missing_placeholder_or_stale_box(villin, box, seed):
    moved = coordinates(villin.atoms) @ Rotation.random(40, seed).as_matrix()
    moved += np.random.default_rng(seed).uniform(-50, 50, (40, 1, 3))
    assert_same_contacts(build(describe(villin.atoms), moved, box), contacts(villin))


def test_scattered_residues_are_linked_through_the_rest_of_the_chain(villin):
    box = BOXES["shorter than the chain"]
    split = build(describe(villin.atoms), wrapped(coordinates(villin.atoms), box), box)
    pairs = [(0, 17), (0, 34), (17, 34)]
    results = contacts(split.residues[[0, 17, 34]].atoms, pairs=pairs)
    np.testing.assert_allclose(results.timeseries, brute_distances(villin.atoms, pairs), atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore:Atoms come within")
def test_minimum_image_is_exact_in_any_triclinic_box(seed):
    random = np.random.default_rng(seed)
    box = [*random.uniform(20, 50, 3), *random.uniform(62, 112, 3)]
    frames = random.uniform(-20, 40, (5, 60, 3))
    universe = build([("LIG", number, "C1 C2") for number in range(30)], frames, box)
    images = np.array(list(product(range(-5, 6), repeat=3))) @ triclinic_vectors(box)
    pairs = np.column_stack(np.triu_indices(30, 1))
    atoms = frames.reshape(5, 30, 2, 3)
    vectors = atoms[:, pairs[:, 0], :, None] - atoms[:, pairs[:, 1], None]
    expected = np.array(
        [np.linalg.norm(v[..., None, :] + images, axis=-1).min(axis=(1, 2, 3)) for v in vectors]
    )
    results = contacts(universe.atoms, pairs=pairs, pbc="minimum-image", resolution_parameter=0.99)
    np.testing.assert_allclose(results.timeseries, expected, atol=1e-3)
    searched = contacts(universe.atoms, pbc="minimum-image", min_frequency=0)
    np.testing.assert_array_equal(searched.pairs, pairs[(expected < 4.5).any(axis=0)])


def test_the_three_modes_differ_for_a_long_chain():
    frames = np.zeros((2, 10, 3))
    frames[..., 0] = np.outer([3.8, 3.7], np.arange(10))
    box = [40, 40, 40, 90, 90, 90]
    universe = build([("ALA", n, "CA") for n in range(10)], wrapped(frames + 20, box), box)
    ends = [
        contacts(universe, pairs=[(0, 9)], pbc=pbc).timeseries[0, 0]
        for pbc in ("auto", "minimum-image")
    ]
    assert ends == pytest.approx([34.2, 5.8], abs=1e-4)
    assert contacts(universe, pairs=[(5, 6)], pbc=False).timeseries[0, 0] == pytest.approx(36.2)


def dimer_frames(villin):
    frames = coordinates(villin.atoms)
    return np.stack([frames, frames[::-1] + np.array([9, 3, 0])], axis=1)


@pytest.mark.parametrize("chains", ["AB", ["", ""]])
@pytest.mark.filterwarnings("ignore:Atoms come within")
def test_a_dimer_whose_chains_jump_apart(villin, chains):
    box, frames = [120, 120, 120, 60, 60, 90], dimer_frames(villin)
    residues = describe(villin.atoms, chains[0]) + describe(villin.atoms, chains[1])
    together = build(residues, frames)
    apart = build(residues, frames + lattice_jumps(np.random.default_rng(0), box, (40, 2, 1)), box)
    results = assert_same_contacts(apart, contacts(together, min_frequency=0.2), min_frequency=0.2)
    assert any(label.startswith("A:") and "-B:" in label for label in results.features)
    np.testing.assert_array_equal(mdacorr.native_contacts(apart), mdacorr.native_contacts(together))


def test_a_crystal_cell_adds_no_contacts_between_chains_of_a_reference(villin):
    residues = describe(villin.atoms, "A") + describe(villin.atoms, "B")
    frame, cell = dimer_frames(villin)[20], [22, 25, 24, 90, 90, 90]
    np.testing.assert_array_equal(
        *(mdacorr.native_contacts(build(residues, frame, box)) for box in (cell, None))
    )


@pytest.mark.parametrize("box", [[19.7, 40, 75, 90, 90, 90], [70, 70, 70, 60, 60, 90]])
def test_a_missing_loop_in_a_box(box):
    native = mda.Universe(mdacorr.datasets.villin().reference)
    kept = native.select_atoms("not resid 11:22")
    frame = (
        kept.positions
        if box[0] < 20
        else wrapped([kept.positions - kept.center_of_geometry()], box)
    )
    expected = mdacorr.native_contacts(build(describe(kept), kept.positions))
    np.testing.assert_array_equal(
        mdacorr.native_contacts(build(describe(kept), frame, box)), expected
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_renumbering_reordering_hydrogens_and_solvent_change_nothing(villin, seed):
    random = np.random.default_rng(seed)
    frames, residues, columns = coordinates(villin.atoms), [], []
    numbers = random.integers(-60, 60) + np.cumsum(random.integers(1, 4, 35))
    for residue, number in zip(villin.residues, numbers):
        names = np.array([*residue.atoms.names, "H", "1HB", "HG21", "D"])
        extra = frames[:, residue.atoms.ix[:4]] + random.normal(0, 1, (40, 4, 3))
        order = random.permutation(len(names))
        residues.append((residue.resname, number, " ".join(names[order])))
        columns.append(np.hstack([frames[:, residue.atoms.ix], extra])[:, order])
    residues += [("SOL", 200 + n, "OW HW1 HW2") for n in range(50)] + [
        ("CA", 300, "CA"),
        ("NA", 301, "NA"),
    ]
    columns.append(random.normal(0, 8, (40, 152, 3)))
    changed = build(residues, np.hstack(columns))
    assert_same_contacts(changed, contacts(villin))
    assert_same_contacts(changed, contacts(villin, reference=villin), reference=villin)
    assert_same_contacts(villin, contacts(villin, reference=villin), reference=changed)
    np.testing.assert_array_equal(dihedrals(changed).timeseries, dihedrals(villin).timeseries)
