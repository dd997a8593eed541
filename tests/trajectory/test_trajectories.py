import os

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts, planted_universe, write
from MDAnalysis import transformations
from MDAnalysisTests.datafiles import GRO, XTC

import mdacorr
from mdacorr import ContactCorrelation, MdacorrWarning

VILLIN = mdacorr.datasets.villin().topology


@pytest.mark.parametrize("suffix", ["xtc", "trr", "dcd", "ncdf", "pdb"])
def test_every_format_gives_the_same(villin, suffix, tmp_path, no_warning):
    expected = contacts(villin, reference=VILLIN, resolution_parameter=1)
    universe = mda.Universe(VILLIN, write(villin, tmp_path / f"run.{suffix}"))
    results = contacts(universe, reference=VILLIN, resolution_parameter=1)
    np.testing.assert_allclose(results.timeseries, expected.timeseries, atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "lost"), [("xtc", 300), ("trr", 300), ("dcd", 300), ("pdb", 5000), ("xtc", -20)]
)
@pytest.mark.parametrize("chained", [False, True])
def test_a_last_frame_cut_off_by_a_crash(villin, suffix, lost, chained, tmp_path):
    path = write(villin, tmp_path / f"run.{suffix}", slice(10))
    size = os.path.getsize(path)
    if lost < 0:  # all but a few bytes of the frame
        os.truncate(path, os.path.getsize(write(villin, tmp_path / "nine.xtc", slice(9))) - lost)
    else:
        os.truncate(path, size - lost)
    files = [path, write(villin, tmp_path / f"next.{suffix}", slice(9, 14))][: 1 + chained]
    with pytest.warns(MdacorrWarning, match="cut off; the 9 whole frames"):
        results = contacts(mda.Universe(VILLIN, *files), reference=VILLIN)
    expected = contacts(villin, reference=VILLIN).timeseries[: 9 + 5 * chained]
    np.testing.assert_allclose(results.timeseries, expected, atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["serial", "multiprocessing"])
@pytest.mark.filterwarnings("ignore:The run hardly ever")
def test_transformations_are_applied(villin, backend, tmp_path):
    universe = mda.Universe(VILLIN, write(villin, tmp_path / "run.trr"))
    universe.trajectory.add_transformations(
        transformations.set_dimensions([25, 25, 25, 90, 90, 90]),
        transformations.wrap(universe.atoms),
    )
    expected = contacts(villin, reference=VILLIN).timeseries
    for pbc in ("auto", False):
        results = (
            ContactCorrelation(universe, reference=VILLIN, pbc=pbc).run(backend=backend).results
        )
        assert np.allclose(results.timeseries, expected, atol=1e-3) == bool(pbc)


def test_a_transformation_that_cannot_travel_is_refused_in_parallel(adk):
    adk.trajectory.add_transformations(lambda ts: ts)
    with pytest.raises(ValueError, match="Run it serially"):
        ContactCorrelation(adk).run(backend="multiprocessing", n_workers=2)


@pytest.mark.parametrize("suffix", ["xtc", "dcd"])
def test_replicas_whose_times_restart(suffix, tmp_path):
    universe, pairs = planted_universe([(0, 1, 2)] * 3)
    whole = contacts(universe, pairs=pairs)
    (_, (start, end), (late, _)), cut = whole.folding.events, 102
    assert start < cut <= end
    files = []
    for number, part in enumerate(np.split(universe.trajectory.coordinate_array, [cut])):
        replica = universe.copy().load_new(part, dt=5.0)
        files.append(str(tmp_path / f"replica{number}.{suffix}"))
        with mda.Writer(files[-1], len(universe.atoms), dt=5.0) as writer:
            for _ in replica.trajectory:
                writer.write(replica.atoms)
    universe.load_new(files)

    table = contacts(universe, pairs=pairs).folding.table
    assert table["file"].tolist() == files
    assert table.loc[2, ["start", "start_frame"]].tolist() == [late, late - cut]
    assert table.loc[2, "start_time"] == pytest.approx(5 * (late - cut), rel=1e-5)
    joined = contacts(universe, pairs=pairs, continuous=True)
    np.testing.assert_array_equal(joined.folding.events, whole.folding.events)
    np.testing.assert_allclose(joined.folding.durations, 5 * (end - start), rtol=1e-4)
    strided = ContactCorrelation(universe, pairs=pairs).run(start=1, step=3).results
    row = strided.folding.table.loc[2]
    assert row["start_frame"] == strided.frames[row["start"]] - cut


def test_running_backwards_turns_folding_into_unfolding():
    universe, pairs = planted_universe([(0, 1, 2)] * 3)
    forward, backward = (
        ContactCorrelation(universe, pairs=pairs).run(step=s).results for s in (1, -1)
    )
    reversed_events = backward.frames[backward.folding.unfolding_events][::-1, ::-1]
    np.testing.assert_array_equal(reversed_events, forward.folding.events)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["serial", "multiprocessing"])
@pytest.mark.parametrize("source", ["file", "chain", "memory"])
@pytest.mark.filterwarnings("ignore:The run keeps returning")
def test_the_universe_is_left_as_it_was(villin, source, backend):
    files = mdacorr.datasets.villin().trajectories[: 1 if source == "file" else 2]
    universe = villin if source == "memory" else mda.Universe(VILLIN, *files)
    universe.trajectory[5]
    universe.atoms.translate([1, 2, 3])
    before, attributes = universe.atoms.positions, set(dir(universe.atoms))
    ContactCorrelation(universe, reference=universe).run(backend=backend)
    assert universe.trajectory.ts.frame == 5 and set(dir(universe.atoms)) == attributes
    np.testing.assert_array_equal(universe.atoms.positions, before)
    assert universe.trajectory.next().frame == 6


@pytest.mark.parametrize(("keywords", "passes"), [({"reference": VILLIN}, 1), ({}, 2)])
def test_the_trajectory_is_read_no_more_than_needed(villin, keywords, passes, tmp_path):
    universe, seen = mda.Universe(VILLIN, write(villin, tmp_path / "run.xtc")), []
    universe.trajectory.add_transformations(lambda ts: seen.append(ts.frame) or ts)
    contacts(universe, store=False, **keywords)
    assert 40 * passes <= len(seen) <= 40 * passes + 10


@pytest.mark.slow
@pytest.mark.parametrize("frames", [{}, {"step": -7}, {"frames": [41, 0, 1, 1, 39, 40]}])
@pytest.mark.filterwarnings("ignore:The frames are not in time order")
def test_xtc_read_directly_equals_xtc_through_the_reader(frames, tmp_path):
    source = mda.Universe(GRO, XTC)
    protein = mda.Merge(source.select_atoms("protein"))
    files = [str(tmp_path / "protein.xtc")] * 5
    with mda.Writer(files[0], len(protein.atoms)) as writer:
        for _ in source.trajectory:
            writer.write(source.select_atoms("protein"))
    direct, ordinary = protein.copy().load_new(files), protein.copy().load_new(files)
    ordinary.trajectory.add_transformations(lambda ts: ts)
    first, second = (ContactCorrelation(u).run(**frames).results for u in (direct, ordinary))
    np.testing.assert_allclose(first.timeseries, second.timeseries, atol=1e-4)
    np.testing.assert_array_equal(first.times, second.times)


def test_a_file_for_each_frame_points_to_continuous(villin, tmp_path):
    files = [write(villin, tmp_path / f"{n}.pdb", slice(n, n + 1)) for n in range(4)]
    with pytest.warns(MdacorrWarning, match="continuous=True"):
        contacts(mda.Universe(VILLIN, files))
