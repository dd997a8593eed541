"""The whole analysis of folding, and the frames that its similarity rests on."""

import runpy
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from builders import ARCHIVES, contacts, universe_with_distances
from sklearn.metrics import adjusted_rand_score

import mdacorr
from calibration import foldons
from mdacorr import FoldingAnalysis, from_table, recluster

FOLD = {"unfolded": "auto", "folded": "auto", "within": "paths"}
RUN = foldons.equilibrium(2, wait=20, n_events=12)
UBIQUITIN = mdacorr.datasets.ubiquitin()


def by_hand(distances, spans, cap=np.inf, weights=None):
    rows = np.concatenate([np.arange(first, last + 1) for first, last in spans])
    own = None if weights is None else weights[rows]
    covariance = np.cov(np.minimum(distances[rows], cap).T, aweights=own)
    spread = np.sqrt(covariance.diagonal())
    return np.abs(covariance / np.outer(spread, spread))


@pytest.fixture(scope="module")
def folded():
    return from_table(RUN.distances, cutoff=4.5, **FOLD)


def test_paths_give_the_foldons_where_all_frames_do_not(folded):
    paths = [*folded.folding.events, *folded.unfolding.events]
    np.testing.assert_allclose(folded.similarity, by_hand(RUN.distances, paths, 13.5), atol=1e-9)
    assert adjusted_rand_score(RUN.chain.owners, folded.labels) == 1
    assert adjusted_rand_score(RUN.chain.owners, recluster(folded, within="all").labels) < 0.5
    assert f"frames of {len(paths)} transition paths" in str(folded)
    assert set(folded.evidence["verdict"]) == {"robust"}
    assert mdacorr.cluster_stability(folded, n_resamples=8).support.min() > 0.5


@pytest.mark.parametrize(("within", "core"), [("unfolded", 0), ("folded", 1)])
def test_stays_are_not_capped(folded, within, core):
    stays = folded.folding.stays
    expected = by_hand(RUN.distances, stays[stays[:, 2] == core, :2])
    np.testing.assert_allclose(recluster(folded, within=within).similarity, expected, atol=1e-9)


@pytest.mark.filterwarnings("ignore:The events are counted as")
def test_weights_count_on_the_paths(folded):
    weights = np.random.default_rng(0).random(len(RUN.distances))
    expected = by_hand(RUN.distances, folded.folding.paths, 13.5, weights)
    direct = from_table(RUN.distances, cutoff=4.5, weights=weights, **FOLD)
    for results in (direct, recluster(folded, weights=weights)):
        np.testing.assert_allclose(results.similarity, expected, atol=1e-9)


def test_every_way_to_the_paths_gives_the_same(folded, tmp_path):
    halves = np.array_split(RUN.distances, 2)
    for results in (
        recluster(from_table(RUN.distances, cutoff=4.5), **FOLD),
        from_table(halves, cutoff=4.5, continuous=True, store=False, **FOLD),
    ):
        np.testing.assert_array_equal(results.similarity, folded.similarity)
        assert results.evidence.equals(folded.evidence)
    assert mdacorr.load(mdacorr.save(folded, tmp_path / "r.npz")) == folded


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["serial", "threads", "multiprocessing"])
def test_without_a_store_the_paths_are_read_again(folded, backend, tmp_path, monkeypatch):
    universe, pairs = universe_with_distances(RUN.distances)
    keywords = {"pairs": pairs, "cutoff": 4.5, "store": False, "checkpoint": tmp_path}
    engine = {"backend": backend, "n_workers": 1 if backend == "serial" else 2}
    results = FoldingAnalysis(universe, reference=None, **keywords).run(**engine).results
    np.testing.assert_allclose(results.similarity, folded.similarity, atol=1e-6)
    monkeypatch.setattr("mdacorr.execution.jobs.Measure.__call__", None)
    assert FoldingAnalysis(universe, reference=None, **keywords).run().results == results
    assert list(tmp_path.glob("rereading-*"))


def test_without_a_series_the_similarity_stays_and_that_is_said():
    results = from_table(RUN.distances, cutoff=4.5, store=False, **FOLD)
    assert recluster(results, resolution_parameter=0.6).scope is results.scope
    assert "do not follow" in str(recluster(results, unfolded=0.3, folded=0.7))
    sampled = recluster(results, within="all")
    np.testing.assert_allclose(sampled.similarity, from_table(RUN.distances).similarity, atol=0.03)
    assert "evenly spaced frames" in sampled.notes[0]
    with pytest.raises(ValueError, match="needs the time series"):
        recluster(sampled, within="paths")


def test_an_older_archive_can_be_reclustered_on_its_paths():
    results = recluster(mdacorr.load(ARCHIVES / "version-2.npz"), **FOLD)
    expected = by_hand(results.timeseries, results.folding.paths, 3 * results.parameters["cutoff"])
    np.testing.assert_allclose(results.similarity, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("distances", "words"),
    [
        (RUN.distances[RUN.states == 0], "the run shows no separate unfolded"),
        (RUN.distances[::150], "too few frames"),
    ],
)
def test_without_paths_all_frames_serve(distances, words):
    results = from_table(distances, cutoff=4.5, **FOLD)
    assert f"from all frames, since {words}" in str(results) and " first in" not in str(results)
    np.testing.assert_array_equal(results.similarity, from_table(distances).similarity)


def test_within_needs_states():
    with pytest.raises(ValueError, match="never formed.*within.*cutoff"):
        from_table(RUN.distances, within="paths")
    with pytest.raises(ValueError, match="within must be one of"):
        from_table(RUN.distances, cutoff=4.5, within="events")


@pytest.mark.slow
def test_the_commands_agree_with_the_library(folded, cli, tmp_path, without_figures):
    np.save(tmp_path / "run.npy", RUN.distances)
    cli("table", tmp_path / "run.npy", "--cutoff", 4.5, "--fold", "-o", tmp_path / "table")
    np.testing.assert_array_equal(mdacorr.load(tmp_path / "table").similarity, folded.similarity)
    said = cli("fold", UBIQUITIN.topology, *UBIQUITIN.trajectories, "-o", tmp_path / "fold")
    results = (
        FoldingAnalysis(mda.Universe(UBIQUITIN.topology, UBIQUITIN.trajectories)).run().results
    )
    np.testing.assert_array_equal(mdacorr.load(tmp_path / "fold").labels, results.labels)
    assert "21 folding events" in said and "[default: paths]" in cli("fold", "--help-all")


def test_the_example_is_small():
    assert sum(path.stat().st_size for path in Path(UBIQUITIN.topology).parent.glob("*.*")) < 11e6


def test_villin_keeps_its_events():
    villin = mdacorr.datasets.villin()
    for reference in ("auto", villin.reference):
        analysis = FoldingAnalysis(
            mda.Universe(villin.topology, villin.trajectories), reference=reference
        )
        assert 29 <= len(analysis.run().results.folding.events) <= 34


@pytest.mark.slow
def test_ci2_gets_no_order_and_bpti_no_events(data):
    universe = mda.Universe(data / "2ci2.CA.gro", data / "2ci2_trajectory.dcd")
    for reference in ("auto", data / "2ci2.CA.gro"):
        ci2 = FoldingAnalysis(universe, reference=reference).run().results
        assert len(ci2.folding.events) == 5 and " first in" not in str(ci2)
        assert ci2.clusters and "from all frames" in str(ci2)
    bpti = FoldingAnalysis(mda.Universe(data / "bpti.gro", data / "bpti.xtc")).run().results
    assert not len(bpti.folding.paths) and "does not fold or unfold" in str(bpti)


@pytest.mark.slow
def test_pulled_ubiquitin_first_loses_the_pairing_of_its_end_strands():
    script = runpy.run_path(Path(__file__).parents[2] / "data" / "ubiquitin" / "simulate.py")
    model, universe = script["ubiquitin_model"](), mda.Universe(UBIQUITIN.topology)
    universe.load_new(
        script["simulate"](model, model.native, 400, 200, 0.8, 0.08, np.random.default_rng(0))
    )
    results = FoldingAnalysis(universe, reference=UBIQUITIN.reference).run().results
    first = results.unfolding.first.argmax()
    assert results.labels[results.features.index("VAL5-LEU67")] == first
    assert results.labels[results.features.index("ILE44-LEU69")] != first
    lead = results.brief()[0]
    assert lead.startswith("In the one unfolding event, the ranked clusters break in this order")
    assert f"in this order: cluster {first + 1} (" in lead
    for found in (results, contacts(universe, reference=UBIQUITIN.reference)):
        assert not len(found.folding.events) and (found.evidence["p_value"][:2] <= 0.05).all()


def test_the_starts_of_two_opposite_routes_are_not_one_cluster():
    """On the paths either is formed without the other, which |ρ| alone would call similar."""
    run = foldons.equilibrium(0, "two routes")
    results = from_table(run.distances, cutoff=4.5, **FOLD)
    first, last = (np.flatnonzero(run.chain.owners == foldon) for foldon in run.route[[0, -1]])
    assert by_hand(run.distances, results.folding.paths, 13.5)[np.ix_(first, last)].mean() > 0.6
    assert not set(results.labels[first]) & set(results.labels[last])
    assert results.evidence["verdict"][results.labels[first[0]] + 1] == "robust"
