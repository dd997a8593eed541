"""Atoms and bonds say what a residue and a chain are, whatever the names."""

import MDAnalysis as mda
import numpy as np
import pytest
from builders import brute_contacts, build, contacts, coordinates, describe, dihedrals
from MDAnalysisTests.datafiles import RNA_PDB, RNA_PSF

import mdacorr
from mdacorr import native_contacts
from mdacorr.topology.selection import select

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
NATIVE = mdacorr.datasets.villin().reference


@pytest.fixture
def native():
    return mda.Universe(NATIVE)


def chain_lengths(atoms):
    return [len(chain) for chain in select(atoms, "auto").chains]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["DGN", "DA", "U", "RC5", "GUA", "XYZ"])
def test_a_peptide_backbone_makes_an_amino_acid_of_any_name(name, villin):
    expected = contacts(villin).pairs, len(dihedrals(villin).features)
    villin.residues[24].resname = name
    np.testing.assert_array_equal(contacts(villin).pairs, expected[0])
    assert len(dihedrals(villin).features) == expected[1]


@pytest.mark.parametrize(
    ("resname", "atoms"),
    [("GLYC", "C1 O1 C2"), ("MET", "C O"), ("GLU", "C1 C2 O5"), ("ARG", "AR"), ("GUA", "C N1 N2")],
)
@pytest.mark.parametrize("copies", [1, 40])
def test_small_molecules_with_the_names_of_residues_join_no_chain(resname, atoms, copies, native):
    random, size = np.random.default_rng(0), len(atoms.split())
    centres = native.atoms.center_of_geometry() + random.uniform(-14, 14, (copies, 1, 3))
    extra = (centres + np.outer(np.arange(size), [1.4, 0, 0])).reshape(-1, 3)
    molecules = [(resname, 36 + k, atoms) for k in range(copies)]
    mixed = build(describe(native.atoms) + molecules, np.vstack([native.atoms.positions, extra]))
    np.testing.assert_array_equal(native_contacts(mixed), native_contacts(native))
    assert chain_lengths(mixed.atoms) == [35] + [1] * copies


def test_a_residue_that_has_lost_its_backbone_stays_in_its_chain(native):
    assert chain_lengths(mda.Merge(native.select_atoms("not (resid 20 and backbone)"))) == [35]


def sirah_like(native, chain=""):
    """Beads on N, Cα, O and every third side-chain atom, under names of their own."""
    residues, positions = [], []
    for residue in native.residues:
        side = residue.atoms.select_atoms("not name N CA C O OXT")[1::3]
        atoms = residue.atoms.select_atoms("name N", "name CA", "name O") + side
        beads = ["GN", "GC", "GO", *(f"B{name}" for name in side.names)]
        residues.append((f"s{residue.resname[:2]}", residue.resid, " ".join(beads), chain))
        positions.append(atoms.positions)
    return residues, np.vstack(positions)


def test_a_chain_of_unknown_beads_is_found_among_its_solvent(native):
    residues, positions = sirah_like(native)
    waters = np.random.default_rng(0).uniform(-40, 40, (200, 1, 3)) + 4.5 * np.eye(4, 3)
    solvent = [("WT4", 36 + k, "WN1 WN2 WP1 WP2") for k in range(200)]
    universe = build(residues + solvent, np.vstack([positions, *waters]))
    expected = brute_contacts(universe.residues[:35].atoms, 6)
    np.testing.assert_array_equal(native_contacts(universe, cutoff=6), expected)
    assert chain_lengths(universe.atoms) == [35] + [1] * 200


def test_two_chains_of_unknown_beads_stay_two(native):
    residues, positions = sirah_like(native)
    assert chain_lengths(build(residues * 2, np.vstack([positions, positions + 30]))) == [35, 35]


@pytest.mark.parametrize("resnames", [["U"], ["rA", "rC", "rG", "rU", "rG"]])
@pytest.mark.parametrize("beads", ["X", "PH S B"])
def test_bead_rna_is_a_chain_also_across_the_box(resnames, beads):
    turn = 0.57 * np.arange(30)[:, None] + [0, 0.3, 0.3]
    radius, rise = np.array([9, 7, 2.5]), 2.8 * np.arange(30)[:, None] + [0, 1.4, 1.4]
    helix = np.stack([radius * np.cos(turn), radius * np.sin(turn), rise], axis=-1)
    helix = helix[:, : len(beads.split())].reshape(-1, 3)
    residues = [(resnames[k % len(resnames)], k + 1, beads) for k in range(30)]
    assert chain_lengths(build(residues, helix % 100, [100, 100, 100, 90, 90, 90])) == [30]


def test_bonds_decide_where_the_topology_has_them():
    line = np.outer(np.arange(12), [3.0, 0, 0])
    bonds = [(k, k + 1) for k in range(11) if k != 6]
    universe = build([("X", k + 1, "B") for k in range(12)], line, bonds=bonds)
    assert chain_lengths(universe) == [7, 5]


def test_one_letter_names_of_beads_are_amino_acids(villin):
    alphas = villin.select_atoms("name CA")
    letters = [mda.lib.util.convert_aa_code(n) if n != "NLE" else "X" for n in alphas.resnames]
    beads = build([(a, k + 1, "CA") for k, a in enumerate(letters)], coordinates(alphas))
    expected = contacts(alphas, reference=NATIVE).pairs
    np.testing.assert_array_equal(contacts(beads, reference=NATIVE).pairs, expected)


@pytest.mark.parametrize(("resname", "atoms"), [("MET", "CA OA"), ("ACT", "CA C O1 O2")])
def test_an_atom_called_ca_makes_no_amino_acid(resname, atoms, native):
    centres = native.atoms.center_of_geometry() + np.outer(range(3), [0, 4, 0])[:, None]
    extra = (centres + np.outer(range(len(atoms.split())), [1.4, 0, 0])).reshape(-1, 3)
    molecules = [(resname, 36 + k, atoms) for k in range(3)]
    mixed = build(describe(native.atoms) + molecules, np.vstack([native.atoms.positions, extra]))
    np.testing.assert_array_equal(native_contacts(mixed), native_contacts(native))


def test_a_chromophore_is_part_of_its_chain(native):
    residues = describe(native.atoms)
    fused = " ".join(f"{name}{k}" for k in (1, 2, 3) for name in residues[15 + k][2].split())
    universe = build([*residues[:16], ("CRO", 18, fused), *residues[19:]], native.atoms.positions)
    assert chain_lengths(universe) == [33]
    np.testing.assert_array_equal(native_contacts(universe), brute_contacts(universe.atoms))


@pytest.mark.parametrize("resnames", ["letters", "names"])
def test_beads_named_by_their_residues_letter_are_no_hydrogens(resnames, native):
    letters = [mda.lib.util.convert_aa_code(name) for name in native.residues.resnames]
    kinds = letters if resnames == "letters" else native.residues.resnames
    centres = native.atoms.center_of_mass(compound="residues")
    beads = build(
        [(kind, k + 1, bead) for k, (kind, bead) in enumerate(zip(kinds, letters))], [centres] * 2
    )
    np.testing.assert_array_equal(native_contacts(beads), brute_contacts(beads.atoms, 8))
    assert contacts(beads, reference=NATIVE).states.q[0] > 0.93


@pytest.mark.parametrize("beads", ["P S B", "DP DS DB"])
def test_bead_rna_keeps_its_first_nucleotide(beads):
    xyz = (
        np.outer(np.arange(1, 36), [2.0, 0, 0])
        + np.tile([[0, 3, 0], [0, 7, 0], [0, 0, 0]], (12, 1))[:35]
    )
    residues = [
        ("ACGU"[k % 4], k + 1, beads if k else beads.split(maxsplit=1)[1]) for k in range(12)
    ]
    assert chain_lengths(build(residues, xyz)) == [12]


@pytest.mark.parametrize("name", ["5MC", "PSU"])
def test_the_phosphate_of_a_modified_nucleotide_is_not_its_base(name):
    rna = mda.Universe(RNA_PSF, RNA_PDB).select_atoms("nucleic")
    residues, pairs = describe(rna), [(4, other) for other in range(9, 20)]
    found = []
    for resname in (residues[4][0], name):
        residues[4] = (resname, *residues[4][1:])
        universe = build(residues, [rna.positions] * 2)
        found.append(contacts(universe, pairs=pairs, scheme="sidechain").timeseries)
    np.testing.assert_array_equal(*found)


def test_a_backbone_may_run_through_a_side_chain(adk):
    heavy = adk.select_atoms("not name H*")
    residues, swap = describe(heavy), {"C": "CG", "O": "OD1", "CG": "C", "OD1": "O", "OD2": "OXT"}
    residues[60] = "IAS", 61, " ".join(swap.get(name, name) for name in residues[60][2].split())
    noise = np.random.default_rng(0).normal(0, 1e-2, (5, len(heavy), 3))
    plain, iso = (build(own, heavy.positions + noise) for own in (describe(heavy), residues))
    np.testing.assert_array_equal(native_contacts(iso), native_contacts(plain))
    angles = [
        {label.replace("IAS", "ASP") for label in dihedrals(u, combine=False).features}
        for u in (plain, iso)
    ]
    assert {label[4:] for label in angles[0] ^ angles[1]} == {"psi:ASP61", "phi:GLU62"}
