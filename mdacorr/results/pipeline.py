"""From the similarity matrix and the formed bits to clusters, states and folding."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.atomic import PathLike
from .._support.memory import require_memory
from .._support.messages import listing, recording, unheard
from ..clustering.cluster_files import read_labels
from ..clustering.ordering import clusters_of
from ..clustering.partition import find_partition
from ..folding.states import states_from_bits
from ..paths.pathways import FoldingPathways, pathways_of
from ..settings.clustering import ClusteringOptions
from ..settings.folding import FoldingSettings
from .container import CorrelationResults
from .modelling import paths_between_cores
from .observations import Clusters, Observations
from .remarks import remark_on
from .reweighting import reweighted
from .settings import (
    as_parameters,
    asks_for_folding,
    plain,
    refuse_without_states,
    settings_of,
    state_clusters,
    with_gamma,
)
from .within import given_order_parameter, settled

#: Parameters that only a partition given by the user, or named by them, has.
_OF_PARTITION = ("labels", "names")


def find_clusters(matrix: np.ndarray, options: ClusteringOptions) -> Clusters:
    require_memory(
        options.bytes_per_pair * matrix.size, f"Clustering {len(matrix):,} features", "Use fewer."
    )
    found = find_partition(matrix, options)
    return Clusters(found.labels, found.gamma, found.quality, found.upper_bound)


def _find_folding(
    observed: Observations, clusters: Clusters, settings: FoldingSettings, seed: int | None
) -> FoldingPathways | None:
    if (bits := observed.measurements.bits) is None:
        refuse_without_states(settings, "Leave that out.")
        return None
    members, given = clusters_of(clusters.labels), given_order_parameter(observed, settings)
    chosen = state_clusters(settings, len(members))
    states = states_from_bits(
        bits, len(observed.kind), members, chosen, observed.timeline, settings
    )
    states.weights = observed.measurements.weights
    return pathways_of(paths_between_cores(observed, states, given, settings, seed), settings)


def settings_as_parameters(options: ClusteringOptions, settings: FoldingSettings) -> dict[str, Any]:
    return {"clustering": plain(options.as_dict())} | as_parameters(settings)


def conclude(
    observed: Observations,
    options: ClusteringOptions,
    settings: FoldingSettings,
    clusters: Clusters | None = None,
) -> CorrelationResults:
    """The results of these observations. ``clusters`` are found unless they are given."""
    with recording(observed.messages) as messages:
        clusters = clusters or find_clusters(observed.measurements.similarity, options)
        is_asked = asks_for_folding(observed.kind, as_parameters(settings))
        with nullcontext() if is_asked else unheard():
            folding = _find_folding(observed, clusters, settings, options.seed)
        remark_on(observed, clusters, options, folding if is_asked else None)
    parameters = {
        name: own for name, own in observed.parameters.items() if name not in _OF_PARTITION
    }
    parameters |= settings_as_parameters(options, settings)
    return CorrelationResults.of(
        replace(observed, parameters=parameters), clusters, folding, messages
    )


def _changed_options(options: ClusteringOptions, parameters: dict[str, Any]) -> ClusteringOptions:
    """Take the clustering's parameters out of ``parameters``."""
    if (estimator := parameters.pop("clustering", None)) is not None:
        from ..clustering.estimator import options_of  # scikit-learn takes a second to import

        options = options_of(estimator)
    changes = {name: parameters.pop(name) for name in options.declared() if name in parameters}
    if changes.get("mode") in ("modularity", "kmedoids"):
        options = options.changed(resolution_parameter=None)
    return options.changed(**changes)


def revised(
    results: CorrelationResults, parameters: dict[str, Any], anew: bool = False
) -> tuple[Observations, ClusteringOptions, FoldingSettings, bool]:
    """Apply new parameters to the results' inputs, and say whether to cluster again."""
    parameters, before = (
        with_gamma(parameters),
        ClusteringOptions(**results.parameters["clustering"]),
    )
    options, observed = _changed_options(before, parameters), results.observations()
    anew = anew or options != before or "weights" in parameters
    if (dt := parameters.pop("dt", None)) is not None:
        used = observed.parameters | {"dt": plain(dt)}
        observed = replace(observed, timeline=observed.timeline.with_dt(dt), parameters=used)
    if "weights" in parameters:
        observed = reweighted(observed, parameters.pop("weights"))
    if unknown := parameters.keys() - FoldingSettings.declared():
        raise TypeError(
            f"recluster cannot change {listing(sorted(unknown))}. It takes resolution_parameter "
            "(γ), the other parameters of Clustering, dt, weights, "
            f"{listing(FoldingSettings.declared(), most=20)}."
        )
    options.check()
    folding = results.folding
    order_parameter = folding.order_parameter if folding and not folding.on_q else None
    settings = settings_of(results.parameters, order_parameter).changed(**parameters)
    settings.check()
    renewed = settled(observed, settings, seed=options.seed)
    if anew := anew or renewed.measurements is not observed.measurements:
        settings = settings.changed(clusters=parameters.get("clusters"))
    return renewed, options, settings, anew


def _given_clusters(labels: ArrayLike | PathLike, results: CorrelationResults) -> Clusters:
    count = len(results.labels)
    if isinstance(labels, str | os.PathLike):
        labels = read_labels(labels, count, results.parameters["clustering"]["min_cluster_size"])
    given = np.asarray(labels)
    if given.shape != (count,) or given.dtype.kind not in "iu" or given.min() < -1:
        raise ValueError(
            f"labels needs a whole number for each of the {count:,} features, with −1 for noise."
        )
    values, sizes = np.unique(given[given >= 0], return_counts=True)
    numbers = np.append(np.argsort(np.argsort(-sizes, kind="stable")), -1)
    return Clusters(
        numbers[np.where(given < 0, -1, np.searchsorted(values, given))], None, None, None
    )


def checked_names(names: Mapping[int, str], count: int) -> dict[str, str]:
    if not isinstance(names, Mapping) or not set(names) <= set(range(1, count + 1)):
        raise ValueError(f"names goes by the clusters' numbers, from 1 to {count}; got {names!r}.")
    return {str(number): " ".join(str(name).split()) for number, name in names.items()}


def recluster(
    results: CorrelationResults,
    *,
    labels: ArrayLike | PathLike | None = None,
    names: Mapping[int, str] | None = None,
    **parameters: Any,
) -> CorrelationResults:
    """New results with other clusters, states or cores, without reading the trajectory.

    Parameters
    ----------
    results
        Of an analysis, or loaded. They are left unchanged.
    labels
        A partition of your own: each feature's cluster, with −1 for noise; or a file of clusters
        as MoSAIC writes it. Its clusters are numbered by size.
    names
        Your own names for clusters, by their numbers from 1, as in ``{2: "core"}``.
    **parameters
        ``gamma``, any parameter of :class:`Clustering`, or a whole ``clustering``; ``clusters``,
        ``threshold``, ``smoothing``, ``min_dwell``, ``unfolded``, ``folded``, ``order_parameter``,
        ``events``, ``timing``, ``ordered``, ``dt`` or, with a stored series, ``within``, ``lag``
        and ``weights``. The others keep their values, except that ``names`` and a choice of
        ``clusters`` lapse when the clustering changes.

    Returns
    -------
    CorrelationResults
        New results; the given ones are unchanged.

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> villin = mdacorr.datasets.villin()
    >>> u = mda.Universe(villin.topology, villin.trajectories)
    >>> results = mdacorr.ContactCorrelation(u, reference=villin.reference).run().results
    >>> recluster(results, resolution_parameter=0.7).resolution_parameter
    0.7
    """
    if not isinstance(results, CorrelationResults) or not results:
        raise TypeError("recluster needs the results of a finished run: analysis.run().results.")
    observed, options, settings, anew = revised(results, parameters)
    scores = results.resolution_parameter, results.quality, results.upper_bound
    clusters: Clusters | None = Clusters(results.labels, *scores)
    kept = {name: results.parameters[name] for name in _OF_PARTITION if name in results.parameters}
    is_own = "labels" in kept and plain(options.as_dict()) == results.parameters["clustering"]
    if labels is not None:
        clusters, kept = _given_clusters(labels, results), {"labels": "given"}
        settings = settings.changed(clusters=parameters.get("clusters"))
    elif anew and not is_own:
        clusters, kept = None, {}
    renewed = conclude(observed, options, settings, clusters)
    if names is not None:
        kept["names"] = kept.get("names", {}) | checked_names(names, len(renewed.clusters))
    renewed.parameters |= kept
    if labels is None and not anew and renewed.timeline.is_ordered == results.timeline.is_ordered:
        renewed.known_evidence = results.known_evidence
    return renewed
