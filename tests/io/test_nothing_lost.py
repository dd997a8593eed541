"""No file is lost or mixed up, whatever else happens in a folder or to a disk."""

import errno
import os
import resource
import shutil
import subprocess
import sys
from functools import partial
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts, write
from MDAnalysisTests.datafiles import DCD, PSF

import mdacorr
from mdacorr._support import atomic, memory
from mdacorr._support.locks import claim_directory
from mdacorr.cli.trajectory_options import Reader
from mdacorr.execution.checkpoint import Checkpoint
from mdacorr.execution.jobs import Measure
from mdacorr.features.contacts.choice import ContactChoice

pytestmark = [
    pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning"),
    pytest.mark.usefixtures("without_figures"),
]
EXAMPLE = mdacorr.datasets.villin()
PDB = EXAMPLE.reference


@pytest.fixture
def run(cli, villin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line = "run", PDB, write(villin, "md.xtc"), "--reference", PDB, "--no-evidence", "-o", "out"
    return lambda *more, status=0: cli(*line, *more, status=status)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def meanwhile(monkeypatch, action):
    """Do something once, while the frames are being read."""
    measure, pending = Measure.__call__, [action]

    def call(*arguments):
        while pending:
            pending.pop()()
        return measure(*arguments)

    monkeypatch.setattr(Measure, "__call__", call)


def test_only_the_checkpoints_own_store_is_replaced_without_force(run):
    np.save("mine.npy", np.arange(5))
    os.mkdir("empty")
    run("--store", "series.npy", "--checkpoint", "ck")
    shutil.rmtree("out")
    for checkpoint in ("empty", "ck"):
        assert "--force" in run("--store", "mine.npy", "--checkpoint", checkpoint, status=1)
    run("--store", "series.npy", "--checkpoint", "ck")
    shutil.rmtree("out")
    shutil.copy("mine.npy", "series.npy")
    run("--store", "series.npy", "--checkpoint", "ck", status=1)
    assert np.load("mine.npy").shape == np.load("series.npy").shape == (5,)


def test_a_link_that_is_kept_keeps_its_file(run):
    os.mkdir("out")
    Path("thesis.html").write_text("mine")
    Path("out/report.html").symlink_to("../thesis.html")
    assert "kept as report.html.1.bak" in run("--force")
    assert Path("thesis.html").read_text() == Path("out/report.html.1.bak").read_text() == "mine"


@pytest.mark.parametrize("name", ["out/results.npz", "out/features.csv", "series.npy"])
def test_a_file_that_appears_during_the_run_is_kept(name, run, monkeypatch):
    meanwhile(monkeypatch, lambda: Path(name).write_text("index,feature,cluster,"))
    assert "during this run" in run("--store", "series.npy")
    assert Path(f"{name}.1.bak").read_text() == "index,feature,cluster,"


@pytest.mark.slow
@pytest.mark.parametrize(
    "shared", [("-o", "out", "--force"), ("--store", "s.npy"), ("--checkpoint", "ck")]
)
def test_a_second_run_is_kept_out(shared, run, monkeypatch):
    line = [sys.executable, "-m", "mdacorr", "run", PDB, "md.xtc", "-o", "other", *shared]
    second = []
    meanwhile(monkeypatch, lambda: second.append(subprocess.run(line, capture_output=True)))
    run("--store", "s.npy", "--checkpoint", "ck")
    assert second[0].returncode == 1 and b"Another run is using" in second[0].stderr
    assert (
        all("offsets" in path.name for path in Path().rglob("*.lock"))
        and not Path("other").exists()
    )


@pytest.mark.parametrize("owner", [Reader, ContactChoice], ids=["opening", "searching"])
def test_a_store_is_safe_before_the_features_are_measured(
    owner, cli, villin, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    line, second = ("run", PDB, write(villin, "md.xtc"), "--store", "s.npy", "--no-evidence"), []
    name = "open" if owner is Reader else "require_some"
    step, is_first = getattr(owner, name), owner is ContactChoice

    def after_another_run(*arguments):
        monkeypatch.setattr(owner, name, step)
        second.append(cli(*line, "--stop", 20, "-o", "other", status=int(is_first)))
        return step(*arguments)

    monkeypatch.setattr(owner, name, after_another_run)
    cli(*line, "-o", "out", status=0 if is_first else 1)
    assert ("Another run is using" in second[0]) == is_first
    assert len(np.load("s.npy")) == (len(villin.trajectory) if is_first else 20)


@pytest.mark.parametrize("opened", [str, partial(np.load, mmap_mode="r")], ids=["path", "map"])
def test_a_table_is_not_replaced_by_the_store(opened, tmp_path):
    np.save(path := tmp_path / "a.npy", values := np.random.default_rng(0).random((50, 4)))
    with pytest.raises(FileExistsError, match="is an input"):
        mdacorr.from_table([opened(path), values], store=path)
    np.testing.assert_array_equal(np.load(path), values)


def test_a_killed_run_leaves_no_lock_or_draft_in_the_way(tmp_path):
    code = (
        "import os; from mdacorr._support import atomic, locks\n"
        "with locks.claim_directory('.', 'output'), atomic.atomic_file('a') as draft:\n"
        "    draft.touch(); os._exit(1)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path)
    assert len(contents(tmp_path)) == 2
    with claim_directory(tmp_path, "output"), atomic.atomic_file(tmp_path / "a") as live:
        live.write_text("outer")
        atomic.write_text(tmp_path / "a", "inner")
    assert contents(tmp_path) == {"a": b"outer"}


@pytest.mark.parametrize("source", ["theirs/measuring-00001.npz", "ours/measuring-00000.npz"])
def test_a_part_of_another_run_or_place_is_computed_again(source, tmp_path):
    ours, theirs = (mda.Universe(PDB, name) for name in EXAMPLE.trajectories[:2])

    def analyse(universe, name):
        analysis = mdacorr.ContactCorrelation(universe, reference=PDB, checkpoint=tmp_path / name)
        return analysis.run(stop=512).results

    right, _ = analyse(ours, "ours"), analyse(theirs, "theirs")
    shutil.copy(tmp_path / source, tmp_path / "ours/measuring-00001.npz")
    resumed = analyse(ours, "ours")
    np.testing.assert_array_equal(resumed.timeseries, right.timeseries)
    assert any("belongs to another run" in text for text in resumed.warnings)


def test_a_run_writes_no_more_into_a_checkpoint_that_another_took_over(
    villin, tmp_path, monkeypatch
):
    def take_over():
        shutil.rmtree(tmp_path / "ck")
        Checkpoint(tmp_path / "ck", {"other": 1}).begin("measuring", None, [0, 1])

    meanwhile(monkeypatch, take_over)
    assert any(
        "taken over" in text for text in contacts(villin, checkpoint=tmp_path / "ck").warnings
    )
    assert list(contents(tmp_path / "ck")) == ["mdacorr-checkpoint.json"]


@pytest.mark.slow
@pytest.mark.parametrize("busy", ["results.npz", "states.csv", "report.html"])
def test_a_file_that_windows_holds_leaves_no_mixed_outputs(busy, run, monkeypatch):
    run()
    before = contents("out")

    def as_on_windows(move):
        def guarded(source, target):
            if os.path.realpath(f"out/{busy}") in map(os.path.realpath, (source, target)):
                raise PermissionError(errno.EACCES, "in use")
            move(source, target)

        return guarded

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    assert "Close the program" in run("--force", "--gamma", "0.8")
    assert contents("out") == before and mdacorr.load("out.1").resolution_parameter == 0.8


def with_free(monkeypatch, size):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=size))


@pytest.mark.parametrize("free", [1e5, 3.1e6])
def test_a_full_disk_is_refused_before_the_frames_are_read(free, run, monkeypatch):
    with_free(monkeypatch, free)
    meanwhile(monkeypatch, pytest.fail)
    assert "MB free" in run(*EXAMPLE.trajectories, *EXAMPLE.trajectories, "--checkpoint", status=1)
    assert not list(Path("out").rglob("*.npz"))


def test_a_full_temporary_folder_is_done_without_or_named(monkeypatch):
    with_free(monkeypatch, 0)
    monkeypatch.setattr(memory, "LARGEST_SCRATCH_IN_MEMORY", 0)
    assert memory.scratch_array((100, 3), np.float32).flags.owndata
    with pytest.raises(OSError, match=r"4,000.0 GB does not fit in .* Set TMPDIR"):
        memory.scratch_array((10**6, 10**6), np.float32)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_limit_on_the_address_space_is_heeded(tmp_path):
    np.savetxt(tmp_path / "pairs.txt", list(combinations(range(214), 2))[:18000], fmt="%d")
    done = subprocess.run(
        [sys.executable, "-m", "mdacorr", "run", PSF, DCD, "--pairs", "pairs.txt", "-o", "out"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2),
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    assert "18,000 features needs about" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "said"), [(4e8, "allows 400 MB"), (1.2e9, "The results are in")])
def test_a_tight_limit_is_refused_or_met_with_fewer_threads(limit, said, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "mdacorr", "demo", "--no-evidence", "-o", tmp_path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (int(limit),) * 2),
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert said in done.stdout + done.stderr


def test_no_command_replaces_or_removes_its_input(run, cli):
    run()
    before = contents("out")
    both = f"a={PDB}", "md.xtc", f"b={PDB}", "md.xtc", "--reference", "out/clusters.pdb"
    for line in (("compare", *both, "-o", "out"), ("report", "out", "-o", "out/results.npz")):
        assert "is an input" in cli(*line, "--force", status=1)
        assert contents("out") == before


def extraction(name):
    state = "x" * len(mdacorr.load("out").states.cluster_ids)
    return "extract", "out", "--state", state, "-o", name


@pytest.mark.slow
@pytest.mark.parametrize("name", ["all.dcd", "all.xtc", "all.trr", "all.pdb", "all.lammps"])
def test_frames_that_do_not_fit_on_the_disk_replace_nothing(name, run, cli):
    run("--step", 10)
    cli(*extraction(name))
    whole = Path(name).read_bytes()
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(whole) - 100, before[1]))
    try:
        said = cli(*extraction(name), "--force", status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert "No space is left" in said
    assert Path(name).read_bytes() == whole


def test_a_file_that_appears_while_frames_are_extracted_is_kept(run, cli, monkeypatch):
    run()
    monkeypatch.setattr(
        "mdacorr.io.extraction.require_disk", lambda _: Path("all.xtc").write_text("mine")
    )
    cli(*extraction("all.xtc"))
    assert Path("all.xtc.1.bak").read_text() == "mine"
