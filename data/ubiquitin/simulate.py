"""Simulate ubiquitin in Clementi, Nymeyer and Onuchic's Cα model, and write the example.

    python simulate.py DIRECTORY [VARIANT]

Lengths are in Å. Every mass is 1, and so is the depth of a contact.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import MDAnalysis as mda
import numba
import numpy as np
from MDAnalysis.lib.distances import calc_angles, calc_dihedrals, distance_array
from MDAnalysis.lib.formats.libmdaxdr import XTCFile

CRYSTAL = Path(__file__).with_name("1ubi.pdb")
TEMPERATURE, TIME_STEP, FRICTION = 1.005, 0.03, 0.02
STEPS_PER_FRAME, FRAMES_PER_RUN, N_RUNS = 1250, 4800, 4
BOND, ANGLE, DIHEDRAL, TRIPLE_DIHEDRAL = 100.0, 20.0, 1.0, 0.5
CONTACT_RANGE, BEAD_SIZE, LEAST_SEPARATION = 4.5, 4.0, 4
PULLING_SPRING = 0.3
# Grid points per nm. On a round grid, many distances would be exactly a round cutoff.
PRECISION = 47.0

compiled = numba.njit(fastmath=True, error_model="numpy")


class Model(NamedTuple):
    """The native geometry. A pair's energy is ``repulsion / r¹² − attraction / r¹⁰``."""

    native: np.ndarray
    bonds: np.ndarray
    angles: np.ndarray
    dihedral_cos: np.ndarray
    dihedral_sin: np.ndarray
    repulsion: np.ndarray
    attraction: np.ndarray


class Variant(NamedTuple):
    """A set of runs. Each change gives two ranges of residues, and the depth of their contacts."""

    temperature: float
    n_runs: int
    n_frames: int
    changes: tuple = ()


VARIANTS = {
    "ubiquitin": Variant(TEMPERATURE, N_RUNS, FRAMES_PER_RUN),
    "folded": Variant(0.93, 4, 800),
    "mutant": Variant(0.93, 4, 800, (((69, 69), (1, 76), 0.1), ((71, 71), (1, 76), 0.1))),
    "intermediate": Variant(
        TEMPERATURE, 2, 4000, (((1, 76), (1, 76), 1.15), ((61, 76), (1, 60), 0.78))
    ),
}


def ubiquitin_model(changes=()):
    residues = mda.Universe(CRYSTAL).residues
    x = residues.atoms.select_atoms("name CA").positions.astype(np.float64)
    close = distance_array(residues.atoms, residues.atoms) < CONTACT_RANGE
    owners = np.eye(len(x))[residues.atoms.resindices]
    in_contact, lengths = owners.T @ close @ owners > 0, distance_array(x, x)
    dihedrals = calc_dihedrals(x[:-3], x[1:-2], x[2:-1], x[3:])
    depths = np.ones(in_contact.shape)
    for (first, last), (other_first, other_last), depth in changes:
        one, other = slice(first - 1, last), slice(other_first - 1, other_last)
        depths[one, other] = depths[other, one] = depth
    return Model(
        x,
        lengths.diagonal(1).copy(),
        calc_angles(x[:-2], x[1:-1], x[2:]),
        np.cos(dihedrals),
        np.sin(dihedrals),
        np.where(in_contact, 5 * depths * lengths**12, BEAD_SIZE**12),
        np.where(in_contact, 6 * depths * lengths**10, 0.0),
    )


@compiled
def _between(x, i, j):
    return x[0, j] - x[0, i], x[1, j] - x[1, i], x[2, j] - x[2, i]


@compiled
def _dot(a, b):
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def _cross(a, b):
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def _push(force, bead, other, size, direction):
    """Push one bead, and the other one back."""
    for axis in range(3):
        force[axis, bead] += size * direction[axis]
        force[axis, other] -= size * direction[axis]


@compiled
def _spring(force, x, i, j, length, stiffness):
    line = _between(x, i, j)
    _push(force, i, j, 2 * stiffness * (1 - length / np.sqrt(_dot(line, line))), line)


@compiled
def _bend(force, x, i, native):
    a, b = _between(x, i + 1, i), _between(x, i + 1, i + 2)
    normal = _cross(a, b)
    area = np.sqrt(_dot(normal, normal)) + 1e-9
    torque = 2 * ANGLE * (np.arctan2(area, _dot(a, b)) - native) / area
    _push(force, i, i + 1, torque / _dot(a, a), _cross(normal, a))
    _push(force, i + 2, i + 1, torque / _dot(b, b), _cross(b, normal))


@compiled
def _twist(force, x, i, native_cos, native_sin):
    a, b, c = _between(x, i, i + 1), _between(x, i + 1, i + 2), _between(x, i + 2, i + 3)
    m, n, bb = _cross(a, b), _cross(b, c), _dot(b, b)
    mm, nn = _dot(m, m) + 1e-9, _dot(n, n) + 1e-9
    sin = (np.sqrt(bb) * _dot(a, n) * native_cos - _dot(m, n) * native_sin) / np.sqrt(mm * nn)
    slope = np.sqrt(bb) * (DIHEDRAL * sin + 3 * TRIPLE_DIHEDRAL * sin * (3 - 4 * sin**2))
    _push(force, i, i + 1, slope / mm, m)
    _push(force, i + 3, i + 2, -slope / nn, n)
    _push(force, i + 2, i + 1, slope / mm * _dot(a, b) / bb, m)
    _push(force, i + 2, i + 1, slope / nn * _dot(c, b) / bb, n)


@compiled
def forces(model, x):
    """``x`` is 3 × beads."""
    force, n = np.zeros_like(x), x.shape[1]
    for i in range(n - 1):
        _spring(force, x, i, i + 1, model.bonds[i], BOND)
    for i in range(n - 2):
        _bend(force, x, i, model.angles[i])
    for i in range(n - 3):
        _twist(force, x, i, model.dihedral_cos[i], model.dihedral_sin[i])
    xs, ys, zs, fx, fy, fz = x[0], x[1], x[2], force[0], force[1], force[2]
    for i in range(LEAST_SEPARATION, n):
        repulsion, attraction, sx, sy, sz = model.repulsion[i], model.attraction[i], 0.0, 0.0, 0.0
        xi, yi, zi = xs[i], ys[i], zs[i]
        for j in range(i + 1 - LEAST_SEPARATION):
            dx, dy, dz = xs[j] - xi, ys[j] - yi, zs[j] - zi
            inverse = 1 / (dx * dx + dy * dy + dz * dz)
            size = (12 * repulsion[j] * inverse - 10 * attraction[j]) * inverse**6
            fx[j], fy[j], fz[j] = fx[j] + size * dx, fy[j] + size * dy, fz[j] + size * dz
            sx, sy, sz = sx + size * dx, sy + size * dy, sz + size * dz
        fx[i], fy[i], fz[i] = fx[i] - sx, fy[i] - sy, fz[i] - sz
    return force


@compiled
def simulate(model, start, n_frames, steps_per_frame, temperature, speed, random):
    """Frames × beads × 3 of Langevin dynamics. With a ``speed``, a spring pulls the ends apart."""
    x, frames = start.T.copy(), np.empty((n_frames, *start.shape))
    velocity = np.sqrt(temperature) * random.standard_normal(x.shape)
    kept, span = np.exp(-FRICTION * TIME_STEP), np.sqrt(((start[-1] - start[0]) ** 2).sum())
    kick = np.sqrt(temperature * (1 - kept**2))
    for frame in range(n_frames):
        for _ in range(steps_per_frame):
            force = forces(model, x)
            if speed:
                span += speed * TIME_STEP
                _spring(force, x, 0, len(start) - 1, span, PULLING_SPRING)
            for at in np.ndindex(x.shape):
                before = velocity[at] + TIME_STEP * force[at]
                velocity[at] = kept * before + kick * random.standard_normal()
                x[at] += TIME_STEP * (before + velocity[at]) / 2
        frames[frame] = x.T
    return frames


def write_run(path, frames):
    with XTCFile(str(path), "w") as xtc:
        for number, positions in enumerate(frames):
            step, centred = number * STEPS_PER_FRAME, (positions - positions.mean(axis=0)) / 10
            xtc.write(centred, np.zeros((3, 3)), step, round(step * TIME_STEP), PRECISION)


def main(folder, name="ubiquitin"):
    lines = CRYSTAL.read_text().splitlines(keepends=True)
    beads = [line for line in lines if line[12:16] == " CA " or line.startswith("END")]
    (folder / "ubiquitin.pdb").write_text("".join(beads))
    temperature, n_runs, n_frames, changes = VARIANTS[name]
    model = ubiquitin_model(changes)
    for number in range(1, n_runs + 1):
        random, start = np.random.default_rng(number), model.native
        if number % 2 and temperature == TEMPERATURE:  # every other run starts unfolded
            start = simulate(model, start, 20, STEPS_PER_FRAME, 1.5, 0.0, random)[-1]
        frames = simulate(model, start, n_frames, STEPS_PER_FRAME, temperature, 0.0, random)
        write_run(folder / f"{name}-{number}.xtc", frames)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
