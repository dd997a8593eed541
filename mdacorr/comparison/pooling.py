"""From the observations of several ensembles to their shared clusters and their differences."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._support.memory import blocks
from .._support.messages import Messages, about, listing, note, recording, warn
from ..clustering.matrix import cluster_qualities
from ..clustering.options import ClusteringOptions
from ..inference.series import Series
from ..results.container import CorrelationResults
from ..results.observations import Clusters, Observations
from ..results.pipeline import conclude, find_clusters, revised
from ..results.settings import FoldingSettings
from ..similarity.accumulator import CorrelationAccumulator
from ..similarity.measuring import measure_similarity
from ..similarity.options import SimilarityOptions
from ..similarity.pearson import linear_similarity, moment_columns
from ..timeline.weights import refuse_weights
from .differences import cohesion_table, difference_tables, order_table
from .result import Comparison

#: The parameters that say what a feature is, and when it is formed.
_DEFINING = ("scheme", "cutoff", "native_factor", "tolerance", "combine", "period", "similarity")


def _pooled_moments(observed: Sequence[Observations]) -> CorrelationAccumulator:
    kind = observed[0].kind
    pool = CorrelationAccumulator(kind.n_columns)
    for one in observed:
        values, own = one.measurements.values, CorrelationAccumulator(kind.n_columns)
        stride = len(one.frames) / len(values)  # a sample stands for all of its frames
        for rows in blocks(len(values), 8 * kind.n_columns):
            columns = moment_columns(np.asarray(values[rows]), kind.periods)
            own.add_finite(columns, None if stride == 1 else np.full(len(columns), stride))
        pool.merge(own.about_own_mean())
    return pool


def _pooled_similarity(
    observed: Sequence[Observations], pool: CorrelationAccumulator | None
) -> np.ndarray:
    """Each ensemble counts about its own mean, so that a shift between them correlates nothing."""
    kind, options = observed[0].kind, SimilarityOptions(**observed[0].parameters["similarity"])
    if pool is None and any(len(one.measurements.values) < len(one.frames) for one in observed):
        note("Without a stored series, the shared similarity comes from evenly spaced frames.")
    if options.is_linear:
        return linear_similarity(pool or _pooled_moments(observed), len(kind), kind.resolution)[0]
    series = (
        Series(one.measurements.values, one.timeline.lengths, kind.periods, options)
        for one in observed
    )
    centred = np.vstack([one.about_mean(slice(None)).astype(np.float32) for one in series])
    return measure_similarity(centred, kind.periods, options, kind.resolution)[0]


def conclude_together(
    observed: Mapping[str, Observations],
    pool: CorrelationAccumulator | None,
    options: ClusteringOptions,
    settings: Sequence[FoldingSettings],
    said: Messages,
) -> Comparison:
    """``pool`` has the moments of all, if they were gathered while the frames were read."""
    labels, ensembles = next(iter(observed.values())).kind.labels, {}
    with recording(said) as messages:
        similarity = _pooled_similarity(list(observed.values()), pool)
        shared = find_clusters(similarity, options)
        gamma = shared.resolution_parameter
        for (name, one), own in zip(observed.items(), settings):
            matrix = one.measurements.similarity
            quality = (
                shared.quality
                if gamma is None
                else cluster_qualities(matrix, shared.labels, gamma).sum()
            )
            clusters = Clusters(shared.labels, gamma, float(quality), None)
            with about(name):
                named = replace(one, kind=replace(one.kind, labels=labels))
                ensembles[name] = conclude(named, options, own, clusters)
        differences, cluster_differences, too_short = difference_tables(ensembles)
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
    )


def _places(results: CorrelationResults) -> list[str]:
    """The labels; those of residues without their names, so that a mutant's are the same."""
    if results.structure is None:
        return results.features
    names = sorted(map(re.escape, set(results.structure.resnames)), key=len, reverse=True)
    pattern = re.compile(rf"(?:^|(?<=[-:]))(?:{'|'.join(names)})(?=-?\d)")
    return [pattern.sub("", label) for label in results.features]


def _check_alike(ensembles: Mapping[str, CorrelationResults]) -> None:
    (first_name, first), *others = ensembles.items()
    for name, results in ensembles.items():
        refuse_weights(results.weights, "compare", "Compare unbiased runs.")
        if results.feature_kind.components > 1:
            raise ValueError(f"{results.kind} have no single difference. Compare contacts instead.")
        if results.timeseries is None and results.sample is None:
            raise ValueError(f"{name} holds no frames. Run its analysis again.")
    for name, results in others:
        if unlike := [k for k in _DEFINING if results.parameters.get(k) != first.parameters.get(k)]:
            raise ValueError(
                f"{name} and {first_name} differ in {listing(unlike)}. Analyse both alike."
            )
        if results.features != first.features and set(results.features) == set(first.features):
            raise ValueError(
                f"{name} has the features of {first_name} in another order. Sort them alike."
            )
        is_same = results.features == first.features or _places(results) == _places(first)
        if not is_same or bool(results.states) != bool(first.states):
            raise ValueError(
                f"{name} and {first_name} have different features. Pass their Universes, so that "
                "compare chooses shared ones; or analyse both with the same pairs or columns."
            )
    if any(results.parameters.get("centres") == "most populated" for results in ensembles.values()):
        warn(
            "Each ensemble counts an angle as formed near its own most populated value, which "
            "hides a change of that value. Pass the Universes, or analyse all with one reference."
        )


def compare_finished(
    ensembles: Mapping[str, CorrelationResults], changes: Sequence[dict[str, Any]]
) -> Comparison:
    """``changes`` are the parameters of ``recluster`` for each; the first's clustering holds."""
    if not all(ensembles.values()):
        raise TypeError("compare needs the results of finished runs: analysis.run().results.")
    parts = [revised(results, own, anew=True) for results, own in zip(ensembles.values(), changes)]
    with recording() as messages:
        _check_alike(ensembles)
        if len({part[1] for part in parts}) > 1:
            note(f"The clustering's settings differ; those of {next(iter(ensembles))} are used.")
    observed = {name: part[0] for name, part in zip(ensembles, parts)}
    return conclude_together(observed, None, parts[0][1], [part[2] for part in parts], messages)
