"""Similarity, clustering and folding on arrays."""

import random

import igraph
import mosaic
import numpy as np
from harness import SCRATCH, Row, race, t4l, timed

import mdacorr
from calibration import foldons


def _mixed_gaussians(n_frames, n_features):
    generator = np.random.default_rng(0)
    sources = generator.normal(size=(n_frames, 5)) @ generator.normal(size=(5, n_features))
    return sources + generator.normal(size=(n_frames, n_features))


def information():
    data = _mixed_gaussians(5000, 30)

    def matrix(tool, **settings):
        return lambda: tool.Similarity(**settings).fit(data).matrix_

    for name, settings, tolerance, target in (
        ("histogram NMI", {"metric": "NMI"}, 1e-6, 100),
        ("k-NN GY", {"metric": "GY", "use_knn_estimator": True}, 1e-3, 20),
    ):
        # Ours is repeated more often: it is over before the processor has warmed to it.
        (ours,), (found,) = race(matrix(mdacorr, **settings), repeats=10)
        (theirs,), (expected,) = race(matrix(mosaic, **settings), repeats=2)
        off_diagonal = ~np.eye(30, dtype=bool)
        np.testing.assert_allclose(found[off_diagonal], expected[off_diagonal], atol=tolerance)
        yield Row(f"5,000 × 30, {name}", "MoSAIC", ours, theirs, faster=target)
    times, (kde, histogram) = race(
        matrix(mdacorr, metric="GY", estimator="kde"), matrix(mdacorr, metric="GY"), repeats=10
    )
    assert np.corrcoef(kde.ravel(), histogram.ravel())[0, 1] > 0.95
    yield Row("5,000 × 30, KDE", "our histogram", *times, at_most=20)


def pearson():
    data = _mixed_gaussians(500_000, 402).astype(np.float32)
    paths = [str(SCRATCH / name) for name in ("whole.npy", "slice.npy", "slice.txt")]
    np.save(paths[0], data)
    np.save(paths[1], data[:5000])
    np.savetxt(paths[2], data[:5000], fmt="%.7g")
    (ours, theirs), (_, peer) = race(
        lambda: mdacorr.Similarity().fit(paths[0]),
        lambda: mosaic.Similarity(low_memory=True).fit(paths[2]),
        repeats=2,
    )
    np.testing.assert_allclose(mdacorr.Similarity().fit(paths[1]).matrix_, peer.matrix_, atol=1e-6)
    against = "MoSAIC low_memory, 100 × a slice"
    yield Row("Pearson of 500,000 × 402 from .npy", against, ours, 100 * theirs, faster=20)


def _phi(matrix, labels):
    labels = np.asarray(labels)
    return np.triu((matrix - 0.5) * (labels[:, None] == labels), 1).sum()


def t4l_clusters():
    matrix = mdacorr.Similarity().fit(t4l()).matrix_
    (ours,), (fit,) = race(lambda: mdacorr.Clustering(resolution_parameter=0.5).fit(matrix))
    theirs, peer = timed(lambda: mosaic.Clustering(resolution_parameter=0.5, seed=0).fit(matrix))
    assert _phi(matrix, peer.labels_) <= fit.quality_ + 1e-9 <= 1.01 * _phi(matrix, peer.labels_)
    yield Row("clustering T4L", "MoSAIC", ours, theirs, faster=300)


def large_matrix():
    """Two ways of being one connected component: an unbroken band, and overlapping groups."""
    index = np.arange(5000)
    for name, matrix in (
        ("band", np.exp(-np.abs(index[:, None] - index) / 100)),
        ("overlapping groups", np.abs(np.corrcoef(_mixed_gaussians(300, 5000).T))),
    ):

        def one_leiden_run(matrix=matrix):
            random.seed(0)
            weights = matrix[np.triu_indices(5000, 1)].tolist()
            return igraph.Graph.Full(5000).community_leiden("CPM", weights, 0.5).membership

        (ours,), (fit,) = race(lambda m=matrix: mdacorr.Clustering("CPM", 0.5).fit(m), repeats=2)
        theirs, labels = timed(one_leiden_run)
        assert fit.quality_ >= _phi(matrix, labels) - 1e-6
        yield Row(f"clustering 5,000 features, {name}", "one igraph run", ours, theirs, faster=1)


def folding():
    generator = np.random.default_rng(0)
    folded = np.cumsum(generator.random(1_500_000) < 4e-5) % 2
    distances = generator.standard_normal((1_500_000, 53), np.float32)
    distances += np.where(folded, 3, 7).astype(np.float32)[:, None]
    clusters = np.array_split(np.arange(45), 7)

    def pathways():
        found = mdacorr.folding_pathways(mdacorr.product_states(distances, clusters))
        return found.events, found.shares

    times, ((events, _), _) = race(pathways, lambda: np.corrcoef(distances.T), repeats=3)
    np.testing.assert_array_equal(events[:, 0], np.flatnonzero(np.diff(folded) > 0))
    yield Row("states and pathways, 1,500,000 × 53", "numpy.corrcoef", *times, at_most=3)


def mechanism():
    run = foldons.equilibrium(0, wait=100, n_events=250)
    distances = np.tile(run.distances, 2)[:1_500_000, :53].copy()
    assert distances.shape == (1_500_000, 53)
    results = mdacorr.from_table(
        distances, cutoff=4.5, unfolded="auto", folded="auto", within="paths"
    )
    # Reclustered, so that no round finds the last one's tables. The macrostates are known by now.
    fresh = [mdacorr.recluster(results) for _ in range(3)]
    times, (found, _) = race(
        lambda: mdacorr.folding_mechanism(fresh.pop()), lambda: np.corrcoef(distances.T), repeats=3
    )
    assert not found.left_out
    yield Row("the mechanism, 1,500,000 × 53", "numpy.corrcoef", *times, at_most=3)


BENCHMARKS = [information, pearson, folding, mechanism, large_matrix, t4l_clusters]
