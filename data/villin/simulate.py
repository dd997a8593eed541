"""Simulate villin HP35 with a heavy-atom structure-based model (needs OpenMM).

    python simulate.py RAW_DIRECTORY

writes ``villin.pdb`` and ``run.dcd``, which ``pack.py`` compresses into the example.
The protein is unfolded by heat and refolded by a quench, over and over.
Units are reduced: every mass is 1, and so is the stabilising energy per atom.
"""

import argparse
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import numpy as np
import openmm
from MDAnalysis.lib.distances import calc_angles, calc_dihedrals
from openmm import app, unit

KELVIN_PER_REDUCED_TEMPERATURE = 120.272
TIME_STEP = 0.004
FRICTION = 0.2
STEPS_PER_FRAME = 250
# Temperature and frames of the two halves of a cycle. The model melts near 0.97.
CYCLE = ((1.4, 35), (0.8, 95))
CONTACT_RANGE = 0.5  # nm
CONTACT_SHARE = 2 / 3  # of the stabilising energy; the dihedrals hold the rest
WEAKENED_SHARE = 0.3
AROMATIC = {"PHE", "TYR", "TRP", "HIS"}


def native_structure():
    """The heavy atoms of the HP35 structure that OpenMM installs."""
    pdb = app.PDBFile(str(Path(app.__file__).parent / "data" / "test.pdb"))
    model = app.Modeller(pdb.topology, pdb.positions)
    model.deleteWater()
    model.delete([a for a in model.topology.atoms() if a.element.symbol in ("H", "Cl")])
    model.topology.setPeriodicBoxVectors(None)
    return model.topology, np.array(model.positions.value_in_unit(unit.nanometer))


def is_planar(first, second):
    """Whether rotation about the bond is blocked: peptide bonds, rings and guanidinium."""
    names, residue = {first.name, second.name}, first.residue.name
    if first.residue != second.residue:
        return True
    if residue in AROMATIC:
        return not names & {"CA", "CB"}
    if residue == "PRO":
        return "C" not in names
    return residue == "ARG" and names == {"NE", "CZ"}


def bonded_forces(topology, xyz):
    """Bonds, angles and dihedrals, each with its minimum at the native value."""
    neighbours = defaultdict(list)
    bonds = openmm.HarmonicBondForce()
    for a, b in topology.bonds():
        neighbours[a.index].append(b.index)
        neighbours[b.index].append(a.index)
        bonds.addBond(a.index, b.index, np.linalg.norm(xyz[a.index] - xyz[b.index]), 1e4)

    angles = openmm.HarmonicAngleForce()
    torsions = openmm.PeriodicTorsionForce()

    def add_torsion(quad, strength, multiplicity=1):
        native = float(calc_dihedrals(*xyz[list(quad)]))
        phase = (multiplicity * native + np.pi) % (2 * np.pi)
        torsions.addTorsion(*quad, multiplicity, phase, strength)

    for centre, around in neighbours.items():
        for i, k in combinations(around, 2):
            angles.addAngle(i, centre, k, float(calc_angles(*xyz[[i, centre, k]])), 80.0)
        if len(around) == 3:
            add_torsion((centre, *around), 10.0)

    rotatable = []
    for a, b in topology.bonds():
        quads = [
            (i, a.index, b.index, k)
            for i in neighbours[a.index]
            for k in neighbours[b.index]
            if i != b.index and k != a.index
        ]
        if is_planar(a, b):
            stiffness = 10.0 if a.residue != b.residue else 40.0
            for quad in quads:
                add_torsion(quad, stiffness / len(quads))
        elif quads:
            backbone = {a.name, b.name} <= {"N", "CA", "C"}
            rotatable += [(quad, (2 if backbone else 1) / len(quads)) for quad in quads]
    scale = (1 - CONTACT_SHARE) * len(xyz) / sum(weight for _, weight in rotatable)
    for quad, weight in rotatable:
        add_torsion(quad, scale * weight)
        add_torsion(quad, scale * weight / 2, multiplicity=3)
    return [bonds, angles, torsions]


def pair_forces(topology, xyz, weakened=None):
    """Native atom pairs attract (12-6); all other pairs only repel.

    The contacts of the residue with the index ``weakened`` keep a part of their depth.
    """
    residue = [atom.residue.index for atom in topology.atoms()]
    distance = np.linalg.norm(xyz[:, None] - xyz, axis=-1)
    native = [
        (i, j)
        for i, j in combinations(range(len(xyz)), 2)
        if residue[j] - residue[i] >= 4 and distance[i, j] < CONTACT_RANGE
    ]
    depth = CONTACT_SHARE * len(xyz) / len(native)
    contacts = openmm.CustomBondForce("depth * (s * s - 2 * s); s = (r0 / r)^6")
    contacts.addPerBondParameter("depth")
    contacts.addPerBondParameter("r0")
    repulsion = openmm.CustomNonbondedForce("0.1 * (0.25 / r)^12")
    repulsion.setNonbondedMethod(repulsion.CutoffNonPeriodic)
    repulsion.setCutoffDistance(0.45)
    for _ in xyz:
        repulsion.addParticle([])
    repulsion.createExclusionsFromBonds([(a.index, b.index) for a, b in topology.bonds()], 3)
    for i, j in native:
        share = WEAKENED_SHARE if weakened in (residue[i], residue[j]) else 1
        contacts.addBond(i, j, [share * depth, distance[i, j]])
        repulsion.addExclusion(i, j)
    return [contacts, repulsion]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cycles", type=int, default=36)
    parser.add_argument("--weaken", type=int, help="Index of a residue, to mimic a mutation.")
    options = parser.parse_args()

    topology, xyz = native_structure()
    system = openmm.System()
    for _ in xyz:
        system.addParticle(1.0)
    for force in bonded_forces(topology, xyz) + pair_forces(topology, xyz, options.weaken):
        system.addForce(force)
    system.addForce(openmm.CMMotionRemover())

    kelvin = CYCLE[-1][0] * KELVIN_PER_REDUCED_TEMPERATURE
    integrator = openmm.LangevinMiddleIntegrator(kelvin, FRICTION, TIME_STEP)
    integrator.setRandomNumberSeed(options.seed)
    platform = openmm.Platform.getPlatformByName("CPU")
    simulation = app.Simulation(topology, system, integrator, platform, {"Threads": "1"})
    simulation.context.setPositions(xyz)
    simulation.context.setVelocitiesToTemperature(kelvin, options.seed)

    options.directory.mkdir(parents=True, exist_ok=True)
    with open(options.directory / "villin.pdb", "w") as stream:
        app.PDBFile.writeFile(topology, xyz * unit.nanometer, stream)
    path = options.directory / "run.dcd"
    simulation.reporters.append(app.DCDReporter(str(path), STEPS_PER_FRAME))
    for temperature, n_frames in CYCLE * options.cycles:
        integrator.setTemperature(temperature * KELVIN_PER_REDUCED_TEMPERATURE)
        simulation.step(n_frames * STEPS_PER_FRAME)


if __name__ == "__main__":
    main()
