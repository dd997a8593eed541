import MDAnalysis as mda
import numpy as np
import pytest
from builders import assert_same_science, build, contacts, coordinates, describe, dihedrals
from MDAnalysis.analysis.dihedrals import Dihedral, Janin, Ramachandran
from MDAnalysisTests.datafiles import GRO, XTC

import mdacorr
from mdacorr import MdacorrWarning, Similarity

CHIS = ("chi1", "chi2", "chi3", "chi4")
N_CHIS = {"ALA": 0, "GLY": 0, "ARG": 4, "LYS": 4, "GLN": 3, "GLU": 3, "MET": 3}
N_CHIS |= dict.fromkeys(["SER", "THR", "CYS", "VAL"], 1)


def assert_angles(found, expected, period=360):
    assert np.abs((found - expected + period / 2) % period - period / 2).max() < 0.01


def columns(results, angle, residues):
    labels = [f"{angle}:{residue.resname}{residue.resid}" for residue in residues]
    return results.timeseries[:, [results.features.index(label) for label in labels]]


@pytest.mark.slow
@pytest.mark.parametrize("split_by_box", [False, True])
def test_phi_and_psi_match_ramachandran(adk, split_by_box):
    universe = mda.Universe(GRO, XTC) if split_by_box else adk
    results, inner = dihedrals(universe), universe.residues[1:213]
    assert len(results.features) == 426
    assert results.features[:3] == ["psi:MET1", "phi:ARG2", "psi:ARG2"]
    expected = Ramachandran(inner.atoms).run().results.angles
    assert_angles(results.timeseries[:, 1:-1], expected.reshape(len(expected), -1))


def test_omega_and_side_chains(adk):
    results = dihedrals(adk, angles=("omega", *CHIS))
    omegas = [residue.omega_selection() for residue in adk.residues[:-1]]
    assert_angles(
        columns(results, "omega", adk.residues[:-1]), Dihedral(omegas).run().results.angles
    )
    counts = np.bincount(results.residues, minlength=214) - ([1] * 213 + [0])
    assert counts.tolist() == [N_CHIS.get(name, 2) for name in adk.residues.resnames]

    long = adk.select_atoms("resname ARG LYS LEU ILE MET GLN ASN")
    janin = Janin(long).run().results.angles
    for index, angle in enumerate(CHIS[:2]):
        assert_angles(columns(results, angle, long.residues), janin[..., index])
    for resname, angle, names in [
        ("SER", "chi1", "N CA CB OG"),
        ("THR", "chi1", "N CA CB OG1"),
        ("CYS", "chi1", "N CA CB SG"),
        ("VAL", "chi1", "N CA CB CG1"),
        ("HSD", "chi2", "CA CB CG ND1"),
        ("MET", "chi3", "CB CG SD CE"),
        ("ARG", "chi4", "CG CD NE CZ"),
    ]:
        residue = adk.select_atoms(f"resname {resname}").residues[0]
        atoms = residue.atoms.select_atoms(*(f"name {name}" for name in names.split()))
        assert_angles(columns(results, angle, [residue]), Dihedral([atoms]).run().results.angles)


def test_flipping_a_symmetric_side_chain_changes_nothing(adk):
    frames = coordinates(adk.atoms)
    for resnames, names in [("PHE TYR", "CD"), ("ASP", "OD"), ("GLU", "OE")]:
        for residue in adk.select_atoms(f"resname {resnames}").residues:
            axis_names = ("CG", "CD") if names == "OE" else ("CB", "CG")
            a, b, tip = (
                residue.atoms[residue.atoms.names == n].ix[0] for n in (*axis_names, f"{names}1")
            )
            axis = frames[::2, b] - frames[::2, a]
            axis /= np.linalg.norm(axis, axis=1, keepdims=True)
            arm = frames[::2, tip] - frames[::2, b]
            frames[::2, tip] -= 2 * (arm - axis * (arm * axis).sum(axis=1, keepdims=True))
    flipped = dihedrals(build(describe(adk.atoms), frames), angles=CHIS)
    expected = dihedrals(adk, angles=CHIS)
    np.testing.assert_allclose(flipped.similarity, expected.similarity, atol=1e-3)
    assert (expected.periods == 180).sum() == len(
        adk.select_atoms("resname PHE TYR ASP GLU").residues
    )


def test_both_combine_modes(villin):
    combined, apart = dihedrals(villin), dihedrals(villin, combine=False)
    expected = Similarity(period=360).fit_transform(combined.timeseries)
    np.testing.assert_allclose(combined.similarity, expected, atol=1e-10)
    radians = np.radians(combined.timeseries.astype(float))
    circle = np.stack([np.cos(radians), np.sin(radians)], axis=-1).reshape(40, -1)
    np.testing.assert_allclose(apart.similarity, np.abs(np.corrcoef(circle.T)), atol=1e-5)
    assert apart.features[:2] == ["cos:psi:LEU1", "sin:psi:LEU1"]
    np.testing.assert_array_equal(apart.states.q, combined.states.q)


@pytest.mark.parametrize("combine", [True, False])
def test_the_series_need_not_be_stored(villin, combine):
    assert_same_science(*(dihedrals(villin, combine=combine, store=s) for s in (True, False)))


def test_formed_means_near_the_reference(villin):
    results = dihedrals(villin, reference=villin, tolerance=25)
    deviation = np.abs((results.timeseries - results.timeseries[0] + 180) % 360 - 180)
    np.testing.assert_array_equal(results.states.q, (deviation <= 25).mean(axis=1))
    with pytest.warns(MdacorrWarning, match="lacks psi:LEU1 and phi:SER2|It lacks LEU1"):
        dihedrals(villin, reference=mda.Merge(villin.residues[1:].atoms))


def test_without_a_reference_formed_means_near_the_mode_not_the_mean():
    degrees = np.repeat([175, -175, 60], [30, 30, 40])
    frames = np.tile([[1.4, 0, 0], [0, 0, 0], [0, 0, 1.5], [0, 0, 1.5]], (100, 1, 1))
    frames[:, 3, :2] = 1.4 * np.column_stack(
        [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]
    )
    results = dihedrals(build([("SER", 1, "N CA CB OG")], frames), angles="chi1")
    assert_angles(results.timeseries[:, 0], degrees)
    assert results.states.q.tolist() == [1] * 60 + [0] * 40


@pytest.mark.filterwarnings("ignore:(Alternate locations|.* constant features)")
def test_norleucine_has_side_chain_angles(data):
    crystal = mda.Universe(data / "2f4k.pdb")
    crystal.load_new(np.array([crystal.atoms.positions] * 2))
    labels = dihedrals(crystal, angles=("phi", *CHIS)).features
    assert [label for label in labels if "NLE65" in label] == [
        f"{angle}:NLE65" for angle in ("phi", *CHIS[:3])
    ]


def test_bad_input(villin):
    with pytest.raises(ValueError, match="angles must be one of"):
        dihedrals(villin, angles=["chi9"])
    beads = villin.select_atoms("name CA")
    with pytest.raises(ValueError, match="No dihedrals found"):
        dihedrals(build(describe(beads), coordinates(beads)))


def test_a_run_that_folds_does_not_blame_its_reference():
    example = mdacorr.datasets.villin()
    universe = mda.Universe(example.topology, example.trajectories)
    results = dihedrals(universe, reference=example.reference)
    assert not any("hardly ever" in t for t in results.warnings)
    assert any("comes near its reference's shape" in text for text in results.notes)


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_an_automatic_reference_has_the_angles_of_most_of_its_frames():
    """One frame has some angle in a rare well, where it would then hardly ever be formed."""
    example = mdacorr.datasets.villin()
    universe = mda.Universe(example.topology, example.trajectories)
    automatic = dihedrals(universe, reference="auto")
    single = dihedrals(universe, reference=automatic.provenance["reference_frame"])
    folded = contacts(universe, reference=example.reference).states.q > 0.8
    assert automatic.states.q[folded].mean() > single.states.q[folded].mean()
    assert automatic.provenance["stays_compact"] is False
