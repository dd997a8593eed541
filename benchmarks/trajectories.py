"""Whole runs on AdK, against the time it takes to read the frames and against peers."""

import json
import multiprocessing
import subprocess
import sys
from pathlib import Path

import MDAnalysis as mda
import mdtraj
import numpy as np
from harness import (
    DCD,
    PSF,
    SCRATCH,
    TRICLINIC,
    Row,
    adk,
    adk_copies,
    adk_file,
    adk_pairs,
    race,
    solvated_file,
    timed,
)
from MDAnalysis.analysis.backends import BackendSerial
from MDAnalysis.analysis.dihedrals import Ramachandran
from MDAnalysisTests.datafiles import GRO

from mdacorr import ContactCorrelation, DihedralCorrelation
from mdacorr.execution.jobs import Measure
from mdacorr.execution.passes import Passes
from mdacorr.trajectory.direct_source import open_source

MEASURE_PEAK = """
import json, sys, time, warnings
import MDAnalysis as mda, mdacorr
warnings.simplefilter("ignore")
topology, reference, *files = sys.argv[1:]
analysis = mdacorr.ContactCorrelation(
    mda.Universe(topology, files), reference=mda.Universe(topology, reference), store=False
)
analysis.run(stop=200)
start = time.perf_counter()
quality = analysis.run().results.quality
peak = [line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")]
print(json.dumps([time.perf_counter() - start, int(peak[0]) / 1024, quality]))
"""


def read(universe):
    for _ in universe.trajectory:
        pass


def given(universe, **engine):
    return ContactCorrelation(universe, pairs=adk_pairs()).run(**engine).results


def reading():
    u = adk(20000)
    (ours, searched, bare), _ = race(
        lambda: given(u), lambda: ContactCorrelation(u).run(), lambda: read(u)
    )
    yield Row("20,000 XTC frames, 458 given contacts", "bare read loop", ours, bare, at_most=0.5)
    yield Row("20,000 XTC frames, by frequency", "bare read loop", searched, bare, at_most=1)


def formats():
    dcd, trr, netcdf = (adk(20000, suffix=suffix) for suffix in ("dcd", "trr", "ncdf"))
    for name, u, limit in (("DCD", dcd, 0.8), ("TRR", trr, 0.4)):
        times, _ = race(lambda u=u: given(u), lambda u=u: read(u), repeats=3)
        yield Row(
            f"20,000 {name} frames, 458 given contacts", "bare read loop", *times, at_most=limit
        )
    times, (first, second) = race(lambda: given(netcdf), lambda: given(dcd))
    np.testing.assert_array_equal(first.timeseries, second.timeseries)
    yield Row("20,000 NetCDF frames, 458 given contacts", "our DCD run", *times, at_most=1.2)


def in_water():
    path = solvated_file(5000)
    u, topology = mda.Universe(GRO, path), mdtraj.load(GRO).topology
    protein = topology.select("protein")

    def peer():
        frames = mdtraj.load(path, top=topology, atom_indices=protein)
        return np.abs(np.corrcoef(mdtraj.compute_contacts(frames, adk_pairs())[0].T))

    (ours, bare), (results, _) = race(lambda: given(u), lambda: read(u), repeats=3)
    theirs, matrix = timed(peer)
    np.testing.assert_allclose(results.similarity, matrix, atol=1e-3)
    work = "5,000 XTC frames in water (47,681 atoms)"
    yield Row(work, "bare read loop", ours, bare, at_most=0.1)
    yield Row(work, "MDTraj with atom_indices, contacts, corrcoef", ours, theirs, faster=30)


def angles():
    u = adk(20000)
    (ours, bare, theirs), (results, _, peer) = race(
        lambda: DihedralCorrelation(u).run().results,
        lambda: read(u),
        lambda: Ramachandran(u.residues[1:-1].atoms).run().results.angles,
        repeats=3,
    )
    difference = results.timeseries[:, 1:-1] - peer.reshape(len(peer), -1)
    assert np.abs((difference + 180) % 360 - 180).max() < 0.01
    yield Row("20,000 frames, φ and ψ", "bare read loop", ours, bare, at_most=0.5)
    yield Row("20,000 frames, φ and ψ", "MDAnalysis Ramachandran", ours, theirs, faster=2.5)


def with_mdtraj():
    topology = mdtraj.load_psf(PSF)
    for n_frames, box, target in ((5000, TRICLINIC, 10), (20000, None, 3)):

        def peer(path=adk_file(n_frames, box, 1), periodic=bool(box)):  # noqa: B008
            frames = mdtraj.load(path, top=topology)
            distances, _ = mdtraj.compute_contacts(frames, adk_pairs(), periodic=periodic)
            return np.abs(np.corrcoef(distances.T))

        times, (results, matrix) = race(lambda n=n_frames, b=box: given(adk(n, b)), peer, repeats=2)
        np.testing.assert_allclose(results.similarity, matrix, atol=1e-4)
        work = f"{n_frames:,} frames, 458 contacts, {'triclinic' if box else 'no'} box"
        yield Row(work, "MDTraj load, contacts, corrcoef", *times, faster=target)


def _run_when_told(connection):
    u = adk(20000)
    while connection.recv():
        given(u)
        connection.send(True)


def threads():
    """Two processes with a run each show what a second core is worth on this machine."""
    u, context = adk(20000), multiprocessing.get_context("fork")
    one, pipes = given(u), [context.Pipe() for _ in range(2)]
    for _, theirs in pipes:
        context.Process(target=_run_when_told, args=(theirs,), daemon=True).start()

    def two_at_once(go=True):
        for ours, _ in pipes:
            ours.send(go)
        return go and [ours.recv() for ours, _ in pipes]

    (ours, both), (two, _) = race(
        lambda: given(u, backend="threads", n_workers=2), two_at_once, repeats=15
    )
    two_at_once(False)
    np.testing.assert_allclose(two.similarity, one.similarity, atol=1e-12, rtol=0)
    assert two.states == one.states
    yield Row(
        "20,000 XTC frames, 2 threads", "each of two runs at once", ours, both / 2, faster=0.9
    )


def imports():
    def fresh(code):
        return lambda: subprocess.run([sys.executable, "-c", code], check=True)

    times, _ = race(fresh("from mdacorr import ContactCorrelation"), fresh("import MDAnalysis"))
    yield Row("importing ContactCorrelation", "importing MDAnalysis", *times, at_most=3)


def many_features():
    def measure(what):
        command = [
            sys.executable,
            Path(__file__).with_name("many_features.py"),
            what,
            SCRATCH / "many.dcd",
        ]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout or "0")

    _, (product, *_) = measure("write"), measure("product")
    for what in ("contacts", "table"):
        seconds, peak, n_clusters = measure(what)
        assert n_clusters >= 200
        work = f"20,000 features × 5,000 frames to clusters, {what}"
        yield Row(work, "the one BLAS product", seconds, product, at_most=2)
        yield Row(f"{work}: peak memory", "20 F² bytes", peak / 1e9, 8.0, at_most=1, unit="GB")


def length():
    """In fresh processes, so that each has its own peak memory."""

    def measure(n_files):
        command = [
            sys.executable,
            "-c",
            MEASURE_PEAK,
            PSF,
            DCD,
            *[adk_file(5000, TRICLINIC, 1)] * n_files,
        ]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    long, usual = np.min([(measure(40), measure(4)) for _ in range(3)], axis=0)
    np.testing.assert_allclose(long[2], usual[2])
    work = "200,000 frames, store=False"
    yield Row(f"{work}: time", "20,000 frames", long[0], usual[0], at_most=11)
    yield Row(f"{work}: peak memory", "20,000 frames", long[1], usual[1], at_most=1.2, unit="MB")


def size():
    """Both passes, without the matrix, which grows with the square of the contacts."""

    def passes_over(copies):
        universe = adk_copies(copies).load_new(adk_file(1960, None, copies))

        def run():
            passes = Passes(
                open_source(universe),
                np.arange(1960),
                BackendSerial(1),
                None,
                None,
                {"disable": True},
            )
            features = ContactCorrelation(universe)._choose_features(passes, None)
            passes.run("measuring", Measure(features, False, 1), lambda part, result: None)
            return len(features)

        return run

    times, (many, few) = race(passes_over(10), passes_over(1), repeats=3)
    assert abs(many / few - 10) < 0.2
    yield Row("10 copies, contacts by frequency, no matrix", "1 copy", *times, at_most=15)


BENCHMARKS = [
    reading,
    angles,
    formats,
    in_water,
    with_mdtraj,
    threads,
    imports,
    length,
    size,
    many_features,
]
