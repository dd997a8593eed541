"""Output on consoles that lack Greek letters, and ending on SIGTERM."""

import io
import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from itertools import count

import numpy as np
import pytest

import mdacorr
from mdacorr._support.progress import progress_bar
from mdacorr.cli import main, termination


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437"])
def test_results_print_in_any_encoding(encoding, villin_results, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    print(villin_results, villin_results.folding, villin_results.states, flush=True)
    text = stream.buffer.getvalue().decode(encoding)
    assert "of gamma = 0.5" in text and "?" not in text


@pytest.mark.slow
@pytest.mark.parametrize("command", [[], *([name] for name in main.commands)], ids=str)
def test_help_prints_in_cp1252(command):
    done = subprocess.run(
        [sys.executable, "-m", "mdacorr", *command, "--help"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.returncode == 0 and b"Usage" in done.stdout and b"?" not in done.stdout
    assert command or done.stdout.isascii()  # the overview reads the same in any encoding


SPINNING = """
import sys, numba, numpy
from mdacorr.cli import main, termination
termination._SECONDS_TO_CLEAN_UP = 0.1
@numba.njit("void(float64[:])", nogil=sys.argv[1] == "free")
def spin(x):
    print("busy")
    while x[0] >= 0:
        x[0] = abs(x[0] - 1.5)
@main.command()
def hang():
    spin(numpy.ones(1))
main(["hang"])
"""


@pytest.mark.slow
@pytest.mark.parametrize("gil", ["free", "held"])
def test_sigterm_ends_a_call_that_never_returns(gil):
    with subprocess.Popen([sys.executable, "-uc", SPINNING, gil], stdout=subprocess.PIPE) as run:
        try:
            assert run.stdout.readline() == b"busy\n"
            time.sleep(0.2)
            run.terminate()
            assert run.wait(20) == 143
        finally:
            run.kill()


def test_a_command_that_cleans_up_in_time_leaves_its_caller_alive(monkeypatch):
    monkeypatch.setattr(termination, "_SECONDS_TO_CLEAN_UP", 0.5)
    before = signal.getsignal(signal.SIGTERM), threading.active_count()
    with pytest.raises(KeyboardInterrupt), termination.ending_on_sigterm():
        signal.raise_signal(signal.SIGTERM)
    assert (signal.getsignal(signal.SIGTERM), threading.active_count()) == before


def test_a_bar_in_a_log_is_drawn_a_few_times_however_long_it_takes(capsys, monkeypatch):
    monkeypatch.setattr("tqdm.std.time", partial(next, count(0, 60)))
    with progress_bar(1000, desc="Reading") as bar:
        for _ in range(1000):
            bar.update()
    assert capsys.readouterr().err.count("Reading") == 5


def test_printing_results_shows_no_bar(capsys, monkeypatch):
    monkeypatch.setattr("mdacorr.inference.evidence._SECONDS_WITHOUT_BAR", 0)
    results = mdacorr.from_table(np.random.default_rng(0).normal(size=(200, 1)) * np.ones(4))
    assert "cluster" in str(results) and not capsys.readouterr().err
