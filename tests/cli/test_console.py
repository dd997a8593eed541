"""Output on consoles that lack Greek letters."""

import io
import os
import subprocess
import sys

import pytest

from mdacorr.cli import main


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437"])
def test_results_print_in_any_encoding(encoding, villin_results, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    print(villin_results, villin_results.folding, villin_results.states, flush=True)
    text = stream.buffer.getvalue().decode(encoding)
    assert "at gamma = 0.5" in text and "?" not in text


@pytest.mark.parametrize("command", [[], *([name] for name in main.commands)], ids=str)
def test_help_prints_in_cp1252(command):
    done = subprocess.run(
        [sys.executable, "-m", "mdacorr", *command, "--help"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.returncode == 0 and b"Usage" in done.stdout and b"?" not in done.stdout
    assert command or done.stdout.isascii()  # the overview reads the same in any encoding


def test_sigterm_ends_a_call_that_never_returns():
    code = """
import os, signal, threading, click, numba
from mdacorr.cli import console, main
console._SECONDS_TO_CLEAN_UP = 0.1
@numba.njit("void(float64[:])", nogil=True)
def spin(x):
    while x[0] >= 0:
        x[0] = abs(x[0] - 1.5)
@main.command()
def hang():
    import numpy
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGTERM)).start()
    spin(numpy.ones(1))
main(["hang"])
"""
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 143
