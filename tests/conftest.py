import gc
import os
import warnings
from pathlib import Path

import matplotlib
import MDAnalysis as mda
import pytest
from builders import planted_universe
from click.testing import CliRunner
from MDAnalysisTests.datafiles import DCD, PSF

import mdacorr
from mdacorr.cli import main

matplotlib.use("Agg")
REFERENCE_DATA = Path(os.environ.get("MDACORR_DATA", Path(__file__).parents[2] / "shared" / "data"))


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks through all that has been imported
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    """The reference data, linked so that MDAnalysis writes its offset files elsewhere."""
    if not REFERENCE_DATA.is_dir():
        reason = f"the reference data is not at {REFERENCE_DATA}; set MDACORR_DATA"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    folder = tmp_path_factory.mktemp("data")
    for path in REFERENCE_DATA.glob("*/[!.]*"):
        if path.name != "LICENSE":
            (folder / path.name).symlink_to(path.resolve())
    return folder


@pytest.fixture(scope="session")
def t4l(data):
    return mdacorr.read_table(data / "t4l_exampletraj_mindists.dat").to_numpy()


@pytest.fixture(scope="session")
def t4l_matrix(t4l):
    return mdacorr.Similarity().fit(t4l).matrix_


@pytest.fixture(scope="session")
def toy(data):
    return mdacorr.read_table(data / "toy_matrix_paper").to_numpy()


@pytest.fixture(scope="session")
def parsed_adk():
    return mda.Universe(PSF, DCD)


@pytest.fixture
def adk(parsed_adk):
    universe = parsed_adk.copy()  # four times as fast as parsing
    universe.filename = PSF
    return universe


@pytest.fixture
def villin():
    """Forty frames of the example, in memory."""
    example = mdacorr.datasets.villin()
    universe = mda.Universe(example.topology, example.trajectories[0])
    universe.transfer_to_memory(stop=40)
    universe.trajectory.dimensions_array[:] = 0
    return universe


@pytest.fixture(scope="session")
def villin_results():
    example = mdacorr.datasets.villin()
    universe = mda.Universe(example.topology, example.trajectories)
    return mdacorr.ContactCorrelation(universe, reference=example.reference).run().results


@pytest.fixture(scope="session")
def ubiquitin_results():
    example = mdacorr.datasets.ubiquitin()
    universe = mda.Universe(example.topology, example.trajectories)
    return mdacorr.FoldingAnalysis(universe, reference=example.reference).run().results


@pytest.fixture(scope="session")
def planted_results():
    universe, pairs = planted_universe([(2, 0, 1)] * 6)
    return (
        mdacorr.ContactCorrelation(universe, pairs=pairs, resolution_parameter=0.85).run().results
    )


@pytest.fixture
def no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", mdacorr.MdacorrWarning)
        warnings.filterwarnings("ignore", "The clustered features are slow")
        yield


@pytest.fixture
def cli():
    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return " ".join(result.output.split())

    return invoke


@pytest.fixture
def without_figures(monkeypatch):
    """Drawing the report's figures is most of a small command's time."""
    monkeypatch.setattr("mdacorr.report.page.drawings", lambda *_: {})
