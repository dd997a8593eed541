"""The clusters and their evidence in sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._support.messages import counted, keyword, numbered, option
from ..clustering.exact import TOLERANCE
from ..folding.scope import is_same_scope
from ..inference.evidence import CHANCE, ROBUST, SHIFTING, SIGNIFICANT, UNREPEATED
from ..results.data import ResultsData
from ..similarity.sampling import chance_of_correlation
from ..timeline.weights import effective_frames
from .obstacles import reason

_SHORT_PATH = 8
#: The values of ``evidence["verdict"]``, as a person reads them.
VERDICT_WORDS = {
    ROBUST: "significant and reproducible",
    SHIFTING: "significant, but only partly reproducible",
    UNREPEATED: "not reproducible",
    CHANCE: "not significant",
}


def p_in_words(p_value: float) -> str:
    """Write a p-value. The surrogates cannot give one below 0.05, so that is written as a bound."""
    return f"≤ {SIGNIFICANT}" if p_value <= SIGNIFICANT else f"{p_value:.2f}"


def with_readable_evidence(table: pd.DataFrame) -> pd.DataFrame:
    """Put the p-values and verdicts of a table of clusters into words, if it has any."""
    if "verdict" not in table:
        return table
    return table.assign(
        p_value=table["p_value"].map(p_in_words), verdict=table["verdict"].map(VERDICT_WORDS)
    ).rename(columns={"support": "reproducibility"})


def describe_clusters(labels: np.ndarray, gamma: float | None, noun: str) -> str:
    total, noise, n_clusters = len(labels), int((labels < 0).sum()), int(labels.max()) + 1
    subject = f"The {counted(total, noun)} {'forms' if total == 1 else 'form'}"
    setting = "" if gamma is None else f" at a similarity threshold of γ = {gamma:.3g}"
    if not n_clusters:
        return f"{subject} no cluster{setting}: all are noise."
    return (
        f"{subject} {counted(n_clusters, 'cluster')}{setting}; "
        f"{noise:,} ({100 * noise / total:.0f} %) {'is' if noise == 1 else 'are'} noise."
    )


def advise_on_noise(results: ResultsData) -> str:
    """Advise a lower γ or cluster size when all is noise, unless that would only admit chance."""
    similarity, gamma = results.similarity, results.resolution_parameter
    if gamma is None or len(similarity) < 2:
        return f"Try a lower {keyword('min_cluster_size')}."
    best = max(row[:k].max() for k, row in enumerate(similarity) if k)
    chance = chance_of_correlation(min(best, 1), float(np.median(results.independent_frames)))
    if chance * len(similarity) * (len(similarity) - 1) / 2 > SIGNIFICANT:
        return (
            f"Even the most similar pair ({best:.2f}) is not significant, so no other setting "
            "would find more."
        )
    n_pairs = int((similarity > gamma).sum() - (similarity.diagonal() > gamma).sum()) // 2
    if not n_pairs:
        return f"No two are that similar: try a lower {keyword('gamma')}."
    return (
        f"A cluster needs {results.parameters['clustering']['min_cluster_size']} members, and only "
        f"{counted(n_pairs, 'pair')} {'is' if n_pairs == 1 else 'are'} more similar than γ. Try a "
        f"lower {keyword('min_cluster_size')}."
    )


def describe_evidence(evidence: pd.DataFrame) -> Iterator[str]:
    clauses = [
        f"{numbered('cluster', numbers)} {'is' if len(numbers) == 1 else 'are'} {words}"
        for verdict, words in VERDICT_WORDS.items()
        if len(numbers := evidence.index[evidence["verdict"] == verdict])
    ]
    if clauses:
        yield f"C{'; '.join(clauses)[1:]}."
    if len(evidence) and (evidence["verdict"] == CHANCE).all():
        yield "Unrelated features as slow as these form such clusters too: simulate for longer."


def certificate(quality: float, bound: float) -> str:
    if bound - quality <= TOLERANCE:
        return f"The clustering's quality, {quality:.5f}, is proven optimal."
    return (
        f"The clustering's quality, {quality:.5f}, is not proven optimal: no partition exceeds "
        f"{bound:.5f}."
    )


def describe_scope(results: ResultsData) -> Iterator[str]:
    """Say which frames the clusters rest on, unless all count alike."""
    within, scope, folding = results.parameters["within"], results.scope, results.folding
    if results.weights is not None:
        yield (
            "The weights leave an effective sample size of "
            f"{effective_frames(results.weights):,.0f} frames."
        )
    if scope is None and within == "all":
        return
    subject = "clusters" if results.clusters else "similarities"
    state = f"the {getattr(folding.words, within, within)} state"
    place = "on transition paths" if within == "paths" else f"in {state}"
    if scope and scope.weights is not None:
        yield (
            f"The {subject} come from the frames as the model weights them "
            f"{'at equilibrium' if scope.within == 'all' else place}, which leaves an effective "
            f"sample size of {effective_frames(scope.weights):,.0f}."
        )
    elif scope:
        if within == "paths":
            place = f"of {counted(len(scope.spans), 'transition path')}"
        yield f"The {subject} come from the {len(scope.rows):,} frames {place}."
        if within == "paths" and np.median(folding.frames_midway(scope.spans)) < _SHORT_PATH:
            yield (
                "With so few frames on a path, parts that form one after the other may share a "
                f"cluster: save frames more often, or try a higher {keyword('gamma')}."
            )
    if not is_same_scope(scope, folding.ensemble.scope(within)):
        yield "The clusters do not follow the new state boundaries, since no time series is stored."
    elif within == "all":
        yield f"{option('within', 'paths')} finds the parts that form together."
    elif scope is None or scope.within != within:
        cause = f"too few frames lie {place}"
        if within == "paths":
            cause = reason(folding.ensemble.obstacles["foldons"], folding.words)
        yield f"The {subject} come from all frames, since {cause}."


def describe_samples(results: ResultsData) -> list[str]:
    if results.timeline.is_ordered:
        return []
    if not results.parameters["ordered"]:
        return ["The frames are taken as samples without a time order."]
    return [
        "Successive frames are uncorrelated, so the frames are taken as samples "
        f"without a time order; {option('ordered', True)} overrules that."
    ]
