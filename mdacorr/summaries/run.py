"""The summary of one run: which sentences it has, and in which order."""

from dataclasses import dataclass
from functools import cached_property
from html import escape

import numpy as np
import pandas as pd

from .._support.encoding import printable
from ..folding import FoldingPathways
from ..inference.evidence import CHANCE, ROBUST, SHIFTING
from ..results import ClusterMotions, CorrelationResults, cluster_motions
from ..results.derived.mechanism import FoldingMechanism, mechanism_of
from ..results.derived.stability import NO_SAMPLE
from .clusters import (
    advise_on_noise,
    describe_clusters,
    describe_evidence,
    describe_samples,
    describe_scope,
    describe_weak_leaders,
)
from .folding import describe_events
from .mechanism import describe_mechanism
from .motions import main_sentences
from .order import describe_order, describe_way_back, main_direction, routes_in_words

_MOST_ROWS = 20
_INDEPENDENT = "These verdicts take the samples to be independent."


@dataclass
class Summary:
    """What is told about results. The terminal, the figures and the report share one."""

    results: CorrelationResults
    #: Whether to test the clusters against chance.
    evidence: bool = True

    @property
    def tested(self) -> bool:
        return self.evidence and self.results.can_weigh_evidence

    @cached_property
    def motions(self) -> ClusterMotions | None:
        """What to lead with, where there is no folding to tell of."""
        results = self.results
        if results.folds or results.timeseries is None or not results.clusters:
            return None
        return cluster_motions(results)

    @property
    def main(self) -> FoldingPathways:
        """Where there are states: the folding, or the unfolding if the run does little else."""
        return main_direction(self.results.folding)

    @cached_property
    def mechanism(self) -> FoldingMechanism | None:
        """For an analysis of folding, or samples of two states; else the paper's method is all."""
        results = self.results
        is_sampled = (
            results.folding
            and not results.timeline.is_ordered
            and results.folding.course.two_states
        )
        return (
            mechanism_of(results) if is_sampled or results.parameters["within"] == "paths" else None
        )

    @cached_property
    def _routes(self) -> list[str]:
        return list(routes_in_words(self.results.folding)) if self.leaders else []

    @property
    def leaders(self) -> dict[str, int]:
        return self.main.leaders if self.results.folding else {}

    def by_verdict(self) -> np.ndarray:
        """The indices of the clusters, the robust ones first and those of chance last."""
        if not self.tested:
            return np.arange(len(self.results.clusters))
        ranks = self.results.evidence["verdict"].map({ROBUST: 0, SHIFTING: 1, CHANCE: 2})
        return np.argsort(ranks.to_numpy(), kind="stable")

    def _about_evidence(self) -> list[str]:
        results = self.results
        if self.tested:
            return [
                *describe_evidence(results.evidence),
                *[_INDEPENDENT] * (not results.timeline.is_ordered and bool(results.clusters)),
            ]
        if not results.clusters:
            return []
        return [NO_SAMPLE if self.evidence else "The clusters were not tested against chance."]

    def _about_motions(self) -> list[str]:
        if self.motions is None:
            return []
        numbers = self.by_verdict() + 1
        if self.tested:
            numbers = numbers[: (self.results.evidence["verdict"] != CHANCE).sum()]
        return main_sentences(self.motions, numbers)

    def _about_order(self, brief: bool) -> list[str]:
        sentences = list(describe_order(self.main, brief, self._routes))
        if self.tested:
            verb = "breaks" if self.main.is_unfolding else "forms"
            sentences += describe_weak_leaders(self.results.evidence, self.leaders, verb)
        return sentences

    def paragraphs(self) -> dict[str, str]:
        """Those after the headline, by topic; one with nothing to say is empty."""
        clusters = [*describe_scope(self.results), *self._about_evidence()]
        found = {
            "samples": describe_samples(self.results),
            "evidence": clusters,
            "motions": self._about_motions(),
        }
        if folding := self.results.folding:
            found |= {"events": [*describe_events(folding)], "order": self._about_order(False)}
            found["unfolding"] = [*describe_way_back(folding)]
        if self.mechanism:
            found["mechanism"] = [*describe_mechanism(self.mechanism)]
        return {topic: " ".join(sentences) for topic, sentences in found.items()}

    def brief(self) -> list[str]:
        """The main sentences for a terminal, the finding first."""
        found = self.paragraphs()
        if not self.results.folds:
            lines = [found["samples"], *self._about_motions(), found.get("events", "")]
            if not self.results.timeline.is_ordered:
                lines.append(found.get("mechanism", ""))
        else:
            order, events = self._about_order(True), [*describe_events(self.results.folding)]
            lines = order + events if self.leaders else events + order
            if self.mechanism:
                lines += [" ".join(self._routes), found["mechanism"]]
            lines.append(found["unfolding"])
        return list(filter(None, [*lines, headline(self.results), found["evidence"]]))


def headline(results: CorrelationResults) -> str:
    gamma, used = results.resolution_parameter, results.parameters["clustering"]
    text = describe_clusters(results.labels, gamma, results.feature_kind.noun)
    if results.clusters:
        return text
    return f"{text} {advise_on_noise(results.similarity, gamma, used['min_cluster_size'])}"


def findings(results: CorrelationResults, evidence: bool = True) -> dict[str, str]:
    return Summary(results, evidence).paragraphs()


def brief(results: CorrelationResults, evidence: bool = True) -> list[str]:
    return Summary(results, evidence).brief()


def leading_motions(results: CorrelationResults) -> ClusterMotions | None:
    return Summary(results).motions


def overview(
    results: CorrelationResults, shown: int | None = None, evidence: bool = True
) -> pd.DataFrame:
    """The table of clusters with their evidence, naming only ``shown`` features of each."""
    table = results.cluster_table()
    labels = table.pop("features")
    if evidence and results.can_weigh_evidence:
        table = table.join(results.evidence)
    if shown is not None:
        labels = [
            " ".join(words[:shown]) + (" ..." if len(words) > shown else "")
            for words in map(str.split, labels)
        ]
    return table.assign(features=labels)


def _prose(results: CorrelationResults) -> str:
    if not results:
        return repr(results)
    return " ".join(filter(None, [headline(results), *findings(results).values()]))


def as_text(results: CorrelationResults) -> str:
    text = _prose(results)
    if results.get("clusters") and results.can_weigh_evidence:
        table = overview(results)[["size", *results.evidence]].reset_index()
        rows = table.to_string(index=False, float_format="{:.2f}".format, max_rows=_MOST_ROWS)
        text += f"\n\n{rows}"
    return printable(text)


def as_html(results: CorrelationResults) -> str:
    text = f"<p>{escape(_prose(results))}</p>"
    if not results.get("clusters"):
        return text
    table = overview(results, 4)
    if (summary := Summary(results)).leaders:
        table = table.join(summary.main.shares[["first", "last"]])
    return text + table.to_html(float_format="{:.2f}".format, na_rep="")
