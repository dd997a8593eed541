"""Coarse-grained models, alone and with an atomistic reference."""

import MDAnalysis as mda
import numpy as np
import pytest
from builders import brute_contacts, build, contacts, describe, wrapped
from MDAnalysis.lib.distances import distance_array
from MDAnalysisTests.datafiles import CONECT, RNA_PDB, RNA_PSF
from sklearn.cluster import KMeans

import mdacorr
from mdacorr import native_contacts

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
NATIVE = mdacorr.datasets.villin().reference
BACKBONE = "N CA C O OT1 OT2 OXT"
# Martini 3's side-chain beads, where there are several.
SIDE_BEADS = {
    "PHE": ["CB CG", "CD1 CE1", "CD2 CE2 CZ"], "TYR": ["CB CG", "CD1 CE1", "CD2 CE2", "CZ OH"],
    "LYS": ["CB CG CD", "CE NZ"], "ARG": ["CB CG CD", "NE CZ NH1 NH2"],
    "HSD": ["CB CG", "CD2 NE2", "ND1 CE1"],
}  # fmt: skip


def model(atoms, beads_of, box=None):
    """Ten trembling frames of the beads that ``beads_of`` makes of each residue."""
    beads = [beads_of(residue) for residue in atoms.residues]
    residues = [(r.resname, r.resid, " ".join(b)) for r, b in zip(atoms.residues, beads)]
    xyz = np.array([place for group in beads for place in group.values()])
    frames = xyz + np.random.default_rng(0).normal(0, 1e-3, (10, *xyz.shape))
    return build(residues, wrapped(frames, box) if box else frames, box)


def named(atoms, names):
    return atoms[np.isin(atoms.names, names.split())]  # a selection takes ten times as long


def heavy_atoms(residue):
    return residue.atoms[[name[0] != "H" for name in residue.atoms.names]]


def martini(residue):
    main = named(heavy := heavy_atoms(residue), BACKBONE)
    groups = [named(heavy, names) for names in SIDE_BEADS.get(residue.resname, [])]
    sides = {f"SC{k + 1}": g for k, g in enumerate(groups or [heavy - main]) if g}
    return {name: group.positions.mean(axis=0) for name, group in ({"BB": main} | sides).items()}


def centre(residue):
    return {"CA": residue.atoms.center_of_mass()}


def alpha(residue):
    return {"CA": named(residue.atoms, "CA").positions[0]}


def side_of(residue, name):
    side = heavy_atoms(residue) - named(residue.atoms, BACKBONE)
    return {name: side.center_of_geometry()} if side else {}


def half_ordered(residue):
    return centre(residue) if 60 < residue.resid < 100 else alpha(residue)


def backbone_only(residue):
    return {"BB": martini(residue)["BB"]}


def unknown_names(residue):
    return {f"X{k}": place for k, place in enumerate(martini(residue).values())}


@pytest.mark.parametrize("box", [None, [70, 70, 70, 60, 60, 90]])
@pytest.mark.parametrize("beads_of", [centre, half_ordered])
def test_beads_at_centres_of_mass_are_one_chain(beads_of, box, adk):
    expected = brute_contacts(model(adk.atoms, beads_of).atoms, 8)
    np.testing.assert_array_equal(native_contacts(model(adk.atoms, beads_of, box)), expected)


def test_a_real_break_between_alpha_carbons_is_still_one(adk):
    beads = model(adk.atoms, alpha)
    beads.atoms[100:].translate([0, 7, 0])
    with pytest.warns(mdacorr.MdacorrWarning, match="chain of the structure is broken before"):
        native_contacts(beads)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [None, 1.2])
@pytest.mark.parametrize(
    ("beads_of", "cutoff"),
    [(martini, 6), (centre, 8), (half_ordered, 8), (backbone_only, 8), (unknown_names, 6)],
)
def test_an_atomistic_reference_counts_as_folded(beads_of, cutoff, factor, adk):
    beads = model(adk.atoms, beads_of)
    results = contacts(beads, reference=adk, cutoff=cutoff, native_factor=factor)
    rough = any("rough guess" in text for text in results.warnings)
    assert rough == (beads_of is unknown_names)
    assert results.states.q[0] > (0.75 if rough else 0.93)
    assert len(results.pairs) > (0.8 if rough else 0.9) * len(native_contacts(beads, cutoff=cutoff))


@pytest.mark.parametrize(("name", "offset"), [("CA", 0), ("CA", 35), ("VWA", 100)])
def test_virtual_sites_are_no_second_chain(name, offset):
    beads = model(mda.Universe(NATIVE).atoms, martini)
    hosts = beads.select_atoms("name BB")
    sites = [(atom.resname, atom.resid + offset, name) for atom in hosts]
    both = build(describe(beads.atoms) + sites, (beads.atoms + hosts).positions)
    expected = native_contacts(beads, cutoff=6)
    np.testing.assert_array_equal(native_contacts(both, cutoff=6), expected)
    alone = native_contacts(both.select_atoms(f"name {name}"))
    np.testing.assert_array_equal(alone - 35, native_contacts(hosts))


def as_alanine(name):
    return name if name in ("GLY", "PRO") else "ALA"


def awsem(name):
    return {"GLY": "IGL", "PRO": "IPR"}.get(name, "NGP")


@pytest.mark.slow
@pytest.mark.parametrize("atoms", ["N CA C O CB", "CA O CB", "CA"])
@pytest.mark.parametrize(
    "rename", [awsem, as_alanine, lambda name: f"s{name[::-1]}", lambda name: "UNK"]
)
@pytest.mark.parametrize("kept", ["1:214", "8:200"])
def test_a_model_with_names_of_its_own_matches_its_crystal_structure(kept, rename, atoms, adk):
    part = adk.select_atoms(f"resid {kept} and name {atoms}")
    residues = [(rename(name), *rest) for name, *rest in describe(part)]
    noise = np.random.default_rng(0).normal(0, 1e-4, (5, len(part), 3))
    results = contacts(build(residues, part.positions + noise), reference=adk, cutoff=6.5)
    np.testing.assert_array_equal(results.pairs, brute_contacts(part, 6.5) - part.resindices[0])


def test_another_protein_is_still_refused(adk):
    part = adk.select_atoms("resid 1:35 and name CA")
    residues = [(f"s{name[::-1]}", *rest) for name, *rest in describe(part)]
    with pytest.raises(ValueError, match="does not match"):
        contacts(build(residues, [part.positions] * 2), reference=NATIVE)


@pytest.mark.parametrize("beads_of", [alpha, martini])
@pytest.mark.parametrize("unit", [10, 3.8], ids=["nm", "reduced"])
def test_lengths_in_another_unit_are_pointed_out(unit, beads_of):
    atoms = mda.Universe(NATIVE).atoms
    scaled = model(atoms, lambda r: {name: xyz / unit for name, xyz in beads_of(r).items()})
    assert any("probably in nm" in text for text in contacts(scaled).warnings)
    for universe, cutoff in (scaled, 7 / unit), (model(atoms, beads_of), 7):
        results = contacts(universe, cutoff=cutoff)
        np.testing.assert_array_equal(results.pairs, brute_contacts(universe.atoms, cutoff))
        assert not any("probably in nm" in text for text in results.warnings)


def with_backbone_bonds(beads, reach=0.0):
    """Bonds along the chain, and an elastic network within ``reach``."""
    backbone = beads.select_atoms("name BB CA")
    bonded = np.triu(distance_array(backbone, backbone) < reach, 1)
    bonded |= np.diag(np.diff(backbone.resids) != 11, 1)  # but not across a loop of ten
    beads.add_TopologyAttr("bonds", backbone.ix[np.argwhere(bonded)].tolist())
    return beads


@pytest.mark.parametrize("beads_of", [alpha, martini])
def test_an_elastic_network_closes_no_ring_and_fills_no_loop(beads_of, adk):
    for kept in ("1:105", "1:122 133:160"):
        atoms = adk.select_atoms(f"resid {kept}")
        expected = native_contacts(model(atoms, beads_of), cutoff=7)
        tied = with_backbone_bonds(model(atoms, beads_of), reach=12)
        np.testing.assert_array_equal(native_contacts(tied, cutoff=7), expected)


@pytest.mark.parametrize(
    ("beads_of", "bonded"), [(alpha, False), (alpha, True), (martini, False), (centre, True)]
)
@pytest.mark.parametrize(
    "numbers",
    [np.r_[1:121, 1021:1061, 161:215], np.r_[101:215, 1:101]],
    ids=["fusion", "permutant"],
)
def test_numbers_that_step_back_break_no_chain_of_beads(numbers, beads_of, bonded, adk):
    beads = model(adk.atoms, beads_of)
    expected = native_contacts(beads, cutoff=8)
    beads.residues.resids = numbers
    found = native_contacts(with_backbone_bonds(beads) if bonded else beads, cutoff=8)
    np.testing.assert_array_equal(found, expected)


def test_copies_that_touch_end_to_end_stay_two_chains(adk):
    beads = model(adk.atoms, alpha)
    beads.residues.resids = np.r_[1:108, 1:108]
    assert [106, 107] in native_contacts(beads).tolist()


@pytest.mark.parametrize("rename", [str, lambda name: f"s{name[::-1]}"], ids=["standard", "own"])
@pytest.mark.parametrize("side", ["SC", "SC1", "CS", "S"])
def test_alpha_beads_with_side_beads_of_any_name_are_one_chain(side, rename, adk):
    beads = model(adk.atoms, lambda residue: {"CA": alpha(residue)["CA"]} | side_of(residue, side))
    beads.residues.resnames = list(map(rename, beads.residues.resnames))
    np.testing.assert_array_equal(native_contacts(beads, cutoff=6), brute_contacts(beads.atoms, 6))


def atoms_and_side(*kept):
    def beads_of(residue):
        places = dict(zip(residue.atoms.names, residue.atoms.positions))
        places["CO"] = residue.atoms.select_atoms("name C O OT1").center_of_geometry()
        return {name: places[name] for name in kept if name in places} | side_of(residue, "SC")

    return beads_of


@pytest.mark.slow
@pytest.mark.parametrize("kept", ["CA", "CA CB", "N CA CO", "N CA C O"])
def test_models_of_some_atoms_and_a_side_bead_are_folded_in_their_reference(kept, adk):
    beads = model(adk.atoms, atoms_and_side(*kept.split()))
    results = contacts(beads, reference=adk, cutoff=6)
    assert results.states.q[0] > 0.97
    assert len(results.pairs) > 0.95 * len(native_contacts(beads, cutoff=6))


@pytest.mark.slow
@pytest.mark.parametrize("kept", ["B", "P N", "P S B", "P", "S"])
def test_bead_rna_is_folded_in_its_reference(kept):
    rna = mda.Universe(RNA_PSF, RNA_PDB).select_atoms("nucleic and not name H*")
    parts = {"P": "P", "S": "C?' O4'", "B": "N? C? O2 O4 O6", "N": "N? C? O2 O4 O6"}

    def beads_of(residue):
        groups = {
            name: (residue.atoms & rna).select_atoms(f"name {parts[name]}") for name in kept.split()
        }
        return {name: group.center_of_geometry() for name, group in groups.items()}

    beads = model(rna[rna.resindices > 0], beads_of)  # the first has no phosphate
    results = contacts(beads, reference=rna, cutoff=16 if len(kept) == 1 else 8)
    assert results.states.q[0] > 0.85


def test_the_ligand_of_a_reference_is_reduced_too():
    crystal = mda.Universe(CONECT)
    ligand = crystal.select_atoms("resname XK2")
    centres = KMeans(12, random_state=0).fit(ligand.positions).cluster_centers_
    protein = model(crystal.select_atoms("not resname XK2 HOH"), martini).atoms
    residues = [*describe(protein), ("XK2", 263, " ".join(f"R{k}" for k in range(12)))]
    beads = build(residues, [np.vstack([protein.positions, centres])] * 2)
    sides = "resname XK2", "not resname XK2"
    results = contacts(beads.atoms, reference=crystal, cutoff=6, native_factor=1.2, between=sides)
    assert results.states.q[0] > 0.9


def test_a_reference_of_other_beads_is_named_as_the_cause(adk):
    for own, other in (alpha, centre), (centre, alpha):
        results = contacts(model(adk.atoms, own), reference=model(adk.atoms, other))
        assert any("at centres of mass" in text for text in results.warnings)
    with pytest.raises(ValueError, match="beads where the trajectory has atoms"):
        contacts(adk, reference=model(adk.atoms, martini))
    assert contacts(adk, reference=model(adk.atoms, martini), scheme="ca").states.q[0] > 0.85
