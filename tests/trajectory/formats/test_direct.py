"""Our own readers give what MDAnalysis' readers give."""

import gc
import os
import pickle
import struct
from pathlib import Path

import MDAnalysis as mda
import MDAnalysisTests
import numpy as np
import pytest
from builders import assert_same_science, contacts, write
from fuzz_xtc import clumps, write_frames
from MDAnalysis.lib.formats.libdcd import DCDFile
from scipy.io import netcdf_file

import mdacorr
from mdacorr.trajectory.boxes import box_entries
from mdacorr.trajectory.direct_source import SWITCH, DirectSource, open_source
from mdacorr.trajectory.formats import file_handles
from mdacorr.trajectory.formats.file_handles import OpenFile
from mdacorr.trajectory.formats.xtc import xtc_file
from mdacorr.trajectory.reader_source import ReaderSource

VILLIN = mdacorr.datasets.villin().topology
SUFFIXES = ["xtc", "trr", "dcd", "ncdf"]
SHIPPED = [
    path
    for path in sorted(Path(MDAnalysisTests.__file__).with_name("data").rglob("*"))
    if path.suffix[1:] in (*SUFFIXES, "nc") and path.stem != "empty"
]


def universe_of(*paths, **keywords):
    reader = mda.coordinates.core.reader(str(paths[0]))
    names = list(map(str, paths))
    return mda.Universe.empty(reader.n_atoms).load_new(names if paths[1:] else names[0], **keywords)


def read(source, atoms, frames):
    times = np.empty(len(frames))
    blocks = [
        (raw.xyz[..., : len(raw.frames)].copy(), box_entries(raw.dimensions))
        for raw in source.raw_blocks(atoms, frames, times)
    ]
    return *(np.concatenate(parts, axis=-1) for parts in zip(*blocks)), times


def assert_as_the_reader(universe, random=None):
    source, n_frames, n_atoms = open_source(universe), len(universe.trajectory), len(universe.atoms)
    assert source.is_direct
    choices = [(np.arange(n_atoms), np.arange(n_frames))]
    if random is not None:
        some = random.permutation(random.integers(1, n_atoms + 1))[: random.integers(1, 30)]
        choices += [(some, random.integers(n_frames, size=150)), (some, np.arange(n_frames)[::-2])]
    for atoms, frames in choices:
        found, expected = (read(s, atoms, frames) for s in (source, ReaderSource(universe)))
        np.testing.assert_array_equal(found[0], expected[0])
        np.testing.assert_allclose(found[1], expected[1], rtol=1e-6, atol=1e-4)
        np.testing.assert_allclose(found[2], expected[2], rtol=1e-12)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_every_trajectory_of_mdanalysis_tests(path):
    assert_as_the_reader(universe_of(path), np.random.default_rng(0))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*netCDF4")
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("writer", ["MDAnalysis", "MDTraj"])
@pytest.mark.parametrize("seed", range(6))
def test_random_files(suffix, writer, seed, tmp_path):
    random = np.random.default_rng(seed)
    n_atoms, n_frames = [3, 9, 10, 77, 700, 9000][seed], int(random.integers(2, 40))
    xyz = np.array([clumps(random, n_atoms, 4) for _ in range(n_frames)])
    boxes = np.hstack([random.uniform(3, 9, (n_frames, 3)), random.uniform(75, 105, (n_frames, 3))])
    path = str(tmp_path / f"run.{suffix}")
    if writer == "MDTraj":
        mdtraj = pytest.importorskip("mdtraj")
        cell = (boxes[:, :3], boxes[:, 3:]) if seed % 3 else (None, None)
        mdtraj.Trajectory(xyz, None, 2.5 * np.arange(n_frames), *cell).save(path)
    else:
        dimensions = np.float32(boxes * [10, 10, 10, 1, 1, 1]) if seed % 3 else None
        moving = {"velocities": xyz, "forces": xyz} if seed % 2 else {}
        source = mda.Universe.empty(n_atoms).load_new(10 * xyz, dimensions=dimensions, **moving)
        options = dict.fromkeys(moving if suffix == "ncdf" else (), True)
        with mda.Writer(path, n_atoms, **options) as out:
            for _ in source.trajectory:
                out.write(source.atoms)
    assert_as_the_reader(universe_of(path), random)


@pytest.mark.parametrize(
    ("spread", "precision"),
    [
        (0.01, 1e3),
        (3, 1),
        (3, 123.4),
        (3, 1e5),
        (300, 1e3),
        (2000, 1e3),
        (8000, 1e3),
        (9000, 1e3),
        (900, 1e5),
    ],
)
@pytest.mark.parametrize("thin", [False, True])
def test_xtc_of_every_width_and_precision(spread, precision, thin, tmp_path):
    """Up to 72 bits a triple; beyond a range of 2²⁴ the numbers are stored apart."""
    random = np.random.default_rng(0)
    frames = [
        clumps(random, 400, spread) * np.float32([1, 1e-3 if thin else 1, 1]) for _ in range(20)
    ]
    write_frames(tmp_path / "run.xtc", frames, precision)
    assert_as_the_reader(universe_of(tmp_path / "run.xtc"), random)


def test_xtc_with_a_byte_count_of_64_bits(tmp_path):
    random = np.random.default_rng(0)
    offsets = write_frames(tmp_path / "old.xtc", [clumps(random, 50, 3) for _ in range(9)], 1e3)
    frames = [
        bytes(part) for part in np.split(np.fromfile(tmp_path / "old.xtc", np.uint8), offsets[1:])
    ]
    content = b"".join(struct.pack(">i", 2023) + f[4:88] + bytes(4) + f[88:] for f in frames)
    (tmp_path / "new.xtc").write_bytes(content)
    new = xtc_file(
        OpenFile(str(tmp_path / "new.xtc"), len(content)), offsets + 4 * np.arange(9), 50
    )
    sources = (
        DirectSource([new], ["new"], np.zeros(1, int)),
        ReaderSource(universe_of(tmp_path / "old.xtc")),
    )
    np.testing.assert_equal(*(read(source, np.arange(50), np.arange(9)) for source in sources))


def test_trr_in_double_precision(tmp_path):
    random, content = np.random.default_rng(0), b""
    for step in range(20):
        sizes = [0, 0, 72, 72, 72, 0, 0, 24 * 30, 24 * 30 * (step % 2), 0]
        content += struct.pack(
            ">3i12s13i2d", 1993, 13, 12, b"GMX_trn_file", *sizes, 30, step, 0, step / 3, 0
        )
        numbers = [np.diag([4, 5, 6]), *random.normal(size=(6 + 30 * (1 + step % 2), 3))]
        content += np.concatenate(numbers, axis=None).astype(">f8").tobytes()
    (tmp_path / "run.trr").write_bytes(content)
    assert_as_the_reader(universe_of(tmp_path / "run.trr"), random)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    "cell", [None, [40, 0.5, 50, 0.1, -0.2, 60], [40, 70, 50, 80, 100, 60], [40, -3, 50, 2, 4, 60]]
)
def test_dcd_in_either_byte_order_with_each_kind_of_cell(order, cell, tmp_path):
    def record(code, *values):
        body = struct.pack(order + code, *values)
        return body.join([struct.pack(f"{order}i", len(body))] * 2)

    random = np.random.default_rng(0)
    content = record("4s9if10i", b"CORD", 20, 300, 50, *[0] * 6, 0.04, bool(cell), *[0] * 8, 24)
    content += record("i80s", 1, b"title") + record("i", 30)
    for xyz in random.normal(0, 9, (20, 3, 30)):
        content += record("6d", *cell) if cell else b""
        content += b"".join(record("30f", *axis) for axis in xyz)
    (tmp_path / "run.dcd").write_bytes(content)
    with DCDFile(str(tmp_path / "run.dcd")) as file:
        assert len(file) == 20
    assert_as_the_reader(universe_of(tmp_path / "run.dcd"), random)
    assert_as_the_reader(universe_of(tmp_path / "run.dcd", dt=7.0))


@pytest.mark.parametrize("scale", [None, 2.0])
def test_netcdf_in_double_precision_or_scaled(scale, tmp_path):
    with netcdf_file(tmp_path / "run.nc", "w", version=2) as file:
        file.Conventions, file.ConventionVersion, file.program, file.programVersion = (
            "AMBER",
            "1.0",
            "a",
            "1",
        )
        for name, length in (("frame", None), ("atom", 30), ("spatial", 3)):
            file.createDimension(name, length)
        coordinates = file.createVariable("coordinates", "d", ("frame", "atom", "spatial"))
        coordinates.units, coordinates[:] = (
            "angstrom",
            np.random.default_rng(0).normal(size=(20, 30, 3)),
        )
        if scale:
            coordinates.scale_factor = np.float32(scale)
    universe = universe_of(tmp_path / "run.nc")
    assert open_source(universe).is_direct == (scale is None)
    if scale is None:
        assert_as_the_reader(universe)


def test_a_chain_of_many_short_files_in_several_formats(villin, tmp_path):
    files = [
        write(villin, tmp_path / f"{n}.{SUFFIXES[n % 4]}", slice(n, 2 * n + 1)) for n in range(19)
    ]
    assert_as_the_reader(universe_of(*files), np.random.default_rng(0))


@pytest.mark.parametrize("keywords", [{"dt": 3}, {"time_offset": 5}, {"convert_units": False}])
def test_keywords_that_change_the_frames_go_to_the_reader(villin, keywords, tmp_path):
    assert not open_source(universe_of(write(villin, tmp_path / "run.xtc"), **keywords)).is_direct


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_one_switch_turns_direct_reading_off(villin, suffix, tmp_path, monkeypatch):
    universe = mda.Universe(VILLIN, write(villin, tmp_path / f"run.{suffix}"))
    direct = contacts(universe)
    monkeypatch.setenv(SWITCH, "0")
    assert not open_source(universe).is_direct
    assert_same_science(direct, contacts(universe))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("frame", [0, 7, 38, 39])
def test_the_reader_goes_on_where_it_was(villin, suffix, frame, tmp_path):
    universe = mda.Universe(VILLIN, write(villin, tmp_path / f"run.{suffix}"))
    universe.trajectory[frame]
    contacts(universe, reference=3)
    assert universe.trajectory.frame == frame
    if frame < 39:
        following = universe.trajectory.next().positions
        np.testing.assert_allclose(following, villin.trajectory[frame + 1].positions, atol=0.01)


@pytest.fixture
def namesakes(villin, tmp_path, monkeypatch):
    """Opens md.SUFFIX in one folder, then another file of that name and length in another."""

    def make(suffix):
        universes = []
        for folder, frames in (("first", slice(20)), ("second", slice(20, 40))):
            (tmp_path / folder).mkdir()
            monkeypatch.chdir(tmp_path / folder)
            universes.append(mda.Universe(VILLIN, write(villin, f"md.{suffix}", frames)))
        return universes

    return make


@pytest.mark.slow
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("backend", ["serial", "threads", "multiprocessing"])
@pytest.mark.parametrize("accident", ["chdir", "replaced", "deleted"])
def test_the_file_that_the_universe_has_open_is_read(namesakes, villin, suffix, backend, accident):
    first, _ = namesakes(suffix)
    if accident == "replaced":
        os.replace(f"md.{suffix}", f"../first/md.{suffix}")
        os.chdir("../first")
    elif accident == "deleted":
        os.remove(f"../first/md.{suffix}")
    results = mdacorr.ContactCorrelation(first, reference=VILLIN).run(backend=backend).results
    expected = contacts(villin, reference=VILLIN).timeseries[:20]
    np.testing.assert_allclose(results.timeseries, expected, atol=0.02)


def test_a_worker_elsewhere_finds_the_file_by_its_path_and_checks_it(namesakes):
    first, _ = namesakes("xtc")
    copy = pickle.loads(pickle.dumps(open_source(first)))
    copy.files[0].file.descriptor = None
    np.testing.assert_array_equal(copy.frame(np.arange(9), 0)[0], first.atoms.positions[:9])
    os.replace("md.xtc", "../first/md.xtc")
    with pytest.raises(OSError, match="not the file that the Universe was made from"):
        copy.frame(np.arange(9), 0)


def test_a_worker_that_needs_the_reader_notices_a_namesake(namesakes, monkeypatch):
    first, _ = namesakes("dcd")
    monkeypatch.setenv(SWITCH, "0")
    with pytest.raises(ValueError, match="absolute paths"):
        mdacorr.ContactCorrelation(first).run(backend="multiprocessing")


def test_without_a_list_of_descriptors_a_doubtful_name_goes_to_the_reader(namesakes, monkeypatch):
    first, second = namesakes("xtc")
    monkeypatch.setattr(file_handles, "_DESCRIPTORS", "/absent")
    monkeypatch.delattr(os, "preadv")
    assert not open_source(first).is_direct
    second.trajectory.close()
    gc.collect()  # which closes the namesakes of earlier tests
    assert_as_the_reader(first)
