"""One run on 20,000 features in a process of its own: ``python many_features.py WHAT``.

It prints its seconds and its peak memory in bytes.
"""

import json
import sys
import time
import warnings

import MDAnalysis as mda
import numpy as np

import mdacorr

N_FRAMES, N_FEATURES = 5000, 20_000


def planted(n_frames, n_features):
    """Half the features lie in 200 groups, each of which overlaps the next: one large component."""
    random = np.random.default_rng(0)
    sources = random.standard_normal((n_frames, 201), np.float32)
    values = random.standard_normal((n_frames, n_features), np.float32)
    for feature, place in enumerate(random.uniform(0, 200, n_features // 2)):
        group, angle = int(place), np.pi / 2 * (place % 1) ** 4
        values[:, 2 * feature] += 2 * (
            np.cos(angle) * sources[:, group] + np.sin(angle) * sources[:, group + 1]
        )
    return values


def contacts(values):
    """A Universe whose i-th and (i + n)-th bead are at the i-th distance."""
    n_frames, n = values.shape
    xyz = np.zeros((n_frames, 2 * n, 3), np.float32)
    xyz[..., 0], xyz[:, n:, 1] = np.tile(30.0 * np.arange(n), 2), 20 + values
    universe = mda.Universe.empty(2 * n, 2 * n, atom_resindex=np.arange(2 * n))
    for name, content in (
        ("names", ["CA"] * 2 * n),
        ("resnames", ["ALA"] * 2 * n),
        ("resids", np.arange(2 * n)),
    ):
        universe.add_TopologyAttr(name, content)
    return universe.load_new(xyz), np.arange(2 * n).reshape(2, n).T


def peak():
    with open("/proc/self/status") as status:
        return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))


def main(what, path):
    warnings.simplefilter("ignore")
    mdacorr.from_table(planted(50, 400))  # loads the kernels
    if what == "write":
        universe, _ = contacts(planted(N_FRAMES, N_FEATURES))
        universe.atoms.write(path, frames="all")
        return
    if what == "contacts":
        universe, pairs = contacts(planted(2, N_FEATURES))
        universe.load_new(path)
    else:
        values = planted(N_FRAMES, N_FEATURES).astype(
            np.float64 if what == "product" else np.float32
        )
    start = time.perf_counter()
    if what == "product":
        outcome = len(values.T @ values)
    elif what == "table":
        outcome = len(mdacorr.from_table(values).clusters)
    else:
        outcome = len(mdacorr.ContactCorrelation(universe, pairs=pairs).run().results.clusters)
    print(json.dumps([time.perf_counter() - start, peak(), outcome]))


if __name__ == "__main__":
    main(*sys.argv[1:])
