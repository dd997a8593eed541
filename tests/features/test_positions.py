import MDAnalysis as mda
import numpy as np
import pytest
from builders import build, coordinates, describe, wrapped
from MDAnalysisTests.datafiles import DCD, PSF
from scipy.spatial.transform import Rotation

import mdacorr
from mdacorr import MdacorrWarning, PositionCorrelation


def positions(atoms, **keywords):
    return PositionCorrelation(atoms, **keywords).run().results


def superposed(frames, fitted, target):
    """By SciPy, frame by frame."""
    centre = target.mean(axis=0)
    for xyz, own in zip(np.float64(frames), np.float64(fitted)):
        turn = Rotation.align_vectors(target - centre, own - own.mean(axis=0))[0]
        yield turn.apply(xyz - own.mean(axis=0)) + centre


def root_rv(series):
    centred = series - series.mean(axis=0)
    norms = np.linalg.norm(np.einsum("tia,tjb->ijab", centred, centred), axis=(2, 3))
    return norms / np.sqrt(np.outer(norms.diagonal(), norms.diagonal()))


@pytest.mark.slow
@pytest.mark.parametrize("align", [None, "resid 1-29 80-116 and backbone"])
@pytest.mark.parametrize("frame", [None, 50])
def test_positions_match_numpy(adk, align, frame):
    alphas = adk.select_atoms("name CA")
    fitted = coordinates(alphas if align is None else adk.select_atoms(align))
    expected = np.array(list(superposed(coordinates(alphas), fitted, fitted[frame or 0])))
    results = positions(adk, align=align, reference=frame)
    np.testing.assert_allclose(results.timeseries, expected, atol=1e-4)
    np.testing.assert_allclose(results.similarity, root_rv(expected), atol=1e-5)
    assert results.atoms.tolist() == alphas.ix.tolist() and results.features[1] == "CA:ARG2"
    assert results.states is results.folding is None


def test_the_default_reference_is_the_first_analysed_frame(adk):
    late = PositionCorrelation(adk).run(start=30).results
    np.testing.assert_array_equal(late.timeseries, positions(adk, reference=30).timeseries[30:])


def test_a_reference_is_matched_by_residue_and_name(adk):
    other = mda.Universe(PSF, DCD)
    other.trajectory[9]
    shorter = mda.Merge(other.residues[5:].atoms)
    with pytest.warns(MdacorrWarning, match="lacks"):
        results = positions(adk.select_atoms("name CA HA"), reference=shorter)
    expected = positions(
        adk.select_atoms("name CA HA"), align="name CA HA and resid 6-214", reference=9
    )
    np.testing.assert_allclose(results.timeseries, expected.timeseries, atol=1e-4)


@pytest.mark.parametrize("box", [[75, 75, 75, 90, 90, 90], [90, 90, 90, 60, 60, 90]])
def test_a_complex_that_tumbles_through_the_box_gives_the_same(adk, box):
    adk.transfer_to_memory(step=5)
    residues = describe(adk.residues[:100].atoms, "A") + describe(adk.residues[105:].atoms, "B")
    frames = coordinates(adk.residues[:100].atoms + adk.residues[105:].atoms)
    random = np.random.default_rng(0)
    moved = [
        turn.apply(xyz) + random.uniform(-99, 99, 3)
        for turn, xyz in zip(Rotation.random(20, 0), frames)
    ]
    still, split = build(residues, frames), build(residues, wrapped(moved, box), box)
    first, second = (positions(u.select_atoms("name CA HA")) for u in (still, split))
    np.testing.assert_allclose(second.similarity, first.similarity, atol=1e-3)


def test_a_mirror_image_is_not_fitted_by_reflection():
    shape = np.random.default_rng(0).normal(0, 3, (6, 3))
    universe = build([("ALA", n + 1, "CA") for n in range(6)], [shape, -shape, shape])
    expected = list(superposed([-shape], [-shape], shape))
    np.testing.assert_allclose(positions(universe).timeseries[1], expected[0], atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("store", [False, "series.npy"])
def test_through_the_command_and_the_archive(adk, store, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = ["--store", store] if store else ["--no-store", "--workers", 2]
    output = cli("run", PSF, DCD, "--features", "positions", "--gamma", 0.8, *flags, "-o", "out")
    assert "214 positions form" in output and "folding" not in output
    loaded, expected = mdacorr.load("out"), positions(adk, resolution_parameter=0.8)
    assert loaded.labels.tolist() == expected.labels.tolist()
    assert loaded.evidence.equals(expected.evidence)
    assert "superposed on frame 0" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "needs --features contacts or dihedrals" in cli(
        "run", PSF, DCD, "--features", "positions", "--folded", 0.5, "-o", "other", status=2
    )


def test_bad_input(adk):
    with pytest.raises(ValueError, match="three atoms"):
        positions(adk, align=adk.atoms[:2])
    with pytest.raises(ValueError, match="Mutual information is not available"):
        positions(adk, similarity=mdacorr.Similarity("NMI"))
