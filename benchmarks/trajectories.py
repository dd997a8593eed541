"""Whole runs on AdK, against the time it takes to read the frames and against peers."""

import json
import multiprocessing
import subprocess
import sys

import MDAnalysis as mda
import mdtraj
import numpy as np
from harness import DCD, PSF, TRICLINIC, Row, adk, adk_copies, adk_file, adk_pairs, race
from MDAnalysis.analysis.backends import BackendSerial
from MDAnalysis.analysis.dihedrals import Ramachandran

from mdacorr import ContactCorrelation, DihedralCorrelation
from mdacorr.analysis.jobs import Measure
from mdacorr.analysis.passes import Passes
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
    for n_frames, limit in ((5000, 1.6), (20000, 1.25)):
        u = adk(n_frames)
        times, _ = race(lambda u=u: given(u), lambda u=u: read(u))
        yield Row(
            f"{n_frames:,} frames, 458 given contacts", "bare read loop", *times, at_most=limit
        )
    times, _ = race(lambda: ContactCorrelation(u).run(), lambda: read(u), repeats=3)
    yield Row("20,000 frames, contacts by frequency", "bare read loop", *times, at_most=4)


def angles():
    u = adk(20000)
    (ours, bare, theirs), (results, _, peer) = race(
        lambda: DihedralCorrelation(u).run().results,
        lambda: read(u),
        lambda: Ramachandran(u.residues[1:-1].atoms).run().results.angles,
    )
    difference = results.timeseries[:, 1:-1] - peer.reshape(len(peer), -1)
    assert np.abs((difference + 180) % 360 - 180).max() < 0.01
    yield Row("20,000 frames, φ and ψ", "bare read loop", ours, bare, at_most=1.3)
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


def read_half(start):
    reader = mda.coordinates.XTC.XTCReader(adk_file(20000, TRICLINIC, 1))
    reader[start]
    for _ in range(9999):
        reader.next()


def read_in_two_processes():
    with multiprocessing.get_context("fork").Pool(2) as pool:
        pool.map(read_half, [0, 10000])


def workers():
    """Beside it, what this machine gains from a second process that only reads."""
    u = adk(20000)
    times, (two, one, _, _) = race(
        lambda: given(u, backend="multiprocessing", n_workers=2),
        lambda: given(u),
        read_in_two_processes,
        lambda: read(u),
        repeats=7,
    )
    np.testing.assert_allclose(two.similarity, one.similarity, atol=1e-12, rtol=0)
    assert two.states == one.states
    yield Row("20,000 frames, 2 workers", "1 worker (serial)", *times[:2], faster=1.7)
    yield Row("for comparison: bare read loop, 2 processes", "1 process", *times[2:], faster=1.7)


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


BENCHMARKS = [reading, angles, with_mdtraj, workers, length, size]
