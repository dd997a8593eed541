"""A fit turns the molecules and leaves the box as it was."""

import MDAnalysis as mda
import numpy as np
import pytest
from builders import build, contacts, coordinates, describe, wrapped
from MDAnalysis.lib.distances import distance_array
from MDAnalysisTests.datafiles import GRO_MEMPROT, RNA_PDB, RNA_PSF, XTC_MEMPROT
from scipy.spatial.transform import Rotation

import mdacorr

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")


def trimer(angles, wrap=False):
    """Three villins in a row along x, in a box that fits them, turned about z in each frame."""
    native = mda.Universe(mdacorr.datasets.villin().reference).atoms
    xyz = native.positions - native.center_of_geometry()
    shifts = np.outer(np.arange(40, 5, -0.25), [1, 0, 0])
    step = next(shift for shift in shifts if distance_array(xyz, xyz + shift).min() < 3.3)
    row = np.vstack([xyz - step, xyz, xyz + step])
    box = [*(np.ptp(row, axis=0) + 12), 90, 90, 90]
    frames = np.array([Rotation.from_euler("z", a, degrees=True).apply(row) for a in angles])
    frames += np.random.default_rng(0).normal(0, 1e-3, frames.shape)
    residues = [residue for chain in "ABC" for residue in describe(native, chain)]
    return build(residues, wrapped(frames, box) if wrap else frames, box)


def says_box(results):
    return any("box" in text for text in results.warnings)


@pytest.mark.parametrize("angles", [[90] * 9, [0, 0, 30, 60, 80, 90, 90, 90, 90]])
def test_a_box_that_makes_molecules_overlap_is_ignored(angles):
    results = contacts(trimer(angles), min_frequency=0.1)
    np.testing.assert_array_equal(results.pairs, contacts(trimer([0] * 9)).pairs)
    assert says_box(results) and results.parameters["pbc"] is False


def test_an_overlap_in_other_frames_than_the_sampled_is_reported():
    assert says_box(contacts(trimer([0, 90] * 4 + [0])))
    assert says_box(contacts(trimer([90] * 4), pbc="minimum-image"))


@pytest.mark.parametrize("wrap", [False, True])
def test_a_box_that_fits_is_kept(wrap):
    results = contacts(trimer([0] * 5, wrap))
    assert not says_box(results) and results.parameters["pbc"] == "auto"


def row_near_its_image(gap, shift=0.0):
    """The trimer in a box so short that its ends come within ``gap`` through it."""
    universe = trimer([0] * 6)
    first, last = (universe.select_atoms(f"segid {name}").positions for name in "AC")
    edges = np.arange(universe.dimensions[0], 0, -0.05)
    edge = next(x for x in edges if distance_array(np.add(first, [x, 0, 0]), last).min() < gap)
    frames = coordinates(universe.atoms)
    frames[:, : len(first), 0] += shift * edge
    residues = [residue for s in universe.segments for residue in describe(s.atoms, s.segid)]
    return build(residues, frames, [edge, *universe.dimensions[1:]])


@pytest.mark.slow
@pytest.mark.parametrize("gap", [2.3, 3.0, 4.2])
@pytest.mark.parametrize("between", [None, ("segid A B", "segid C")])
def test_contacts_with_the_own_image_are_named(gap, between):
    results = contacts(row_near_its_image(gap), between=between)
    plain = contacts(row_near_its_image(gap), between=between, pbc=False)
    added = [label for label in results.features if label not in plain.features]
    (text,) = (text for text in results.warnings if "periodic image" in text)
    assert added[0] in text and not any(label + "," in text for label in plain.features)
    assert not says_box(plain)
    assert not says_box(contacts(row_near_its_image(gap), pbc="minimum-image"))


def test_a_complex_that_the_box_has_parted_needs_its_images():
    results = contacts(row_near_its_image(20, shift=1))
    np.testing.assert_array_equal(results.pairs, contacts(trimer([0] * 6)).pairs)
    assert not says_box(results)


def test_beads_clash_from_further_away():
    atoms = trimer([90] * 9).select_atoms("name CA")
    residues = [(atom.resname, atom.resid, "CA", atom.segid) for atom in atoms]
    results = contacts(build(residues, coordinates(atoms), atoms.dimensions))
    assert results.parameters["pbc"] is False


def bound_across_the_box(atoms, gap):
    """A chain with two ions at ``gap`` from its outermost atoms, one of them in the next image."""
    xyz, box = atoms.positions, [90, 90, 90, 90, 90, 90]
    ends = xyz[[xyz[:, 0].argmin(), xyz[:, 0].argmax()]] + np.outer([-gap, gap - 90], [1, 0, 0])
    residues = [*describe(atoms), ("ZN", 901, "ZN"), ("ZN", 902, "ZN")]
    return build(residues, [np.vstack([xyz, ends])] * 2, box).atoms


@pytest.mark.parametrize("gap", [1.9, 2.7])
@pytest.mark.parametrize("kind", ["protein", "nucleic"])
def test_a_short_bond_through_the_box_is_no_clash(kind, gap):
    files = [mdacorr.datasets.villin().reference] if kind == "protein" else [RNA_PSF, RNA_PDB]
    atoms = bound_across_the_box(mda.Universe(*files).select_atoms(f"{kind} and not name H*"), gap)
    results = contacts(atoms)
    assert not says_box(results) and len(atoms.residues) - 1 in results.pairs


def test_a_membrane_and_a_complex_that_drifts_are_not_taken_for_fitted():
    membrane = mda.Universe(GRO_MEMPROT, XTC_MEMPROT).select_atoms("resname POPE and name P C2?")
    assert not says_box(contacts(membrane, cutoff=6))
    drifting = row_near_its_image(3.0)
    drifting.trajectory.coordinate_array[..., 1] += 15 * np.arange(6)[:, None]
    assert not says_box(contacts(drifting))
