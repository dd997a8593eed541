"""The commands that go on from results, and those for tables and comparisons."""

import os
import re
import shutil
from pathlib import Path

import click
import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from builders import (
    RUN_FILES,
    assert_same_science,
    build,
    coordinates,
    correlated_series,
    describe,
    wrapped,
    write,
)
from click.testing import CliRunner
from matplotlib.image import imread

import mdacorr
from mdacorr.cli import main
from mdacorr.report import page

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
EXAMPLE = mdacorr.datasets.villin()


@pytest.fixture(autouse=True)
def in_a_folder(villin_results, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "render_report", lambda *arguments: "Written by mdacorr")
    mdacorr.save(villin_results, "saved.npz")


def test_recluster_changes_only_what_is_given_and_reads_no_frame(
    cli, villin_results, tmp_path, monkeypatch
):
    monkeypatch.setattr(mda, "Universe", None)
    said = cli(
        "recluster", "saved.npz", "--gamma", 0.65, "--timing", "states", "-o", "a", "--no-evidence"
    )
    assert "form early" in said and {p.name for p in (tmp_path / "a").iterdir()} == {
        *RUN_FILES,
        "progress.csv",
    }
    cli("recluster", "a", "--folded", 0.8, "--threshold", "0.3,0.6", "-o", "b", "--no-evidence")
    keywords = {"timing": "states", "folded": 0.8, "threshold": (0.3, 0.6)}
    assert_same_science(
        mdacorr.load("b"), mdacorr.recluster(villin_results, resolution_parameter=0.65, **keywords)
    )
    assert "is an input" in cli("recluster", "a", "-o", "a", "--force", status=1)


def test_table_is_run_for_tables(cli, villin_results):
    names = [f"{k}.npy" for k in range(6)]
    for name, part in zip(names, np.split(villin_results.timeseries, 6)):
        np.save(name, part)
    np.savetxt("pairs.txt", villin_results.pairs + 1, fmt="%d")
    options = "--structure", EXAMPLE.reference, "--pairs", "pairs.txt", "--pairs-from", 1
    cli("table", *names, "--cutoff", 4.5, *options, "-o", "out", "--no-evidence")
    assert_same_science(found := mdacorr.load("out"), villin_results)
    assert found.features == villin_results.features
    assert list(pd.read_csv("out/features.csv"))[3:] == [
        "resindex_1",
        "resindex_2",
        "frequency",
        "mean",
        "spread",
    ]


def test_run_names_the_command_for_other_input(cli):
    np.save("table.npy", series := correlated_series(50, [3], 1))
    for name in ("table.csv", "table.xvg", "COLVAR"):
        np.savetxt(name, series)
    for name in ("table.npy", "table.csv", "table.xvg", "COLVAR"):
        assert f"mdacorr table {name}" in cli("run", name, "-o", "out", status=1)
    os.renames("saved.npz", "saved/results.npz")
    for name in ("saved", "saved/results.npz"):
        assert f"mdacorr recluster {name}" in cli("run", name, "-o", "out", status=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["out.xtc", "out.dcd"])
def test_extract_writes_the_frames_of_a_state_or_an_event(name, cli, villin_results):
    universe, strings = (
        mda.Universe(EXAMPLE.topology, EXAMPLE.trajectories),
        villin_results.states.strings,
    )
    start, end = villin_results.folding.events[9]
    for option, frames, found in (
        (
            ("--state", "000000"),
            np.flatnonzero(strings == "000000"),
            villin_results.state_frames("000000"),
        ),
        (
            ("--state", "01xxxx"),
            np.flatnonzero(np.char.startswith(strings, "01")),
            villin_results.state_frames("01xxxx"),
        ),
        (("--event", 10), np.arange(start, end + 1), villin_results.event_frames(9)),
    ):
        np.testing.assert_array_equal(found, frames)
        cli("extract", "saved.npz", *option, "-o", name, "--force")
        expected = [universe.trajectory[frame].positions.copy() for frame in frames]
        np.testing.assert_allclose(
            coordinates(mda.Universe(EXAMPLE.topology, name).atoms), expected, atol=0.01
        )


def test_typical_frames_lie_nearest_to_their_states_mean(cli, villin_results):
    typical = villin_results.typical_frames()
    for state, frame in typical.items():
        rows = villin_results.state_frames(state)
        points = villin_results.timeseries[rows].astype(float)
        assert frame == rows[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
    said = cli("extract", "saved.npz", "--typical", "--select", "name CA", "-o", "typical.pdb")
    assert len(mda.Universe("typical.pdb").trajectory) == len(typical) > 3
    assert all(f"{state} " in said for state in typical) and "35 atoms" in said


def test_extract_makes_chains_whole_and_finds_moved_files(cli, villin):
    box, whole = [60, 60, 60, 90, 90, 90], coordinates(villin.atoms)
    write(build(describe(villin.atoms), wrapped(whole, box), box), "md.xtc")
    cli("run", EXAMPLE.topology, "md.xtc", "--step", 2, "-o", "out", "--no-evidence")
    shutil.move("md.xtc", "moved.xtc")
    line = "extract", "out", "--state", "x" * len(mdacorr.load("out").clusters), "-o", "all.xtc"
    assert "--trajectory" in cli(*line, status=1)
    assert "ps is now at" in cli(*line, "--trajectory", EXAMPLE.trajectories[1], status=1)
    cli(*line, "--trajectory", "moved.xtc")
    found = coordinates(mda.Universe(EXAMPLE.topology, "all.xtc").atoms)
    np.testing.assert_allclose(found - found[:, :1], whole[::2] - whole[::2, :1], atol=0.03)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [(["--state", "111"], 1, "6 digits"), (["--event", 34], 1, "the run has 33"),
     ([], 2, "Give --state"), (["--event", 1, "-o", "a.gro"], 1, ".pdb, .xtc")],
)  # fmt: skip
def test_extract_refuses(options, status, words, cli):
    assert words in cli("extract", "saved.npz", "-o", "out.pdb", *options, status=status)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "sign"), [("pdf", b"/FontFile2"), ("svg", b">similarity</text>"), ("png", b"PNG")]
)
def test_figures_keep_their_text(suffix, sign, cli, tmp_path):
    mdacorr.save(mdacorr.from_table(correlated_series(100, [3, 3], 2)), "small.npz")
    cli("figures", "small.npz", "--format", suffix, "-o", "out")
    assert sorted(p.stem for p in (tmp_path / "out").iterdir()) == [
        "finding",
        "motions",
        "resolution_scan",
        "similarity_matrix",
    ]
    assert sign in (tmp_path / "out" / f"similarity_matrix.{suffix}").read_bytes()
    assert "--force" in cli("figures", "small.npz", "--format", suffix, "-o", "out", status=1)


def test_figures_have_the_width_that_is_asked_for(cli):
    mdacorr.save(mdacorr.from_table(correlated_series(100, [3, 3], 2)), "small.npz")
    cli("figures", "small.npz", "--format", "png", "--width", 85, "-o", "out")
    widths = {imread(path).shape[1] for path in Path("out").iterdir()}
    assert widths == {int(300 * 85 / 25.4)}


@pytest.mark.parametrize("segids", [("", ""), ("PROA", "PROB")])
def test_the_letters_of_the_labels_select_chains(segids, cli, villin, tmp_path):
    frames = coordinates(villin.atoms)
    dimer = build(
        describe(villin.atoms, segids[0]) + describe(villin.atoms, segids[1]),
        np.hstack([frames, frames[::-1] + np.array([16, 0, 0])]),
    )
    with pytest.warns(UserWarning):
        dimer.atoms.write(topology := "dimer.pdb" if segids[0] else "dimer.gro")
    line, (a, b) = (
        ("run", topology, write(dimer, "md.xtc"), "--no-evidence", "--force", "-o", "out"),
        segids if segids[0] else "AB",
    )
    said = cli(
        *line, "--between", f"chainID {a}", f"(chainID {b} and not resid 1)", "--min-frequency", 0.1
    )
    assert f"{a} 35 LEU1 PHE35" in said and f"{b} 35 LEU1 PHE35" in said
    assert all(f.startswith(f"{a}:") and f"-{b}:" in f for f in mdacorr.load("out").features)
    if not segids[0]:
        assert "the chains are A and B" in cli(*line, "--select", "chainID C", status=1)
    cli(*line, "--select", f"chainID {b}")
    assert mdacorr.load("out").pairs.min() >= 35


@pytest.mark.parametrize("name", main.commands)
def test_help_is_short_and_help_all_is_whole(name):
    short, whole = (
        CliRunner().invoke(main, [name, ask]).output for ask in ("--help", "--help-all")
    )
    options = [one for one in main.commands[name].params if isinstance(one, click.Option)]
    assert all(one.opts[0] in whole for one in options if not one.hidden)
    assert short == whole or (short.count("\n  -") <= 18 and "--help-all" in short)


def test_help_leads_with_the_three_jobs_and_the_usual_options(cli):
    listed = re.findall(r"^  ([a-z]+)  ", CliRunner().invoke(main, "--help").output, re.MULTILINE)
    assert listed[:3] == ["fold", "run", "compare"] and set(listed) == set(main.commands)
    assert all(flag in cli("fold", "--help") for flag in ("--reference", "--gamma", "--lag"))
    assert "--checkpoint" in cli("run", "--help-all").split("Large runs:")[1]


@pytest.mark.slow
def test_motions_and_response(cli, villin_results):
    np.savetxt("q.txt", villin_results.states.q)
    said = cli("motions", "saved.npz", "--observable", "q.txt", "-o", "out", "--format", "svg")
    assert "correlation low high" in said and "motions.svg" in said
    expected = mdacorr.cluster_motions(villin_results).coordinates
    np.testing.assert_allclose(pd.read_csv("out/coordinates.csv", index_col=0), expected, atol=1e-8)
    np.savetxt("origins.txt", 35 + 130 * np.arange(36), fmt="%d")
    outputs = [
        cli("response", "saved.npz", "--origins", text) for text in ("35:130", "origins.txt")
    ]
    assert outputs[0] == outputs[1] and "the mean over 36 replicas" in outputs[0]
    cli("response", "saved.npz", "--origins", "35:130", "-o", "out")
    assert pd.read_csv("out/response.csv")["responds"].all()


@pytest.mark.slow
def test_compare_trajectories_and_saved_results(cli, tmp_path):
    first, second = (
        (f"{n}={EXAMPLE.topology}", *EXAMPLE.trajectories[k::2])
        for k, n in enumerate(["wild type", "+b"])
    )
    said = cli(
        "compare", *first, *second, "--reference", EXAMPLE.reference, "--step", 2, "-o", "out"
    )
    assert "In +b, none of the 52 contacts differs" in said
    found = mdacorr.load("out")
    table = pd.read_csv("out/differences.csv")
    np.testing.assert_allclose(table["q_value"], found.differences["q_value"])
    assert set(table["ensemble"]) == {"'+b"} and len(found.ensembles["+b"].frames) == 1170
    cli("recluster", "out", "--gamma", 0.7, "-o", "again")
    assert mdacorr.load("again").baseline.resolution_parameter == 0.7
    assert "wild type and +b. Name one" in cli("motions", "out", status=1)
    assert "Wrote" in cli("extract", "out", "--ensemble", "+b", "--typical", "-o", "b.pdb")
    assert "differences_2.pdf" in cli("figures", "out", "-o", "figures")

    cli("compare", "saved.npz", "same=saved.npz", "--gamma", 0.6, "-o", "saved")
    assert not mdacorr.load("saved").differences["difference"].any()
    assert "--cutoff cannot change" in cli(
        "compare", "saved.npz", "b=saved.npz", "--cutoff", 5, "-o", "x", status=2
    )
    assert "Name the ensemble" in cli("compare", EXAMPLE.topology, "-o", "x", status=2)
    cli("recluster", "saved.npz", "-o", "out", "--force", "--no-evidence")
    assert not (tmp_path / "out" / "differences.csv").exists()


def test_a_state_that_never_occurs_is_an_error(planted_results):
    with pytest.raises(ValueError, match=r"No frame is in the state 010.* most populated are"):
        planted_results.state_frames("010")


def test_an_observable_is_matched_by_time(cli, villin_results):
    times, q = villin_results.times, villin_results.states.q
    np.savetxt("q.txt", q)
    np.savetxt("longer.xvg", np.c_[np.r_[0, times], np.r_[9, q]], header="time q")
    np.savetxt("shifted.xvg", np.c_[times + 0.5, q], header="time q")
    plain, longer, shifted = (
        cli("motions", "saved.npz", "--observable", name)
        for name in ("q.txt", "longer.xvg", "shifted.xvg")
    )
    assert longer == plain and "taken in order" in shifted
