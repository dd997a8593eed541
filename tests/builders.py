"""Small inputs with known answers, and brute force to compare with."""

from itertools import combinations
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from MDAnalysis.coordinates.memory import MemoryReader
from MDAnalysis.lib.distances import apply_PBC, distance_array
from scipy.signal import lfilter

import mdacorr

ARCHIVES = Path(__file__).with_name("archives")
#: What a run by the paper's method writes for contacts of a structure.
RUN_FILES = [
    "clusters.cxc", "clusters.pdb", "clusters.pml", "clusters.tcl", "clusters.txt", "events.csv",
    "features.csv", "macrostate_contacts.csv", "macrostate_transitions.csv", "macrostates.csv",
    "findings.txt", "report.html", "results.npz", "states.csv", "unfolding_events.csv",
]  # fmt: skip


def build(residues, frames, box=None, **attributes):
    """A Universe from (resname, resid, atom names[, chain]) and (frames, atoms, 3) positions."""
    names = [residue[2].split() for residue in residues]
    chains = [residue[3] if len(residue) > 3 else "" for residue in residues]
    segids, segindex = np.unique(chains, return_inverse=True)
    universe = mda.Universe.empty(
        sum(map(len, names)),
        len(residues),
        len(segids),
        atom_resindex=np.repeat(np.arange(len(names)), [len(group) for group in names]),
        residue_segindex=segindex,
    )
    attributes |= {
        "names": [name for group in names for name in group],
        "resnames": [residue[0] for residue in residues],
        "resids": [residue[1] for residue in residues],
        "segids": segids.tolist(),
    }
    for name, values in attributes.items():
        universe.add_TopologyAttr(name, values)
    frames = np.array(frames, dtype=np.float32).reshape(-1, len(universe.atoms), 3)
    box = None if box is None else np.array(box, dtype=np.float32)
    return universe.load_new(frames, format=MemoryReader, dimensions=box)


def describe(atoms, chain=""):
    """The ``residues`` argument of ``build`` for these atoms."""
    return [
        (part[0].resname, part[0].resid, " ".join(part.names), chain)
        for part in atoms.split("residue")
    ]


def coordinates(atoms):
    return np.array([atoms.positions for _ in atoms.universe.trajectory])


def wrapped(frames, box):
    boxes = np.broadcast_to(np.float32(box), (len(frames), 6))
    return np.array([apply_PBC(np.float32(frame), cell) for frame, cell in zip(frames, boxes)])


def write(universe, path, frames=slice(None)):
    with mda.Writer(str(path), len(universe.atoms), multiframe=True) as writer:
        for _ in universe.trajectory[frames]:
            writer.write(universe.atoms)
    return str(path)


def brute_distances(atoms, pairs, periodic=False):
    """The least distance of each pair of residues, by MDAnalysis, in every frame."""
    groups = {part[0].resindex: part for part in atoms.split("residue")}
    return np.array(
        [
            [
                distance_array(groups[i], groups[j], ts.dimensions if periodic else None).min()
                for i, j in pairs
            ]
            for ts in atoms.universe.trajectory
        ]
    )


def brute_contacts(atoms, cutoff=4.5, separation=4, box=None):
    """The pairs formed in the current frame, with the separation counted in residue indices."""
    i, j = atoms.resindices[np.argwhere(distance_array(atoms, atoms, box) < cutoff)].T
    return np.unique(np.column_stack([i, j])[j - i >= separation], axis=0)


def contacts(atoms, **keywords):
    return mdacorr.ContactCorrelation(atoms, **keywords).run().results


def dihedrals(atoms, **keywords):
    return mdacorr.DihedralCorrelation(atoms, **keywords).run().results


def assert_same_science(first, second, tolerance=1e-12):
    np.testing.assert_allclose(first.similarity, second.similarity, atol=tolerance, rtol=0)
    np.testing.assert_array_equal(first.labels, second.labels)
    np.testing.assert_array_equal(first.states.formed, second.states.formed)
    np.testing.assert_array_equal(first.states.q, second.states.q)
    np.testing.assert_array_equal(first.folding.events, second.folding.events)
    np.testing.assert_array_equal(first.folding.first, second.folding.first)


def planted_switches(orders, gap=12, rest=20):
    """(frames, clusters): the clusters form in each order in turn, and all break at once."""
    cycles = []
    for order in orders:
        cycle = np.zeros((2 * rest + gap * len(order), len(order)), bool)
        for rank, cluster in enumerate(order):
            cycle[rest + gap * rank :, cluster] = True
        cycles.append(cycle)
    return np.concatenate(cycles)


def planted_distances(switches, sizes, random):
    """Distances of 3.5 or 12 Å with noise, and the columns of each cluster."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    noise = random.uniform(-0.3, 0.3, (len(switches), len(owners)))
    clusters = [np.flatnonzero(owners == cluster) for cluster in range(len(sizes))]
    return np.where(switches[:, owners], 3.5, 12.0) + noise, clusters


def universe_with_distances(distances):
    """Bead i and bead i + n are at the i-th distance, and far from every other bead."""
    n_frames, n = distances.shape
    frames = np.zeros((n_frames, 2 * n, 3))
    frames[..., 0] = np.tile(30.0 * np.arange(n), 2)
    frames[:, n:, 1] = distances
    universe = build([("ALA", number + 1, "CA") for number in range(2 * n)], frames)
    return universe, np.column_stack([np.arange(n), n + np.arange(n)])


def planted_universe(orders, sizes=(5, 4, 3), seed=0):
    """Planted clusters that fold in these orders, and one noisy contact that is always formed."""
    random = np.random.default_rng(seed)
    distances, _ = planted_distances(planted_switches(orders), sizes, random)
    noise = random.uniform(3, 4, (len(distances), 1))
    return universe_with_distances(np.hstack([distances, noise]))


def correlated_series(n_frames, sizes, n_noise, seed=0, memory=0.0):
    """Groups of columns with ρ = 0.8 inside, then independent ones; AR(1) in time."""
    random = np.random.default_rng(seed)
    owners = np.concatenate(
        [np.repeat(np.arange(len(sizes)), sizes), len(sizes) + np.arange(n_noise)]
    )
    shared = random.normal(size=(n_frames, owners.max() + 1))[:, owners]
    series = 2 * shared + random.normal(size=shared.shape)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], series, axis=0)


def random_similarity(n, seed):
    random = np.random.default_rng(seed)
    return np.abs(np.corrcoef(random.normal(size=(n, 5))))


def phi(matrix, labels, gamma):
    return sum(
        matrix[i, j] - gamma
        for i, j in combinations(range(len(labels)), 2)
        if labels[i] == labels[j]
    )
