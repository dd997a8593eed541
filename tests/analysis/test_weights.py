"""Weighted frames equal repeated ones, from the choice of contacts to the populations."""

import MDAnalysis as mda
import numpy as np
import pytest
from builders import build, contacts, coordinates, describe, write

import mdacorr
from mdacorr import ContactCorrelation, DihedralCorrelation, PositionCorrelation, from_table

pytestmark = [
    pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning"),
    pytest.mark.usefixtures("without_figures"),
]
EXAMPLE = mdacorr.datasets.villin()
COUNTS = np.random.default_rng(0).integers(0, 3, 300) * np.repeat([1, 0, 4], 100)
COUNTS[0] = 1


@pytest.fixture(scope="module")
def pair():
    """300 frames, and the same repeated as COUNTS says."""
    atoms = mda.Universe(EXAMPLE.topology, EXAMPLE.trajectories[0]).atoms
    frames = coordinates(atoms)[:300]
    return [build(describe(atoms), xyz) for xyz in (frames, np.repeat(frames, COUNTS, axis=0))]


def assert_alike(found, expected):
    assert found.features == expected.features
    np.testing.assert_allclose(found.similarity, expected.similarity, atol=1e-10)
    if expected.states:
        populations = found.states.populations[lambda shares: shares > 0].sort_index()
        np.testing.assert_allclose(
            populations, expected.states.populations.sort_index(), atol=1e-10
        )


@pytest.mark.slow
@pytest.mark.parametrize("engine", [{}, {"backend": "multiprocessing", "n_workers": 2}])
@pytest.mark.parametrize(
    ("analysis", "keywords"),
    [(ContactCorrelation, {}), (ContactCorrelation, {"atom_pairs": "frequent"}),
     (DihedralCorrelation, {}), (DihedralCorrelation, {"store": False}), (PositionCorrelation, {})],
)  # fmt: skip
def test_whole_numbers_equal_repeated_frames(analysis, keywords, engine, pair):
    found = analysis(pair[0], weights=COUNTS, **keywords).run(**engine).results
    assert_alike(found, analysis(pair[1], **keywords).run().results)
    assert found.effective_frames == pytest.approx(COUNTS.sum() ** 2 / (COUNTS @ COUNTS))


def test_weights_survive_the_archive_and_can_be_changed(pair, tmp_path):
    plain = contacts(pair[0], reference=EXAMPLE.reference)
    weighted = contacts(pair[0], reference=EXAMPLE.reference, weights=COUNTS)
    assert mdacorr.load(mdacorr.save(weighted, tmp_path / "r.npz")) == weighted
    assert_alike(mdacorr.recluster(plain, weights=COUNTS), weighted)
    assert_alike(mdacorr.recluster(weighted, weights=None), plain)
    assert_alike(mdacorr.recluster(weighted, seed=0), weighted)
    assert any("Biased dynamics" in text for text in weighted.warnings)
    assert "effective sample size" in str(weighted)


def test_a_biased_two_state_sample_reweights_to_its_populations():
    random = np.random.default_rng(0)
    folded = random.random(40_000) < 0.5  # the bias has flattened 9 to 1
    table = np.where(folded, 3.5, 9)[:, None] + random.normal(0, 0.2, (40_000, 12))
    results = from_table(table, cutoff=4.5, weights=np.where(folded, 9, 1))
    assert results.states.populations["1"] == pytest.approx(0.9, abs=0.005)


def test_a_few_heavy_frames_are_warned_of(pair):
    weights = np.r_[np.full(5, 1e4), np.ones(295)]
    assert any("5 of 300 have 90 %" in text for text in contacts(pair[0], weights=weights).warnings)


def test_what_cannot_honour_weights_says_so(pair):
    results = contacts(pair[0], weights=COUNTS)
    for name, use in {
        "cluster_stability": lambda: mdacorr.cluster_stability(results),
        "lifetimes": lambda: results.states.lifetimes,
        "transition_counts": results.states.transition_counts,
        "reference='auto'": lambda: contacts(pair[0], weights=COUNTS, reference="auto"),
        "metric='GY'": lambda: contacts(
            pair[0], weights=COUNTS, similarity=mdacorr.Similarity("GY")
        ),
    }.items():
        with pytest.raises(ValueError, match=f"{name} cannot honour weights"):
            use()


@pytest.mark.parametrize("weights", [COUNTS - 1, COUNTS * np.nan, COUNTS[::2]])
def test_bad_weights_stop_the_run_before_it_reads(weights, pair, monkeypatch):
    monkeypatch.setattr("mdacorr.execution.passes.Passes.run", None)
    with pytest.raises(ValueError, match="weights"):
        contacts(pair[0], weights=weights)


def test_a_checkpoint_knows_its_weights(pair, tmp_path):
    contacts(pair[0], weights=COUNTS, checkpoint=tmp_path)
    with pytest.raises(ValueError, match="weights"):
        contacts(pair[0], weights=COUNTS[::-1], checkpoint=tmp_path)


def colvar(path, times, bias):
    np.savetxt(
        path, np.c_[times, np.cos(times), bias], header="! FIELDS time d1 metad.bias", comments="#"
    )
    return path


@pytest.fixture
def run(cli, pair, tmp_path):
    def invoke(*more, copies=1, status=0):
        files = [write(pair[0], tmp_path / "md.xtc")] * copies
        said = cli(
            "run", EXAMPLE.topology, *files, "-o", tmp_path / "o", "--force", *more, status=status
        )
        return said if status else mdacorr.load(tmp_path / "o").weights

    return invoke


@pytest.mark.parametrize(("unit", "kt"), [("kJ/mol", 2.4943388), ("kcal/mol", 0.5961613)])
def test_a_bias_is_matched_by_time_and_does_not_overflow(unit, kt, run, tmp_path):
    times = np.r_[np.arange(0, 200, 0.25), np.arange(150, 400, 0.25)]  # with a restart
    bias = 1e5 + kt * np.sin(times) - 50 * (np.arange(len(times)) < 800) * (times >= 150)
    options = "--bias", "metad.bias", "--temperature", 300, "--energy-unit", unit, "--step", 2
    found = run("--weights", colvar(tmp_path / "COLVAR", times, bias), *options)
    expected = np.exp(np.sin(np.arange(0, 300, 2)))
    np.testing.assert_allclose(found, expected / expected.max(), rtol=1e-5)


def test_replicas_need_a_file_each_and_every_frame_a_row(run, tmp_path):
    first, second = (colvar(tmp_path / f"{k}", np.arange(300), np.full(300, k)) for k in (0, 1))
    options = "--bias", "metad.bias", "--temperature", 300
    found = run("--weights", first, "--weights", second, *options, copies=2)
    np.testing.assert_allclose(found, np.repeat([np.exp(-1 / 2.4943388), 1], 300), rtol=1e-6)
    assert "for each trajectory" in run("--weights", first, *options, copies=2, status=1)
    sparse = colvar(tmp_path / "sparse", np.arange(0, 300, 2), np.zeros(150))
    assert "no row for the frame at 1 ps" in run("--weights", sparse, *options, status=1)
    assert "d1 and metad.bias" in run("--weights", first, status=1)
    assert "--temperature" in run("--weights", first, "--bias", "metad.bias", status=2)


@pytest.mark.slow
@pytest.mark.parametrize("offset", [0, 300])
def test_the_parts_of_a_run_may_each_count_their_times_from_zero(offset, cli, pair, tmp_path):
    bias, arguments = np.random.default_rng(0).normal(size=(2, 150)), []
    for k in (0, 1):
        part = write(pair[0], tmp_path / f"{k}.dcd", slice(150 * k, 150 * k + 150))
        table = colvar(tmp_path / f"{k}", 2 * np.arange(150) + k * offset, bias[k])
        arguments += [part, "--weights", table]
    options = "--bias", "metad.bias", "--temperature", 300, "--continuous", "--dt", 2
    cli("run", EXAMPLE.topology, *arguments, *options, "-o", tmp_path / "o")
    assert np.corrcoef(np.log(mdacorr.load(tmp_path / "o").weights), bias.ravel())[0, 1] > 0.999


def test_plain_weights_from_a_file(run, tmp_path):
    np.savetxt(tmp_path / "w.txt", COUNTS)
    np.testing.assert_allclose(run("--weights", tmp_path / "w.txt"), COUNTS / COUNTS.max())


def test_dt_does_not_shift_the_times_that_weights_are_matched_by(cli, tmp_path):
    bias = np.random.default_rng(0).normal(size=781)
    options = "--weights", colvar(tmp_path / "COLVAR", np.arange(781), bias), "--bias", "metad.bias"
    line = "run", EXAMPLE.topology, EXAMPLE.trajectories[0], *options, "--temperature", 300
    cli(*line, "--dt", 1, "-o", tmp_path / "o")
    assert np.corrcoef(np.log(mdacorr.load(tmp_path / "o").weights), bias[1:])[0, 1] > 0.999
