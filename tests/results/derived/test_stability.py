import numpy as np
import pytest
from builders import contacts, correlated_series, dihedrals, universe_with_distances, write

from mdacorr import MdacorrWarning, Similarity, cluster_stability


def analysed(series, **keywords):
    universe, pairs = universe_with_distances(12 + series / series.std())
    return contacts(universe, pairs=pairs, **keywords)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_random_walks_are_warned_of_and_have_no_support(seed):
    walks = np.random.default_rng(seed).normal(size=(4000, 40)).cumsum(axis=0)
    with pytest.warns(MdacorrWarning, match="by chance"):
        results = analysed(walks)
    with pytest.warns(MdacorrWarning, match="correlation times"):
        stability = cluster_stability(results)
    assert len(results.clusters) > 0
    assert stability.support.max() <= 0.1
    assert stability.feature_support[results.labels >= 0].mean() < 0.3


@pytest.mark.parametrize("metric", ["correlation", "GY"])
def test_planted_clusters_have_full_support(metric, tmp_path, no_warning):
    series = correlated_series(6000, [6, 4], 4, memory=0.9)
    results = analysed(series, similarity=Similarity(metric), store=tmp_path / "series.npy")
    stability = cluster_stability(results, n_resamples=20)
    assert stability.table["support"].tolist() == [1, 1]
    assert stability.feature_support.tolist() == [1] * 14
    assert stability.correlation_time == pytest.approx(1.9 / 0.1, rel=0.35)
    assert stability.block_length > stability.correlation_time


def test_independent_frames_follow_bartlett():
    results = analysed(correlated_series(2000, [5], 25, memory=0.8), store=False)
    assert np.median(results.independent_frames) == pytest.approx(2000 * 0.36 / 1.64, rel=0.1)
    with pytest.raises(ValueError, match="store=False"):
        cluster_stability(results)


@pytest.mark.parametrize("metric", ["correlation", "GY"])
@pytest.mark.filterwarnings("ignore:The run lasts only")
def test_stability_of_angles(adk, metric):
    results = dihedrals(adk.residues[:40].atoms, similarity=Similarity(metric), min_cluster_size=2)
    first, second = (cluster_stability(results, n_resamples=5) for _ in range(2))
    assert first.support.shape == (len(results.clusters),)
    np.testing.assert_array_equal(first.feature_support, second.feature_support)


def test_many_short_replicas_are_resampled_whole(tmp_path):
    series = correlated_series(12 * 50, [5], 3, memory=0.99)
    universe, pairs = universe_with_distances(12 + series / series.std())
    files = [write(universe, tmp_path / f"{n}.dcd", slice(50 * n, 50 * n + 50)) for n in range(12)]
    assert cluster_stability(contacts(universe.load_new(files), pairs=pairs)).block_length == 50
