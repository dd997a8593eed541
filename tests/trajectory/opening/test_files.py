"""Files under the names that users give them, and topologies that hold more than the frames."""

import gzip
import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts, write
from MDAnalysisTests import datafiles

import mdacorr
from mdacorr._support.equality import same
from mdacorr.trajectory.opening.format_detection import format_of
from mdacorr.trajectory.opening.universe import open_universe

pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.usefixtures("without_figures")]
EXAMPLE = mdacorr.datasets.villin()
PDB = EXAMPLE.reference


def mdtraj():
    return pytest.importorskip("mdtraj")


@pytest.fixture(scope="module")
def frames():
    run = mdtraj().load(EXAMPLE.trajectories[0], top=PDB)[:30]
    run.unitcell_vectors = np.tile(20 * np.eye(3), (30, 1, 1))
    return run


def save(run, path, written_as):
    if written_as == "mdcrd":  # MDTraj spaces the box in its own way
        run = mdtraj().Trajectory(run.xyz, run.topology)
    run.save(str(path.with_suffix(f".{written_as}")))
    return path.with_suffix(f".{written_as}").rename(path)


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize(
    ("name", "written_as"),
    [
        ("run.netcdf", "nc"), ("run.mdcrd", "nc"), ("run.crd", "mdcrd"), ("run.x", "mdcrd"),
        ("run.lammpstrj", "lammpstrj"), ("dump.run", "lammpstrj"), ("run.trj", "xtc"),
        ("run.xtc", "trr"), ("run.dcd.1", "dcd"),
    ],
)  # fmt: skip
def test_the_content_names_a_trajectorys_format(name, written_as, copies, frames, tmp_path):
    universe = open_universe(PDB, [save(frames, tmp_path / name, written_as)] * copies)
    assert len(universe.trajectory) == 30 * copies
    xyz = universe.trajectory[29].positions
    np.testing.assert_allclose(xyz - xyz[0], 10 * (frames.xyz[29] - frames.xyz[29, 0]), atol=0.02)


def test_the_content_never_contradicts_a_true_extension():
    same = {"NCDF": "NC", "PRMTOP": "TOP PARM7", "TRJ": "MDCRD", "PDB": "ENT", "INPCRD": "RESTRT",
            "MMCIF": "CIF"}  # fmt: skip
    checked = 0
    for name in datafiles.__all__:
        path = getattr(datafiles, name, None)
        if isinstance(path, str) and os.path.isfile(path) and (found := format_of(path)):
            extension = mda.lib.util.format_from_filename_extension(path)
            if extension in mda._READERS or extension in mda._PARSERS:
                assert extension in (found, *same.get(found, "").split()), path
                checked += 1
    assert checked > 100


@pytest.mark.parametrize(
    ("name", "written_as"),
    [
        ("n.rst7", "rst7"),
        ("n.rst", "ncrst"),
        ("n.crd", "rst7"),
        ("n.xtc", "xtc"),
        ("n.pdb1", "pdb"),
    ],
)
def test_a_reference_of_any_name_or_without_names(name, written_as, villin, tmp_path):
    results = contacts(villin, reference=save(mdtraj().load(PDB), tmp_path / name, written_as))
    np.testing.assert_array_equal(results.pairs, mdacorr.native_contacts(PDB))
    assert results.provenance["reference"].endswith(name)


def test_coordinates_of_another_molecule_are_refused_as_a_reference(villin):
    with pytest.raises(ValueError, match="holds only coordinates, and they do not fit"):
        contacts(villin, reference=datafiles.DCD)


@pytest.mark.parametrize("name", ["n.cif", "n.cif.gz", "n.txt"])
def test_an_mmcif_reference(name, tmp_path):
    pytest.importorskip("MDAnalysis.topology.MMCIFParser")
    import gemmi

    text = gemmi.read_structure(str(PDB)).make_mmcif_document().as_string().encode()
    (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    np.testing.assert_array_equal(*map(mdacorr.native_contacts, (tmp_path / name, PDB)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stripped", "select"),
    [("protein", None), ("protein and name CA", None), ("not resname SOL", None),
     ("resid 30:90", "resid 30:90")],
)  # fmt: skip
def test_a_whole_topology_with_a_stripped_trajectory(stripped, select, tmp_path):
    whole = mda.Universe(datafiles.GRO, shutil.copy(datafiles.XTC, tmp_path))
    part = whole.select_atoms(stripped)
    part.write(tmp_path / "part.xtc", frames="all")
    with pytest.warns(mdacorr.MdacorrWarning, match=f"has {len(part):,} of the topology's 47,681"):
        universe = open_universe(
            datafiles.TPR if stripped == "protein" else datafiles.GRO,
            [tmp_path / "part.xtc"],
            select,
        )
    np.testing.assert_array_equal(universe.atoms.names, part.names)
    assert len(universe.trajectory) == 10


@pytest.mark.slow
def test_as_many_other_atoms_are_not_taken_for_the_protein(tmp_path):
    mda.Universe(datafiles.GRO).atoms[100:3441].write(tmp_path / "part.xtc")
    with pytest.raises(ValueError, match="exactly the trajectory's atoms"):
        open_universe(datafiles.GRO, [tmp_path / "part.xtc"])


def hybrid36(number):
    return np.base_repr(number - 10000 + int("A000", 36), 36)


@pytest.mark.parametrize("first", [9980, 10020])
@pytest.mark.parametrize(
    "spell",
    [
        lambda n: f"{n - 10000 + 0xA000:X}",
        hybrid36,
        lambda n: f"{n:x}",
        lambda n: f"{n:X}",
        lambda n: "****",
    ],
)
def test_residue_numbers_beyond_9999(spell, first, tmp_path):
    lines = [line for line in Path(PDB).read_text().splitlines(True) if line.startswith("ATOM")]
    numbers = [int(line[22:26]) + first for line in lines]
    fields = [f"{n:4d}" if n < 10000 else spell(n) for n in numbers]
    path = tmp_path / "large.pdb"
    path.write_text("".join(line[:22] + field + line[26:] for line, field in zip(lines, fields)))
    universe = open_universe(path)
    np.testing.assert_array_equal(universe.atoms.resindices, mda.Universe(PDB).atoms.resindices)
    if first < 10000:
        np.testing.assert_array_equal(universe.atoms.resids, numbers)


def test_options_name_formats(cli, villin, tmp_path):
    villin.atoms.write(tmp_path / "a.pqr")
    topology = shutil.move(tmp_path / "a.pqr", tmp_path / "topology")
    run = shutil.move(write(villin, tmp_path / "a.xyz"), tmp_path / "run")
    arguments = "run", topology, run, "-o", tmp_path / "out", "--reference", topology
    assert "--topology-format" in cli(*arguments, status=1)
    formats = "--format", "xyz", "--topology-format", "pqr", "--reference-format", "pqr"
    assert "40 frames" in cli(*arguments, *formats)


@pytest.mark.slow
@pytest.mark.parametrize(
    "files", [[datafiles.GSD], [datafiles.LAMMPSdata2, datafiles.LAMMPSdcd2]], ids=["gsd", "lammps"]
)
def test_topologies_without_names_of_their_own(files, cli, tmp_path):
    files = [shutil.copy(file, tmp_path) for file in files]
    np.savetxt(tmp_path / "pairs.txt", [(1, 20), (2, 40), (3, 50)], fmt="%d")
    options = "--pairs", tmp_path / "pairs.txt", "--select", "index 0:4000", "--no-evidence"
    assert "3 contacts" in cli("run", *files, *options, "-o", tmp_path / "out")


@pytest.mark.parametrize("suffix", ["xtc", "trr", "dcd", "ncdf"])
def test_more_files_than_may_be_open_read_like_few(suffix, villin, tmp_path, monkeypatch):
    files = [write(villin, tmp_path / f"{k}.{suffix}", slice(8 * k, 8 * k + 8)) for k in range(5)]
    expected = mdacorr.ContactCorrelation(open_universe(PDB, files), reference=0).run().results
    monkeypatch.setattr("mdacorr.trajectory.opening.file_limit._raised_limit", lambda _: 66)
    universe = open_universe(PDB, files)
    found = mdacorr.ContactCorrelation(universe, reference=0).run().results
    assert same(found.timeseries, expected.timeseries) and same(found.timeline, expected.timeline)
    np.testing.assert_allclose(
        universe.trajectory[13].positions, villin.trajectory[13].positions, atol=0.01
    )


@pytest.mark.slow
def test_the_command_takes_more_files_than_the_hard_limit(villin, tmp_path):
    first = write(villin, tmp_path / "0.xtc", slice(4))
    files = [shutil.copy(first, tmp_path / f"copy{k}.xtc") for k in range(150)]
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "mdacorr",
            "run",
            PDB,
            *files,
            "-o",
            tmp_path / "o",
            "--no-evidence",
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 128)),
        capture_output=True,
        text=True,
    )
    assert "600 frames" in done.stdout, done.stderr


def test_too_many_files_of_another_format_are_refused(monkeypatch):
    monkeypatch.setattr("mdacorr.trajectory.opening.file_limit._raised_limit", lambda _: 66)
    with pytest.raises(OSError, match="^3 trajectories .* limit of open files, 66. Raise it"):
        open_universe(PDB, [PDB] * 3)


def test_colour_codes_drop_no_atom_and_an_empty_file_is_named(tmp_path):
    path = tmp_path / "grepped.pdb"
    path.write_text(Path(PDB).read_text().replace("ATOM", "\x1b[01;31m\x1b[KATOM\x1b[m\x1b[K"))
    assert len(open_universe(path).atoms) == 289
    path.write_text("")
    with pytest.raises(ValueError, match="grepped.pdb is empty"):
        open_universe(path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["split.rst7", "split.ncrst"])
def test_a_restart_file_brings_its_box(name, tmp_path):
    universe = mda.Universe(datafiles.GRO, shutil.copy(datafiles.XTC, tmp_path))
    reference = tmp_path / name
    mdtraj().load_frame(datafiles.XTC, 0, top=datafiles.GRO).save(str(reference))
    assert len(contacts(universe, reference=reference).pairs) == 422


@pytest.mark.parametrize("name", ["native.xyz", "native.lammpstrj"])
def test_a_reference_without_residues(name, frames, villin, tmp_path):
    frames[29].save(str(tmp_path / name))
    found, expected = (contacts(villin, reference=r).pairs for r in (tmp_path / name, 29))
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    "command",
    [["table"], ["similarity", "-i"], ["clustering", "-i"], ["run"], ["run", PDB]],
    ids=str,
)
def test_a_pipe_is_called_a_pipe(command, cli, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "is a pipe" in cli(*command, tmp_path / "pipe", "-o", tmp_path / "o", status=1)


def test_a_compressed_xtc_is_to_be_decompressed(tmp_path):
    (path := tmp_path / "md.xtc.gz").write_bytes(
        gzip.compress(Path(EXAMPLE.trajectories[0]).read_bytes())
    )
    with pytest.raises(ValueError, match="Decompress it"):
        open_universe(PDB, [path])


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("written_as", ["nc", "pdb", "mdcrd", "dcd"])
@pytest.mark.parametrize("kept", ["name CA", "name N CA C"])
def test_stripped_frames_in_any_format(kept, written_as, count, frames, tmp_path):
    part = frames.atom_slice(frames.topology.select(kept))
    universe = open_universe(PDB, [save(part, tmp_path / "part", written_as)] * count)
    assert len(universe.trajectory) == 30 * count
    universe.trajectory[-1]
    np.testing.assert_allclose(universe.atoms.positions, 10 * part.xyz[-1], atol=2e-3)


def test_whole_coordinates_as_the_reference_of_a_stripped_run(frames, tmp_path):
    part = frames.atom_slice(frames.topology.select("name CA"))
    mdtraj().load(PDB).save(native := str(tmp_path / "native.rst7"))
    universe = open_universe(PDB, [save(part, tmp_path / "part", "xtc")])
    expected = contacts(universe, reference=PDB).pairs
    np.testing.assert_array_equal(contacts(universe, reference=native).pairs, expected)
    with pytest.raises(ValueError, match="do not fit"):  # a Universe that does not know the whole
        contacts(mda.Merge(universe.atoms), reference=native)


@pytest.mark.slow
def test_a_reader_that_fails_to_open_leaves_no_traceback(frames, tmp_path):
    files = [save(frames.atom_slice(range(100, 150)), tmp_path / "part", "nc")] * 2
    line = [sys.executable, "-m", "mdacorr", "run", PDB, *files, "-o", tmp_path / "out"]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr


@pytest.mark.parametrize("box", [None, " 200.000" * 3, " 200.000" * 3 + "  90.000" * 3])
def test_the_box_of_an_mdcrd_is_read_or_named(box, frames, tmp_path):
    frames[:5].save(path := str(tmp_path / "md.mdcrd"))
    if box:  # in place of MDTraj's own spacing
        Path(path).write_text(Path(path).read_text().replace(" 200.000  200.000  200.000", box))
    if box and len(box) == 24:
        assert open_universe(PDB, [path]).dimensions[0] == 200
    else:
        with pytest.raises(ValueError, match="cannot read its box"):
            open_universe(PDB, [path])
