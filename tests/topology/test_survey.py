"""Every topology with coordinates in MDAnalysisTests: right contacts, or a clear error."""

import os
import re
from collections import Counter

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.lib.distances import capped_distance
from MDAnalysisTests import datafiles

import mdacorr

N_PARTS = 6  # so that several cores can share it
# Topologies without coordinates of their own, and the file that supplies them.
COMPANIONS = {
    "PSF": "DCD", "PSF_TRICLINIC": "DCD_TRICLINIC", "PSF_NAMD": "PDB_NAMD", "RNA_PSF": "RNA_PDB",
    "PSF_NAMD_GBIS": "DCD_NAMD_GBIS", "PSF_NAMD_TRICLINIC": "DCD_NAMD_TRICLINIC", "TPR": "XTC",
    "PRM": "TRJ", "PRMpbc": "TRJpbc_bz2", "PRMncdf": "NCDF", "PRM7": "NCDFtruncoct",
    "PRM_NCBOX": "TRJ_NCBOX", "TRZ_psf": "TRZ", "XYZ_psf": "XYZ", "PFncdf_Top": "PFncdf_Trj",
    "TPR_xvf": "TRR_xvf", "PRM12": "TRJ12_bz2",
}  # fmt: skip


def universes(part):
    seen = set()
    for name in sorted(datafiles.__all__):
        files = [getattr(datafiles, key, None) for key in (name, COMPANIONS.get(name)) if key]
        if files[0] in seen or not all(isinstance(f, str) and os.path.isfile(f) for f in files):
            continue
        seen.add(files[0])
        is_another_version = re.match(r"TPR\d", name) and len(seen) % 7  # of one and the same file
        if len(seen) % N_PARTS != part or is_another_version:
            continue
        if re.search(r"\.(xtc|trr|dcd|nc|ncdf|h5md|tng|edr|xvg|npy)$", files[0]):
            continue
        try:
            universe = mda.Universe(*files)
            if universe.select_atoms("protein or nucleic") and universe.trajectory.ts.has_positions:
                yield name, universe
        except Exception:  # no topology, no coordinates, or a sample of a broken file
            continue


def heavy_polymer_atoms(universe):
    """By MDAnalysis' own selections; one location of each atom."""
    odd = universe.select_atoms(
        "same residue as (name CA and not resname CA CAL) or resname ACE NME NH2 NHE FOR HAO"
    )
    atoms = (universe.select_atoms("protein or nucleic") | odd).atoms
    atoms = atoms[[not re.match(r"\d*[HDM]|LP|EP", name) for name in atoms.names]]
    if hasattr(atoms, "altLocs"):
        atoms = atoms[np.argsort(atoms.altLocs, kind="stable")]
    first = np.unique(
        [f"{r} {name}" for r, name in zip(atoms.resindices, atoms.names)], return_index=True
    )[1]
    return atoms[first]


def touching(atoms, cutoff, box):
    found, lengths = capped_distance(atoms.positions, atoms.positions, cutoff + 0.01, box=box)
    i, j = atoms.resindices[found].T
    return (
        {*zip(i[keep].tolist(), j[keep].tolist())}
        for keep in ((i < j) & (lengths < cutoff + d) for d in (-1e-3, 1e-3))
    )


def disagreement(universe):
    """How the contacts differ from brute force, both with and without the box."""
    atoms = heavy_polymer_atoms(universe)
    cutoff = 8 if len(atoms) == len(atoms.residues) else 4.5
    ours = set(map(tuple, mdacorr.native_contacts(universe, min_separation=1).tolist()))
    boxes = [None]
    if universe.dimensions is not None and universe.dimensions[:3].min() > 10:
        boxes.append(universe.dimensions)
    differences = []
    for box in boxes:
        surely, perhaps = touching(atoms, cutoff, box)
        differences.append((sorted(surely - ours), sorted(ours - perhaps)))
    return None if ([], []) in differences else differences


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Alternate locations")
@pytest.mark.parametrize("part", range(N_PARTS))
def test_survey(part):
    outcomes, wrong = Counter(), {}
    for name, universe in universes(part):
        try:
            if difference := disagreement(universe):
                wrong[name] = [(len(a), a[:3], len(b), b[:3]) for a, b in difference]
            outcomes["match"] += 1
        except ValueError as error:
            assert re.search("holds no|holds only|NaN", str(error)), (name, error)
            outcomes["clear error"] += 1
    print(dict(outcomes))
    assert not wrong, "\n".join(map(str, wrong.items()))
    assert outcomes["match"] > 50 / N_PARTS
