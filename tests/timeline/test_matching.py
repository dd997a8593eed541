"""One rule says which row of a file belongs to which frame."""

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts

import mdacorr
from mdacorr.timeline.matching import TimedRows

EXAMPLE = mdacorr.datasets.villin()


def in_memory(trajectories=EXAMPLE.trajectories[0], **cut):
    universe = mda.Universe(EXAMPLE.topology, trajectories)
    universe.transfer_to_memory(**cut)
    return contacts(universe, reference=EXAMPLE.reference)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
@pytest.mark.parametrize("dt", [None, 1.0])
@pytest.mark.parametrize("keyword", ["weights", "order_parameter"])
def test_rows_go_by_the_files_own_times(keyword, dt):
    """The second file's clock starts at 781 ps, which neither dt nor a cut in memory may hide."""
    universe = mda.Universe(EXAMPLE.topology, EXAMPLE.trajectories[1])
    recorded, clock = np.array([step.time for step in universe.trajectory]), np.arange(2000.0)
    given = {keyword: TimedRows([("rows", clock, clock)])}
    for results, expected in [
        (contacts(universe, dt=dt, **given), recorded),
        (mdacorr.recluster(contacts(universe), dt=dt, **given), recorded),
        (mdacorr.recluster(in_memory(EXAMPLE.trajectories[1], start=90), **given), recorded[90:]),
    ]:
        found = results.weights if keyword == "weights" else results.folding.order_parameter
        np.testing.assert_allclose(found / found.max(), expected / expected.max())


@pytest.mark.parametrize("cut", [slice(100, 400), slice(50, None, 3), slice(600, 100, -2)], ids=str)
@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_extract_finds_frames_that_were_cut_in_memory(cut, cli, tmp_path):
    results = in_memory(start=cut.start, stop=cut.stop, step=cut.step)
    saved, state = mdacorr.save(results, tmp_path / "r.npz"), results.states.strings[0]
    cli("extract", saved, "--state", state, "-o", tmp_path / "state.trr")
    source = mda.Universe(EXAMPLE.topology, EXAMPLE.trajectories[0]).trajectory
    frames = np.arange(len(source))[cut][results.states.strings == state]
    written = mda.Universe(EXAMPLE.topology, tmp_path / "state.trr").trajectory.timeseries(
        order="fac"
    )
    np.testing.assert_allclose(written, source.timeseries(order="fac")[frames], atol=1e-3)


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_extract_refuses_frames_in_memory_that_cannot_be_traced(cli, tmp_path):
    saved = mdacorr.save(in_memory(EXAMPLE.trajectories[:2], start=700), tmp_path / "r.npz")
    assert "were in memory" in cli(
        "extract", saved, "--typical", "-o", tmp_path / "a.pdb", status=1
    )
