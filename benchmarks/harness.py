"""Timing, and the inputs that the benchmarks share."""

import os
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from MDAnalysisTests.datafiles import DCD, PSF, XTC
from scipy.io import netcdf_file

import mdacorr

DATA = Path(os.environ.get("MDACORR_DATA", Path(__file__).parents[2] / "shared" / "data"))
TRICLINIC = (110, 110, 110, 60, 60, 90)
_scratch = tempfile.TemporaryDirectory()
SCRATCH = Path(_scratch.name)


@dataclass
class Row:
    """``ours`` and ``theirs`` are measured in one run; only their ratio is judged."""

    work: str
    against: str
    ours: float
    theirs: float
    at_most: float | None = None
    faster: float | None = None
    unit: str = "s"

    def cells(self):
        if self.faster:
            ratio = self.theirs / self.ours
            shown, target, met = f"{ratio:.3g} × faster", f"≥ {self.faster:g}", ratio >= self.faster
            shown = shown if ratio < 1000 else f"{ratio:,.0f} × faster"
        else:
            ratio = self.ours / self.theirs
            shown, target, met = f"{ratio:.3g} ×", f"≤ {self.at_most:g}", ratio <= self.at_most
        values = (f"{float(f'{value:.3g}'):,g} {self.unit}" for value in (self.ours, self.theirs))
        return [self.work, self.against, *values, shown, target, "yes" if met else "NO"]


def timed(function):
    start = time.perf_counter()
    value = function()
    return time.perf_counter() - start, value


def race(*functions, repeats=5):
    """The best time of each, and their values. Taking turns spreads any drift over all."""
    rounds = [[timed(function) for function in functions] for _ in range(repeats)]
    return [min(t for t, _ in column) for column in zip(*rounds)], [
        value for _, value in rounds[-1]
    ]


def _as_netcdf(dcd, box):
    """In one go: frame by frame, SciPy's writer takes time in proportion to the frames squared."""
    xyz, path = mda.Universe(PSF, dcd).trajectory.timeseries(order="fac"), f"{dcd[:-4]}.ncdf"
    with netcdf_file(path, "w", version=2) as file:
        file.Conventions, file.ConventionVersion = "AMBER", "1.0"
        for name, length in (("frame", None), ("atom", xyz.shape[1]), ("spatial", 3)):
            file.createDimension(name, length)
        for name, axes, unit, values in (
            ("time", (), "picosecond", np.arange(len(xyz))),
            ("coordinates", ("atom", "spatial"), "angstrom", xyz),
            ("cell_lengths", ("spatial",), "angstrom", np.tile(box[:3], (len(xyz), 1))),
            ("cell_angles", ("spatial",), "degree", np.tile(box[3:], (len(xyz), 1))),
        ):
            variable = file.createVariable(name, "f", ("frame", *axes))
            variable.units, variable[:] = unit, values
    return path


@cache
def adk_file(n_frames, box, copies, suffix="xtc"):
    """AdK's opening, played forwards and back with noise, so that no two frames are equal."""
    if suffix == "ncdf":
        return _as_netcdf(adk_file(n_frames, box, copies, "dcd"), box)
    source = mda.Universe(PSF, DCD, in_memory=True)
    frames = source.trajectory.coordinate_array
    frames = np.concatenate([frames, frames[::-1]]) + 45
    universe, random = adk_copies(copies), np.random.default_rng(0)
    universe.dimensions = box
    path = str(SCRATCH / f"adk-{n_frames}-{bool(box)}-{copies}.{suffix}")
    with mda.Writer(path, len(universe.atoms)) as writer:
        for frame in range(n_frames):
            shifted = [
                frames[(frame + 19 * k) % len(frames)] + [80 * k, 0, 0] for k in range(copies)
            ]
            universe.atoms.positions = np.vstack(shifted) + random.normal(
                0, 0.1, (len(universe.atoms), 3)
            )
            universe.trajectory.ts.time = frame
            writer.write(universe.atoms)
    return path


def adk_copies(copies):
    return mda.Merge(*[mda.Universe(PSF, DCD).atoms] * copies)


def adk(n_frames, box=TRICLINIC, suffix="xtc"):
    return mda.Universe(PSF, adk_file(n_frames, box, 1, suffix))


@cache
def solvated_file(n_frames):
    """AdK in water, split by its triclinic box: ten real frames, over and over."""
    path = SCRATCH / f"solvated-{n_frames}.xtc"
    path.write_bytes(Path(XTC).read_bytes() * (n_frames // 10))
    return str(path)


@cache
def adk_pairs():
    return mdacorr.native_contacts(mda.Universe(PSF, DCD))


def t4l():
    if not DATA.is_dir():
        raise FileNotFoundError(f"the reference data is not at {DATA}; set MDACORR_DATA")
    return np.loadtxt(DATA / "t4l" / "t4l_exampletraj_mindists.dat")
