"""A methods paragraph for the parameters that were used."""

from collections.abc import Iterator

from .._support.messages import counted, listing, percent
from ..comparison.result import Comparison
from ..features.contacts.survey import OTHER_FREQUENCY
from ..mechanism.barriers import METHOD_MARGIN
from ..paths.pathways import FoldingPathways, main_direction
from ..results import CorrelationResults
from ..results.partitioning import CAP
from ..results.settings import asks_for_mechanism
from ..results.within import OPPOSED
from ..topology.secondary import secondary_elements
from .markov import model_methods

_METRICS = {
    "correlation": "the absolute Pearson coefficient",
    "NMI": "the normalised mutual information",
    "GY": "the mutual information in Gel'fand and Yaglom's form (Lange and Grubmüller 2006)",
    "JS": "the Jensen-Shannon divergence",
    "JSD": "the square root of the Jensen-Shannon divergence",
}
_RV = "the square root of the RV coefficient (Robert and Escoufier 1976)"
_MODES = {
    "CPM": (
        "the Leiden algorithm (Traag et al. 2019) with the constant Potts model (Traag et al. 2011)"
    ),
    "modularity": (
        "the Leiden algorithm (Traag et al. 2019) with modularity (Newman and Girvan 2004)"
    ),
    "linkage": "complete linkage",
    "kmedoids": "k-medoids (Schubert and Rousseeuw 2021)",
}
_TIMINGS = {
    "change-point": "A cluster forms at the change point where the unfiltered share of its formed "
    "features steps from its mean in the unfolded state to that in the folded state; it is ranked "
    "only if the first is below one half and the second above, by at least 0.25 between them{}.",
    "states": "A cluster forms at the start of its unbroken run of being formed.",
}
_SIGN_TEST = ", and if it rises consistently over the events (sign test, p < 0.01)"
_STAGES = (
    "A cluster's progress is its share formed, scaled between its two levels and averaged over "
    "{}. It is early or late if it differs from the mean over the ranked clusters by at least "
    "0.05, and significantly (paired t-test at 3.5 %, or at 1 % from 15 paths on, with "
    "Bonferroni's correction, on means that weight each frame "
    "by m(1 − m), m being its mean progress)."
)
_MECHANISM = (
    "Free energies are −ln p. For that of folding each frame counts by its committor, and mean "
    "times are the time spent in a state, divided by the events that leave it. Φ is "
    "(p‡ − p_U) / (p_F − p_U), from the shares of the frames in which contacts are formed "
    "(Best and Hummer 2016). In p‡ "
    "the frames of the paths are weighted by the rise of the committor, in 15 bins on each step "
    "between macrostates; the interval of Φ includes at least {margin} for the error of this "
    "estimate. The transition state is where the committor is about one half on the step that "
    "controls the rate most. The coordinate was judged by p(TP | Q) (Best and Hummer 2005). "
    "Routes were sought by cutting the paths along the first principal "
    "component of their contacts' deviations from a cubic fit on the order parameter ({routes})."
)
_COUNTED_ROUTES = "p ≤ 0.01 against uniform numbers"
_MODELLED_ROUTES = (
    "as strictly as for at most 30 real paths; each route had to keep 2 % in the resampled models"
)
_EVIDENCE = (
    "On a sample of evenly spaced frames, each cluster was ranked among the best clusters of "
    "surrogates with independent features (Theiler et al. 1992; 19 by circular shifts, 19 by "
    "random signs of cosine coefficients), and its reproducibility was tested in random halves of "
    "the run."
)


def _software(results: CorrelationResults) -> str:
    versions = results.provenance["versions"]
    return (
        f"mdacorr {versions['mdacorr']} and MDAnalysis {versions['MDAnalysis']} (Michaud-Agrawal "
        "et al. 2011; Gowers et al. 2016), following Diez et al. 2022"
    )


def _clusters(results: CorrelationResults) -> Iterator[str]:
    similarity, clustering = results.parameters["similarity"], results.parameters["clustering"]
    measure = _METRICS[similarity["metric"]]
    if similarity["metric"] != "correlation":
        estimator = "knn" if similarity["use_knn_estimator"] else similarity["estimator"]
        source = ", Kraskov et al. 2004" if estimator == "knn" else ""
        measure += f" ({estimator} estimator{source})"
    elif results.periods is not None:
        measure = f"{_RV} of their cosines and sines"
    elif results.feature_kind.components > 1:
        measure = f"{_RV} of their components"
    if scope := results.scope:
        measure += {
            "all": " at the model's equilibrium",
            "paths": " over the frames of the transition paths of folding and unfolding",
            "folded": " over the folded state",
            "unfolded": " over the unfolded state",
        }[scope.within]
        if (
            scope.within == "paths"
            and results.feature_kind.cutoffs is not None
            and results.periods is None
        ):
            measure += f", with each value capped at {CAP} times its cutoff"
        if (
            scope.within == "paths"
            and similarity["metric"] == "correlation"
            and results.periods is None
        ):
            measure += f" and correlations below −{OPPOSED} set to 0"
    gamma = results.resolution_parameter
    yield (
        f"Their similarity was {measure}; their clusters were given."
        if "labels" in results.parameters
        else (
            f"Their similarity, {measure}, was clustered by {_MODES[clustering['mode']]} with "
            f"{'' if gamma is None else f'γ = {gamma:.3g} and '}seed {clustering['seed']}; "
            f"clusters of fewer than {counted(clustering['min_cluster_size'], 'feature')} were "
            "discarded as noise."
        )
    )
    if results.structure is not None and any(secondary_elements(results.structure)):
        yield "Helices and strands were assigned by MDAnalysis' DSSP (Kabsch and Sander 1983)."


def _states(results: CorrelationResults) -> Iterator[str]:
    used, folding = results.parameters, results.folding
    words = folding.words
    threshold = used["threshold"]
    low, high = threshold if isinstance(threshold, list) else (threshold, threshold)
    rule = f"more than {100 * high:g} % of its features are"
    if low != high:
        rule += f", until no more than {100 * low:g} % are"
    if used["smoothing"]:
        rule += f", after a Gaussian filter of σ = {used['smoothing']:g} frames"
    if used["min_dwell"] > 1:
        rule += f", ignoring changes that last under {used['min_dwell']} frames"
    yield f"A cluster counts as formed when {rule}."
    if used["clusters"] is not None:
        yield f"The state consists of clusters {listing(results.states.cluster_ids + 1, most=99)}."
    name = "Q, the share of all features formed" if folding.on_q else "a given order parameter"
    if not results.timeline.is_ordered:
        yield "The frames were taken as independent samples without a time order."
    elif folding.given:
        yield "The folding events were given."
    elif folding.from_macrostates:
        yield (
            f"{words.folding.title()} events lead from the {words.unfolded} macrostate "
            f"to the {words.native} one."
        )
    elif folding.cores is None:
        yield f"No state boundaries were set, since no two states were found in {name}."
    else:
        yield (
            f"{words.folding.title()} events lead from the boundary of the {words.unfolded} state "
            f"({folding.cores[0]:.4g}) to that of the {words.folded} state "
            f"({folding.cores[1]:.4g}) in {name}."
        )
    if model := folding.ensemble.model:
        yield model_methods(model, results.feature_kind)
        yield _TIMINGS[folding.timing].format("")
    elif len(folding.paths):
        yield from _counting(folding)
    if (main := main_direction(folding)).leaders:
        yield _STAGES.format(main.ensemble.averaged_paths)


def _counting(folding: FoldingPathways) -> Iterator[str]:
    yield _TIMINGS[folding.timing].format(_SIGN_TEST)
    yield f"The order of {folding.words.unfolding} is the same with time reversed."
    if (n_replicas := len(set(main_direction(folding).replicas.tolist()))) > 1:
        yield (
            "Intervals are 95 % score intervals (Wilson 1927), for the effective number of events "
            f"that the scatter between the {n_replicas} replicas implies."
        )
    else:
        yield (
            "Intervals are 95 % bootstrap intervals over events, no narrower than score intervals "
            "(Wilson 1927)."
        )


def _macrostates(results: CorrelationResults) -> Iterator[str]:
    if others := results.other_contacts:
        yield (
            f"Another {counted(len(others.labels), 'contact')}, formed in at least "
            f"{percent(OTHER_FREQUENCY)} of the frames, served only to describe the macrostates."
        )
    if results.known_partition:
        yield (
            "Macrostates were sought by splitting the frames in two, again and again, where their "
            "density along one of the three slowest time-lagged independent components "
            "(Pérez-Hernández et al. 2013) dips to under half of the lower peak. Each frame "
            "belongs to the macrostate whose centre it last visited (Buchete and Hummer 2008)."
        )


def methods_paragraph(results: CorrelationResults, tested: bool) -> str:
    n_runs = len(results.timeline.replica_bounds) - 1
    runs = f"{n_runs:,} trajectories" if n_runs > 1 else "one trajectory"
    if n_runs > max(len(results.provenance["trajectories"]), 1):
        runs = f"{n_runs:,} unbroken stretches of trajectory"
    opening = (
        f"We analysed {counted(len(results.frames), 'frame')} from {runs} with "
        f"{_software(results)}."
    )
    if results.weights is not None:
        opening += (
            " Frames were weighted in all similarities, frequencies and populations, which leaves "
            f"an effective sample size of {results.effective_frames:,.0f} (Kish 1965)."
        )
    states = _states(results) if results.folding else []
    mechanism = []
    if asks_for_mechanism(results.parameters) and results.folds:
        is_counted = results.folding.ensemble.is_counted
        routes = _COUNTED_ROUTES if is_counted else _MODELLED_ROUTES
        mechanism = [_MECHANISM.format(margin=METHOD_MARGIN, routes=routes)]
    evidence = [_EVIDENCE] if tested and results.clusters else []
    return " ".join(
        [
            opening,
            *results.feature_kind.methods,
            *_clusters(results),
            *evidence,
            *states,
            *_macrostates(results),
            *mechanism,
        ]
    )


def comparison_methods(comparison: Comparison) -> str:
    baseline = comparison.baseline
    measure = "share of frames formed" if baseline.states else "mean"
    sentences = [
        f"We compared {listing(comparison.ensembles, 99)} with {_software(baseline)}.",
        *baseline.feature_kind.methods,
        *_clusters(baseline),
        "The similarity was pooled over the ensembles, each about its own mean.",
        f"Differences in the {measure} were tested by a t-test (Welch 1947), with errors from the "
        "scatter of three or more replicas, or else of blocks of at least three correlation "
        "times, and no smaller than the autocorrelation implies. The q-values control the false "
        "discovery rate (Benjamini and Hochberg 1995).",
    ]
    if baseline.scope:
        sentences.append("The differences rest on the same frames as the similarity.")
    if len(comparison.order_differences):
        sentences += [
            *_states(baseline),
            "Shares of events were compared by score intervals (Newcombe 1998).",
        ]
    return " ".join(sentences)
