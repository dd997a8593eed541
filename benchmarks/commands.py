"""Whole commands, each in a process of its own, as a user of the shell waits for them."""

import os
import subprocess
import sys
import time

import numpy as np
from harness import SCRATCH, Row

import mdacorr


def measure(*arguments, **environment):
    """The seconds and the peak memory, in MB, of a Python process."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert not status, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def analyse(command, example, files, **environment):
    options = "--reference", example.reference, "-o", SCRATCH / command, "--force", "--quiet"
    return measure("-m", "mdacorr", command, example.topology, *files, *options, **environment)


def fold_against_run():
    example = mdacorr.datasets.ubiquitin()
    files, commands = (example.trajectories * 79)[:313], ("fold", "run")
    for command in commands:  # compile
        analyse(command, example, example.trajectories)
    fold, run = np.min([[analyse(c, example, files) for c in commands] for _ in range(2)], axis=0)
    work = "mdacorr fold, 1,502,400 frames of ubiquitin"
    yield Row(work, "mdacorr run", fold[0], run[0], at_most=1.3)
    yield Row(f"{work}: peak memory", "mdacorr run", fold[1], run[1], at_most=1.3, unit="MB")


BENCHMARKS = [fold_against_run]
