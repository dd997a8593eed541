"""Only comparable residues, atoms, molecules and frames are compared."""

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from builders import build
from MDAnalysis.lib.distances import distance_array
from MDAnalysis.lib.util import amino_acid_codes, inverse_aa_codes

import mdacorr
from calibration import foldons
from calibration.planted import autoregressive, spells
from mdacorr import MdacorrWarning, compare, from_table

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
UBIQUITIN, VILLIN = mdacorr.datasets.ubiquitin(), mdacorr.datasets.villin()
KINDS = [amino_acid_codes[letter] for letter in "ARNDCQEGHILKMFPSTWYV"]


def part_of(example, select, n_frames=100):
    atoms = mda.Universe(example.topology, example.trajectories[0]).select_atoms(select)
    frames = atoms.universe.trajectory.timeseries(stop=n_frames, order="fac")[:, atoms.ix]
    return mda.Merge(atoms).load_new(frames.copy())


def homologue(identity, seed=0):
    """Ubiquitin without its first three residues, numbered from 1, and with others replaced."""
    universe, random = part_of(UBIQUITIN, "resid 4-76"), np.random.default_rng(seed)
    universe.residues.resids = np.arange(1, 74)
    for residue in universe.residues[random.permutation(73)[round(73 * identity) :]]:
        residue.resname = random.choice([kind for kind in KINDS if kind != residue.resname])
    return {"one": part_of(UBIQUITIN, "all"), "other": universe}


@pytest.mark.parametrize(("identity", "seed"), [(0.6, 0), (0.4, 1), (0.27, 2), (0.27, 3)])
def test_homologues_are_aligned(identity, seed, tmp_path):
    found = compare(homologue(identity, seed))
    numbers = found.pairing[["baseline", "residue"]].map(lambda label: int(label[3:]))
    assert (numbers["baseline"] - numbers["residue"] == 3).mean() > 0.85
    assert f"{100 * found.pairing['identical'].mean():.0f} % are identical" in str(found)
    assert found.pairing["identical"].mean() == pytest.approx(identity, abs=0.04)
    assert mdacorr.load(mdacorr.save(found, tmp_path / "c.npz")) == found


@pytest.mark.parametrize("form", ["mapping", "fasta", "clustal"])
def test_unrelated_sequences_need_the_users_alignment(form, tmp_path):
    ensembles = homologue(0.0)
    with pytest.raises(ValueError, match="no more alike than chance.*alignment="):
        compare(ensembles)
    one, other = (
        "".join(inverse_aa_codes[name] for name in u.residues.resnames) for u in ensembles.values()
    )
    rows = {"other": f"-----{other}", "one": f"GS{one}"}  # with a tag that the structure lacks
    texts = {
        "fasta": "".join(
            f">{name} a protein\n{row[:60]}\n{row[60:]}\n" for name, row in rows.items()
        ),
        "clustal": "CLUSTAL W\n\n"
        + "".join(f"{name}  {row[k : k + 60]}\n" for k in (0, 60) for name, row in rows.items()),
    }
    (tmp_path / "rows").write_text(texts.get(form, ""))
    found = compare(ensembles, alignment=rows if form == "mapping" else tmp_path / "rows")
    assert len(found.pairing) == 73 and not found.differences["difference"].any()
    with pytest.raises(ValueError, match="not that of its structure"):
        compare(ensembles, alignment={"one": rows["other"], "other": rows["one"]})


def test_pairing_by_position_warns_of_a_shift():
    with pytest.warns(MdacorrWarning, match="otherwise than an alignment"):
        compare(homologue(0.6), match="position")


@pytest.mark.parametrize("select", ["backbone", "backbone or name CB", "name CA"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_model_without_side_chains_is_compared_on_the_shared_atoms(select, order):
    ensembles = dict([("full", part_of(VILLIN, "all")), ("bare", part_of(VILLIN, select))][::order])
    found = compare(ensembles)
    assert not found.differences["difference"].any() and "bare lacks atoms" in found.warnings[0]


def test_a_point_mutant_keeps_its_side_chain():
    mutant = part_of(VILLIN, "not resid 10 or backbone or name CB")
    mutant.residues[9].resname = "ALA"
    found = compare({"wild": part_of(VILLIN, "all"), "mutant": mutant})
    changed = found.differences.query("difference != 0")["feature"]
    assert len(changed) and changed.str.contains("PHE10").all()


def with_molecules(molecules, frames):
    """A chain of eight beads along x, and molecules of two atoms at these places in each frame."""
    chain = np.tile([[3.8 * k, 0, 0] for k in range(8)], (len(frames), 1, 1))
    atoms = [("ALA", k + 1, "CA") for k in range(8)]
    atoms += [(name, 100 + k, "C1 C2") for k, name in enumerate(molecules)]
    others = np.repeat(frames, 2, axis=1) + np.tile([[0, 0, 0], [0, 0, 1.5]], (len(molecules), 1))
    return build(atoms, np.hstack([chain, others]))


def test_different_ligands_are_paired_if_alone_or_by_the_users_word():
    near = np.random.default_rng(0).normal([[4, 4, 0], [22, 4, 0]], 0.3, (30, 2, 3))
    between, keywords = ("resname ALA", "not resname ALA"), {"cutoff": 5}
    alone = compare(
        {name: with_molecules([name], near[:, :1]) for name in ("LG1", "LG2")},
        between=between,
        **keywords,
    )
    assert alone.features == ["ALA2-LG1100"] and not alone.differences["difference"].any()
    pairs = {"a": with_molecules(["LG1", "CO1"], near), "b": with_molecules(["LG2", "CO2"], near)}
    with pytest.raises(ValueError, match="No ensemble has a contact"):
        compare(pairs, between=between, **keywords)
    told = compare(pairs, between=between, equivalent={"LG2": "LG1"}, **keywords)
    assert told.features[0] == "ALA2-LG1100" and not told.differences["difference"].any()


def test_copies_of_a_lipid_are_interchangeable():
    random = np.random.default_rng(0)
    places = random.uniform([-5, -9, -9], [32, 9, 9], (200, 30, 3))
    ensembles = {
        "a": with_molecules(["POPC"] * 30, places),
        "b": with_molecules(["POPC"] * 31, np.hstack([places[:, ::-1], places[:, :1] + 99])),
    }
    found = compare(ensembles, between=("resname ALA", "resname POPC"), cutoff=4.5)
    atoms = ensembles["a"].atoms
    nearest = [distance_array(atoms[:8], atoms[8:]).min(axis=1) for _ in atoms.universe.trajectory]
    assert found.features == [f"ALA{k + 1}-POPC" for k in range(8)]
    for results in found.ensembles.values():
        np.testing.assert_allclose(results.timeseries, np.minimum(nearest, 13.5), atol=1e-4)


def test_an_ensemble_without_any_contact_is_a_result():
    near = np.random.default_rng(0).normal([[4, 4, 0]], 0.2, (30, 1, 3))
    ensembles = {"bound": with_molecules(["LIG"], near), "free": with_molecules(["LIG"], near + 30)}
    for keywords in ({}, {"reference": 0}, {"atom_pairs": "frequent"}):
        found = compare(ensembles, between=("resname ALA", "resname LIG"), cutoff=5, **keywords)
        assert found.differences["difference"].tolist() == [-1]


def test_a_boolean_column_that_an_ensemble_lacks_is_false_there():
    table = pd.DataFrame(np.random.default_rng(0).random((400, 4)) < 0.5, columns=list("abcd"))
    found = compare({"one": from_table(table[list("abc")]), "two": from_table(table[list("dca")])})
    assert found.features == list("abcd")
    np.testing.assert_allclose(found.differences["difference"], table.mean() * [0, -1, 0, 1])


@pytest.mark.slow
@pytest.mark.parametrize("store", [True, False])
def test_a_change_of_population_comes_first_and_hides_no_fraying(store):
    run, random = foldons.equilibrium(0, path_time=10), np.random.default_rng(0)
    rarer = np.repeat(run.states, np.where(run.states == 0, 4, 1))
    formed = foldons.FORMED[rarer]
    formed[spells(random, len(formed), 0.3, 20), frayed := run.route[-1]] = False
    tables = {"wild": run.distances, "mutant": run.chain.distances(formed)}
    ensembles = {name: from_table(table, cutoff=4.5, store=store) for name, table in tables.items()}
    plain, folded = compare(ensembles), compare(ensembles, within="folded")
    assert (plain.differences["q_value"] < 0.05).mean() > 0.9
    np.testing.assert_array_equal(folded.differences["q_value"] < 0.05, run.chain.owners == frayed)
    count = (run.chain.owners == frayed).sum()
    for found in (plain, folded):
        assert found.findings()[0].startswith("mutant is less often folded")
        assert f"Within the folded state of mutant, {count} of the" in found.findings()[0]
    with pytest.raises(ValueError, match="Too few frames of never lie in the folded state"):
        compare(
            ensembles | {"never": from_table(run.distances[run.states == 0], cutoff=4.5)},
            within="folded",
        )


def test_a_cluster_falls_apart_only_if_its_features_still_move():
    random = np.random.default_rng(0)
    shared, own = autoregressive(random, (3000, 1), 0.8), autoregressive(random, (3, 3000, 6), 0.0)
    tables = {"one": shared + 0.8 * own[0], "apart": 1.3 * own[1], "still": 0.8 * own[2]}
    found = compare({name: from_table(table) for name, table in tables.items()})
    assert not found.clusters and found.fallen_apart["ensemble"].tolist() == ["apart"]
    assert "In apart, a cluster of 6 features that one has" in str(found)
