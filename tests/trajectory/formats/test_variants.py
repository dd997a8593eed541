"""Boxes in any orientation, the user's settings, and the rarer variants of DCD and NetCDF."""

import os
import pickle
import resource
import struct
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.lib.distances import distance_array
from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile
from MDAnalysis.lib.mdamath import triclinic_vectors
from MDAnalysis.transformations import set_dimensions
from MDAnalysisTests.datafiles import PRM7, NCDFtruncoct
from scipy.io import netcdf_file
from scipy.linalg import sqrtm
from scipy.spatial.transform import Rotation

import mdacorr
from mdacorr.trajectory.boxes import box_of
from mdacorr.trajectory.direct_source import SWITCH, open_source
from mdacorr.trajectory.opening.universe import open_universe
from mdacorr.trajectory.reader_source import ReaderSource

pytestmark = pytest.mark.filterwarnings("ignore")
VILLIN = mdacorr.datasets.villin()
FRAMES = mda.Universe(VILLIN.topology, VILLIN.trajectories[0]).trajectory.timeseries(
    stop=20, order="fac"
)
PAIRS = [(k, k + 11) for k in range(0, 24, 2)]


def write_dcd(path, frames, cell=None, order="<", marker="i", axes=3):
    """Frames 10 ps apart, as CHARMM 36 writes them."""
    control = len(frames), 5000, 5000, *[0] * 6, 2 / 48.88821, cell is not None, axes == 4
    records = [
        b"CORD" + struct.pack(f"{order}9if10i", *control, *[0] * 7, 36),
        struct.pack(f"{order}i80s", 1, b"*"),
        struct.pack(f"{order}i", frames.shape[1]),
    ]
    for frame in frames:
        records += [] if cell is None else [np.array(cell, f"{order}f8").tobytes()]
        records += [frame[:, axis % 3].astype(f"{order}f4").tobytes() for axis in range(axes)]
    lengths = [struct.pack(order + marker, len(record)) for record in records]
    path.write_bytes(b"".join(n + record + n for n, record in zip(lengths, records)))
    return str(path)


def write_netcdf(path, frames, version=2, times=True):
    with netcdf_file(path, "w", version=version) as file:
        file.Conventions, file.ConventionVersion = "AMBER", "1.0"
        for name, length in (("frame", None), ("spatial", 3), ("atom", frames.shape[1])):
            file.createDimension(name, length)
        if times:
            file.createVariable("time", "f", ("frame",)).units = "picosecond"
            file.variables["time"][:] = 10 + 10 * np.arange(len(frames))
        file.createVariable("coordinates", "f", ("frame", "atom", "spatial")).units = "angstrom"
        file.variables["coordinates"][:] = frames
    return str(path)


def write_cdf5(path, frames):
    """By the format's specification: counts have eight bytes, and tags and types four."""

    def text(word):
        return struct.pack(">q", len(word)) + word + bytes(-len(word) % 4)

    sizes = {b"frame": 0, b"atom": frames.shape[1], b"spatial": 3}
    head = b"CDF\x05" + struct.pack(">qiq", len(frames), 10, 3)
    head += b"".join(text(name) + struct.pack(">q", size) for name, size in sizes.items())
    head += bytes(12) + struct.pack(">iq", 11, 1) + text(b"coordinates")
    head += struct.pack(">4qiq", 3, 0, 1, 2, 12, 1) + text(b"units") + struct.pack(">i", 2)
    head += text(b"angstrom") + struct.pack(">iq", 5, frames[0].nbytes)
    path.write_bytes(head + struct.pack(">q", len(head) + 8) + frames.astype(">f4").tobytes())
    return str(path)


def write_with_vectors(path, frames, vectors):
    if path.suffix == ".dcd":
        return write_dcd(path, frames, vectors[np.tril_indices(3)])
    if path.suffix == ".history":
        lines = ["title", f"0 3 {frames.shape[1]}"]
        for frame in frames:
            lines += ["timestep 1", *(" ".join(map(str, row)) for row in vectors)]
            lines += [f"C {k + 1}\n{x} {y} {z}" for k, (x, y, z) in enumerate(frame)]
        path.write_text("\n".join(lines) + "\n")
        return str(path)
    with (XTCFile if path.suffix == ".xtc" else TRRFile)(str(path), "w") as file:
        for k, frame in enumerate(frames / 10):
            if path.suffix == ".xtc":
                file.write(frame, vectors / 10, k, k, 1e4)
            else:
                file.write(frame, None, None, vectors / 10, k, k, 0, len(frame))
    return str(path)


def results_of(universe):
    return mdacorr.ContactCorrelation(universe, pairs=PAIRS).run().results


EXPECTED = results_of(mda.Universe(VILLIN.topology, FRAMES.copy())).timeseries


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.dcd", "a.xtc", "a.trr", "a.history"])
@pytest.mark.parametrize("angles", [[109.4712] * 3, [60, 60, 60], [90, 90, 120], [90, 80, 90]])
def test_a_box_keeps_its_orientation(name, angles, tmp_path, monkeypatch):
    vectors = triclinic_vectors([90, 95, 100, *angles]).astype(float)
    turned = vectors @ Rotation.random(random_state=0).as_matrix()
    vectors = sqrtm(vectors @ vectors.T) if name == "a.dcd" else turned * [[1], [-1], [1]]
    cells = np.random.default_rng(0).integers(-1, 2, (*FRAMES.shape[:2], 3))
    path = write_with_vectors(tmp_path / name, FRAMES + cells @ vectors, vectors)
    ways = [("1", path, {}), ("0", path, {}), ("0", [path, path], {})]
    for switch, files, keywords in ways + [("1", path, {"in_memory": True})] * (
        name != "a.history"
    ):
        monkeypatch.setenv(SWITCH, switch)
        found = results_of(mda.Universe(VILLIN.topology, files, **keywords))
        np.testing.assert_allclose(found.timeseries[-20:], EXPECTED, atol=0.005)


def test_extracted_frames_fit_their_box(cli, tmp_path):
    vectors = triclinic_vectors([90, 90, 90, *[109.4712] * 3]).astype(float)
    vectors = sqrtm(vectors @ vectors.T)
    cells = np.random.default_rng(0).integers(-1, 2, (*FRAMES.shape[:2], 3))
    path = write_with_vectors(tmp_path / "a.dcd", FRAMES + cells @ vectors, vectors)
    results = (
        mdacorr.ContactCorrelation(mda.Universe(VILLIN.topology, path), reference=0).run().results
    )
    state, saved = results.states.strings[0], mdacorr.save(results, tmp_path / "r.npz")
    cli("extract", saved, "--state", state, "-o", tmp_path / "out.dcd")
    found = mda.Universe(VILLIN.topology, tmp_path / "out.dcd").atoms.positions
    np.testing.assert_allclose(
        distance_array(found, found), distance_array(FRAMES[0], FRAMES[0]), atol=0.01
    )


@pytest.mark.slow
def test_an_mdcrd_takes_its_angles_from_the_topology(tmp_path):
    original = mda.Universe(PRM7, NCDFtruncoct)
    text = ["octahedron"]
    for step in original.trajectory:
        for numbers in (step.positions.ravel(), step.dimensions[:3]):
            rows = np.split(numbers, range(10, len(numbers), 10))
            text += ["".join(f"{number:8.3f}" for number in row) for row in rows]
    (tmp_path / "a.mdcrd").write_text("\n".join(text) + "\n")
    pairs = [(4, k) for k in range(20, 1800, 90)]
    found, expected = (
        mdacorr.ContactCorrelation(universe, pairs=pairs).run().results.timeseries
        for universe in (mda.Universe(PRM7, tmp_path / "a.mdcrd"), original)
    )
    np.testing.assert_allclose(found, expected, atol=0.01)


SETTINGS = {
    "nothing": lambda universe: None,
    "box": lambda universe: setattr(universe, "dimensions", [80, 81, 82, 90, 90, 60]),
    "dt": lambda universe: setattr(universe.trajectory.ts, "dt", 7),
    "time": lambda universe: setattr(universe.trajectory.ts, "time", 7),
    "offset": lambda universe: universe.trajectory.ts.data.update(time_offset=7),
    "transformation": lambda universe: universe.trajectory.add_transformations(
        set_dimensions([80, 81, 82, 90, 90, 90])
    ),
}
KEYWORDS = [{}, {"dt": 3}, {"time_offset": 5}, {"convert_units": False}]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.xtc", "a.trr", "a.dcd", "big.dcd", "a.nc", "timeless.nc"])
def test_direct_readers_answer_as_the_universe(name, tmp_path):
    path, atoms, frames = tmp_path / name, np.arange(9), np.arange(20)
    if path.suffix == ".nc":
        write_netcdf(path, FRAMES, times=name == "a.nc")
    elif path.suffix == ".dcd":
        write_dcd(path, FRAMES, order="<>"[name == "big.dcd"])
    else:
        write_with_vectors(path, FRAMES, np.zeros((3, 3)))
    cases = [({}, change) for change in SETTINGS] + [(own, "nothing") for own in KEYWORDS]
    for keywords, change in cases:
        universe, answers = mda.Universe(VILLIN.topology, str(path), **keywords), []
        SETTINGS[change](universe)
        for source in (open_source(universe), ReaderSource(universe)):
            (raw,) = source.raw_blocks(atoms, frames, times := np.empty(20))
            answers.append([raw.xyz[..., :20].copy(), box_of(raw.dimensions[-1]), times])
        for found, expected in zip(*answers):
            np.testing.assert_allclose(found, expected, rtol=1e-6, err_msg=f"{keywords} {change}")


def streaming(path):
    content = Path(write_netcdf(path, FRAMES)).read_bytes()
    path.write_bytes(content[:4] + b"\xff" * 4 + content[8:])
    return str(path)


def cut_off(path):
    write_netcdf(path, np.vstack([FRAMES, FRAMES[:3]]))
    os.truncate(path, path.stat().st_size - int(2.5 * FRAMES[0].nbytes))
    return str(path)


VARIANTS = {
    "other byte order": lambda path: write_dcd(path, FRAMES, order=">"),
    "64-bit markers": lambda path: write_dcd(path, FRAMES, [99, 90, 99, 90, 90, 99], marker="q"),
    "both": lambda path: write_dcd(path, FRAMES, order=">", marker="q"),
    "four dimensions": lambda path: write_dcd(path, FRAMES, axes=4),
    "CDF-1": lambda path: write_netcdf(path, FRAMES, version=1),
    "CDF-5": lambda path: write_cdf5(path, FRAMES),
    "streaming": streaming,
    "cut off": cut_off,
}


@pytest.mark.parametrize("switch", "10")
@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_open(variant, switch, tmp_path, monkeypatch):
    monkeypatch.setenv(SWITCH, switch)
    path = VARIANTS[variant](tmp_path / "run")
    universe = open_universe(VILLIN.topology, [path, path])
    found = results_of(universe)
    np.testing.assert_allclose(found.timeseries, np.vstack([EXPECTED] * 2), atol=1e-4)
    if variant != "CDF-5":
        np.testing.assert_allclose(np.diff(found.times[:20]), 10, rtol=1e-4)
    assert any("cut off" in text for text in found.warnings) == (variant == "cut off")
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(universe.trajectory))[3].positions, FRAMES[3]
    )


def test_netcdf_is_not_mapped_under_a_limit_of_addresses(tmp_path, monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (10**9, 10**9))
    universe = open_universe(VILLIN.topology, [write_netcdf(tmp_path / "a.nc", FRAMES)])
    assert not hasattr(universe.trajectory, "trjfile")
    np.testing.assert_allclose(results_of(universe).timeseries, EXPECTED, atol=1e-4)


def test_netcdf_4_is_named(tmp_path):
    (tmp_path / "a.nc").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    with pytest.raises(ValueError, match="NetCDF-4.*nccopy"):
        open_universe(VILLIN.topology, [tmp_path / "a.nc"])


@pytest.mark.parametrize("switch", "10")
@pytest.mark.parametrize("name", ["a.xtc", "a.trr", "a.dcd"])
def test_a_file_that_has_grown_is_not_called_cut_off(name, switch, tmp_path, monkeypatch):
    monkeypatch.setenv(SWITCH, switch)
    path = tmp_path / name
    longer = Path(write_with_vectors(path, FRAMES, 99 * np.eye(3))).read_bytes()
    universe = mda.Universe(VILLIN.topology, write_with_vectors(path, FRAMES[:9], 99 * np.eye(3)))
    with open(path, "ab") as file:
        file.write(longer[path.stat().st_size : -100])
    said = " ".join(results_of(universe).warnings)
    assert "has grown" in said and "cut off" not in said
