"""From the observations of several ensembles to their shared clusters and their differences."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._support.memory import blocks
from .._support.messages import Messages, about, listing, note, option, recording
from ..clustering.matrix import cluster_qualities
from ..inference.series import Series
from ..results.driver import keeping_results
from ..results.observations import Clusters, Observations
from ..results.pipeline import conclude, find_clusters
from ..settings.clustering import ClusteringOptions
from ..settings.folding import FoldingSettings
from ..settings.similarity import SimilarityOptions
from ..similarity.accumulator import CorrelationAccumulator
from ..similarity.measuring import measure_similarity
from ..similarity.pearson import linear_similarity, moment_columns
from .differences import cohesion_table, difference_tables, order_table
from .result import Comparison


def _frames(observed: Observations) -> tuple[np.ndarray, int]:
    """Give the stored values of the frames behind the similarity, and how many those frames are."""
    if scope := observed.measurements.scope:
        return scope.sample, len(scope.rows)
    return observed.measurements.values, len(observed.frames)


def _rows_within(observed: Mapping[str, Observations], within: str) -> dict[str, np.ndarray]:
    scopes = {name: one.measurements.scope for name, one in observed.items()}
    if within != "all" and (lacking := [name for name, scope in scopes.items() if not scope]):
        raise ValueError(
            f"Too few frames of {listing(lacking)} lie in the "
            f"{'transition paths' if within == 'paths' else f'{within} state'} to compare. Use "
            f"{option('within', 'all')}, or set state boundaries that the run reaches."
        )
    return {name: scope.rows for name, scope in scopes.items() if scope}


def _pooled_moments(observed: Sequence[Observations]) -> CorrelationAccumulator:
    kind = observed[0].kind
    pool = CorrelationAccumulator(kind.n_columns)
    for one in observed:
        (values, count), own = _frames(one), CorrelationAccumulator(kind.n_columns)
        stride = count / len(values)  # a sample stands for all of its frames
        for rows in blocks(len(values), 8 * kind.n_columns):
            columns = moment_columns(np.asarray(values[rows]), kind.periods)
            own.add_finite(columns, None if stride == 1 else np.full(len(columns), stride))
        pool.merge(own.about_own_mean())
    return pool


def _pooled_similarity(
    observed: Sequence[Observations], pool: CorrelationAccumulator | None
) -> np.ndarray:
    """Compute the similarity over all ensembles.

    Each is centred on its own mean, so that a shift between them causes no correlation.
    """
    kind, options = observed[0].kind, SimilarityOptions(**observed[0].parameters["similarity"])
    if pool is None and any(len(values) < count for values, count in map(_frames, observed)):
        note("The shared similarity comes from evenly spaced frames.")
    if options.is_linear:
        matrix = linear_similarity(pool or _pooled_moments(observed), len(kind), kind.resolution)[0]
        if observed[0].measurements.scope:  # what is opposed on the paths of all stays so
            matrix *= np.any([one.measurements.similarity for one in observed], axis=0)
        return matrix
    series = (
        Series(_frames(one)[0], one.timeline.lengths, kind.periods, options) for one in observed
    )
    centred = np.vstack([one.about_mean(slice(None)).astype(np.float32) for one in series])
    return measure_similarity(centred, kind.periods, options, kind.resolution)[0]


def _judged_in(similarity: np.ndarray, shared: Clusters) -> Clusters:
    """The shared clusters, with the quality that they have in one ensemble's matrix."""
    gamma, quality = shared.resolution_parameter, shared.quality
    if gamma is not None:
        quality = float(cluster_qualities(similarity, shared.labels, gamma).sum())
    return Clusters(shared.labels, gamma, quality, None)


def conclude_together(
    observed: Mapping[str, Observations],
    pool: CorrelationAccumulator | None,
    options: ClusteringOptions,
    settings: Sequence[FoldingSettings],
    said: Messages,
    pairing: pd.DataFrame | None = None,
) -> Comparison:
    """Cluster the pooled similarity, and compare the ensembles.

    ``pool`` holds their moments, if these were gathered during reading.
    """
    labels = next(iter(observed.values())).kind.labels
    rows = _rows_within(observed, settings[0].within)
    with recording(said) as pooled:
        similarity = _pooled_similarity(list(observed.values()), None if rows else pool)
        shared = find_clusters(similarity, options)

    def attempt(left_out: dict[str, None]) -> Comparison:
        ensembles = {}
        with recording(pooled) as messages:
            for (name, one), own in zip(observed.items(), settings):
                with about(name):
                    ensembles[name] = conclude(
                        replace(one, kind=replace(one.kind, labels=labels)),
                        options,
                        own.changed(**left_out),
                        _judged_in(one.measurements.similarity, shared),
                    )
            differences, cluster_differences, too_short = difference_tables(ensembles, rows)
        return Comparison(
            ensembles=ensembles,
            similarity=similarity,
            differences=differences,
            cluster_differences=cluster_differences,
            order_differences=order_table(ensembles),
            cohesion=cohesion_table(ensembles),
            too_short=too_short,
            warnings=messages.warnings,
            notes=messages.notes,
            **({} if pairing is None else {"pairing": pairing}),
        )

    return keeping_results(attempt)
