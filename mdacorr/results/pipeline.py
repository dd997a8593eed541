"""From the similarity matrix and the formed bits to clusters, states and folding."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from .._support.messages import Messages, listing, note, recording, warn
from .._support.timeline import Timeline
from ..clustering import Clustering
from ..clustering.estimator import choose_clustering
from ..clustering.matrix import block_means
from ..clustering.options import ClusteringOptions
from ..clustering.partition import find_partition
from ..folding import folding_pathways
from ..folding.states import states_from_bits
from ..similarity.sampling import chance_of_correlation
from .container import CorrelationResults
from .settings import Settings

_WORRYING_CHANCE = 0.01
_UNCORRELATED = 0.2
_DOMINANT = 0.7
_HIGHER_GAMMAS = np.array([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95])


def _warn_of_chance(results: CorrelationResults) -> None:
    gamma, clustered = results.resolution_parameter, results.labels >= 0
    if gamma is None or not clustered.any():
        return
    independent = float(np.median(results.independent_frames[clustered]))
    chance = chance_of_correlation(gamma, independent)
    if chance > _WORRYING_CHANCE:
        warn(
            f"The clustered features are slow: each has about {independent:.0f} independent "
            f"frames. Two unrelated ones as slow correlate above γ = {gamma:.3g} by chance in "
            f"{100 * chance:.0f} % of cases. The evidence tells which clusters exceed that."
        )


def _warn_of_missing_reference(results: CorrelationResults) -> None:
    used, folding = results.parameters, results.folding
    by_population = used.get("contacts") == "frequency" or used.get("centres") == "most populated"
    if by_population and folding.on_q and len(folding.events) and not folding.given:
        warn(
            'Events are counted without a reference, so "folded" means only that frequent features '
            "are formed, which can be far from the native structure. Give reference=, or "
            "reference='auto' (--reference auto)."
        )


def _point_out_bystanders(results: CorrelationResults) -> None:
    """Name clusters that are uncorrelated with the rest, while the rest move together."""
    if len(results.clusters) < 3 or not len(results.folding.events):
        return
    means = block_means(results.similarity, results.labels)
    np.fill_diagonal(means, 0)
    coupling = means.max(axis=1)
    alone = coupling < min(_UNCORRELATED, np.median(coupling) / 2)
    numbers = [index + 1 for index in results.states.cluster_ids if alone[index]]
    sizes = np.array([len(members) for members in results.clusters])
    if numbers and sizes[coupling >= _UNCORRELATED].sum() > sizes.sum() / 2:
        subject = "Cluster {} is" if len(numbers) == 1 else "Clusters {} are"
        note(
            f"{subject.format(listing(numbers))} uncorrelated with the rest (mean similarity at "
            f"most {coupling[alone].max():.2f}) and may play no part in folding. "
            "clusters= (--clusters) chooses which make up the state."
        )


def _advise_higher_gamma(results: CorrelationResults, clustering: Clustering) -> None:
    """If one cluster holds nearly everything, name a γ that splits it, if there is one."""
    gamma, share = results.resolution_parameter, np.mean(results.labels == 0)
    if gamma is None or share <= _DOMINANT:
        return
    members, options = results.clusters[0], ClusteringOptions(**clustering.get_params())
    for higher in _HIGHER_GAMMAS[gamma + 0.02 < _HIGHER_GAMMAS]:
        trial = replace(options, resolution_parameter=higher)
        labels = find_partition(results.similarity, trial, quick=True).labels[members]
        if (np.bincount(labels[labels >= 0]) >= max(options.min_cluster_size, 2)).sum() > 1:
            note(
                f"Cluster 1 holds {100 * share:.0f} % of the features. A higher "
                f"resolution_parameter (--gamma), such as {higher:g}, would split it."
            )
            return


def conclude(
    results: CorrelationResults,
    bits: np.ndarray,
    timeline: Timeline,
    settings: Settings,
    earlier: Messages,
    keep_clusters: bool = False,
) -> None:
    """Complete ``results``, which so far describe the features and their similarity."""
    with recording(earlier) as messages:
        if not keep_clusters:
            fit = settings.clustering.fit(results.similarity)
            results.clusters, results.labels = list(fit.clusters_), fit.labels_
            results.resolution_parameter = fit.resolution_param_
            results.quality, results.upper_bound = fit.quality_, fit.upper_bound_
        chosen = settings.state_clusters(len(results.clusters))
        results.states = states_from_bits(
            bits, len(results.labels), results.clusters, chosen, timeline, settings.rule
        )
        results.folding = folding_pathways(
            results.states,
            unfolded=settings.unfolded,
            folded=settings.folded,
            order_parameter=settings.order_parameter,
            events=settings.events,
            timing=settings.timing,
            seed=settings.clustering.seed,
        )
        _warn_of_chance(results)
        _warn_of_missing_reference(results)
        _point_out_bystanders(results)
        _advise_higher_gamma(results, settings.clustering)
    results.parameters = results.parameters | settings.as_parameters()
    results.warnings, results.notes = messages.warnings, messages.notes
    # What was said about the input holds for every later clustering too.
    results.provenance = results.provenance | {
        "input_warnings": earlier.warnings,
        "input_notes": earlier.notes,
    }


def recluster(results: CorrelationResults, **parameters: Any) -> CorrelationResults:
    """New results with other clusters, states or cores, without reading the trajectory.

    Parameters
    ----------
    results
        Of an analysis, or loaded. They are left unchanged.
    **parameters
        Any parameter of :class:`Clustering`, or a whole ``clustering``; and ``clusters``,
        ``threshold``, ``smoothing``, ``min_dwell``, ``unfolded``, ``folded``, ``order_parameter``,
        ``events`` or ``timing``. The others keep their values, except that a choice of
        ``clusters`` lapses when the clustering changes.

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
    before = results.parameters
    for_clustering = {
        name: parameters.pop(name) for name in Clustering().get_params() if name in parameters
    }
    if unknown := parameters.keys() - Settings.names():
        raise TypeError(
            f"recluster cannot change {listing(sorted(unknown))}. It takes resolution_parameter "
            f"(γ), the other parameters of Clustering, {listing(Settings.names(), most=20)}."
        )
    base = parameters.pop("clustering", None) or Clustering(**before["clustering"])
    clustering = choose_clustering(base)
    if for_clustering.get("mode") in ("modularity", "kmedoids"):
        clustering.resolution_parameter = None
    clustering.set_params(**for_clustering)
    unchanged = clustering.get_params() == before["clustering"]

    values = {name: before[name] for name in Settings.names()}
    values["clustering"] = clustering
    values["order_parameter"] = None if results.folding.on_q else results.folding.order_parameter
    if not unchanged:
        values["clusters"] = None
    renewed = CorrelationResults(results.data)
    renewed.parameters = deepcopy(before)
    earlier = Messages(results.provenance["input_warnings"], results.provenance["input_notes"])
    states = results.states
    settings = Settings(**values | parameters)
    conclude(renewed, states.bits, states.timeline, settings, earlier, keep_clusters=unchanged)
    if unchanged:
        renewed.keep_evidence(results.known_evidence)
    return renewed
