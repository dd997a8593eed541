"""Two small systems from Langevin dynamics: a hairpin with a rival register, and a ligand."""

import runpy
from functools import cache
from pathlib import Path

import MDAnalysis as mda
import numba
import numpy as np
from MDAnalysis.coordinates.memory import MemoryReader
from scipy.spatial.distance import cdist

import mdacorr

N_BEADS = 18
#: The two residues of a contact between the strands add up to this, counted from 0.
NATIVE_REGISTER, RIVAL_REGISTER = N_BEADS - 1, N_BEADS - 5
#: In Å: the edge of the box, the distance at which beads repel the ligand, and a well's width.
BOX, _REACH, _WELL = 50.0, 5.0, 1.5


def _universe(resnames, owners, frames, box=None):
    universe = mda.Universe.empty(len(owners), len(resnames), atom_resindex=owners)
    names = [f"C{k + 1}" if resnames[owner] == "LIG" else "CA" for k, owner in enumerate(owners)]
    universe.add_TopologyAttr("names", names)
    universe.add_TopologyAttr("resnames", resnames)
    universe.add_TopologyAttr("resids", np.arange(len(resnames)) + 1)
    return universe.load_new(frames.astype(np.float32), format=MemoryReader, dimensions=box)


@cache
def _engine():
    """The integrator that made the ubiquitin example."""
    return runpy.run_path(str(Path(__file__).parents[1] / "data" / "ubiquitin" / "simulate.py"))


def pairs_of(register):
    return np.array(
        [
            (i, register - i)
            for i in range(N_BEADS)
            if register - 2 * i >= 4 and register - i < N_BEADS
        ]
    )


def hairpin(seed, n_frames=4000, temperature=0.265, rival=1.2):
    """A chain of Cα beads whose strands attract each other in two registers.

    The rival one has fewer contacts, each deeper by the factor ``rival``.
    """
    engine, random = _engine(), np.random.default_rng(seed)
    depths = np.zeros((N_BEADS, N_BEADS))
    for register, depth in ((NATIVE_REGISTER, 1.0), (RIVAL_REGISTER, rival)):
        depths[tuple(pairs_of(register).T[::-1])] = depth
    start = np.column_stack(
        [3.2 * np.arange(N_BEADS), 2.0 * (np.arange(N_BEADS) % 2), np.zeros(N_BEADS)]
    )
    model = engine["Model"](
        start,
        np.full(N_BEADS - 1, 3.8),
        np.full(N_BEADS - 2, np.radians(90)),
        np.where(np.abs(np.arange(N_BEADS - 3) - 6) <= 2, 0.0, -0.5),
        np.zeros(N_BEADS - 3),
        np.where(depths > 0, 5 * depths * 5.0**12, 4.6**12),
        6 * depths * 5.0**10,
    )
    frames = engine["simulate"](model, start, n_frames, 1000, temperature, 0.0, random)
    return _universe(["ALA"] * N_BEADS, np.arange(N_BEADS), frames)


@numba.njit(fastmath=True)
def _wander(beads, sites, depths, n_frames, random):
    """Langevin dynamics at kT = 1 of one bead that fixed ones repel, and Gaussian wells attract."""
    step, kept, frames = 0.04, np.exp(-0.04 * 0.3), np.empty((n_frames, 3))
    centres = np.vstack((sites, beads))
    place, velocity, force = np.full(3, 0.5), np.zeros(3), np.zeros(3)
    for frame in range(n_frames):
        for _ in range(500):
            force[:] = 0
            for k in range(len(centres)):
                x, y, z = (
                    place[0] - centres[k, 0],
                    place[1] - centres[k, 1],
                    place[2] - centres[k, 2],
                )
                squared = x * x + y * y + z * z
                if squared < 100:
                    size = 12 * (_REACH**2 / squared) ** 6 / squared
                    if k < len(sites):
                        size = -depths[k] / _WELL**2 * np.exp(-squared / (2 * _WELL**2))
                    force[0], force[1], force[2] = (
                        force[0] + size * x,
                        force[1] + size * y,
                        force[2] + size * z,
                    )
            for axis in range(3):
                before = velocity[axis] + step * force[axis]
                velocity[axis] = kept * before + np.sqrt(1 - kept**2) * random.standard_normal()
                place[axis] = (place[axis] + step * (before + velocity[axis]) / 2) % BOX
        frames[frame] = place
    return frames


def ligand(seed, n_frames=6000):
    """A bead that diffuses around ubiquitin's Cα atoms, with a pocket and a site on the surface.

    Also returns the bead's distance from each of these two in each frame.
    """
    random = np.random.default_rng(seed)
    protein = mda.Universe(mdacorr.datasets.ubiquitin().topology).atoms[:72]
    beads = protein.positions.astype(np.float64) - protein.centroid() + BOX / 2
    # Of the places that the bead can reach, the pocket has six neighbours, and the site four.
    places = np.random.default_rng(0).uniform(5, BOX - 5, (60_000, 3))
    distances = cdist(places, beads)
    neighbours = (distances < 7.5).sum(axis=1) * (distances.min(axis=1) > _REACH + 0.5)
    pocket = places[(np.linalg.norm(places - BOX / 2, axis=1) * (neighbours == 6)).argmax()]
    site = places[(np.linalg.norm(places - pocket, axis=1) * (neighbours == 4)).argmax()]
    sites = np.array([pocket, site])
    places = _wander(beads, sites, np.array([12.0, 11.0]), n_frames, random)
    trembling = beads + random.normal(0, 0.3, (n_frames, *beads.shape))
    frames = np.concatenate([trembling, places[:, None]], axis=1)
    box = np.array([BOX, BOX, BOX, 90, 90, 90], np.float32)
    universe = _universe([*protein.resnames, "LIG"], np.arange(len(beads) + 1), frames, box)
    return universe, cdist(places, sites)
