"""Each job opens with its finding, and shows only what holds."""

import re

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts
from click.testing import CliRunner

import mdacorr
from calibration import landscapes
from calibration.planted import autoregressive
from mdacorr import MdacorrWarning, compare, from_table, recluster
from mdacorr.cli import main
from mdacorr.io.viewers import chimerax_script, pymol_script, vmd_script
from mdacorr.plotting.catalogue import drawings
from mdacorr.settings.folding import FOR_FOLDING
from mdacorr.summaries.finding import _more_events
from mdacorr.summaries.methods import methods_paragraph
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
    assert re.search(r"7.*29–35.* first.*2.*9–10 with 28–34.* last", found.text)
    assert (found.clusters[0], found.clusters[-1]) == (6, 1) and 5 not in found.clusters


def test_ubiquitins_terminal_strands_are_named(ubiquitin_results):
    assert {"β1–β5 and β3–β5", "β3–β4"} <= set(ubiquitin_results.cluster_names)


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
    assert summary.results.clusters and "significant" not in summary.finding.text
    assert "too seldom to show that they are coupled" in summary.finding.trust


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
    assert str(found).startswith("In b, cluster 2 (helix) is 10 % formed")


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
            assert re.fullmatch(
                r"([αβ]\d(–[αβ]\d)?( and )?){1,2}|residues [\d–]+( with [\d–]+)?", name
            )
            if name.startswith("residues"):
                ends = [list(map(int, part.split("–"))) for part in re.findall(r"[\d–]+", name)]
                first, second = np.sort(results.pairs[members] + 1).T
                inside = (ends[0][0] <= first) & (first <= ends[0][-1])
                assert np.mean(inside & (ends[-1][0] <= second) & (second <= ends[-1][-1])) > 0.5


def test_one_opening_is_told_with_its_size_and_drawn(adk):
    results = contacts(adk)
    found = Summary(results).finding
    size, label = re.search(r"by (\d+) Å", found.text)[1], re.search(r"\w+-\w+", found.text)[0]
    distance = results.timeseries[:, results.features.index(label)]
    assert int(size) == pytest.approx(abs(distance[-10:].mean() - distance[:10].mean()), abs=1)
    assert int(size) > 15 and "only once" in found.trust and found.clusters


def test_downhill_folding_is_told_with_the_option_that_counts_its_events():
    distances = landscapes.downhill(0)
    found = Summary(from_table(distances, cutoff=4.5, **FOR_FOLDING), False).finding
    count, low, high = re.search(
        r"rises (\d+) times from below (\S+) to above (\S+),", found.trust
    ).groups()
    assert "no barrier" in found.trust and f"unfolded={low} and folded={high}" in found.trust
    counted = from_table(distances, cutoff=4.5, unfolded=float(low), folded=float(high))
    assert len(counted.folding.events) == int(count) > 3


def test_a_rare_folded_state_is_called_rare():
    is_folded = np.arange(20_000) % 5000 > 4975
    chances = np.where(is_folded, 0.97, 0.2 + 0.08 * autoregressive(RANDOM, (20_000, 1), 0.9)[:, 0])
    formed = RANDOM.random((20_000, 60)) < chances[:, None]
    found = Summary(from_table(formed, store=False, **FOR_FOLDING), False).finding
    assert "The folded state is rare: it holds 0.48 %" in found.trust
    assert "does not fold" not in found.text


def test_one_chain_that_unfolds_among_six_is_named(ubiquitin_results):
    universe = mda.Universe(UBIQUITIN.topology, UBIQUITIN.trajectories[0])
    frames = universe.trajectory.timeseries(order="fac")[::4]
    native = frames[ubiquitin_results.states.q[:4800:4].argmax()]
    still = [native + 300 * k + RANDOM.normal(0, 0.05, frames.shape) for k in range(1, 6)]
    merged = mda.Merge(*[universe.atoms] * 6)
    merged.atoms.chainIDs = np.repeat(list("ABCDEF"), len(native))
    merged.load_new(np.hstack([frames, *still]).astype(np.float32))
    frame = int(ubiquitin_results.states.q[:4800:4].argmax())
    results = mdacorr.FoldingAnalysis(merged, reference=frame).run().results
    found = Summary(results, False).finding
    assert "does not fold" not in found.text
    assert results.folds or "In chain A alone" in found.trust


def test_clusters_that_are_not_significant_stay_out_of_sentences_and_figures(ubiquitin_results):
    summary = Summary(ubiquitin_results)
    weak = set(range(1, 10)) - set(summary.real_numbers)
    told = " ".join(summary.paragraphs()[topic] for topic in ("order", "unfolding", "mechanism"))
    assert weak and not any(re.search(rf"[Cc]luster {number}\b", told) for number in weak)
    for name in ("mean_formation", "formation_profile"):
        with drawings(summary)[name].drawn() as (_, ax):
            shown = {int(text.get_text().split(":")[0]) for text in ax.get_legend().get_texts()}
        assert shown and not shown & weak


def test_the_text_and_the_picture_have_one_order(ubiquitin_results):
    found = Summary(ubiquitin_results).finding
    named = [int(number) - 1 for number in re.findall(r"cluster (\d+)", found.text)]
    assert named == [index for index in found.clusters if index in named] and len(named) > 2
    assert "in the order" not in str(ubiquitin_results)


def test_the_advice_to_run_longer_is_in_proportion():
    assert "about 1.5 times as long" in next(_more_events(21))


def test_the_output_has_no_word_of_our_own(ubiquitin_results, villin_results, adk):
    ours = r"\b(stays?|cores?|seams?|flickers?|found again|beats|on the way)\b|\(Here |0\.050"
    for results in (ubiquitin_results, villin_results, contacts(adk)):
        text = f"{results} {results.warnings} {methods_paragraph(results, True)}"
        assert not re.search(ours, text)


def test_the_terminal_is_brief_and_the_file_has_the_rest(tmp_path, without_figures):
    result = CliRunner().invoke(main, ["demo", "--example", "ubiquitin", "-q", "-o", str(tmp_path)])
    whole = (tmp_path / "findings.txt").read_text("utf-8")
    assert len(result.output.splitlines()) <= 19 and "findings.txt" in result.output
    assert str(mdacorr.load(tmp_path)) in whole and "dwell time" in whole


def test_a_mechanism_displays_as_tables(ubiquitin_results):
    page = mdacorr.folding_mechanism(ubiquitin_results)._repr_html_()
    assert page.count("<table") == 2 and "<td>kT</td>" in page


def test_a_name_of_one_range_leaves_out_few_contacts(data):
    universe = mda.Universe(data / "2ci2.CA.gro", data / "2ci2_trajectory.dcd")
    results = contacts(universe, reference=data / "2ci2.CA.gro")
    low, high = map(int, re.fullmatch(r"residues (\d+)–(\d+)", results.cluster_names[0]).groups())
    numbers = universe.residues.resids[results.pairs[results.clusters[0]]]
    assert ((numbers >= low) & (numbers <= high)).all(axis=1).mean() >= 0.9
