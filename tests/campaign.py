"""Folders of short runs, cut from the ubiquitin example."""

from functools import cache
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile

import mdacorr

UBIQUITIN = mdacorr.datasets.ubiquitin()
STEP = 37.5


@cache
def runs():
    """The example's four runs, in nm. They hold 21 folding events."""
    return np.array([[frame.x for frame in XTCFile(str(path))] for path in UBIQUITIN.trajectories])


def write_run(path, frames, times=None, steps=None):
    """By default the clock starts at 0, and a frame is saved every 500 steps."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    times = STEP * np.arange(len(frames)) if times is None else times
    steps = 500 * np.arange(len(frames)) if steps is None else steps
    is_xtc, box = str(path).endswith("xtc"), np.zeros((3, 3))
    with (XTCFile if is_xtc else TRRFile)(str(path), "w") as file:
        for xyz, time, step in zip(frames, times, steps):
            if is_xtc:
                file.write(xyz, box, int(step), float(time), 1000)
            else:
                file.write(xyz, None, None, box, int(step), float(time), 0, len(xyz))
    return str(path)


def short_runs(folder, count=6, length=40, suffix="xtc"):
    pieces = runs().reshape(-1, length, 76, 3)[:count]
    return [write_run(folder / f"run{k}" / f"out.{suffix}", xyz) for k, xyz in enumerate(pieces)]


def fold(files, **keywords):
    universe = mda.Universe(UBIQUITIN.topology, files)
    return (
        mdacorr.FoldingAnalysis(universe, reference=UBIQUITIN.reference, **keywords).run().results
    )
