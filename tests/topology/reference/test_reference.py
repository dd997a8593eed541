import MDAnalysis as mda
import numpy as np
import pytest
from builders import assert_same_science, contacts, dihedrals
from MDAnalysis.analysis.rms import rmsd
from scipy.spatial.distance import cdist, pdist

import mdacorr
from mdacorr import ContactCorrelation, MdacorrWarning

EXAMPLE = mdacorr.datasets.villin()
AUTO = {"unfolded": "auto", "folded": "auto"}


@pytest.fixture
def run():
    return mda.Universe(EXAMPLE.topology, EXAMPLE.trajectories)


@pytest.mark.parametrize("analyse", [contacts, dihedrals])
@pytest.mark.parametrize("frame", [0, np.int64(3), -38])
def test_a_frame_number_is_that_frame_as_a_structure(villin, analyse, frame):
    structure = villin.copy()
    structure.trajectory[int(frame)]
    villin.trajectory[7]
    results = analyse(villin, reference=frame)
    assert_same_science(results, analyse(villin, reference=structure))
    assert results.provenance["reference_frame"] == frame % 40 and villin.trajectory.frame == 7


def test_a_frame_that_does_not_exist(villin):
    with pytest.raises(IndexError, match="has 40, counted from 0"):
        ContactCorrelation(villin, reference=40)


@pytest.mark.parametrize("kind", [ContactCorrelation, mdacorr.DihedralCorrelation])
@pytest.mark.filterwarnings("ignore:The run hardly ever")
def test_auto_picks_the_analysed_frame_nearest_to_its_neighbours(run, kind):
    alphas, frames = run.select_atoms("name CA"), np.arange(1000, 1600, 2)
    shapes = [pdist(alphas.positions) for _ in run.trajectory[frames]]
    expected = frames[np.sort(cdist(shapes, shapes))[:, 1:16].mean(axis=1).argmin()]
    results = kind(run, reference="auto").run(frames=frames).results
    assert results.provenance["reference_frame"] == expected
    assert_same_science(results, kind(run, reference=expected).run(frames=frames).results)


def test_auto_finds_villins_native_state(run, no_warning):
    results = contacts(run, reference="auto", **AUTO)
    run.trajectory[results.provenance["reference_frame"]]
    alphas = [u.select_atoms("name CA").positions for u in (run, mda.Universe(EXAMPLE.reference))]
    assert rmsd(*alphas, superposition=True) < 1.2
    assert 30 <= len(results.folding.events) <= 35
    assert 30 <= len(mdacorr.recluster(results, unfolded=0.3, folded=0.7).folding.events) <= 35


@pytest.mark.slow
def test_auto_finds_ci2s_five_events(data, cli, tmp_path):
    files = data / "2ci2.CA.gro", data / "2ci2_trajectory.dcd"
    assert len(contacts(mda.Universe(*files), reference="auto").folding.events) == 5
    flags = ["--reference", "auto", "--unfolded", "auto", "--folded", "auto"]
    output = cli("run", *files, *flags, "-o", tmp_path)
    assert "5 folding events" in output and "Picked frame 627" in output
    assert "frame 627 of the trajectory" in (tmp_path / "report.html").read_text("utf-8")


def test_every_unfolded_reference_is_warned_of(run, villin_results):
    for frame in np.flatnonzero(np.isclose(villin_results.states.q, 0.2, atol=0.1))[::150]:
        with pytest.warns(MdacorrWarning) as caught:
            contacts(run, reference=frame)
        assert any("hardly ever comes near" in str(warning.message) for warning in caught)


def test_a_domain_motion_is_no_wrong_reference(adk):
    adk.load_new([adk.trajectory.filename] * 4)
    assert not any("reference" in text for text in contacts(adk, reference=0).warnings)


def test_events_without_a_reference_are_warned_of(run):
    with pytest.warns(MdacorrWarning, match="without a reference"):
        contacts(run, folded=0.75)
