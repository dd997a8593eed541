"""A damaged file is an error that names it and the frame, and never a signal."""

import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts, write
from fuzz_xtc import clumps, mutate, write_frames
from MDAnalysis.coordinates.XDR import XDRBaseReader
from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile
from MDAnalysisTests.datafiles import GRO, XTC

import mdacorr
from mdacorr import ContactCorrelation, MdacorrWarning
from mdacorr.trajectory.direct_source import open_source
from mdacorr.trajectory.formats import xtc_decoder
from mdacorr.trajectory.formats.scanning import is_unbroken
from mdacorr.trajectory.formats.xtc_decoder import PADDING, SOUND
from mdacorr.trajectory.opening.universe import bare_coordinates, open_universe

VILLIN = mdacorr.datasets.villin().topology
FILLS = {
    "zeros": lambda random, count: bytes(count),
    "ones": lambda random, count: b"\xff" * count,
    "noise": lambda random, count: random.bytes(count),
}


def overwrite(path, at, content):
    with open(path, "rb+") as stream:
        stream.seek(at)
        stream.write(content)


@pytest.mark.slow
@pytest.mark.parametrize("fill", FILLS)
@pytest.mark.parametrize("seed", range(12))
def test_the_advised_remedy_leaves_only_sound_frames(villin, fill, seed, tmp_path):
    """The Universe is opened first: MDAnalysis' own count of the frames is not under test."""
    random, path = np.random.default_rng(seed), write(villin, tmp_path / "run.xtc")
    universe = mda.Universe(VILLIN, path)
    expected = contacts(universe, reference=VILLIN).timeseries
    size = os.path.getsize(path)
    count = int(random.choice([120, 512, 4096]))
    overwrite(path, int(random.integers(size // 4, size // 2)), FILLS[fill](random, count))
    analysis = ContactCorrelation(universe, reference=VILLIN)
    with pytest.raises(
        OSError, match=r"frame \d+ of .*run.xtc: its \w+ (is|are) damaged"
    ) as caught:
        analysis.run(step=1 + seed % 2 * (count > 4000))
    assert "skip_damaged=True" in str(caught.value)
    with pytest.warns(MdacorrWarning, match="run.xtc"):
        sound = contacts(universe, reference=VILLIN, skip_damaged=True)
    assert len(sound.frames) >= 8
    np.testing.assert_array_equal(sound.timeseries, expected[sound.frames])


@pytest.mark.parametrize("fill", FILLS)
def test_damage_to_the_protein_shows_although_the_water_is_not_decoded(fill, tmp_path):
    (path := tmp_path / "run.xtc").write_bytes(content := Path(XTC).read_bytes())
    source = open_source(mda.Universe.empty(47681).load_new(str(path)))
    with XTCFile(XTC) as file:
        start = int(file.offsets[4])
    random = np.random.default_rng(0)
    for at in random.integers(start + 92, start + 11000, 40).tolist():
        overwrite(path, at, FILLS[fill](random, 256))
        with pytest.raises(OSError, match="frame 4 of .* skip_damaged=True"):
            source.frame(np.arange(3341), 4)
        overwrite(path, at, content[at : at + 256])


@pytest.mark.parametrize("count", [0, 2**31 - 100, 40])
def test_a_damaged_length_is_not_taken_for_the_end_of_the_file(villin, count, cli, tmp_path):
    path = write(villin, tmp_path / "run.xtc")
    with XTCFile(path) as file:
        overwrite(path, int(file.offsets[20]) + 88, count.to_bytes(4, "big"))
    output = cli("run", VILLIN, path, "-o", tmp_path / "out", status=1)
    assert re.search(r"frame 20 of .* --skip-damaged", output)


@pytest.mark.parametrize("role", ["run", "stripped run", "reference"])
@pytest.mark.parametrize(
    ("suffix", "at", "count"),
    [("xtc", 88, 0), ("xtc", 88, -92), ("xtc", 88, -(2**30)), ("trr", 32, -(2**30))],
)
def test_mdanalysis_never_counts_frames_whose_lengths_are_damaged(
    villin, suffix, at, count, role, monkeypatch, tmp_path
):
    """Its count may loop for ever or read outside its memory, which only sometimes crashes."""
    topology = VILLIN
    if role == "stripped run":
        water = mda.Universe(GRO).select_atoms("resname SOL").residues[:9].atoms
        mda.Merge(villin.atoms, water).atoms.write(topology := str(tmp_path / "wet.pdb"))
    path = write(villin, tmp_path / f"run.{suffix}")
    with {"xtc": XTCFile, "trr": TRRFile}[suffix](path) as file:
        overwrite(path, int(file.offsets[20]) + at, count.to_bytes(4, "big", signed=True))
    monkeypatch.setattr(XDRBaseReader, "__init__", lambda *_, **__: pytest.fail("It was opened."))
    if role == "reference":
        positions = bare_coordinates(path, len(villin.atoms))[0]
    else:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The trajectory has 289 of")
            positions = open_universe(topology, [path]).atoms.positions
    np.testing.assert_allclose(positions, villin.trajectory[0].positions, atol=0.011)


@pytest.mark.parametrize("suffix", ["xtc", "trr"])
def test_a_file_that_is_whole_or_cut_off_is_unbroken(villin, suffix, tmp_path):
    path = write(villin, tmp_path / f"run.{suffix}", slice(3))
    for size in range(os.path.getsize(path), 200, -7):
        os.truncate(path, size)
        assert is_unbroken(path, suffix.upper())


def test_damage_in_a_frame_that_mdanalysis_decodes_on_opening(villin, cli, tmp_path):
    overwrite(path := write(villin, tmp_path / "run.xtc"), 300, b"\xff" * 400)
    assert "frame 0 of" in cli("run", VILLIN, path, "-o", tmp_path / "out", status=1)


@pytest.mark.filterwarnings("ignore:Left out 2 damaged")
@pytest.mark.parametrize("suffix", ["dcd", "trr"])
def test_a_damaged_record_in_a_later_file(villin, suffix, tmp_path):
    files = [write(villin, tmp_path / f"{name}.{suffix}") for name in ("first", "second")]
    universe, size = mda.Universe(VILLIN, files), os.path.getsize(files[1])
    overwrite(files[1], size // 2 - 500, bytes(1000))
    with pytest.raises(OSError, match=f"frame 20 of .*second.{suffix}: .* skip_damaged=True"):
        contacts(universe)
    lost = np.setdiff1d(range(80), contacts(universe, skip_damaged=True).frames)
    assert lost.tolist() == [59, 60]


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["xtc", "trr", "dcd", "ncdf"])
def test_a_file_that_shrinks_while_it_is_read(suffix, tmp_path):
    example = mdacorr.datasets.villin()
    path = write(
        mda.Universe(VILLIN, example.trajectories[0]), tmp_path / f"run.{suffix}", slice(300)
    )
    source = open_source(mda.Universe(VILLIN, path))
    blocks = source.raw_blocks(np.arange(289), np.arange(300), np.empty(300))
    next(blocks)
    os.truncate(path, 100)
    with pytest.raises(OSError, match="has shrunk"):
        next(blocks)


def test_the_command_survives(villin, cli, tmp_path):
    path = write(villin, tmp_path / "run.xtc")
    with XTCFile(path) as file:
        overwrite(path, int(file.offsets[39]) + 120, b"\xff" * 400)
    for flags in ([], ["--workers", 2], ["--reference", 39], ["--checkpoint"]):
        assert "frame 39 of" in cli("run", VILLIN, path, *flags, "-o", tmp_path / "out", status=1)


@pytest.mark.slow
def test_no_mutation_makes_the_decoder_leave_its_buffers(tmp_path):
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, Path(__file__).with_name("fuzz_xtc.py"), "18000"]
    outcome = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert outcome.stdout.startswith("18000 mutations, none out of bounds"), outcome.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("spread", "precision"), [(3, 1e3), (2, 10), (30, 1e3), (0.5, 1e4)])
def test_the_quick_decoder_accepts_only_what_the_general_one_reads_alike(
    spread, precision, tmp_path
):
    random, path, n_atoms, accepted = np.random.default_rng(0), tmp_path / "one.xtc", 200, 0
    write_frames(path, [clumps(random, n_atoms, spread)], precision)
    frame, words = np.fromfile(path, np.uint8), np.empty(n_atoms + 9, np.uint64)
    end = 92 + int(frame[88:92].view(">i4")[0])
    for trial in range(3000):
        data = np.r_[mutate(random, frame) if trial else frame, np.zeros(PADDING, np.uint8)]
        quick, general = np.zeros((2, 3 * n_atoms + 3), np.float32)
        if xtc_decoder._expand_usual(data, 56, (92, end, end), n_atoms, n_atoms, quick, words):
            assert xtc_decoder._expand(data, 56, (92, end, end), n_atoms, n_atoms, general) == SOUND
            np.testing.assert_array_equal(quick, general)
            accepted += 1
        assert accepted
