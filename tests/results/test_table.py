import tracemalloc

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from builders import assert_same_science, correlated_series, planted_distances, planted_switches
from matplotlib.figure import Figure

import mdacorr
from mdacorr import MdacorrWarning, Similarity, from_table, plotting
from mdacorr.io import directory
from mdacorr.io.outputs import Findings, files_of
from mdacorr.results import table as table_module

SERIES = correlated_series(600, [5, 3], 2)
NAMES = list("abcdefghij")


def folding_distances():
    return planted_distances(
        planted_switches([(2, 0, 1)] * 4), [5, 4, 3], np.random.default_rng(0)
    )[0]


def test_the_table_of_an_analysis_gives_its_results(villin_results):
    results = from_table(villin_results.timeseries, lengths=[780] * 6, cutoff=4.5, dt=1)
    assert_same_science(results, villin_results)
    assert str(results.folding) == str(villin_results.folding)
    pd.testing.assert_frame_equal(results.evidence, villin_results.evidence)


@pytest.mark.parametrize("form", ["array", "rows", "frame", "npy", "csv", "mixed list"])
@pytest.mark.parametrize("store", [True, False])
def test_every_form_gives_the_same(form, store, tmp_path):
    frame = pd.DataFrame(SERIES, columns=NAMES)
    np.save(tmp_path / "all.npy", SERIES)
    frame.to_csv(tmp_path / "all.csv")
    frame[100:250].to_csv(tmp_path / "part.csv", index=False)
    table = {
        "array": SERIES,
        "rows": SERIES.tolist(),
        "frame": frame.assign(Time=np.arange(600)),
        "npy": tmp_path / "all.npy",
        "csv": str(tmp_path / "all.csv"),
        "mixed list": [SERIES[:100], tmp_path / "part.csv", frame[250:]],
    }[form]
    results = from_table(table, store=store)
    np.testing.assert_allclose(results.similarity, np.abs(np.corrcoef(SERIES.T)), atol=1e-12)
    assert results.labels.tolist() == [0] * 5 + [1] * 3 + [-1] * 2
    assert results.features[0] == ("feature1" if form in ("array", "rows", "npy") else "a")
    assert results.evidence["verdict"].tolist() == ["robust"] * 2
    assert results.states is results.folding is results.structure is None


def test_replicas_are_matched_by_column_name():
    frame = pd.DataFrame(SERIES, columns=NAMES)
    results = from_table([frame[:300], frame[300:][NAMES[::-1]]])
    np.testing.assert_array_equal(results.timeseries, SERIES)
    with pytest.raises(ValueError, match="table 2 lacks the columns j"):
        from_table([frame, frame[NAMES[:-1]]])


def test_no_event_crosses_from_one_replica_to_the_next():
    parts = np.split(folding_distances(), [32])
    counts = [len(from_table(parts, cutoff=8, continuous=c).folding.events) for c in (False, True)]
    assert counts == [3, 4]


def test_a_fingerprint_is_formed_where_true():
    distances = folding_distances()
    columns = pd.MultiIndex.from_tuples([("LIG1", f"TYR{n}", "HBond") for n in range(12)])
    fingerprint = pd.DataFrame(distances < 8, columns=columns)
    results = from_table([fingerprint, fingerprint.iloc[:20, :7]], resolution_parameter=0.9)
    assert results.features[0] == "LIG1-TYR0-HBond"
    np.testing.assert_array_equal(results.states.q, [*(distances < 8).mean(axis=1), *[0] * 20])
    assert results.folding.pathways["pathway"].tolist() == ["3 > 1 > 2"]


def test_times_come_from_a_column_that_names_its_unit():
    frame = pd.DataFrame(folding_distances(), pd.Index(np.arange(304) / 2, name="Time (ns)"))
    assert from_table(frame, cutoff=8).folding.durations.tolist() == [6500] * 4
    assert from_table(frame, cutoff=8, dt=2).folding.durations.tolist() == [26] * 4
    assert from_table(frame.rename_axis("Frame"), cutoff=8).states.time_unit == "frames"


@pytest.mark.parametrize("metric", ["correlation", "NMI"])
def test_angles_and_other_metrics(metric):
    angles = (60 * SERIES) % 360
    results = from_table(angles, period=360, similarity=Similarity(metric), store=False)
    np.testing.assert_allclose(
        results.similarity, Similarity(metric, period=360).fit_transform(angles)
    )


def test_tiny_values_are_not_constant():
    np.testing.assert_allclose(from_table(1e-9 * SERIES).similarity, from_table(SERIES).similarity)


@pytest.mark.slow
@pytest.mark.parametrize("n_files", [1, 2])
def test_a_file_larger_than_memory_is_read_in_blocks(n_files, tmp_path, monkeypatch):
    np.save(tmp_path / "large.npy", np.tile(SERIES, (8000, 1)).astype(np.float32))
    monkeypatch.setattr(table_module, "available_memory", lambda: 100_000_000)
    tracemalloc.start()
    results = from_table([tmp_path / "large.npy"] * n_files)
    peak = tracemalloc.get_traced_memory()[1] - 32 * len(results.frames)  # less the timeline
    tracemalloc.stop()
    assert peak < 100_000_000 and (results.timeseries is None) == (n_files == 2)
    np.testing.assert_allclose(results.similarity, np.abs(np.corrcoef(SERIES.T)), atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("keywords", [{}, {"cutoff": 8}, {"pairs": np.arange(24).reshape(12, 2)}])
@pytest.mark.filterwarnings("ignore:The response of")
def test_everything_accepts_the_results(keywords, tmp_path):
    results = from_table(folding_distances(), resolution_parameter=0.85, **keywords)
    loaded = mdacorr.load(mdacorr.save(results, tmp_path / "results.npz"))
    assert loaded == results and "3 clusters" in str(loaded) and "<table" in loaded._repr_html_()
    assert len(mdacorr.recluster(loaded, resolution_parameter=0.1).clusters) == 1
    for name in set(plotting.__all__) - {"view", "write_report"}:
        getattr(plotting, name)(loaded, Figure().add_subplot())
    page = plotting.write_report(loaded, tmp_path / "report.html").read_text("utf-8")
    assert ("forms first" in page) == ("cutoff" in keywords) and 'id="viewer"' not in page
    directory.write_directory(files_of(Findings(loaded)), tmp_path / "out")
    assert (tmp_path / "out" / "states.csv").exists() == ("cutoff" in keywords)
    with pytest.raises(ValueError, match="no structure"):
        plotting.view(loaded)


@pytest.mark.slow
def test_t4l_with_its_structure(data, tmp_path):
    table, structure = data / "t4l_exampletraj_mindists.dat", data / "t4l_structure.pdb"
    pairs = np.loadtxt(data / "t4l_exampletraj_mindists_names.idx", int) - 1
    results = from_table(table, structure=structure, pairs=pairs, min_cluster_size=6)
    assert [len(cluster) for cluster in results.clusters] == [26, 10, 9]
    assert results.features[0] == "MET1-GLU5" and not results.warnings
    assert 4 in results.cluster_atoms(0, mda.Universe(structure)).resids  # Phe4 locks the hinge
    assert 'id="viewer"' in plotting.write_report(results, tmp_path / "r").read_text("utf-8")
    inner = pairs.max(axis=1) < 161
    with pytest.warns(MdacorrWarning, match="Pass pairs - 1"):
        from_table(results.timeseries[:, inner], structure=structure, pairs=pairs[inner] + 1)
    with pytest.warns(MdacorrWarning, match="look like nm"):
        from_table(table, cutoff=4.5)


@pytest.mark.parametrize(
    ("table", "keywords", "message"),
    [
        (SERIES[:, 0], {}, "shape \\(frames, features\\)"),
        (SERIES[:1], {}, "at least two frames"),
        ([SERIES, SERIES[:, :4]], {}, "table 2 has 4 columns"),
        ([SERIES, SERIES], {"lengths": [600, 600]}, "not both"),
        ([SERIES, [[1] * 10, [np.nan] * 10]], {}, "feature1 is nan in row 1 .* of table 2"),
        (SERIES, {"cutoff": [1, 2]}, "one for each of the 10"),
        (SERIES, {"threshold": 0.3}, "no states for threshold.*Give a cutoff"),
        (SERIES, {"pairs": [[0, 1]]}, "pairs has 1 rows"),
        (SERIES, {"structure": "protein.pdb"}, "needs pairs"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(table, keywords, message):
    with pytest.raises(ValueError, match=message):
        from_table(table, **keywords)


@pytest.mark.parametrize("form", ["xvg", "csv", "R", "frame"])
def test_the_unit_of_time_is_found_wherever_the_table_names_it(form, tmp_path):
    frame, table = pd.DataFrame(SERIES, columns=NAMES), tmp_path / "table"
    frame.insert(0, "Time..ns." if form == "R" else "Time (ns)", 0.25 * frame.index)
    if form == "xvg":
        np.savetxt(table, frame, header='@    xaxis  label "Time (ns)"', comments="")
    elif form == "frame":
        table = frame.rename_axis("Frame").reset_index()
    else:
        frame.rename_axis("Frame").to_csv(table)
    results = from_table(table)
    assert results.timeline.unit == "ps" and len(results.features) == 10
    np.testing.assert_array_equal(results.times, 250 * np.arange(600))


def timed(name="Time (ps)"):
    """Four cycles of 76 rows, with an event from row 19 to 44 of each."""
    frame = pd.DataFrame(folding_distances()).add_prefix("d")
    return frame.set_axis(pd.Index(10.0 * frame.index, name=name))


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
@pytest.mark.parametrize("name", ["Time (ps)", "time", "#Frame"])
@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize(
    "spans",
    [[[(0, 130), (100, 304)]], [[(0, 41)], [(40, 304)]], [[(110, 304)], [(0, 110)]]],
    ids=["restart in one table", "shared row", "out of order"],
)
def test_the_parts_of_a_table_are_joined_by_their_clock(spans, saved, name, tmp_path):
    whole = timed(name)
    tables = [pd.concat(whole.iloc[a:b] for a, b in own) for own in spans]
    q = (pd.concat(tables) < 4.5).mean(axis=1)
    if saved:
        for number, table in enumerate(tables):
            table.to_csv(tmp_path / f"{number}.csv")
        tables = sorted(tmp_path.iterdir())
    found = from_table(tables, cutoff=4.5, continuous=True, order_parameter=q)
    expected = from_table(whole, cutoff=4.5)
    np.testing.assert_array_equal(found.timeseries, whole)
    np.testing.assert_array_equal(found.times, expected.times)
    np.testing.assert_array_equal(found.folding.events, expected.folding.events)


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
@pytest.mark.parametrize("name", ["Time (ps)", "time", None])
def test_no_event_crosses_a_gap_or_a_new_start_in_a_table(name):
    whole = timed(name)
    first, second = whole.iloc[:95], whole.iloc[125:]
    gap = from_table(pd.concat([first, second]), cutoff=4.5)
    anew = from_table(pd.concat([first, second.set_axis(whole.index[:179])]), cutoff=4.5)
    for results in (gap, anew):
        assert results.states.lengths.tolist() == [95, 179] and len(results.folding.events) == 3
    assert "gap in time" in gap.warnings[0] and "clock goes back" in anew.notes[0]


@pytest.mark.filterwarnings("ignore:The clustered features are slow")
@pytest.mark.parametrize("pace", [0.002, 0.0125, 0.018])
@pytest.mark.parametrize("continuous", [False, True])
def test_rounded_times_are_neither_gaps_nor_repeats(pace, continuous, no_warning):
    table = timed().set_axis(pd.Index((pace * np.arange(304)).round(2), name="time"))
    assert from_table(table, cutoff=4.5, continuous=continuous).states.lengths.tolist() == [304]


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
@pytest.mark.parametrize("names", [None, ["replica", "frame"]], ids=str)
@pytest.mark.parametrize("form", ["frame", "csv", "columns"])
def test_replicas_under_keys_stay_apart(form, names, tmp_path):
    parts = [part.reset_index(drop=True) for part in (timed().iloc[:95], timed().iloc[125:])]
    table = pd.concat(
        parts, keys=[1, 2], names=["replica", "frame"] if form == "columns" else names
    )
    table.to_csv(tmp_path / "all.csv")
    given = {"frame": table, "csv": tmp_path / "all.csv", "columns": table.reset_index()}[form]
    results = from_table(given, cutoff=4.5)
    assert results.states.lengths.tolist() == [95, 179] and results.features == list(table)


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_a_time_column_without_a_header_is_a_clock(tmp_path):
    rows = timed().reset_index().to_numpy()
    np.savetxt(tmp_path / "b", rows[:130]), np.savetxt(tmp_path / "a", rows[100:])
    results = from_table(sorted(tmp_path.iterdir()), cutoff=4.5, continuous=True)
    np.testing.assert_array_equal(results.timeseries, rows[:, 1:])


def test_columns_that_numbers_name_are_matched_by_them():
    first, second = (pd.DataFrame(part, columns=range(10, 60, 5)) for part in np.split(SERIES, 2))
    results = from_table([first, second.iloc[:, ::-1]])
    np.testing.assert_array_equal(results.timeseries, SERIES)
    assert results.features[:2] == ["10", "15"]


def test_sizes_get_the_unit_that_the_table_names(tmp_path):
    values = np.outer(np.arange(400) // 20 % 2, [1.0, 0.5, 0.5]) + 0.3
    rows = "".join(f"{t} {a} {b} {c}\n" for t, (a, b, c) in enumerate(values))
    (tmp_path / "d.xvg").write_text(
        f'@ xaxis label "Time (ps)"\n@ yaxis label "Distance (nm)"\n{rows}'
    )
    assert "1.30 nm" in str(from_table(tmp_path / "d.xvg"))
    named = pd.DataFrame(10 * values, columns=["a (Å)", "b [A]", "c (angstrom)"])
    assert "13 Å" in str(from_table(named))
    assert "by 90°" in str(from_table(90 * values, period=360))
    assert not from_table(named.rename(columns={"a (Å)": "a"})).feature_kind.unit
    with pytest.raises(ValueError, match="different units: nm and Å"):
        from_table([tmp_path / "d.xvg", named], dt=1)
