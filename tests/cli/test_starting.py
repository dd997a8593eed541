"""What a command does before, and instead of, its heavy imports."""

import os
import re
import signal
import subprocess
import sys
import time

import pytest

import mdacorr
from mdacorr._support import process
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


@pytest.mark.slow
def test_a_run_needs_no_scikit_learn_and_draws_the_same_report(tmp_path):
    assert launched("-o", tmp_path, "-q").stdout.endswith("['numpy']\n")
    alone = mdacorr.plotting.write_report(mdacorr.load(tmp_path), tmp_path / "alone.html")
    files = r'<details class="part"><summary><h2 id="files">.*?</details>'
    page = re.sub(files, "", (tmp_path / "report.html").read_text("utf-8"), flags=re.DOTALL)
    assert alone.read_text("utf-8") == page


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


SHARING = """
import os, time
from mdacorr._support import process
process.can_fork = lambda: True
parent = os.getpid()
def task():
    if os.getpid() != parent:
        print(os.getpid(), flush=True)
    time.sleep(0.3)
    return bytes(10**7)  # more than a pipe holds
print([len(value) for value in process.shared_out([task] * COUNT)] == [10**7] * COUNT)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_the_helper_ends_with_a_killed_command():
    line = [sys.executable, "-c", SHARING.replace("COUNT", "200")]
    with subprocess.Popen(line, stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        run.kill()
        assert len(run.communicate(timeout=20)[0].split()) <= 1  # its output closes


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_helper_that_is_killed_while_it_sends_loses_nothing():
    code = SHARING.replace("[task] * COUNT", "[lambda: time.sleep(2) or task(), task]")
    line = [sys.executable, "-c", code.replace("COUNT", "2")]
    with subprocess.Popen(line, stdout=subprocess.PIPE) as run:
        helper = int(run.stdout.readline())
        time.sleep(0.8)
        os.kill(helper, signal.SIGKILL)
        assert run.communicate(timeout=20)[0] == b"True\n"


def test_other_exit_handlers_run_after_a_success():
    code = "import atexit; atexit.register(print, 'saved')" + LOADED
    done = subprocess.run([sys.executable, "-c", code, "--version"], capture_output=True)
    assert done.returncode == 0 and done.stdout.split()[-1] == b"saved"


def test_the_helper_compiles_the_contact_search_that_a_run_uses(villin):
    mdacorr.ContactCorrelation(villin).run()
    before = [list(kernel.signatures) for kernel in (count_formed, candidate_pairs)]
    contact_search()
    assert [kernel.signatures for kernel in (count_formed, candidate_pairs)] == before
