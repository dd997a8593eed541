"""Any column of a file reaches the right frames, and each replica can lose its start."""

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from builders import contacts

import mdacorr
from mdacorr.tables.weights import read_weights

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
VILLIN = mdacorr.datasets.villin()
WEIGHTS = np.random.default_rng(0).uniform(0.5, 1, 300).round(4)


@pytest.fixture
def run(tmp_path):
    """Writes so many frames, 10 ps apart."""

    def write(name="md.xtc", count=100, first=0):
        universe = mda.Universe(VILLIN.topology, VILLIN.trajectories[0])
        with mda.Writer(str(tmp_path / name), len(universe.atoms)) as writer:
            for step in universe.trajectory[:count]:
                step.time = first + 10 * step.frame
                writer.write(universe.atoms)
        return str(tmp_path / name)

    return write


def weighted(path, times, tmp_path):
    rows = np.c_[times, WEIGHTS[: len(times)]]
    np.savetxt(tmp_path / "COLVAR", rows, header="#! FIELDS time w", comments="")
    weights, universe = read_weights([tmp_path / "COLVAR"]), mda.Universe(VILLIN.topology, path)
    return mdacorr.ContactCorrelation(universe, weights=weights).run(start=2, stop=9).results


CLOCKS = {
    "counts frames": np.arange(100),
    "offset": 10 * np.arange(100) - 10,
    "restarts": 10 * (np.arange(100) % 50),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_as_many_rows_as_frames_outweigh_the_clock(clock, run, tmp_path):
    found = weighted(run(), CLOCKS[clock], tmp_path)
    np.testing.assert_allclose(found.weights, WEIGHTS[2:9] / WEIGHTS[2:9].max())
    assert any("taken in order" in text for text in found.warnings)


@pytest.mark.parametrize("clock", ["counts frames", "restarts"])
def test_a_doubtful_clock_is_refused_though_it_covers_the_analysed_frames(clock, run, tmp_path):
    with pytest.raises(ValueError, match="Its clock|starts again"):
        weighted(run(), CLOCKS[clock][:95], tmp_path)


def test_a_finer_clock_is_matched_by_time(run, tmp_path):
    found, rows = weighted(run(), 5 * np.arange(200), tmp_path), WEIGHTS[4:18:2]
    np.testing.assert_allclose(found.weights, rows / rows.max())
    assert not any("COLVAR" in text for text in found.warnings)


@pytest.mark.parametrize(("header", "column"), [("", "3"), ("ntwx,total,Boost", "boost")])
def test_a_column_by_number_or_name(header, column, tmp_path):
    np.savetxt(tmp_path / "w", np.c_[WEIGHTS[::-1], np.arange(300), WEIGHTS], header=header)
    np.testing.assert_allclose(np.exp(read_weights([tmp_path / "w"], column).tables[0][2]), WEIGHTS)


@pytest.mark.parametrize(
    ("columns", "wanted"), [(["time"], None), (["time", "w"], "1"), (["time", "w"], "time")]
)
def test_times_are_never_the_values(columns, wanted, tmp_path):
    pd.DataFrame({"time": np.arange(300.0), "w": WEIGHTS})[columns].to_csv(
        tmp_path / "w", index=False
    )
    with pytest.raises(ValueError, match="holds (only )?times"):
        read_weights([tmp_path / "w"], wanted)


def test_a_restarted_colvar_holds_features_weights_and_order_parameter(
    cli, without_figures, tmp_path
):
    values, rows = np.random.default_rng(0).random((300, 3)), np.r_[:200, 150:300]
    path = tmp_path / "COLVAR"
    np.savetxt(
        path,
        np.c_[10 * rows, values[rows], WEIGHTS[rows]],
        header="#! FIELDS time a b c w",
        comments="",
    )
    options = ("--continuous --cutoff 0.5 --weights-column w --order-parameter-column b").split()  # noqa: SIM905
    cli(
        "table",
        path,
        "--weights",
        path,
        "--order-parameter",
        path,
        *options,
        "-o",
        tmp_path / "out",
    )
    found = mdacorr.load(tmp_path / "out")
    assert found.features == list("abc")
    np.testing.assert_allclose(found.weights, WEIGHTS / WEIGHTS.max())
    np.testing.assert_allclose(found.folding.order_parameter, values[:, 1])


@pytest.mark.parametrize("skip", [30, "0.3 ns", "300ps"])
def test_each_replica_loses_its_start(skip, run):
    universe = mda.Universe(VILLIN.topology, [run("a.xtc", 100, 5000), run("b.xtc", 60)])
    found = mdacorr.ContactCorrelation(universe, reference=0).run(skip=skip).results
    assert found.frames.tolist() == [*range(30, 100), *range(130, 160)]
    tables = np.split(contacts(universe, reference=0).timeseries, [100])
    np.testing.assert_array_equal(
        mdacorr.from_table(tables, dt=10, skip=skip).timeseries, found.timeseries
    )
    assert mdacorr.from_table(tables, dt=10, skip=skip, continuous=True).frames.tolist() == [
        *range(30, 160)
    ]


@pytest.mark.parametrize(
    ("skip", "words"), [("1 ns", "needs dt="), (-1, "number of frames"), (999, "no frame")]
)
def test_a_skip_that_cannot_be(skip, words):
    with pytest.raises(ValueError, match=words):
        mdacorr.from_table(WEIGHTS.reshape(-1, 3), skip=skip)


def test_commands_name_options(cli, run, without_figures, tmp_path):
    said = cli("run", VILLIN.topology, run(), "--skip", "5ns", "-o", tmp_path / "out", status=1)
    assert "--skip 5ns leaves no frame" in said
