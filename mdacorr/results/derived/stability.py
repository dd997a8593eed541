"""Whether a run's clusters are more than chance, and would survive another sample."""

import numpy as np

from ..._support.checks import check_count, refuse_weights
from ..._support.messages import warn
from ...execution.collector import NO_FRAMES
from ...inference.evidence import weigh_evidence
from ...inference.support import FEWEST_BLOCKS, ClusterStability, cut_into_blocks, resample_clusters
from ...similarity.sampling import evidence_stride
from ..data import ResultsData
from ..within import reading_from, values_in
from .series import clustering_used, series_of, stored_series

_MANY_FEATURES, _FRAMES_PER_INDEPENDENT, _FEWEST_SAMPLED = 300, 2, 500


def _thinning(results: ResultsData, n_sampled: int) -> int:
    """Choose a further stride for many features, whose surrogates are costly.

    Beyond two frames for each independent one, more hardly change a correlation.
    """
    if len(results.labels) < _MANY_FEATURES or not results.clusters or results.weights is not None:
        return 1
    independent = np.median(results.independent_frames[results.labels >= 0])
    return max(int(n_sampled // max(_FRAMES_PER_INDEPENDENT * independent, _FEWEST_SAMPLED)), 1)


def evidence_for(results: ResultsData, quiet: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's p-value and support."""
    if not results.can_weigh_evidence:
        raise ValueError(NO_FRAMES)
    if scope := results.scope:
        values, rows = scope.sample, scope.sample_rows
    else:
        stride = evidence_stride(len(results.frames), len(results.labels))
        values = results.sample if results.timeseries is None else results.timeseries[::stride]
        rows = np.arange(0, len(results.frames), stride)
    if not scope and (step := _thinning(results, len(rows))) > 1:
        values, rows = values[::step], rows[::step]
    sample, clustering = series_of(results, values, rows), clustering_used(results)
    if not results.timeline.is_ordered:
        sample = sample.shuffled()
    return weigh_evidence(sample, results.similarity, results.labels, clustering, quiet)


def cluster_stability(
    results: ResultsData,
    *,
    n_resamples: int = 50,
    block_length: int | None = None,
    seed: int | None = 0,
) -> ClusterStability:
    """Cluster resampled blocks of frames, and count how often each cluster comes back.

    Parameters
    ----------
    results
        With a stored time series, in memory or on disk.
    n_resamples
        How often to cluster again.
    block_length
        In frames. By default at least twice the correlation time of the slowest cluster;
        of eight or more replicas, none of which dominates, whole ones are the blocks.
    seed
        Of the resampling.

    Returns
    -------
    ClusterStability
        How often each cluster is reproduced.

    Notes
    -----
    Each resample is a random half of the blocks. Halves scatter about the whole as bootstrap
    samples do, but repeat no frame, which would inflate mutual information. A cluster is found
    again when some cluster has a Jaccard overlap of at least 0.75 with it.

    A run too short for eight such blocks is cut into eight all the same, and each is taken about
    its own mean: a drift that happened once is no evidence, and would be in every resample.
    """
    check_count("n_resamples", n_resamples)
    refuse_weights(results.weights, "cluster_stability", "Compare the clusters of two halves.")
    refuse_weights(
        results.markov,
        "cluster_stability",
        "A Markov model has them; see results.evidence for the support.",
    )
    values = stored_series(results, "cluster_stability")
    if scope := results.scope:
        values = values_in(scope, results.feature_kind, reading_from([values]), values.dtype)
    n_frames = len(values)
    if block_length is not None:
        check_count("block_length", block_length)
    if n_frames < 2 * (block_length or FEWEST_BLOCKS):
        raise ValueError(f"{n_frames} frames are too few to resample. Use more, or shorter blocks.")
    series = series_of(results, values, scope.rows if scope else None)
    cut = cut_into_blocks(series, results.clusters, block_length)
    if cut.centred:
        time = cut.correlation_time
        warn(
            f"The run lasts only {n_frames / time:.0f} correlation times ({time:,.0f} frames "
            "each). Only correlation that recurs within its parts counts as support."
        )
    clustering = clustering_used(results)
    return resample_clusters(
        series, cut, results.clusters, clustering, n_resamples, seed, results.similarity
    )
