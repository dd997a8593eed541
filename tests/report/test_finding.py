"""Each job opens with its finding, and shows only what holds."""

import re

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts

import mdacorr
from calibration.planted import autoregressive
from mdacorr import MdacorrWarning, compare, from_table, recluster
from mdacorr.io.viewers import chimerax_script, pymol_script, vmd_script
from mdacorr.plotting.catalogue import drawings
from mdacorr.summaries.run import Summary

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
VILLIN, UBIQUITIN = mdacorr.datasets.villin(), mdacorr.datasets.ubiquitin()
RANDOM = np.random.default_rng(0)
IS_OPEN = np.arange(3000) // 50 % 2


@pytest.fixture(autouse=True)
def _same_numbers_in_any_order():
    RANDOM.bit_generator.state = np.random.default_rng(1).bit_generator.state


def test_folding_opens_with_the_order(villin_results):
    found = Summary(recluster(villin_results, gamma=0.65)).finding
    assert re.search(r"35 .*7.* first.* α1–α3 .*2.* last", found.text)
    assert (found.clusters[0], found.clusters[-1]) == (6, 1) and 5 not in found.clusters


def test_ubiquitins_terminal_strands_are_named(ubiquitin_results):
    assert {"β1–β5", "β3–β4"} <= set(ubiquitin_results.cluster_names)


@pytest.mark.slow
def test_names_of_ones_own_stay_text(villin_results, tmp_path):
    named = recluster(villin_results, names={1: "<b>core; quit\n[exit]"})
    named = mdacorr.load(mdacorr.save(recluster(named, min_dwell=2), tmp_path / "r.npz"))
    assert named.cluster_names[0] == "<b>core; quit [exit]"
    assert "<b>core" not in mdacorr.plotting.write_report(named, tmp_path / "r.html").read_text()
    for script in (pymol_script, vmd_script, chimerax_script):
        assert "cluster_1_b_core_quit_exit" in script(named) and "[exit]" not in script(named)
    assert "core" not in "".join(recluster(named, gamma=0.7).cluster_names)


def test_the_largest_motion_has_its_size():
    small = np.outer(RANDOM.normal(size=3000), [0.1] * 6) + RANDOM.normal(0, 0.02, (3000, 6))
    hinge = np.outer(IS_OPEN, [2, 5, -3]) + RANDOM.normal(8, 0.01, (3000, 3))
    results = from_table(np.c_[small, hinge])
    assert re.search(r"cluster 2.* feature8 .*5.0.* 8.0 .* 13.0", Summary(results).finding.text)
    ends = mdacorr.cluster_motions(results).sizes.loc[2, ["low_frame", "high_frame"]]
    assert IS_OPEN[ends.to_numpy(int)].tolist() == [0, 1]


def test_an_angles_change_goes_the_short_way_round():
    angles = (
        170 + np.outer(IS_OPEN, [40, 30, 30]) + RANDOM.normal(0, 0.1, (3000, 3)) + 180
    ) % 360 - 180
    assert mdacorr.cluster_motions(from_table(angles, period=360)).sizes.loc[
        1, "change"
    ] == pytest.approx(40, abs=0.5)


def test_extract_writes_the_two_ends(cli, tmp_path):
    results = contacts(mda.Universe(VILLIN.topology, VILLIN.trajectories[0]))
    cli(
        "extract",
        mdacorr.save(results, tmp_path / "r.npz"),
        "--motion",
        1,
        "-o",
        tmp_path / "e.pdb",
    )
    low, high = contacts(mda.Universe(tmp_path / "e.pdb"), pairs=results.pairs).timeseries
    assert (high - low)[results.clusters[0]].mean() > 2


def test_chance_is_no_finding():
    summary = Summary(from_table(autoregressive(np.random.default_rng(1), (60, 40), 0.95)))
    assert summary.results.clusters and "motions" not in drawings(summary)
    assert summary.finding.text.startswith("No motion is established")
    assert "times as long" in summary.finding.trust


def test_advice_does_not_lead_to_chance_pairs():
    assert (
        "no other setting" in from_table(np.random.default_rng(0).normal(size=(200, 30))).headline
    )
    assert (
        "try a lower"
        in from_table(RANDOM.normal(size=(2000, 5)) + 0.6 * RANDOM.normal(size=(2000, 1))).headline
    )


def test_folding_that_nobody_asked_about_gets_one_line():
    results = contacts(mda.Universe(VILLIN.topology, VILLIN.trajectories))
    assert len(results.folding.events) > 20 and not results.warnings
    assert str(results).count("folding") == 1 and "mdacorr fold" in str(results)
    assert not {"first_last", "state_timeline"} & set(drawings(Summary(results)))


def test_a_comparison_opens_with_what_changed():
    tables = [
        np.where(np.repeat(RANDOM.random((3000, 2)) < [0.8, share], 4, axis=1), 4, 8)
        for share in (0.8, 0.1)
    ]
    found = compare(
        {name: from_table(t, cutoff=5) for name, t in zip("ab", tables)}, names={2: "helix"}
    )
    assert str(found).startswith("b loses helix (cluster 2): it is ")


def test_a_half_folded_reference_is_noticed(ubiquitin_results):
    universe, q = (
        mda.Universe(UBIQUITIN.topology, UBIQUITIN.trajectories),
        ubiquitin_results.states.q,
    )
    assert not any("reference" in text for text in ubiquitin_results.warnings)
    for level in (0.6, 0.65):
        with pytest.warns(MdacorrWarning, match="reference='auto'"):
            contacts(universe, reference=int(np.abs(q - level).argmin()))


def test_rna_has_no_n_terminus():
    from MDAnalysisTests.datafiles import RNA_PDB, RNA_PSF

    atoms = mda.Universe(RNA_PSF, RNA_PDB).select_atoms("nucleic")
    frames = atoms.positions + RANDOM.normal(0, 0.1, (20, len(atoms), 3))
    results = contacts(mda.Merge(atoms).load_new(frames.astype(np.float32)), reference=0)
    assert results.structure.end_names(0) == ("5′", "3′") and "protein" not in str(results)


def test_a_tail_is_not_named_after_the_helix_beside_it(villin_results):
    results = recluster(villin_results, gamma=0.65)
    assert {"LYS29-LEU34", "LYS29-PHE35"} < {results.features[k] for k in results.clusters[6]}
    assert re.fullmatch("residues 2[89]–35", results.cluster_names[6])


def test_a_name_holds_most_of_its_clusters_contacts(adk, ubiquitin_results):
    for results in (contacts(adk), ubiquitin_results):
        for name, members in zip(results.cluster_names, results.clusters):
            assert re.fullmatch(r"[αβ]\d(–[αβ]\d)?|residues [\d–]+( with [\d–]+)?", name)
            if name.startswith("residues"):
                ends = [list(map(int, part.split("–"))) for part in re.findall(r"[\d–]+", name)]
                first, second = np.sort(results.pairs[members] + 1).T
                inside = (ends[0][0] <= first) & (first <= ends[0][-1])
                assert np.mean(inside & (ends[-1][0] <= second) & (second <= ends[-1][-1])) > 0.5
