"""The recorded times decide how frames follow each other."""

from itertools import cycle
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from builders import assert_same_science, contacts, planted_universe, write
from MDAnalysis.lib.formats.libmdaxdr import TRRFile
from scipy.spatial.transform import Rotation

import mdacorr
from mdacorr import ContactCorrelation, MdacorrWarning
from mdacorr.timeline.restarts import join_parts

pytestmark = pytest.mark.filterwarnings("ignore:The clustered features are slow")

# Four cycles of 76 frames, with an event from frame 19 to 44 of each.
SOURCE, PAIRS = planted_universe([(2, 0, 1)] * 4)
EVENTS = [[19 + 76 * n, 44 + 76 * n] for n in range(4)]


@pytest.fixture(params=["xtc", "trr", "xtc through the reader"])
def parts(request, tmp_path, monkeypatch):
    """A Universe from parts: frames of the source, or those with the times to give them."""
    if "reader" in request.param:
        monkeypatch.setenv("MDACORR_DIRECT_READ", "0")

    def make(*pieces, **keywords):
        files = []
        for piece in pieces:
            frames, times = piece if isinstance(piece, tuple) else (piece, 10.0 * np.array(piece))
            files.append(
                str(tmp_path / f"{len(list(tmp_path.glob('[0-9]*')))}.{request.param[:3]}")
            )
            with mda.Writer(files[-1], len(SOURCE.atoms)) as writer:
                for frame, time in zip(frames, times):
                    SOURCE.trajectory[int(frame)].time = time
                    writer.write(SOURCE.atoms)
        return SOURCE.copy().load_new(files if len(files) > 1 else files[0], **keywords)

    return make


def one_run(universe, **how):
    return ContactCorrelation(universe, pairs=PAIRS, continuous=True).run(**how).results


@pytest.mark.slow
@pytest.mark.parametrize(
    "pieces",
    [
        [range(130), range(100, 304)],
        [range(41), range(40, 115), range(114, 304)],
        [[*range(130), *range(100, 304)]],
        [[*range(41), *range(40, 304)]],
        [range(200), range(50, 120), range(110, 304)],
    ],
    ids=["overlap", "shared frames", "joined file", "shared frame in a file", "two restarts"],
)
def test_repeated_frames_are_dropped(parts, pieces, no_warning):
    whole, restarted = parts(range(304)), parts(*pieces)
    for how in ({}, {"step": 3}, {"step": -2}):
        found, expected = one_run(restarted, **how), one_run(whole, **how)
        assert_same_science(found, expected)
        np.testing.assert_array_equal(found.times, expected.times)
        np.testing.assert_array_equal(found.folding.durations, expected.folding.durations)
    assert "that a later part repeats" in found.notes[0]
    timed = contacts(restarted, pairs=PAIRS, continuous=True, dt=2)
    assert timed.folding.durations.tolist() == [50] * 4
    for results in (timed, mdacorr.recluster(one_run(restarted), dt=2)):
        np.testing.assert_array_equal(results.times, 2 * np.arange(304))


@pytest.mark.slow
@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("suffix", ["xtc", "pdb"])
def test_a_run_with_a_file_for_each_frame_has_durations(suffix, step, tmp_path):
    files = [str(tmp_path / f"{frame}.{suffix}") for frame in range(60)]
    for frame, path in enumerate(files):
        SOURCE.trajectory[frame].time = 10.0 * frame
        SOURCE.atoms.write(path)
    universe = SOURCE.copy().load_new(files)
    timed = ContactCorrelation(universe, pairs=PAIRS, continuous=True, dt=3).run(step=step).results
    for results in (timed, mdacorr.recluster(one_run(universe, step=step), dt=3)):
        ((start, end),) = results.folding.events
        assert results.folding.durations.tolist() == [3 * step * (end - start)]


def test_the_same_frames_go_as_in_a_continuous_universe(parts):
    pieces = range(130), range(100, 304)
    theirs = contacts(parts(*pieces, continuous=True), pairs=PAIRS)
    ours = one_run(parts(*pieces))
    np.testing.assert_array_equal(ours.timeline.file_index, theirs.timeline.file_index)


@pytest.mark.slow
@pytest.mark.parametrize("first_time", [0, 10])
@pytest.mark.parametrize("in_one_file", [False, True])
def test_clocks_that_start_again_are_no_overlap(parts, first_time, in_one_file, no_warning):
    frames = np.split(np.arange(304), [36, 190])
    pieces = [(own, 10.0 * np.arange(len(own)) + first_time * bool(own[0])) for own in frames]
    if in_one_file:
        pieces = [tuple(map(np.concatenate, zip(*pieces)))]
    universe = parts(*pieces)
    joined = one_run(universe).folding
    assert joined.events.tolist() == EVENTS and joined.durations.tolist() == [250] * 4
    apart = contacts(universe, pairs=PAIRS)
    assert apart.states.lengths.tolist() == [36, 154, 114]
    assert apart.folding.events.tolist() == [EVENTS[1], EVENTS[3]]


@pytest.mark.parametrize("paces", [(1, 10), (10, 1)])
def test_parts_that_start_again_may_differ_in_pace(parts, paces, no_warning):
    frames = np.split(np.arange(304), [210])
    universe = parts(
        *((own, pace * np.arange(1, len(own) + 1)) for own, pace in zip(frames, paces))
    )
    assert one_run(universe).folding.events.tolist() == EVENTS


def test_a_clock_may_start_again_after_parts_that_ran_on(parts, no_warning):
    universe = parts(range(100), range(100, 190), (range(190, 304), 10.0 * np.arange(114)))
    assert one_run(universe).folding.events.tolist() == EVENTS


@pytest.mark.parametrize(("more", "lost"), [([], 204), ([range(150, 304)], 50)])
def test_frames_that_no_part_makes_up_for_are_not_called_repeats(parts, more, lost):
    with pytest.warns(MdacorrWarning):
        found = one_run(parts(range(304), range(60, 100), *more))
    assert f"Dropped {304 - 60 - lost} frames that a later part repeats" in found.notes[0]
    assert found.warnings[0].startswith(f"{lost} frames from frame 100 of")


@pytest.mark.slow
@pytest.mark.parametrize("order", [[0, 2, 1], [2, 0, 1], [1, 2, 0]])
def test_parts_out_of_order_are_sorted(parts, order):
    pieces = [range(37), range(36, 190), range(190, 304)]
    with pytest.warns(MdacorrWarning, match="not in the order of their times"):
        found = one_run(parts(*(pieces[n] for n in order)))
    assert found.folding.events.tolist() == EVENTS
    assert found.times.tolist() == list(range(0, 3040, 10))
    for cut in (slice(30, None), slice(None, 200, 3), slice(-100, -10), slice(250, 20, -2)):
        with pytest.warns(MdacorrWarning):
            universe = parts(*(pieces[n] for n in order))
            found = one_run(universe, start=cut.start, stop=cut.stop, step=cut.step)
        assert found.times.tolist() == list(range(0, 3040, 10))[cut]


@pytest.mark.slow
@pytest.mark.parametrize("missing", [1, 30])
@pytest.mark.parametrize("setting", ["continuous", "joined by MDAnalysis", "one file"])
@pytest.mark.filterwarnings("ignore:Missing frame")
def test_no_event_crosses_a_gap(parts, missing, setting):
    pieces = [range(110), range(110 + missing, 304)]
    if setting == "one file":
        pieces = [[*pieces[0], *pieces[1]]]
    universe = parts(*pieces, **({"continuous": True} if "joined" in setting else {}))
    with pytest.warns(MdacorrWarning, match="gap in time after frame 109"):
        found = contacts(universe, pairs=PAIRS, continuous=setting == "continuous")
    assert len(found.folding.events) == 3 and found.states.lengths[0] == 110


@pytest.mark.slow
@pytest.mark.parametrize(
    "times",
    [
        np.r_[np.arange(100.0), 99 + 5 * np.arange(1, 205)],
        np.geomspace(0.1, 1e5, 304),
        3e7 + np.arange(304.0),
        np.zeros(304),
    ],
    ids=["a slower pace", "logarithmic", "coarser than single precision", "all zero"],
)
def test_an_uneven_clock_is_neither_gap_nor_repeat(parts, times, no_warning):
    universe = parts((range(304), times))
    for continuous in (False, True):
        assert contacts(universe, pairs=PAIRS, continuous=continuous).states.lengths.tolist() == [
            304
        ]


def test_frames_that_the_user_leaves_out_are_no_gap(parts, no_warning):
    frames = [*range(100), *range(130, 304, 4)]
    results = ContactCorrelation(parts(range(304)), pairs=PAIRS).run(frames=frames).results
    assert len(results.states.lengths) == 1


def test_frequencies_know_the_replicas_inside_a_file(parts):
    pieces = [(range(76), range(0, 152, 2)), (range(76, 100), range(0, 48, 2))]
    together, apart = parts(tuple(map(np.concatenate, zip(*pieces)))), parts(*pieces)
    counts = [len(contacts(u, frequency_in="each").pairs) for u in (together, apart)]
    assert counts[0] == counts[1] < len(contacts(together).pairs)


def test_replicas_in_memory(parts):
    universe = parts(*((range(n, n + 38), range(38)) for n in (0, 38, 76, 114)))
    universe.transfer_to_memory()
    with pytest.warns(MdacorrWarning, match="in memory come from several files"):
        assert not len(contacts(universe, pairs=PAIRS).folding.events)
    with pytest.warns(MdacorrWarning, match="no overlap or gap between them can be found"):
        assert len(one_run(universe).folding.events) == 2
    joined = parts((range(304), [*range(36), *range(268)]))
    joined.transfer_to_memory()
    assert contacts(joined, pairs=PAIRS).folding.events.tolist() == EVENTS[1:]


def moved_into_memory(universe, fitted=False, **cut):
    universe.transfer_to_memory(**cut)
    if fitted:
        xyz = universe.trajectory.coordinate_array
        xyz[:] = np.einsum("fij,faj->fai", Rotation.random(len(xyz), 0).as_matrix(), xyz) + 5
    return universe


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
@pytest.mark.parametrize(
    "piece",
    [
        (range(304), [*range(36), *range(268)]),
        [*range(110), *range(140, 304)],
        [*range(200), *range(200, 304, 2)],
        (range(304), [0, *range(1000, 4030, 10)]),
    ],
    ids=["replicas", "gap", "slower pace", "a first frame long before"],
)
def test_a_cut_in_memory_reads_as_the_same_cut_on_disk(parts, piece):
    on_disk = parts(piece)
    cuts = {}, {"start": 10}, {"stop": 200}, {"start": 25, "step": 3}, {"start": 200, "step": -2}
    for cut, fitted in zip(cuts, cycle([True, False])):
        expected = ContactCorrelation(on_disk, pairs=PAIRS).run(**cut).results
        found = contacts(moved_into_memory(on_disk.copy(), fitted, **cut), pairs=PAIRS)
        assert found.states.lengths.tolist() == expected.states.lengths.tolist()
        np.testing.assert_allclose(found.folding.durations, expected.folding.durations)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
@pytest.mark.parametrize("lengths", [(36, 268), (268, 36)])
def test_unequal_replicas_in_memory_are_parted_where_they_meet(parts, lengths):
    pieces = [(range(a, a + n), range(n)) for a, n in zip((0, lengths[0]), lengths)]
    analysis = ContactCorrelation(moved_into_memory(parts(*pieces)), pairs=PAIRS)
    for step in (1, 4):
        assert tuple(step * analysis.run(step=step).results.states.lengths) == lengths


def test_a_cut_that_cannot_be_traced_is_warned_of(parts):
    universe = moved_into_memory(parts([*range(110), *range(140, 304)]), start=10)
    universe.trajectory.coordinate_array[:] *= 1.01
    with pytest.warns(MdacorrWarning, match="cannot be told which of its frames"):
        contacts(universe, pairs=PAIRS)


@pytest.mark.slow
def test_netcdf_in_memory_is_one_run(tmp_path, no_warning):
    with mda.Writer(path := str(tmp_path / "run.ncdf"), len(SOURCE.atoms)) as writer:
        for step in SOURCE.trajectory:
            step.time = 10.0 * step.frame
            writer.write(SOURCE.atoms)
    found = contacts(SOURCE.copy().load_new(path, in_memory=True), pairs=PAIRS)
    assert found.folding.durations.tolist() == [250] * 4


@pytest.mark.slow
@pytest.mark.parametrize("in_one_file", [False, True])
def test_repeats_are_found_where_the_reader_numbers_the_frames(parts, in_one_file):
    pieces = [[*range(110), *range(100, 304)]] if in_one_file else [range(110), range(100, 304)]
    universe = parts(*pieces, dt=2)
    step = universe.trajectory[1].time  # older versions of MDAnalysis keep the file's
    assert one_run(universe).folding.durations.tolist() == [25 * step] * 4
    if in_one_file:
        assert one_run(moved_into_memory(parts(*pieces))).folding.durations.tolist() == [250] * 4


@pytest.mark.parametrize("seed", range(30))
def test_any_restarts_in_any_order_give_each_time_once(seed):
    random = np.random.default_rng(seed)
    starts = np.array([0, *np.sort(random.choice(np.arange(12, 99, 3), 5, replace=False))])
    stops = np.minimum(np.append(starts[1:], 100) + random.integers(0, 9, 6), 100)
    pieces = [np.arange(starts[n], stops[n]) for n in random.permutation(6)]
    times, owners = 0.1 * np.concatenate(pieces), np.repeat(range(6), list(map(len, pieces)))
    joined = join_parts(np.float64(np.float32(times)), np.diff(owners) == 0)
    np.testing.assert_allclose(times[joined.order], 0.1 * np.arange(100))
    assert not (joined.gaps | joined.disorder).any()


def lammps_dump(path):
    with open(path, "w") as out:
        for ts in SOURCE.trajectory:
            out.write(f"ITEM: TIMESTEP\n{500 * ts.frame}\nITEM: NUMBER OF ATOMS\n{ts.n_atoms}\n")
            out.write("ITEM: BOX BOUNDS pp pp pp\n" + "0 900\n" * 3 + "ITEM: ATOMS id type x y z\n")
            out.writelines(f"{n} 1 {x} {y} {z}\n" for n, (x, y, z) in enumerate(ts.positions, 1))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["dcd", "lammpsdump"])
@pytest.mark.parametrize("in_memory", [False, True])
def test_placeholders_are_not_called_picoseconds(suffix, in_memory, tmp_path):
    path = str(tmp_path / f"run.{suffix}")
    if suffix == "dcd":
        xyz = SOURCE.trajectory.coordinate_array / 10
        pytest.importorskip("mdtraj").Trajectory(xyz, None).save(path)
    else:
        lammps_dump(path)
    universe = SOURCE.copy().load_new(path, in_memory=in_memory)
    results = contacts(universe, pairs=PAIRS)
    assert "takes 25 frames" in str(results.folding) and "no real times" in results.notes[0]
    for timed in (contacts(universe, pairs=PAIRS, dt=4), mdacorr.recluster(results, dt=4)):
        assert "takes 100 ps" in str(timed.folding)
    assert mdacorr.folding_pathways(results.states, dt=4).durations.tolist() == [100] * 4
    assert contacts(SOURCE.copy().load_new(path, dt=0.5), pairs=PAIRS).states.time_unit == "ps"


@pytest.mark.parametrize(
    ("interval", "step", "title"), [(1, 0.001, b"Cpptraj"), (250, 2.0, b"Written by LAMMPS")]
)
def test_other_programs_placeholders_in_a_dcd(interval, step, title, tmp_path):
    raw = bytearray(Path(write(SOURCE, tmp_path / "run.dcd")).read_bytes())
    raw[16:20], raw[44:48] = np.int32(interval).tobytes(), np.float32(step).tobytes()
    raw[100:180] = title.ljust(80)
    (path := tmp_path / "run.dcd").write_bytes(raw)
    for keywords, unit in (({}, "frames"), ({"dt": 0.5}, "ps")):
        universe = SOURCE.copy().load_new(str(path), **keywords)
        assert contacts(universe, pairs=PAIRS).timeline.unit == unit


def test_a_stride_into_memory_is_no_time_step(tmp_path):
    path = write(SOURCE, tmp_path / "run.xyz")
    thinned = moved_into_memory(SOURCE.copy().load_new(path), step=2)
    assert contacts(thinned, pairs=PAIRS).timeline.unit == "frames"
    timed = moved_into_memory(SOURCE.copy().load_new(path, dt=2))
    assert contacts(timed, pairs=PAIRS).folding.durations.tolist() == [50] * 4


@pytest.mark.parametrize("suffix", ["xtc", "dcd", "xyz"])
@pytest.mark.parametrize("keywords", [{"dt": 3.0}, {"dt": 3.0, "time_offset": 100.0}])
def test_times_are_the_readers(suffix, keywords, tmp_path):
    SOURCE.atoms.write(path := str(tmp_path / f"run.{suffix}"), frames=SOURCE.trajectory[:20])
    for files in (path, [path, path]):
        universe = SOURCE.copy().load_new(files, **keywords)
        results = contacts(universe, pairs=PAIRS)
        np.testing.assert_allclose(results.times, [ts.time for ts in universe.trajectory])


@pytest.mark.parametrize("direct", "10")
@pytest.mark.parametrize("first", [0, 1])
def test_frames_without_positions_are_skipped(direct, first, tmp_path, monkeypatch, no_warning):
    monkeypatch.setenv("MDACORR_DIRECT_READ", direct)
    with TRRFile(path := str(tmp_path / "run.trr"), "w") as out:
        for step in range(first, 5 * 304):
            xyz = SOURCE.trajectory[step // 5].positions / 10
            if step % 5 == 0 or step % 2:
                own = (None if step % 5 else xyz, xyz if step % 2 else None, None)
                out.write(*own, np.zeros((3, 3)), step, step, 0, len(xyz))
    for continuous in (False, True):
        results = contacts(SOURCE.copy().load_new(path), pairs=PAIRS, continuous=continuous)
        assert (
            results.folding.events + first
        ).tolist() == EVENTS and "Skipped 608" in results.notes[0]
        assert results.folding.durations.tolist() == [125] * 4
        timed = contacts(SOURCE.copy().load_new(path), pairs=PAIRS, continuous=continuous, dt=2)
        for found in (timed, mdacorr.recluster(results, dt=2)):
            np.testing.assert_array_equal(found.times, 2 * np.arange(304 - first))


def saved_parts(tmp_path, spans, offsets=None):
    """Files with these ranges of the example's frames, frame k at 10 k ps plus an offset."""
    example = mdacorr.datasets.villin()
    source = mda.Universe(example.topology, example.trajectories[0])
    paths = [str(tmp_path / f"part{number}.xtc") for number in range(len(spans))]
    for path, span, offset in zip(paths, spans, offsets or [0] * len(spans)):
        with mda.Writer(path, len(source.atoms)) as writer:
            for frame in range(*span):
                source.trajectory[frame].time = 10.0 * frame + offset
                writer.write(source.atoms)
    return mda.Universe(example.topology, paths)


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
@pytest.mark.parametrize(
    "spans",
    [[(0, 30), (25, 40), (25, 78)], [(0, 30), (30, 78), (30, 78)], [(0, 30), (30, 31), (30, 78)],
     [(0, 10), (0, 78)]],
    ids=str,
)  # fmt: skip
def test_restarts_from_one_checkpoint_count_once(spans, tmp_path):
    results = contacts(saved_parts(tmp_path, spans), continuous=True)
    np.testing.assert_array_equal(results.times, 10 * np.arange(78))


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_a_part_from_zero_that_starts_where_the_last_ended_follows_it(tmp_path):
    results = contacts(saved_parts(tmp_path, [(0, 40), (39, 78)], [300, -390]), continuous=True)
    np.testing.assert_array_equal(results.frames, np.arange(79))


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_start_says_that_it_cuts_only_the_first_replica(tmp_path):
    analysis = mdacorr.ContactCorrelation(saved_parts(tmp_path, [(0, 30), (30, 60)]))
    assert any("leaves them 20 and 30 frames" in text for text in analysis.run(10).results.notes)
