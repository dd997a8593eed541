"""One bad file among many is named, and all sound frames can still be analysed."""

import os
import re
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts, write
from campaign import UBIQUITIN, fold, runs, short_runs, write_run
from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile

import mdacorr
from mdacorr.summaries.methods import methods_paragraph
from mdacorr.trajectory.opening import file_limit
from mdacorr.trajectory.opening.universe import open_universe

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
VILLIN = mdacorr.datasets.villin()


def offsets_of(path):
    with (XTCFile if path.endswith("xtc") else TRRFile)(path) as file:
        return file.offsets.tolist()


def overwrite(path, frame, shift=0, count=60):
    with open(path, "r+b") as stream:
        stream.seek(offsets_of(path)[frame] + shift)
        stream.write(b"\xff" * count)


def with_nan(path):
    xyz = runs()[0, :40].copy()
    xyz[20:22, 5] = np.nan if path.endswith("trr") else 2e5
    write_run(path, xyz)


#: What is done to a file of 40 frames, and the least and most that are then lost.
FAULTS = {
    "missing": (os.remove, 40, 40),
    "empty": (lambda path: os.truncate(path, 0), 40, 40),
    "text": (lambda path: Path(path).write_text("Segmentation fault\n" * 50), 40, 40),
    "cut in the first frame": (lambda path: os.truncate(path, 150), 40, 40),
    "other atoms": (lambda path: write_run(path, runs()[0, :40, :70]), 40, 40),
    "a header in the middle": (lambda path: overwrite(path, 20), 1, 2),
    "the second header": (lambda path: overwrite(path, 1), 1, 2),
    "the first header": (lambda path: overwrite(path, 0), 1, 1),
    "coordinates": (lambda path: overwrite(path, 20, 150, 200), 1, 1),
    "the first coordinates": (lambda path: overwrite(path, 0, 150, 200), 1, 1),
    "blown up": (with_nan, 2, 2),
}


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "place"), [("xtc", 0), ("xtc", 4), ("trr", 2)])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_file_is_named_and_the_rest_is_kept(
    cli, tmp_path, without_figures, fault, suffix, place
):
    files = short_runs(tmp_path, suffix=suffix)
    (tmp_path / "list").write_text("\n".join(files))
    damage, least, most = FAULTS[fault]
    damage(files[place])
    line = "run", UBIQUITIN.topology, f"@{tmp_path}/list", "-o", tmp_path / "out", "--no-evidence"
    line += "--reference", UBIQUITIN.reference
    said = cli(*line, status=1)
    assert files[place] in said and "--skip-damaged" in said and files[5] not in said
    assert files[place] in cli(*line, "--skip-damaged")
    results = mdacorr.load(tmp_path / "out")
    assert least <= 240 - len(results.frames) <= most and files[place] in str(results.warnings)
    native = runs()[0, :240] * 10
    distances = np.linalg.norm(np.subtract(*native[:, results.pairs.T].swapaxes(0, 1)), axis=2)
    errors = np.abs(results.timeseries[:, None] - distances).max(axis=2).min(axis=1)
    assert errors.max() < 0.05
    assert len(results.timeline.lengths) >= 5 + (most < 40) + ("middle" in fault)


@pytest.mark.parametrize("suffix", ["xtc", "trr"])
@pytest.mark.parametrize(("first", "shift"), [(0, 0), (10, 0), (10, 30), (10, 89), (10, 150)])
def test_frames_after_a_long_damaged_place_keep_their_numbers(tmp_path, suffix, first, shift):
    path = short_runs(tmp_path, suffix=suffix)[0]
    offsets, sound = offsets_of(path), mda.Universe(UBIQUITIN.topology, path)
    expected = contacts(sound, reference=UBIQUITIN.reference).timeseries
    overwrite(path, first, shift, offsets[first + 12] - offsets[first] - shift)
    universe = open_universe(UBIQUITIN.topology, [path], skip_damaged=True)
    results = contacts(universe, reference=UBIQUITIN.reference, skip_damaged=True)
    assert len(universe.trajectory) == 40 and results.frames[-1] == 39
    np.testing.assert_array_equal(results.timeseries, expected[results.frames])
    assert f"Left out {40 - len(results.frames)} damaged frames" in str(results.warnings)


def test_a_file_that_ends_in_its_second_frame_gives_its_first(tmp_path):
    files = short_runs(tmp_path)
    os.truncate(files[3], offsets_of(files[3])[1] + 150)
    results = contacts(open_universe(UBIQUITIN.topology, files), reference=UBIQUITIN.reference)
    assert len(results.frames) == 201 and files[3] in str(results.warnings)


@pytest.mark.parametrize("direct", "10")
def test_a_universe_of_ones_own_can_skip_frames(tmp_path, monkeypatch, direct):
    monkeypatch.setenv("MDACORR_DIRECT_READ", direct)
    with_nan((files := short_runs(tmp_path, suffix="trr"))[2])
    with pytest.raises(ValueError, match=re.escape(f"frame 20 of {files[2]}")):
        fold(files)
    results = fold(files, skip_damaged=True)
    assert np.setdiff1d(range(240), results.frames).tolist() == [100, 101]
    assert results.timeline.lengths.tolist() == [40, 40, 20, 18, 40, 40, 40]
    assert "from 7 unbroken stretches of trajectory" in methods_paragraph(results, False)


def test_without_a_limit_to_raise_no_more_than_512_files_stay_open(monkeypatch):
    monkeypatch.setattr(file_limit, "find_spec", lambda name: None)
    assert file_limit.within_limit(few := [("a.pdb", "PDB")] * 400) == few
    with pytest.raises(OSError, match="limit of open files, 512"):
        file_limit.within_limit([("a.pdb", "PDB")] * 600)
    assert file_limit.within_limit([("a.dcd", "DCD")] * 600)[0][1] is file_limit.ClosedReader


@pytest.fixture
def sound_and_reordered(tmp_path):
    universe = mda.Universe(VILLIN.topology, VILLIN.trajectories[0])
    in_side_chain = ~np.isin(universe.atoms.names, ["N", "CA", "C", "O"])
    other = universe.atoms[np.lexsort((in_side_chain, universe.atoms.resindices))]
    other.write(tmp_path / "other.xtc", frames=universe.trajectory[:30])
    return write(universe, tmp_path / "sound.xtc", slice(30)), str(tmp_path / "other.xtc")


@pytest.mark.parametrize("analysis", [mdacorr.ContactCorrelation, mdacorr.DihedralCorrelation])
def test_atoms_in_another_order_are_refused(sound_and_reordered, analysis):
    sound, other = sound_and_reordered
    with pytest.raises(ValueError, match=r"does not fit the trajectory.*different orders"):
        analysis(mda.Universe(VILLIN.topology, other)).run()
    mixed = mda.Universe(VILLIN.topology, [sound, other, sound])
    with pytest.raises(ValueError, match=r"other\.xtc.*skip_damaged=True"):
        analysis(mixed).run()
    assert len(analysis(mixed, skip_damaged=True).run().results.frames) == 60


def test_a_terminus_in_another_order_is_named(tmp_path):
    universe = mda.Universe(VILLIN.topology, VILLIN.trajectories[0])
    other = universe.atoms[:-3] + universe.atoms[[-1, -3, -2]]
    other.write(tmp_path / "other.xtc", frames=universe.trajectory[:30])
    results = contacts(mda.Universe(VILLIN.topology, tmp_path / "other.xtc"))
    assert "CA–C of PHE35" in str(results.warnings)


def test_a_residue_in_two_places_of_the_file_is_joined(adk, tmp_path):
    late = adk.select_atoms("resid 20 35 86 137 182 and not name N CA C O CB")
    pieces = (adk.atoms - late) + late
    pieces.write(tmp_path / "pieces.pdb")
    pieces.write(tmp_path / "pieces.dcd", frames="all")
    universe = mda.Universe(tmp_path / "pieces.pdb", tmp_path / "pieces.dcd")
    assert len(universe.residues) == 219
    found, right = (contacts(one, reference=0) for one in (universe, adk))
    assert found.features == right.features
    np.testing.assert_allclose(found.timeseries, right.timeseries, atol=1e-4)
    angles = [
        mdacorr.DihedralCorrelation(u, angles=["chi2"]).run().results for u in (universe, adk)
    ]
    assert angles[0].features == angles[1].features
