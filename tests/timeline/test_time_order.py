"""Samples without a time order, and the swaps of replica exchange."""

import MDAnalysis as mda
import numpy as np
import pytest

import mdacorr
from calibration import foldons
from calibration.time_order import analysed, example_runs, exchanged
from mdacorr import MdacorrWarning, folding_mechanism, from_table, recluster
from mdacorr.timeline.swaps import find_swaps

RUN = foldons.equilibrium(0, wait=10, n_events=10, path_time=10)
ORDER = np.random.default_rng(0).permutation(len(RUN.states))
AUTO = {"cutoff": 4.5, "unfolded": "auto", "folded": "auto"}


@pytest.mark.slow
@pytest.mark.parametrize("keywords", [{}, {"ordered": False}, {"within": "paths", "store": False}])
def test_samples_keep_what_needs_no_time(keywords, tmp_path):
    run, samples = (
        from_table(RUN.distances, **AUTO),
        from_table(RUN.distances[ORDER], **AUTO | keywords),
    )
    assert not len(samples.folding.paths) and samples.states.populations.equals(
        run.states.populations
    )
    ours, theirs = folding_mechanism(samples), folding_mechanism(run)
    share = np.mean(run.states.q > np.mean(run.folding.cores))
    assert ours.estimates["value"].iloc[0] == pytest.approx(np.log((1 - share) / share))
    assert abs(ours.estimates["value"].iloc[0] - theirs.estimates["value"].iloc[0]) < 0.05
    np.testing.assert_allclose(ours.formation, theirs.formation)
    text = " ".join([str(samples), *samples.brief()])
    assert "without a time order" in text and "independent" in text and "free energy" in text
    assert not any(
        word in text for word in ("event", "switch", "passage", "folding time", "more often")
    )
    assert mdacorr.load(mdacorr.save(samples, tmp_path / "r.npz")) == samples


@pytest.mark.slow
def test_samples_refuse_kinetics_unless_the_user_insists(cli, tmp_path):
    samples = from_table(np.array_split(RUN.distances[ORDER], 4), cutoff=4.5)
    for kinetics in (
        lambda: samples.states.lifetimes,
        samples.states.transition_counts,
        lambda: mdacorr.response(samples),
    ):
        with pytest.raises(ValueError, match="ordered=True"):
            kinetics()
    assert mdacorr.cluster_motions(samples).table["switches"].isna().all()
    assert len(recluster(samples, ordered=True).folding.events) > 100
    cli(
        "recluster",
        mdacorr.save(from_table(RUN.distances, **AUTO), tmp_path / "r.npz"),
        "--ordered",
        "no",
        "-o",
        tmp_path,
    )
    page = (tmp_path / "report.html").read_text("utf-8")
    assert 'id="free_energy-figure"' in page and 'id="state_timeline-figure"' not in page


def test_the_folded_samples_are_those_nearer_to_the_folded_core():
    samples = from_table(RUN.distances[ORDER], within="folded", **AUTO)
    rows = samples.states.q > np.mean(samples.folding.cores)
    np.testing.assert_allclose(
        samples.similarity, np.abs(np.corrcoef(RUN.distances[ORDER][rows].T)), atol=1e-9
    )


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_no_event_crosses_a_swap(tmp_path):
    native, runs = example_runs("villin")
    frames, swaps = exchanged(np.random.default_rng(0), np.roll(runs, 40, axis=1)[:, 50:], 7)
    with pytest.warns(MdacorrWarning, match="sort the files by replica"):
        results = analysed(native, frames)
    assert np.isin(swaps, results.timeline.swaps).all() and "median" not in str(results.folding)
    assert not any(((a < swaps) & (swaps <= b)).any() for a, b in results.folding.paths)
    assert folding_mechanism(results).left_out["times"] == "swaps"
    assert mdacorr.load(mdacorr.save(results, tmp_path / "r.npz")) == results
    trusted = analysed(native, frames, ordered=True)
    assert len(trusted.timeline.lengths) == 1
    assert recluster(results, ordered=True).folding == trusted.folding


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_swaps_do_not_depend_on_the_parts():
    native, runs = example_runs("villin")
    frames, _ = exchanged(np.random.default_rng(1), runs, 5)
    analysis = mdacorr.ContactCorrelation(mda.Merge(native).load_new(frames.copy()))
    found = [analysis.run(n_parts=count).results.timeline.swaps.tolist() for count in (1, 78)]
    assert found[0] == found[1] and len(found[0]) > 30


@pytest.mark.parametrize("length", [5, 9, 20])
def test_the_ends_of_many_short_runs_are_no_beat_of_swaps(length):
    random = np.random.default_rng(length)
    steps = random.gamma(3, size=(2000, length)) * random.choice([1, 40], (2000, 1))
    assert not len(find_swaps(steps.ravel(), np.arange(2001) * length)[0])


def test_large_steps_are_swaps_only_on_a_beat():
    random, bounds = np.random.default_rng(0), np.array([0, 125_000])
    for frames, are_swaps in (
        (random.choice(125_000, 11), False),
        (500 * np.arange(3, 80, 7), True),
    ):
        steps = random.gamma(8, size=125_000)
        steps[frames] *= 200
        swaps, jumps = find_swaps(steps, bounds)
        assert sorted(frames) == (swaps if are_swaps else jumps).tolist()
        assert not len(jumps if are_swaps else swaps)


def test_attempts_at_every_other_frame_are_a_beat():
    steps = np.random.default_rng(0).gamma(8, size=100)
    steps[[2, 6, 12, 22, 30, 32, 58, 64, 66, 68, 74, 80, 84, 90]] *= 300
    assert len(find_swaps(steps, np.array([0, 100]))[0]) >= 8


def test_frames_that_repeat_at_joints_are_no_swaps():
    steps = np.random.default_rng(0).gamma(8, size=5000)
    steps[::21] = 1e-4
    assert not any(map(len, find_swaps(steps, np.array([0, 5000]))))
