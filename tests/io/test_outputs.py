"""Every command knows its own files again, and destroys no other."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import mdacorr
from mdacorr.io.outputs import OF_RUN, OUTPUTS

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
EXAMPLE = mdacorr.datasets.villin()
#: A user's file whose header is as near to ours as a user's may be.
MINE = b"resindex,phi_measured\n3,0.45\n"
COMMANDS = {
    "recluster": ("recluster", "../fold.npz", "--no-evidence", "-o", "."),
    "compare": ("compare", "a=../fold.npz", "b=../fold.npz", "-o", "."),
    "mechanism": (
        "mechanism",
        "../fold.npz",
        "--experiment",
        "../phi.txt",
        "--temperature",
        300,
        "-o",
        ".",
    ),
    "macrostates": ("macrostates", "../fold.npz", "-o", "."),
    "motions": ("motions", "../fold.npz", "--format", "svg", "-o", "."),
    "response": ("response", "../fold.npz", "--format", "png", "-o", "."),
    "report": ("report", "../fold.npz", "--no-evidence", "-o", "."),
    "clustering": ("clustering", "-i", "../matrix.npy", "--plot", "-o", "toy"),
}


@pytest.fixture
def folder(ubiquitin_results, tmp_path, monkeypatch):
    mdacorr.save(ubiquitin_results, tmp_path / "fold.npz")
    np.save(tmp_path / "matrix.npy", ubiquitin_results.similarity[:20, :20])
    (tmp_path / "phi.txt").write_text("I3A 0.5\nV5A 0.6\nL15A 0.4\nI23A 0.9\n")
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    return Path()


@pytest.mark.usefixtures("without_figures")
@pytest.mark.parametrize(
    "command",
    [
        pytest.param(
            c, marks=[pytest.mark.slow] if c in ("mechanism", "compare", "macrostates") else []
        )
        for c in COMMANDS
    ],
)
def test_force_replaces_the_commands_own_files_and_keeps_all_others(command, folder, cli):
    cli(*COMMANDS[command])
    written = sorted(folder.iterdir())
    cli(*COMMANDS[command], "--force")
    assert written and sorted(folder.iterdir()) == written
    for path in written:
        path.write_bytes(MINE)
    cli(*COMMANDS[command], "--force")
    assert all(Path(f"{path}.1.bak").read_bytes() == MINE != path.read_bytes() for path in written)


@pytest.mark.slow
@pytest.mark.usefixtures("without_figures")
@pytest.mark.parametrize("name", ["residue_phi.csv", "routes.csv", "phi.pdb", "features.csv"])
def test_without_force_a_file_in_the_way_stops_recluster(name, folder, cli):
    Path(name).write_bytes(MINE)
    assert name in cli(*COMMANDS["recluster"], status=1)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {name: MINE}


@pytest.mark.slow
@pytest.mark.usefixtures("without_figures")
def test_files_of_earlier_results_go_and_a_users_stay(folder, cli):
    cli(*COMMANDS["recluster"])
    Path("routes.csv").write_bytes(MINE)
    cli(*COMMANDS["recluster"], "--within", "all", "--force")
    assert not Path("phi.csv").exists() and Path("routes.csv").read_bytes() == MINE


def test_the_manual_names_every_file():
    docs = Path(__file__).parents[2] / "docs"
    settings, page = runpy.run_path(docs / "conf.py"), [(docs / "files.md").read_text("utf-8")]
    with settings["_scratch"]:
        settings["_list_outputs"](None, "files", page)
    assert [name for name in OUTPUTS if f"| `{name}` |" not in page[0]] == []


@pytest.mark.slow
def test_the_report_has_its_sections_in_the_order_of_the_list(ubiquitin_results, tmp_path):
    page = mdacorr.plotting.write_report(ubiquitin_results, tmp_path / "report.html")
    shown = re.findall(r'<h2 id="(\w+)"', page.read_text("utf-8"))
    assert "mechanism" in shown and shown == [part.name for part in OF_RUN if part.name in shown]
