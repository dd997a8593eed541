"""Whole commands on proteins of the usual size, which are built from copies of BPTI's real run."""

import shutil
from functools import cache

import MDAnalysis as mda
import numpy as np
from commands import AGAINST, BARE, measure
from harness import DATA, SCRATCH, Row
from MDAnalysis.lib.formats.libmdaxdr import XTCFile

import mdacorr

_SPACING = 45.0


def _walk(random, n_frames, n_source):
    """The source's frames, played forwards and back, with a turn every 250 on average."""
    steps = np.cumprod(np.where(random.random(n_frames) < 1 / 250, -1, 1))
    places = (random.integers(2 * n_source) + np.cumsum(steps)) % (2 * n_source)
    return np.minimum(places, 2 * n_source - 1 - places)


@cache
def tiled_bpti(n_copies, n_frames, n_files=1, select="not name H*", folder=SCRATCH):
    """A topology and its trajectories. Each copy moves on its own, with 0.1 Å of noise."""
    names = (shutil.copy(DATA / "bpti" / f"bpti.{suffix}", folder) for suffix in ("gro", "xtc"))
    source, random = mda.Universe(*names), np.random.default_rng(0)
    atoms = source.select_atoms(select)
    frames = source.trajectory.timeseries(order="fac")[:, atoms.ix]
    frames -= frames.mean(axis=1, keepdims=True)
    side = int(np.ceil(n_copies ** (1 / 3)))
    places = _SPACING * (np.array(list(np.ndindex(side, side, side))[:n_copies]) + 0.5)[:, None]
    walks = np.column_stack([_walk(random, n_frames, len(frames)) for _ in places])
    noise = random.normal(0, 0.1, (101, n_copies, *frames.shape[1:])).astype(np.float32)
    whole = mda.Merge(*[atoms] * n_copies)
    whole.atoms.positions = (frames[0] + places).reshape(-1, 3)
    whole.dimensions = [_SPACING * side] * 3 + [90] * 3
    whole.atoms.write(topology := folder / f"tiled-{n_copies}.gro")
    files = [folder / f"tiled-{n_copies}-{k}.xtc" for k in range(n_files)]
    for path, rows in zip(files, np.array_split(walks, n_files)):
        with XTCFile(str(path), "w") as file:
            for k, row in enumerate(rows):
                xyz = (frames[row] + places + noise[random.integers(len(noise))]).reshape(-1, 3)
                file.write(xyz / 10, np.eye(3) * side * _SPACING / 10, 5000 * k, 10.0 * k, 1000)
    mda.Universe(topology, files)  # both sides find the frames' offsets on disk
    return topology, *files


def _run(files):
    return measure("-m", "mdacorr", "run", *files, "-o", SCRATCH / "run", "--force", "--quiet")


def usual_proteins():
    for work, size, at_most in (
        ("1,160 residues, 5,000 frames", (20, 5000), 4),
        ("232 residues, 10,000 frames in 50 files", (4, 10_000, 50, "all"), 1.8),
    ):
        _run(files := tiled_bpti(*size))  # compile
        turns = [[measure("-c", BARE, *files)[0], _run(files)[0]] for _ in range(5)]
        bare, ours = np.median(turns, axis=0)
        yield Row(f"mdacorr run, {work}", AGAINST, ours, bare, at_most=at_most)


def very_large_protein():
    """Time and memory may grow as the matrix does, with the square of the contacts."""
    figures = []
    for n_copies in (20, 20, 87):  # the first compiles
        seconds, memory = _run(tiled_bpti(n_copies, 5000))
        figures.append((seconds, memory, len(mdacorr.load(SCRATCH / "run").features)))
    _, small, large = figures
    work, growth = "mdacorr run, 5,046 residues, 5,000 frames", round((large[2] / small[2]) ** 2)
    yield Row(work, "1,160 residues", large[0], small[0], at_most=growth)
    yield Row(f"{work}: peak memory", "1,160 residues", large[1], small[1], growth, unit="MB")


BENCHMARKS = [usual_proteins, very_large_protein]
