"""The summary of one run: which sentences it has, and in which order."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from html import escape

import numpy as np
import pandas as pd

from .._support.encoding import printable
from ..inference.evidence import CHANCE, ROBUST, SHIFTING
from ..paths.pathways import FoldingPathways
from ..results import ClusterMotions, CorrelationResults, cluster_motions
from ..results.derived.mechanism import FoldingMechanism, mechanism_of
from ..results.derived.stability import NO_SAMPLE
from .clusters import (
    UNREPEATED,
    advise_on_noise,
    describe_clusters,
    describe_evidence,
    describe_samples,
    describe_scope,
    describe_weak_leaders,
    shown_verdicts,
)
from .finding import Finding, about_phi, of_folding, of_motions
from .folding import describe_events
from .locations import with_names
from .mechanism import describe_mechanism
from .motions import main_sentences
from .order import (
    describe_order,
    describe_routes,
    describe_way_back,
    main_direction,
    routes_in_words,
)
from .terms import explained

_MOST_ROWS = 20
_TO_FOLD = "Many features break and form at once. If that is folding, mdacorr fold tells how."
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

    @property
    def folds(self) -> bool:
        """Whether the run folds or unfolds, and the user has asked about that."""
        return self.results.asks_for_folding and self.results.folds

    @cached_property
    def verdicts(self) -> pd.Series | None:
        return shown_verdicts(self.results.evidence) if self.tested else None

    @cached_property
    def names(self) -> list[str]:
        return self.results.cluster_names

    @cached_property
    def finding(self) -> Finding:
        if self.folds:
            found = of_folding(self.main, self.names, self.verdicts, self._routes)
            if self.mechanism and self.leaders and not found.is_order:
                found.text = (
                    f"{about_phi(self.mechanism, self.names, self.real())} {found.text}".strip()
                )
            return found
        results = self.results
        if results.parameters["within"] == "paths" and results.timeline.is_ordered:
            trust = " ".join(describe_events(results.folding))
            return Finding("The run does not fold or unfold, so it shows no mechanism.", trust)
        return of_motions(results, self.motions, self.verdicts)

    @cached_property
    def motions(self) -> ClusterMotions | None:
        """What to lead with, where there is no folding to tell of."""
        results = self.results
        if self.folds or results.timeseries is None or not results.clusters:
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
            results.asks_for_folding
            and not results.timeline.is_ordered
            and results.folding.course.two_states
        )
        is_asked = is_sampled or results.markov or results.parameters["within"] == "paths"
        return mechanism_of(results) if is_asked else None

    @cached_property
    def _routes(self) -> list[str]:
        if not self.leaders:
            return []
        if self.mechanism:
            return list(describe_routes(self.mechanism.found_routes, self.main.is_unfolding))
        return list(routes_in_words(self.results.folding))

    @property
    def leaders(self) -> dict[str, int]:
        return self.main.leaders if self.results.asks_for_folding else {}

    def by_verdict(self) -> np.ndarray:
        """The indices of the clusters, the robust ones first and those of chance last."""
        if self.verdicts is None:
            return np.arange(len(self.results.clusters))
        ranks = self.verdicts.map({ROBUST: 0, SHIFTING: 1, UNREPEATED: 2, CHANCE: 3})
        return np.argsort(ranks.to_numpy(), kind="stable")

    def real(self) -> np.ndarray:
        """The same, without those that could be chance or are not found again."""
        if self.verdicts is None:
            return self.by_verdict()
        return self.by_verdict()[: self.verdicts.isin([ROBUST, SHIFTING]).sum()]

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
        return [] if self.motions is None else main_sentences(self.motions, self.real() + 1)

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
        if not self.results.asks_for_folding:
            found |= {"events": [_TO_FOLD] * self.results.folds} if self.results.folding else {}
        elif folding := self.results.folding:
            found |= {"events": [*describe_events(folding)], "order": self._about_order(False)}
            found["unfolding"] = [*describe_way_back(folding)]
        if self.mechanism:
            found["mechanism"] = [*describe_mechanism(self.mechanism)]
        return {topic: " ".join(sentences) for topic, sentences in found.items()}

    def brief(self) -> list[str]:
        """The main sentences for a terminal, the finding first."""
        found = self.paragraphs()
        if not self.folds:
            lines = [found["samples"], *self._about_motions(), found.get("events", "")]
            if not self.results.timeline.is_ordered:
                lines.append(found.get("mechanism", ""))
        else:
            order, events = self._about_order(True), [*describe_events(self.results.folding)]
            lines = order + events if self.leaders else events + order
            if self.mechanism:
                lines += [" ".join(self._routes), found["mechanism"]]
            lines.append(found["unfolding"])
        lines += [headline(self.results), found["evidence"]]
        return self._with_finding(lines)

    def _with_finding(self, lines: Iterable[str | None]) -> list[str]:
        told = [
            with_names(line, self.names)
            for line in lines
            if line and line not in self.finding.trust
        ]
        return [
            self.finding.text,
            self.finding.trust,
            *explained(told, self.results.feature_kind.noun),
        ]

    def account(self) -> list[str]:
        """The finding, whether to trust it, and then every paragraph."""
        found = self.paragraphs()
        topics = ("order", "events") if self.leaders else ("motions", "events", "order")
        lines = [found.get(name) for name in ("samples", *topics, "mechanism", "unfolding")]
        return self._with_finding([*lines, f"{headline(self.results)} {found['evidence']}".strip()])


def headline(results: CorrelationResults) -> str:
    text = describe_clusters(
        results.labels, results.resolution_parameter, results.feature_kind.noun
    )
    return text if results.clusters else f"{text} {advise_on_noise(results)}"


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
    if any(names := results.cluster_names):
        table.insert(0, "name", names)
    if evidence and results.can_weigh_evidence:
        table = table.join(results.evidence.assign(verdict=shown_verdicts(results.evidence)))
    if shown is not None:
        labels = [
            " ".join(words[:shown]) + (" ..." if len(words) > shown else "")
            for words in map(str.split, labels)
        ]
    return table.assign(features=labels)


def _prose(results: CorrelationResults) -> str:
    return " ".join(Summary(results).account()) if results else repr(results)


def as_text(results: CorrelationResults) -> str:
    text = _prose(results)
    if results.get("clusters") and results.can_weigh_evidence:
        table = overview(results).drop(columns=["inside", "to_others", "features"]).reset_index()
        rows = table.to_string(index=False, float_format="{:.2f}".format, max_rows=_MOST_ROWS)
        text += f"\n\n{rows}"
    return printable(text)


def as_html(results: CorrelationResults) -> str:
    if not results:
        return f"<p>{escape(repr(results))}</p>"
    lead, trust, *rest = map(escape, (summary := Summary(results)).account())
    text = (
        f"<p><b>{lead}</b> {trust}</p><details><summary>In "
        f"detail</summary><p>{'</p><p>'.join(rest)}</p></details>"
    )
    if not results.clusters:
        return text
    table = overview(results, 4)
    if summary.leaders:
        table = table.join(summary.main.shares[["first", "last"]])
    return text + table.to_html(float_format="{:.2f}".format, na_rep="")
