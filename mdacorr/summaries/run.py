"""The summary of one run: which sentences it has, and in which order."""

from collections.abc import Iterable
from functools import cached_property
from html import escape

import pandas as pd

from .._support.encoding import printable
from ..execution.collector import NO_FRAMES
from ..results import ClusterMotions, CorrelationResults
from ..results.diagnosis import Diagnosis
from ..results.settings import asks_for_mechanism
from .clusters import (
    advise_on_noise,
    describe_clusters,
    describe_evidence,
    describe_samples,
    describe_scope,
    describe_weak_leaders,
)
from .finding import Finding, of_folding, of_motions
from .folding import describe_events
from .locations import with_names
from .macrostates import describe_third_states, describe_two_structures, sentences
from .mechanism import describe_mechanism
from .motions import main_sentences
from .order import (
    describe_order,
    describe_routes,
    describe_way_back,
)
from .terms import explained

_MOST_ROWS = 20
_TO_FOLD = "Many features break and form at once. If that is folding, mdacorr fold tells how."
_INDEPENDENT = "These verdicts take the samples to be independent."


class Summary(Diagnosis):
    """The diagnosis in words. The terminal, the figures and the report share one."""

    @cached_property
    def finding(self) -> Finding:
        results = self.results
        if self.folds:
            finding = of_folding(self)
            if self.macrostates:
                third = describe_third_states(self.macrostates, self.third_states)
                finding.text = f"{finding.text} {third}".strip()
            return finding
        if results.folding and results.folding.has_two_structures:
            trust = describe_two_structures(self.macrostates) or " ".join(self._about_events())
            text = (
                "The run changes between two structures, and neither is "
                f"{results.folding.words.unfolded}."
            )
            return Finding(text, trust)
        if asks_for_mechanism(results.parameters) and results.timeline.is_ordered:
            trust = " ".join(self._about_events())
            words = results.folding.words
            return Finding(
                f"The run does not {words.fold} or {words.unfold}, so it shows no mechanism.", trust
            )
        return of_motions(results, self.motions, self.verdicts)

    @property
    def _routes(self) -> list[str]:
        return list(describe_routes(self.routes, self.main.is_unfolding))

    def _about_events(self) -> list[str]:
        return list(describe_events(self.results.folding, self.may_try_a_model))

    def _about_evidence(self) -> list[str]:
        results = self.results
        if self.tested:
            return [
                *describe_evidence(results.weigh_evidence(quiet=True)),
                *[_INDEPENDENT] * (not results.timeline.is_ordered and bool(results.clusters)),
            ]
        if not results.clusters:
            return []
        return [
            "The clusters were not tested against chance.",
            *([NO_FRAMES] if self.evidence else []),
        ]

    def _about_macrostates(self) -> list[str]:
        return list(sentences(self.macrostates)) if self.macrostates else [self.why_no_macrostates]

    def _about_motions(self) -> list[str]:
        return [] if self.motions is None else main_sentences(self.motions, self.real() + 1)

    def _about_order(self, brief: bool) -> list[str]:
        sentences = list(describe_order(self.main, brief, self._routes))
        if self.tested:
            verb = "breaks" if self.main.is_unfolding else "forms"
            sentences += describe_weak_leaders(
                self.results.weigh_evidence(quiet=True), self.leaders, verb
            )
        return sentences

    def paragraphs(self) -> dict[str, str]:
        """Those after the headline, by topic; one with nothing to say is empty."""
        clusters = [*describe_scope(self.results), *self._about_evidence()]
        found = {
            "samples": describe_samples(self.results),
            "evidence": clusters,
            "motions": self._about_motions(),
            "macrostates": self._about_macrostates(),
        }
        if not self.results.asks_for_folding:
            found |= {"events": [_TO_FOLD] * self.results.folds} if self.results.folding else {}
        elif folding := self.results.folding:
            found |= {"events": self._about_events(), "order": self._about_order(False)}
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
            order, events = self._about_order(True), self._about_events()
            lines = order + events if self.leaders else events + order
            if self.mechanism:
                lines += [" ".join(self._routes), found["mechanism"]]
            lines.append(found["unfolding"])
        lines += [found["macrostates"], headline(self.results), found["evidence"]]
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
        lines = [
            found.get(name)
            for name in ("samples", *topics, "mechanism", "unfolding", "macrostates")
        ]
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
        table = table.join(results.evidence)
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
