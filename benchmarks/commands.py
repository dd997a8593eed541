"""Whole commands, each in a process of its own, as a user of the shell waits for them."""

import os
import shutil
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from harness import DATA, SCRATCH, Row
from MDAnalysis.lib.formats.libmdaxdr import XTCFile

import mdacorr


def measure(*arguments, fails=False, **environment):
    """The seconds and the peak memory, in MB, of a Python process."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment,  # as if installed
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert bool(status) == fails, arguments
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
    yield Row(work, "mdacorr run", fold[0], run[0], at_most=1.6)
    yield Row(f"{work}: peak memory", "mdacorr run", fold[1], run[1], at_most=1.6, unit="MB")


BARE = """
import sys, MDAnalysis
for _ in MDAnalysis.Universe(*sys.argv[1:]).trajectory: pass
"""
AGAINST = "a script that only reads them"


def _against_reading(work, files, options, at_most, repeats):
    lines = [("-c", BARE, *files)] + [
        ("-m", "mdacorr", command, *files, *options, "-o", SCRATCH / command, "--force", "--quiet")
        for command in ("run", "fold")
    ]
    # Not the best times: a short process can fit into a fast spell of the machine, a long one not.
    bare, *ours = np.median([[measure(*line)[0] for line in lines] for _ in range(repeats)], axis=0)
    for command, seconds in zip(("run", "fold"), ours):
        yield Row(f"mdacorr {command}, {work}", AGAINST, seconds, bare, at_most=at_most)


def _bpti():
    return [shutil.copy(DATA / "bpti" / f"bpti.{suffix}", SCRATCH) for suffix in ("gro", "xtc")]


def small_commands():
    yield from _against_reading("BPTI, 500 frames", _bpti(), (), 4, 9)
    out = SCRATCH / "demo"
    measure("-m", "mdacorr", "demo", "-o", out)
    again = "-m", "mdacorr", "recluster", out, "-o", SCRATCH / "run"
    importing, refusing, reclustering = np.median(
        [
            [
                measure("-c", "import MDAnalysis")[0],
                measure(*again, fails=True)[0],
                measure(*again, "--force")[0],
            ]
            for _ in range(9)
        ],
        axis=0,
    )
    yield Row(
        "refusing a directory in the way", "importing MDAnalysis", refusing, importing, at_most=0.5
    )
    yield Row(
        "mdacorr recluster of the demo", "importing MDAnalysis", reclustering, importing, at_most=4
    )


def first_run():
    files = _bpti()
    bare = np.median([measure("-c", BARE, *files)[0] for _ in range(9)])
    for command in ("run", "fold"):
        line = "-m", "mdacorr", command, *files, "-o", SCRATCH / command, "--force", "--quiet"
        seconds = measure(*line, NUMBA_CACHE_DIR=str(SCRATCH / f"{command}-kernels"))[0]
        yield Row(f"mdacorr {command}, BPTI, the first time", AGAINST, seconds, bare, at_most=18)


def long_commands():
    example = mdacorr.datasets.villin()
    options = "--reference", example.reference
    for command in ("run", "fold"):  # compile
        analyse(command, example, example.trajectories)
    for copies, at_most, repeats in ((32, 0.9, 3), (320, 0.35, 1)):
        files = [SCRATCH / f"villin-{copies}-{k}.xtc" for k in range(len(example.trajectories))]
        for path, source in zip(files, example.trajectories):
            path.write_bytes(Path(source).read_bytes() * copies)
        mda.Universe(example.topology, files)  # both sides find the frames' offsets on disk
        work = f"villin, {4680 * copies:,} frames"
        yield from _against_reading(work, [example.topology, *files], options, at_most, repeats)


def many_files():
    """Folders of 100 files with 50 frames each, cut from the ubiquitin example."""
    example, lines = mdacorr.datasets.ubiquitin(), []
    pieces = []
    for path in example.trajectories:
        with XTCFile(str(path)) as file:
            edges, content = [*file.offsets[::50], None], Path(path).read_bytes()
        pieces += [content[start:stop] for start, stop in pairwise(edges)]
    for k in range(20_000):
        (path := SCRATCH / "campaign" / f"clone{k // 100}" / f"{k}.xtc").parent.mkdir(
            parents=True, exist_ok=True
        )
        path.write_bytes(pieces[k % len(pieces)])
        lines.append(f"{path}\n")
    figures = {}
    for count in (2000, 2000, 20_000):  # the first compiles
        (listed := SCRATCH / "campaign.txt").write_text("".join(lines[:count]))
        figures[count] = analyse("fold", example, [f"@{listed}"])
    work, against = "mdacorr fold, 20,000 files of 50 frames", "2,000 such files"
    yield Row(work, against, figures[20_000][0], figures[2000][0], at_most=10)
    yield Row(f"{work}: peak memory", against, figures[20_000][1], figures[2000][1], 10, unit="MB")


BENCHMARKS = [many_files, small_commands, first_run, long_commands, fold_against_run]
