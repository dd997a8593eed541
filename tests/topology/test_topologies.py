"""Atoms, residues, chains and references as people really have them."""

from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from builders import (
    brute_contacts,
    brute_distances,
    build,
    contacts,
    coordinates,
    describe,
    dihedrals,
    wrapped,
)
from MDAnalysisTests import datafiles

import mdacorr
from mdacorr import MdacorrWarning, native_contacts


@pytest.fixture
def native():
    return mda.Universe(mdacorr.datasets.villin().reference)


def counts_as_heavy(resname, name, **attributes):
    """Whether an atom that reaches out from its residue makes a contact."""
    positions = [[0, 0, 0], [1, 0, 0], [2, 0, 0], [5, 0, 0], [9, 0, 0]]
    fill = {"masses": 12.0, "elements": "C"}
    columns = {key: [fill[key]] * 3 + [value, fill[key]] for key, value in attributes.items()}
    universe = build([(resname, 1, f"N CA C {name}"), ("LIG", 2, "C1", "B")], positions, **columns)
    return len(native_contacts(universe.atoms, cutoff=4.5)) == 1


@pytest.mark.parametrize("resname", ["SER", "NLE", "LIG"])
@pytest.mark.parametrize(
    "name",
    [
        "H",
        "1HB",
        "HG",
        "HG21",
        "1H2'",
        "D",
        "DB2",
        "2DG",
        "DCA",
        "LP1",
        "LPOA",
        "MN1",
        "MCB2",
        "EPW",
    ],
)
def test_hydrogens_virtual_sites_and_drude_particles_by_name(resname, name):
    assert not counts_as_heavy(resname, name)


@pytest.mark.parametrize(
    ("resname", "name", "attributes", "heavy"),
    [
        ("ALA", "HB1", {"masses": 3.024}, False),
        ("LIG", "H7", {"masses": 4.032}, False),
        ("LIG", "C7", {"masses": 2.94}, True),
        ("LIG", "X7", {"masses": 1.008}, False),
        ("LIG", "X7", {"elements": "H"}, False),
        ("SER", "HG", {"elements": "Hg", "masses": 200.6}, False),
        ("CMH", "HG", {}, True),
        ("LIG", "HG", {"elements": "Hg"}, True),
        ("LIG", "HG1", {"masses": 200.6}, True),
        ("MSE", "SE", {}, True),
        ("HEM", "FE", {}, True),
        ("CLA", "MG", {}, True),
        ("POPC", "D2A", {}, True),
    ],
)
def test_elements_and_masses(resname, name, attributes, heavy):
    assert counts_as_heavy(resname, name, **attributes) == heavy


def with_ions(villin):
    frames = coordinates(villin.atoms)
    ions = frames[:, [40, 120, 200]] + [1.5, 0, 0]
    extra = [("CA", 36, "CA"), ("HG", 37, "HG"), ("HOH", 38, "O")]
    return build(describe(villin.atoms) + extra, np.hstack([frames, ions]))


@pytest.mark.filterwarnings("ignore:The distances .* look like nm")
def test_water_and_ions_are_left_out_unless_selected(villin):
    universe = with_ions(villin)
    for scheme in ("heavy", "ca"):
        assert (
            contacts(universe, scheme=scheme).features == contacts(villin, scheme=scheme).features
        )
    with pytest.warns(MdacorrWarning, match="CA36"):
        assert contacts(universe.atoms, scheme="ca").pairs.max() < 35
    bound = contacts(universe, between=("protein", "resname CA HG"), min_frequency=1)
    assert set(bound.pairs[:, 1]) == {35, 36}
    np.testing.assert_allclose(
        bound.timeseries, brute_distances(universe.atoms, bound.pairs), atol=1e-4
    )
    from_reference = contacts(universe, between=("protein", "resname CA HG"), reference=universe)
    assert set(from_reference.pairs[:, 1]) == {35, 36}


def test_force_field_residue_names(villin, native, no_warning):
    renamed = {
        0: "NLEU",
        7: "NALA",
        10: "GLYT",
        11: "MSE",
        23: "NLE",
        26: "HSD",
        28: "LYSH",
        34: "CPHE",
    }
    residues = [(renamed.get(i, r[0]), *r[1:]) for i, r in enumerate(describe(villin.atoms))]
    universe = build(residues, coordinates(villin.atoms))
    results = contacts(universe, reference=native, resolution_parameter=1)
    np.testing.assert_array_equal(results.pairs, native_contacts(native))
    assert results.features[0].startswith("NLEU1-")
    assert "matched 35 of 35 residues, 1 with another type" in results.notes[0]


@pytest.mark.parametrize("name", ["HIE", "HID", "HISH", "CYX", "CYSH", "CCYX", "ASH", "GLUP"])
def test_more_force_field_names_on_beads(name):
    universe = build([(name, number, "X") for number in (1, 2)], [[0, 0, 0], [3.8, 0, 0]])
    assert native_contacts(universe, min_separation=1).tolist() == [[0, 1]]
    assert len(native_contacts(universe, min_separation=2)) == 0


def test_caps_complete_the_backbone(villin):
    ends = villin.select_atoms(
        "(resid 1 and name CA C O) or resid 2:34 or (resid 35 and name N CA)"
    )
    residues = describe(ends)
    residues[0], residues[-1] = ("ACE", 1, "CH3 C O"), ("NME", 35, "N CH3")
    angles = ("phi", "psi", "omega")
    capped, whole = (
        dihedrals(build(residues, coordinates(ends)), angles=angles),
        dihedrals(villin, angles=angles),
    )
    assert capped.features[:2] == ["omega:ACE1", "phi:SER2"]
    np.testing.assert_array_equal(capped.timeseries, whole.timeseries[:, 1:-1])


@pytest.mark.parametrize(
    ("numbers", "icodes", "label"),
    [
        (range(42, 77), [""] * 35, "LEU42-ASP46"),
        (range(-4, 31), [""] * 35, "LEU-4-ASP0"),
        ([(9997 + n) % 10000 for n in range(35)], [""] * 35, "LEU9997-ASP1"),
        ([1] * 5 + list(range(2, 32)), ["", *"ABCD"] + [""] * 30, "LEU1-ASP1D"),
        ([1, *range(100, 134)], [""] * 35, "LEU1-ASP103"),
    ],
)
@pytest.mark.parametrize("selection", ["all", "name CA"])
def test_numbering(villin, numbers, icodes, label, selection):
    atoms = villin.select_atoms(selection)
    residues = [(r[0], number, r[2]) for r, number in zip(describe(atoms), numbers)]
    universe = build(residues, coordinates(atoms), icodes=icodes)
    np.testing.assert_array_equal(contacts(universe).pairs, contacts(atoms).pairs)
    assert contacts(universe, pairs=[(0, 4)]).features == [label]


def test_the_first_alternate_location_is_used():
    residues = [("SER", 1, "CA OG OG"), ("SER", 9, "CA OG", "B")]
    positions = [[0, 0, 0], [1, 0, 0], [3, 0, 0], [8, 0, 0], [7, 0, 0]]
    universe = build(residues, positions, altLocs=["", "A", "B", "", ""])
    with pytest.warns(MdacorrWarning, match="Alternate locations in 1 residue .SER1."):
        assert len(native_contacts(universe)) == 0
    assert len(native_contacts(universe.select_atoms("not altloc A"))) == 1


@pytest.mark.slow
@pytest.mark.parametrize("chains", ["AB", ["", ""]])
@pytest.mark.parametrize("offset", [0, 35, 100])
def test_two_chains(native, chains, offset):
    second = [(r[0], r[1] + offset, r[2], chains[1]) for r in describe(native.atoms)]
    positions = native.atoms.positions
    shift = positions[-2] - positions[0] + [3.5, 0, 0]  # its start touches the first chain's end
    frames = np.vstack([positions, positions + shift]) + np.random.default_rng(0).normal(
        0, 0.02, (3, 578, 3)
    )
    universe = build(describe(native.atoms, chains[0]) + second, frames)
    results = contacts(universe, reference=universe)
    touching = brute_contacts(universe.atoms, separation=1)
    keep = (touching[:, 1] - touching[:, 0] >= 4) | ((touching[:, 0] < 35) & (touching[:, 1] >= 35))
    np.testing.assert_array_equal(results.pairs, touching[keep])
    assert [34, 35] in results.pairs.tolist()
    assert len(set(results.features)) == len(results.features)
    assert len(dihedrals(universe).features) == 2 * 68


@pytest.mark.parametrize("renumbered", [False, True])
@pytest.mark.filterwarnings("ignore:The chain is broken")
def test_no_dihedral_spans_a_missing_loop(villin, renumbered):
    kept = villin.select_atoms("not resid 12:14")
    residues = describe(kept, "A")
    if renumbered:
        residues = [(r[0], number, *r[2:]) for number, r in enumerate(residues, 1)]
    results = dihedrals(build(residues, coordinates(kept)))
    assert "broken before" in results.warnings[0] if renumbered else "missing" in results.notes[0]
    assert len(results.features) == 2 * 32 - 4 and "psi:GLY11" not in results.features


def test_missing_residues_count_towards_the_separation(native):
    kept = native.select_atoms("not resid 14:16")
    universe = build(describe(kept), kept.positions)
    expected = kept.residues.resindices.searchsorted(native_contacts(kept))
    np.testing.assert_array_equal(native_contacts(universe), expected)
    assert [12, 13] in expected.tolist()


def test_a_cyclic_peptide():
    turn = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    ring = np.column_stack([8 * np.cos(turn), 8 * np.sin(turn), 0.3 * (-1) ** np.arange(36)])
    frames = ring + np.random.default_rng(0).normal(0, 0.05, (5, 36, 3))
    box = [20, 20, 20, 90, 90, 90]
    universe = build([("GLY", n + 1, "N CA C") for n in range(12)], wrapped(frames, box), box)
    labels = dihedrals(universe).features
    assert len(labels) == 24 and labels[0] == "phi:GLY1" and labels[-1] == "psi:GLY12"
    steps = np.diff(native_contacts(universe, cutoff=30))
    assert sorted(set(steps.ravel())) == [4, 5, 6, 7, 8]


@pytest.mark.slow
def test_rna_and_dna():
    rna = mda.Universe(datafiles.RNA_PSF, datafiles.RNA_PDB)
    heavy = rna.select_atoms("nucleic and not name H*")
    np.testing.assert_array_equal(native_contacts(rna), brute_contacts(heavy))
    sugar = native_contacts(rna, scheme="ca", cutoff=12)
    np.testing.assert_array_equal(sugar, brute_contacts(heavy.select_atoms("name C4'"), 12))
    as_dna = [
        ("D" + r[0][0].replace("U", "T"), r[1], r[2].replace("'", "*")) for r in describe(heavy)
    ]
    np.testing.assert_array_equal(
        native_contacts(build(as_dna, heavy.positions)), brute_contacts(heavy)
    )


@pytest.mark.filterwarnings("ignore:Atoms come within")
def test_a_lipid_longer_than_half_the_box(villin):
    box, frames = [30, 30, 30, 90, 90, 90], coordinates(villin.atoms)
    tail = frames[:, [100]] + np.outer(np.arange(18), [1.5, 0, 0]) + [2, 0, 0]
    lipid = ("POPC", 50, " ".join(f"C{n}" for n in range(18)))
    universe = build([*describe(villin.atoms), lipid], wrapped(np.hstack([frames, tail]), box), box)
    results = contacts(universe, between=("protein", "resname POPC"), min_frequency=0)
    pairs = np.column_stack([np.arange(35), np.full(35, 35)])
    expected = brute_distances(universe.atoms, pairs, periodic=True)
    np.testing.assert_allclose(
        results.timeseries, expected[:, expected.min(axis=0) < 4.5], atol=1e-3
    )


def test_martini(villin):
    beads = villin.select_atoms("name CA CG")
    residues = [(*r[:2], r[2].replace("CA", "BB").replace("CG", "SC1")) for r in describe(beads)]
    universe = build(residues, coordinates(beads))
    np.testing.assert_array_equal(
        native_contacts(universe, cutoff=6), brute_contacts(universe.atoms, 6)
    )
    np.testing.assert_array_equal(
        native_contacts(universe, scheme="ca"), native_contacts(villin, scheme="ca")
    )
    with pytest.warns(MdacorrWarning, match="Martini"):
        native_contacts(universe)


@pytest.mark.parametrize("selection", ["name CA", "backbone"])
def test_a_reduced_trajectory_with_an_all_atom_reference(villin, native, selection):
    atoms = villin.select_atoms(selection)
    expected = brute_contacts(native.select_atoms(selection), 8 if selection == "name CA" else 4.5)
    for reduced in (atoms, build(describe(atoms), coordinates(atoms))):
        np.testing.assert_array_equal(contacts(reduced, reference=native).pairs, expected)


def test_a_bead_reference_needs_the_matching_scheme(villin, native):
    beads = mda.Merge(native.select_atoms("name CA"))
    with pytest.raises(ValueError, match="scheme='ca'"):
        contacts(villin, reference=beads)
    assert len(contacts(villin, reference=beads, scheme="ca").pairs) == len(native_contacts(beads))


def test_a_reference_with_missing_termini_a_gap_and_a_mutation(villin, native):
    kept = native.select_atoms("resid 3:33 and not resid 24:25")
    residues = [("ALA" if r[1] == 10 else r[0], r[1] + 41, r[2]) for r in describe(kept)]
    with pytest.warns(MdacorrWarning, match="matched 29 of 35 residues, 1 with another type"):
        results = contacts(villin, reference=build(residues, kept.positions))
    np.testing.assert_array_equal(results.pairs, native_contacts(kept))


def test_a_reference_with_several_models(villin):
    reference = villin.copy()
    reference.trajectory[7]
    results = contacts(villin, reference=reference)
    np.testing.assert_array_equal(results.pairs, brute_contacts(reference.atoms))
    assert "40 frames or models; its current one, number 7" in results.notes[0]


@pytest.mark.filterwarnings("ignore:.* constant feature")
def test_a_reference_with_its_chains_in_another_order(adk, native):
    other = adk.select_atoms("resid 1:40 and not name H*")
    parts = [
        (describe(native.atoms, "A"), native.atoms.positions),
        (describe(other, "B"), other.positions + 25),
    ]
    jitter = np.random.default_rng(0).normal(0, 0.01, (2, len(native.atoms) + len(other), 3))
    universe = build(
        parts[0][0] + parts[1][0], np.vstack([parts[0][1], parts[1][1]]) + jitter * [[[0]], [[1]]]
    )
    swapped = [(*r[:3], "A") for r in parts[1][0]] + [(*r[:3], "B") for r in parts[0][0]]
    reference = build(swapped, np.vstack([parts[1][1], parts[0][1]]))
    np.testing.assert_array_equal(
        contacts(universe, reference=reference).pairs, native_contacts(universe)
    )


def test_segments_that_mark_domains_are_one_chain():
    domains, plain = mda.Universe(datafiles.DMS_DOMAINS), mda.Universe(datafiles.DMS)
    np.testing.assert_array_equal(native_contacts(domains), native_contacts(plain))


@pytest.mark.parametrize("ligand", [("SAM", 36, "N CA C O"), ("TRP", 36, "N CA C OXT")])
def test_a_ligand_with_backbone_names_is_no_part_of_the_chain(villin, ligand):
    atoms = villin.select_atoms("not name OXT")
    frames = coordinates(atoms)
    extra = frames[:, atoms.resids == 33][:, :4] + [2, 0, 0]
    universe = build([*describe(atoms, "A"), (*ligand, "A")], np.hstack([frames, extra]))
    assert (35 in contacts(universe).pairs) == (ligand[0] == "TRP")
    assert [32, 35] in contacts(universe.atoms).pairs.tolist()


def assembly(native, chains, shifts):
    frame = np.vstack([native.atoms.positions + shift for _, shift in zip(chains, shifts)])
    residues = [row for chain in chains for row in describe(native.atoms, chain)]
    return build(residues, [frame, frame * 1.001])


@pytest.mark.parametrize(
    ("own", "theirs", "places"),
    [
        (["", ""], "BC", [0, 1]),
        (["A", "B"], "AB", [1, 0]),
        (["PROA", "PROB"], "ABCD", [0, 2, 1, 3]),
        (["X", "Y"], "ABCD", [2, 1, 3, 0]),
    ],
)
def test_copies_of_a_chain_are_paired_as_they_lie_in_the_complex(native, own, theirs, places):
    shifts = np.array([[0, 0, 0], [14, 5, 0], [90, 0, 0], [104, 5, 0]])
    universe = assembly(native, own, shifts)
    results = contacts(universe, reference=assembly(native, theirs, shifts[places]))
    np.testing.assert_array_equal(results.pairs, native_contacts(universe))
    assert any(
        f"-{own[1] or 'B'}:" in label and label.startswith(own[0] or "A")
        for label in results.features
    )


def test_an_interface_respects_the_selection_and_refuses_split_residues(villin):
    beads = villin.select_atoms("name CA and resid 1:30")
    results = contacts(beads, between=("resid 1:15", "resid 16:35"))
    whole = contacts(beads).pairs
    np.testing.assert_array_equal(results.pairs, whole[(whole[:, 0] < 15) & (whole[:, 1] >= 15)])
    with pytest.raises(ValueError, match="different atoms of the same residues"):
        contacts(villin, between=("name N", "name O"))


@pytest.mark.parametrize(("chain", "offset"), [("A", 35), ("", 100)])
def test_bead_chains_that_only_geometry_tells_apart(villin, chain, offset):
    beads, box = villin.select_atoms("name CA"), [45, 45, 45, 90, 90, 90]
    first = describe(beads, chain)
    drift = np.random.default_rng(0).uniform(0, 45, (40, 1, 3))
    frames = wrapped(np.hstack([coordinates(beads), coordinates(beads) + drift]), box)
    universe = build(first + [(r[0], r[1] + offset, *r[2:]) for r in first], frames, box)
    pairs = [(0, 40), (20, 69), (34, 35)]
    with pytest.warns(MdacorrWarning, match="a new chain is taken to start"):
        results = contacts(universe, pairs=pairs)
    np.testing.assert_allclose(
        results.timeseries, brute_distances(universe.atoms, pairs, True), atol=1e-3
    )


def test_a_stretched_bead_bond_does_not_end_a_chain(no_warning):
    positions = np.outer(np.cumsum([0, 3.5, 3.5, 3.5, 5.2, 3.5, 3.5, 3.5]), [1, 0, 0])
    assert len(native_contacts(build([("ALA", n, "BB") for n in range(8)], positions))) == 0


def test_records_out_of_order(native, tmp_path):
    lines = [line for line in Path(native.filename).read_text().splitlines() if line[:4] == "ATOM"]
    hydrogens = [f"{line[:13]}H  {line[16:76]} H" for line in lines if line[13:16] == "CB "]
    selenium = [line.replace("MET", "MSE") for line in lines if "MET" in line]
    (tmp_path / "s.pdb").write_text(
        "\n".join([*(n for n in lines if "MET" not in n), *selenium, *hydrogens])
    )
    shuffled = mda.Universe(tmp_path / "s.pdb")
    found = np.sort(shuffled.residues.resids[native_contacts(shuffled)], axis=1)
    assert sorted((found - 1).tolist()) == native_contacts(native).tolist()


@pytest.mark.filterwarnings("ignore:The chain of the structure is broken")
def test_two_residues_read_as_one_are_warned_of(native, tmp_path):
    native.residues.resids = [*range(1, 30), *range(29, 35)]  # LYS29 twice
    native.atoms.write(tmp_path / "s.gro")
    with pytest.warns(MdacorrWarning, match="LYS29.*read as one"):
        native_contacts(tmp_path / "s.gro")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_structure_file_as_an_editor_saves_it(native, encoding, tmp_path):
    lines = [line for line in Path(native.filename).read_text().splitlines() if line[:4] == "ATOM"]
    (tmp_path / "s.pdb").write_bytes("\r\n".join([*lines[1:], "REMARK 4.5 Å"]).encode(encoding))
    expected = native_contacts(native.atoms[1:], scheme="ca")
    np.testing.assert_array_equal(native_contacts(tmp_path / "s.pdb", scheme="ca"), expected)


def test_a_crystals_remarks_do_not_hide_a_simulation_box(native, tmp_path):
    expected = native_contacts(native)
    native.dimensions = [40, 40, 40, 90, 90, 90]
    native.atoms.positions = wrapped(
        [native.atoms.positions - native.atoms.center_of_geometry()], native.dimensions
    )[0]
    native.atoms.write(path := tmp_path / "s.pdb")
    path.write_text("REMARK   2 RESOLUTION.    1.05 ANGSTROMS.\n" + path.read_text())
    np.testing.assert_array_equal(native_contacts(path), expected)
