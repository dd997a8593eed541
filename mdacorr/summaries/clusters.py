"""The clusters and their evidence in sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._support.messages import counted, keyword, listing, option
from ..clustering.exact import TOLERANCE
from ..folding.scope import is_same_scope
from ..inference.evidence import CHANCE, ROBUST, SHIFTING, SIGNIFICANT, UNREPEATED
from ..results.data import ResultsData
from ..similarity.sampling import chance_of_correlation
from ..timeline.weights import effective_frames
from .obstacles import reason

_SHORT_PATH = 8
_VERDICTS = {
    ROBUST: ("is robust", "are robust"),
    SHIFTING: (
        "is shifting (real, but its borders move between samples)",
        "are shifting (real, but their borders move between samples)",
    ),
    UNREPEATED: (
        "is not found again in halves of the run",
        "are not found again in halves of the run",
    ),
    CHANCE: ("could be chance", "could be chance"),
}


def describe_clusters(labels: np.ndarray, gamma: float | None, noun: str) -> str:
    total, noise, n_clusters = len(labels), int((labels < 0).sum()), int(labels.max()) + 1
    subject = f"The {counted(total, noun)} {'forms' if total == 1 else 'form'}"
    setting = "" if gamma is None else f" at γ = {gamma:.3g}"
    if not n_clusters:
        return f"{subject} no cluster{setting}: all are noise."
    return (
        f"{subject} {counted(n_clusters, 'cluster')}{setting}; "
        f"{noise:,} ({100 * noise / total:.0f} %) {'is' if noise == 1 else 'are'} noise."
    )


def advise_on_noise(results: ResultsData) -> str:
    """Which of the two settings leaves no cluster, unless a lower one would only admit chance."""
    similarity, gamma = results.similarity, results.resolution_parameter
    if gamma is None or len(similarity) < 2:
        return f"Try a lower {keyword('min_cluster_size')}."
    best = max(row[:k].max() for k, row in enumerate(similarity) if k)
    chance = chance_of_correlation(min(best, 1), float(np.median(results.independent_frames)))
    if chance * len(similarity) * (len(similarity) - 1) / 2 > SIGNIFICANT:
        return (
            f"Even the most similar pair ({best:.2f}) could be chance, so no other setting would "
            "find more."
        )
    n_pairs = int((similarity > gamma).sum() - (similarity.diagonal() > gamma).sum()) // 2
    if not n_pairs:
        return f"No two are that similar: try a lower {keyword('gamma')}."
    return (
        "That is only because min_cluster_size is "
        f"{results.parameters['clustering']['min_cluster_size']}: {counted(n_pairs, 'pair')} "
        f"{'is' if n_pairs == 1 else 'are'} more similar than γ. Try a lower "
        f"{keyword('min_cluster_size')}."
    )


def describe_evidence(evidence: pd.DataFrame) -> Iterator[str]:
    clauses = []
    for verdict, (one, several) in _VERDICTS.items():
        numbers = evidence.index[evidence["verdict"] == verdict]
        if len(numbers) == 1:
            clauses.append(f"cluster {numbers[0]} {one}")
        elif len(numbers):
            clauses.append(f"clusters {listing(numbers)} {several}")
    if clauses:
        yield f"C{'; '.join(clauses)[1:]}."
    if len(evidence) and (evidence["verdict"] == CHANCE).all():
        yield "Unrelated features as slow as these form such clusters too: simulate for longer."


def describe_weak_leaders(
    evidence: pd.DataFrame, leaders: dict[str, int], verb: str
) -> Iterator[str]:
    """Say where the order of formation rests on a cluster that is not robust."""
    for place, number in leaders.items():
        p_value, support, verdict = evidence.loc[number]
        if verdict == CHANCE:
            doubt = f"it could be chance (p = {p_value:.2f})"
        else:
            doubt = f"its borders move between samples (support {support:.2f})"
        if verdict != ROBUST:
            yield f"What {verb} {place} rests on cluster {number}, which is not robust: {doubt}."


def certificate(quality: float, bound: float) -> str:
    if bound - quality <= TOLERANCE:
        return f"The clustering's quality, {quality:.5f}, is proven optimal."
    return (
        f"The clustering's quality, {quality:.5f}, is not proven optimal: no partition exceeds "
        f"{bound:.5f}."
    )


def describe_scope(results: ResultsData) -> Iterator[str]:
    """On which frames the clusters rest, unless on all alike."""
    within, scope, folding = results.parameters["within"], results.scope, results.folding
    if results.weights is not None:
        yield f"The weights leave {effective_frames(results.weights):,.0f} effective frames."
    if scope is None and within == "all":
        return
    noun = "path" if within == "paths" else f"{getattr(folding.words, within, within)} stay"
    if scope and scope.weights is not None:
        where = {"all": "at equilibrium", "paths": "on the paths"}.get(
            scope.within, f"in the {noun}s"
        )
        yield (
            f"The clusters come from the frames as the model weights them {where}, which leaves "
            f"{effective_frames(scope.weights):,.0f} effective ones."
        )
    elif scope:
        extent = f"{len(scope.rows):,} frames of {counted(len(scope.spans), noun)}"
        extent = extent if results.timeline.is_ordered else f"{len(scope.rows):,} {within} frames"
        yield f"The clusters come from the {extent}."
        if within == "paths" and np.median(folding.frames_midway(scope.spans)) < _SHORT_PATH:
            yield (
                "With so few frames on a path, parts that form one after the other may share a "
                f"cluster: save frames more often, or try a higher {keyword('gamma')}."
            )
    if not is_same_scope(scope, folding.ensemble.scope(within)):
        yield "The clusters do not follow the new cores, since no time series is stored."
    elif within == "all":
        yield f"{option('within', 'paths')} finds the parts that form together."
    elif scope is None or scope.within != within:
        cause = f"too few frames lie in {noun}s"
        if within == "paths":
            cause = reason(folding.ensemble.obstacles["foldons"], folding.words)
        yield f"The clusters come from all frames, since {cause}."


def describe_samples(results: ResultsData) -> list[str]:
    if results.timeline.is_ordered:
        return []
    if not results.parameters["ordered"]:
        return ["The frames are taken as samples without a time order."]
    return [
        "Nothing has a memory from one frame to the next, so the frames are taken as samples "
        f"without a time order; {option('ordered', True)} overrules that."
    ]
