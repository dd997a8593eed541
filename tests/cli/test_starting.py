"""What a command does before, and instead of, its heavy imports."""

import os
import subprocess
import sys
import time

import pytest

import mdacorr
from mdacorr._support import process
from mdacorr.cli import starting
from mdacorr.cli.commands.compile import contact_search
from mdacorr.features.contacts.neighbours import candidate_pairs, count_formed

EXAMPLE = mdacorr.datasets.villin()
LOADED = """
import sys
from mdacorr.__main__ import launch
try:
    launch()
finally:
    print(sorted({"numpy", "sklearn", "scipy.stats"} & sys.modules.keys()))
"""


def launched(*arguments):
    line = [
        sys.executable,
        "-c",
        LOADED,
        "run",
        EXAMPLE.topology,
        EXAMPLE.trajectories[0],
        *arguments,
    ]
    return subprocess.run(line, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "in the way"),
        (["--gamma", "2"], "--gamma"),
        (["--angles", "phi"], "does not apply"),
        (["--bias", "b"], "--temperature"),
    ],
)
def test_a_mistake_needs_no_heavy_import(options, words, tmp_path):
    (tmp_path / "results.npz").touch()
    done = launched("-o", tmp_path, *options)
    assert done.returncode and words in done.stderr and done.stdout == "[]\n"


def test_a_run_needs_no_scikit_learn_and_draws_the_same_report(tmp_path):
    assert launched("-o", tmp_path, "-q").stdout.endswith("['numpy']\n")
    alone = mdacorr.plotting.write_report(mdacorr.load(tmp_path), tmp_path / "alone.html")
    assert alone.read_bytes() == (tmp_path / "report.html").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_what_the_helper_loses_is_done_again(monkeypatch):
    monkeypatch.setattr(process, "can_fork", lambda: True)
    parent = os.getpid()
    assert len(set(process.shared_out([lambda: time.sleep(0.2) or os.getpid()] * 4))) == 2
    tasks = [
        lambda k=k: time.sleep(0.1) or (k if os.getpid() == parent else os._exit(1))
        for k in range(4)
    ]
    assert process.shared_out(tasks) == [0, 1, 2, 3]


@pytest.mark.parametrize(("stolen", "is_busy"), [(0.01, False), (0.05, True)])
def test_a_busy_host_is_noticed(stolen, is_busy, monkeypatch):
    monkeypatch.setattr(starting, "times_at_start", lambda: (10, 5))
    monkeypatch.setattr(starting, "_processor_times", lambda: (11, 5 + stolen))
    assert starting.host_is_busy() == is_busy


def test_the_helper_compiles_the_contact_search_that_a_run_uses(villin):
    mdacorr.ContactCorrelation(villin).run()
    before = [list(kernel.signatures) for kernel in (count_formed, candidate_pairs)]
    contact_search()
    assert [kernel.signatures for kernel in (count_formed, candidate_pairs)] == before
