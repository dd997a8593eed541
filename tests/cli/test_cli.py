import subprocess
import sys
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from builders import (
    RUN_FILES,
    assert_same_science,
    contacts,
    correlated_series,
    dihedrals,
    planted_universe,
    write,
)
from MDAnalysisTests.datafiles import DCD

import mdacorr
from mdacorr.io import directory, viewers
from mdacorr.io.outputs import Findings, files_of
from mdacorr.report import page

EXAMPLE = mdacorr.datasets.villin()
INPUT = EXAMPLE.topology, *EXAMPLE.trajectories[:2]


@pytest.fixture
def brief_report(monkeypatch):
    monkeypatch.setattr(page, "render_report", lambda *arguments: "Written by mdacorr")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
def test_demo_writes_tables_that_agree_with_the_archive(cli, tmp_path):
    output = cli("demo", "-o", tmp_path)
    assert "forms first" in output and "simplified" in output
    assert sorted(contents(tmp_path)) == sorted([*RUN_FILES, "progress.csv"])
    assert (tmp_path / "report.html").stat().st_size < 5e6
    results = mdacorr.load(tmp_path / "results.npz")
    features = pd.read_csv(tmp_path / "features.csv")
    assert features["feature"].tolist() == results.features
    assert (features["cluster"].fillna(0) - 1).tolist() == results.labels.tolist()
    states = pd.read_csv(tmp_path / "states.csv", dtype={"state": str})
    assert states["state"].tolist() == results.states.strings.tolist()
    assert (
        pd.read_csv(tmp_path / "events.csv")["end"].tolist()
        == results.folding.events[:, 1].tolist()
    )
    clusters = mdacorr.load_clusters(tmp_path / "clusters.txt")
    assert clusters.tolist() == [cluster.tolist() for cluster in results.clusters]
    structure = mda.Universe(tmp_path / "clusters.pdb")
    assert structure.residues.resnames.tolist() == mda.Universe(INPUT[0]).residues.resnames.tolist()

    assert "cluster size support overlap 1 9" in cli("stability", tmp_path, "--n-resamples", 3)
    assert "0.650 7" in cli("scan", tmp_path, "--gammas", 0.65)

    before = (tmp_path / "report.html").read_bytes()
    assert "--force" in cli("report", tmp_path / "results.npz", status=1)
    cli("report", tmp_path / "results.npz", "--force")
    assert (tmp_path / "report.html").read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "analyse", "keywords"),
    [
        (
            "--gamma 0.6 --scheme ca --cutoff 7 --no-store --workers 2",
            contacts,
            {"resolution_parameter": 0.6, "scheme": "ca", "cutoff": 7},
        ),
        (
            "--threshold 0.3,0.6 --smoothing 2 --min-dwell 3 --clusters 1-2 --continuous",
            contacts,
            {
                "threshold": (0.3, 0.6),
                "smoothing": 2,
                "min_dwell": 3,
                "clusters": [0, 1],
                "continuous": True,
            },
        ),
        (
            "--metric NMI --bins 9 --mode modularity",
            contacts,
            {
                "similarity": mdacorr.Similarity("NMI", bins=9),
                "clustering": mdacorr.Clustering("modularity", min_cluster_size=3),
            },
        ),
        (
            "--features dihedrals --angles psi,chi1 --no-combine --pbc none",
            dihedrals,
            {"angles": ["psi", "chi1"], "combine": False},
        ),
    ],
)
def test_options_are_the_keywords(cli, tmp_path, brief_report, flags, analyse, keywords):
    cli("run", *INPUT, *flags.split(), "-o", tmp_path)
    assert_same_science(
        mdacorr.load(tmp_path / "results.npz"), analyse(mda.Universe(*INPUT), **keywords)
    )


def test_options_that_name_files(cli, tmp_path, brief_report):
    np.savetxt(tmp_path / "pairs", [(n, n + 4) for n in range(12)], fmt="%d")
    np.savetxt(tmp_path / "rmsd.xvg", np.column_stack([np.arange(20), np.linspace(9, 1, 20)]))
    flags = ["--pairs", tmp_path / "pairs", "--order-parameter", tmp_path / "rmsd.xvg"]
    cli(
        "run",
        *INPUT,
        *flags,
        "--unfolded",
        8.5,
        "--folded",
        1,
        "--stop",
        40,
        "--step",
        2,
        "-o",
        tmp_path,
    )
    results = mdacorr.load(tmp_path / "results.npz")
    assert results.pairs[:, 0].tolist() == list(range(12))
    assert results.folding.events.tolist() == [[1, 19]]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([INPUT[0], "absent.xtc"], 2, "does not exist"),
        ([INPUT[0]], 1, "at least two frames"),
        ([INPUT[0], DCD], 1, "exactly the trajectory's atoms"),
        ([__file__], 1, "Cannot open"),
        ([INPUT[1], INPUT[0]], 1, "no topology"),
        ([*INPUT, "--gamma", "1.5"], 1, "[0, 1]"),
        ([*INPUT, "--select", "resid 99"], 1, "empty selection"),
        ([*INPUT, "--select", "resid and"], 1, "Cannot select"),
        ([*INPUT, "--cutoff", "0.45"], 1, "No contacts found"),
        ([*INPUT, "--angles", "phi"], 2, "does not apply to contacts"),
        ([*INPUT, "--clusters", "0"], 2, "numbered from 1"),
    ],
)
def test_errors_name_the_cause_and_write_nothing(cli, tmp_path, arguments, status, message):
    assert message in cli("run", *arguments, "-o", tmp_path / "out", status=status)
    assert not (tmp_path / "out").exists()


def test_no_cluster_and_no_event_is_a_result(cli, tmp_path):
    output = cli("run", *INPUT, "--gamma", 1, "--stop", 5, "-o", tmp_path)
    assert "no cluster" in output and "folding" not in output
    assert "no cluster" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_earlier_results_and_other_files_are_safe(cli, tmp_path, brief_report, monkeypatch):
    cli("run", *INPUT, "-o", tmp_path)
    before = contents(tmp_path)
    assert "--force" in cli("run", *INPUT, "--gamma", 0.7, "-o", tmp_path, status=1)
    assert "an input" in cli(
        "run", tmp_path / "clusters.pdb", INPUT[1], "-o", tmp_path, "--force", status=1
    )

    def full_disk(results, path):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(directory, "write_table", full_disk)
        assert "No space" in cli("run", *INPUT, "--gamma", 0.7, "-o", tmp_path, "--force", status=1)
    assert contents(tmp_path) == before

    for name in ("notes.txt", "features.csv"):
        (tmp_path / name).write_text("mine")
    cli("run", *INPUT, "--gamma", 0.7, "-o", tmp_path, "--force")
    after = contents(tmp_path)
    assert {name: after[name] for name in after.keys() - before} == {
        "notes.txt": b"mine",
        "features.csv.1.bak": b"mine",
    }
    assert mdacorr.load(tmp_path / "results.npz").resolution_parameter == 0.7


def test_an_unwritable_directory_is_found_before_the_run(cli, tmp_path):
    (tmp_path / "file").touch()
    output = cli("run", *INPUT, "--cutoff", 0.1, "-o", tmp_path / "file" / "out", status=1)
    assert "Cannot write to the directory" in output


def test_a_cluster_that_does_not_exist_does_not_lose_the_run(cli, tmp_path, brief_report):
    assert "Cluster 99 (index 98)" in cli("run", *INPUT, "--clusters", 99, "-o", tmp_path, status=1)
    assert_same_science(mdacorr.load(tmp_path), contacts(mda.Universe(*INPUT)))


def test_a_failing_report_does_not_lose_the_run(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "render_report", lambda *arguments: int("broken"))
    cli("run", *INPUT, "-o", tmp_path, status=1)
    assert mdacorr.load(tmp_path / "results.npz").clusters


@pytest.mark.parametrize("start", "=+-@")
def test_labels_stay_text_in_spreadsheets_and_scripts(start, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    universe, pairs = planted_universe([(0, 1, 2)])
    universe.residues.resnames = [f"{start}X;[exit]\nquit"] * len(universe.residues)
    universe.load_new(write(universe, f"{start}run.xtc"))
    directory.write_directory(files_of(Findings(contacts(universe, pairs=pairs))), "out")
    assert pd.read_csv("out/features.csv")["feature"][0].startswith(f"'{start}X;")
    assert pd.read_csv("out/events.csv")["file"][0] == f"'{start}run.xtc"
    for suffix in ("pml", "tcl", "cxc"):
        assert "exit" not in Path(f"out/clusters.{suffix}").read_text()
    assert len(mda.Universe("out/clusters.pdb").atoms) == len(universe.atoms)


def test_viewer_scripts_draw_each_clustered_contact(villin_results, tmp_path):
    (tmp_path / "s.pdb").write_text(viewers.structure_pdb(villin_results))
    alphas = mda.Universe(tmp_path / "s.pdb").select_atoms("name CA")
    scripts = [
        make(villin_results)
        for make in (viewers.pymol_script, viewers.vmd_script, viewers.chimerax_script)
    ]
    assert (
        scripts[1].count("cylinder")
        == scripts[2].count("cylinder")
        == (villin_results.labels >= 0).sum()
    )
    for number, members in enumerate(villin_results.clusters, 1):
        a, b = alphas[villin_results.pairs[members[0]]]
        assert (
            f"distance cluster_{number}, structure and rank {a.ix}, structure and rank {b.ix}"
            in scripts[0]
        )
        assert "cylinder {{{:.3f} {:.3f} {:.3f}}}".format(*a.position) in scripts[1]
        assert "toPoint {:.3f},{:.3f},{:.3f}".format(*b.position) in scripts[2]


def test_names_pass_from_a_table_to_the_clusters(cli, tmp_path):
    table = pd.DataFrame(correlated_series(300, [3, 2], 0), columns=["a b", "c", "d", "e", "f"])
    table.to_csv(tmp_path / "table.csv")
    cli("similarity", "-i", tmp_path / "table.csv", "-o", matrix := tmp_path / "matrix")
    assert "--force" in cli("similarity", "-i", tmp_path / "table.csv", "-o", matrix, status=1)
    output = cli("clustering", "-i", matrix, "--gamma", "auto", "--engine", "exact")
    assert "Picked γ" in output and "proven optimal" in output
    lines = (tmp_path / "matrix.cluster_names").read_text().splitlines()[2:]
    assert [sorted(line.split()) for line in lines] == [["a_b", "c", "d"], ["e", "f"]]
    (tmp_path / "known").write_text("0\n0\n0\n1\n1\n")
    output = cli("scan", matrix, "--gammas", "0.5", "--labels", tmp_path / "known")
    assert "v_measure 0.500 1 0.400" in output and "1.000 noise:" in output
    assert "not square" in cli("clustering", "-i", tmp_path / "table.csv", status=1)


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from mdacorr.cli import main\n"
        "for words in ([], *([name] for name in main.commands)):\n"
        "    main([*words, '--help'], standalone_mode=False)\n"
        "assert not {'MDAnalysis', 'numba', 'numpy'} & sys.modules.keys()"
    )
    outcome = python(code)
    assert outcome.returncode == 0 and "--reference" in outcome.stdout, outcome.stderr


@pytest.mark.slow
def test_an_analysis_imports_no_estimator():
    code = (
        "import sys, mdacorr; mdacorr.ContactCorrelation, mdacorr.load\n"
        "print(*{'sklearn', 'scipy.stats', 'igraph', 'matplotlib'} & sys.modules.keys(), end='.')"
    )
    assert python(code).stdout == "."


@pytest.mark.slow
@pytest.mark.usefixtures("without_figures")
@pytest.mark.parametrize(("unit", "scale", "step"), [("ps", 1, 1), ("ns", 1000, 2)])
def test_an_order_parameter_is_matched_by_its_times(unit, scale, step, cli, tmp_path):
    example = mdacorr.datasets.villin()
    line = "run", example.topology, example.trajectories[0], "--no-evidence", "--force"
    line += "--reference", example.reference
    cli(*line, "-o", tmp_path / "q")
    first = mdacorr.load(tmp_path / "q")
    rows = np.roll(np.c_[first.times / scale, first.states.q], 330, axis=0)
    np.savetxt(tmp_path / "q.xvg", rows, header=f'@ xaxis label "Time ({unit})"', comments="")
    line += "--order-parameter", tmp_path / "q.xvg", "--unfolded", 0.3, "--folded", 0.7
    cli(*line, "--step", step, "-o", tmp_path / "o")
    found = mdacorr.load(tmp_path / "o").folding.order_parameter
    np.testing.assert_allclose(found, first.states.q[::step])
    np.savetxt(tmp_path / "q.xvg", rows[:300], header=f'@ xaxis label "Time ({unit})"', comments="")
    assert "has no row for the frame at" in cli(*line, "-o", tmp_path / "o", status=1)
