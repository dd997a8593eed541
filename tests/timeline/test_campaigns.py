"""Many files: runs in parts, and clocks that are none."""

import numpy as np
import pandas as pd
import pytest
from campaign import STEP, fold, runs, write_run

from mdacorr import MdacorrWarning, from_table
from mdacorr.timeline.matching import TimedRows
from mdacorr.timeline.timeline import Timeline

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")


def generations(folder, restarts):
    """Three clones of twelve generations, in a shell's order. One that runs on repeats a frame."""
    files = []
    for clone, xyz in enumerate(runs()[:3, :1200]):
        for generation in range(12):
            frames = np.arange(100 * generation, min(100 * generation + 101 - restarts, 1200))
            path = folder / f"CLONE{clone}" / f"frame{generation}.xtc"
            files.append(write_run(path, xyz[frames], None if restarts else STEP * frames))
    return sorted(files)


@pytest.mark.slow
@pytest.mark.parametrize("restarts", [False, True])
def test_the_files_of_a_folder_are_one_run(tmp_path, restarts):
    whole = fold([write_run(tmp_path / f"{k}.xtc", xyz) for k, xyz in enumerate(runs()[:3, :1200])])
    files = generations(tmp_path, restarts)
    joined = fold(sorted(files, key=lambda path: path[::-1]), continuous="folder")
    assert joined.timeline.lengths.tolist() == [1200] * 3
    np.testing.assert_allclose(joined.timeseries, whole.timeseries, atol=0.05)
    np.testing.assert_allclose(joined.folding.durations, whole.folding.durations, rtol=0.2)
    assert ("continuous='folder'" in str(fold(files).warnings)) != restarts


def test_the_tables_of_a_folder_are_one_run(tmp_path):
    values = np.random.default_rng(0).normal(size=(2, 11, 5, 3))
    for folder, part in np.ndindex(2, 11):
        (tmp_path / str(folder)).mkdir(exist_ok=True)
        np.save(tmp_path / str(folder) / f"part{part}.npy", values[folder, part])
    results = from_table(sorted(tmp_path.glob("*/*.npy")), continuous="folder")
    assert results.timeline.lengths.tolist() == [55, 55]
    np.testing.assert_allclose(results.timeseries, values.reshape(-1, 3))
    with pytest.raises(ValueError, match='True, False or "folder"'):
        from_table(values[0, 0], continuous="folders")


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("suffix", ["xtc", "trr"])
@pytest.mark.parametrize("times", [np.zeros(50), np.arange(50)])
def test_a_file_without_real_times_among_others_is_named(tmp_path, times, suffix, continuous):
    files = [write_run(tmp_path / f"{k}.{suffix}", runs()[k, :50]) for k in range(2)]
    files.append(write_run(tmp_path / f"bad.{suffix}", runs()[2, :50], times, np.arange(50)))
    with pytest.warns(MdacorrWarning, match=f"bad.{suffix} holds no real times"):
        results = fold(files, continuous=continuous)
    assert results.timeline.unit == "frames" and len(results.frames) == 150
    assert fold(files, dt=STEP).timeline.clock[-1] == 150 * STEP


def test_frame_numbers_are_no_picoseconds_but_real_ones_are(tmp_path):
    numbers = np.arange(50)
    converted = fold([write_run(tmp_path / "a.xtc", runs()[0, :50], numbers, numbers)])
    assert converted.timeline.unit == "frames" and "dt=" in str(converted.notes)
    assert fold([write_run(tmp_path / "b.xtc", runs()[0, :50], numbers)]).timeline.unit == "ps"


def test_a_table_without_times_among_others_is_named():
    bare = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 3)))
    timed = bare.set_axis(pd.Index(10.0 * np.arange(20), name="time (ps)"))
    with pytest.warns(MdacorrWarning, match="table 2 holds no real times"):
        assert from_table([timed, bare]).timeline.unit == "frames"


def test_rows_whose_clock_starts_again_never_go_to_the_wrong_part():
    rows = TimedRows([("COLVAR", np.tile(10.0 * np.arange(20), 2), np.arange(40.0))])
    assert rows.at(Timeline.of_lengths(40, None, 10)).tolist() == list(range(40))
    with pytest.raises(ValueError, match="COLVAR starts again in row 20"):
        rows.at(Timeline.of_lengths(20, None, 10))
