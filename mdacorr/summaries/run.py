"""The summary of one run: which sentences it has, and in which order."""

import re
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
    with_readable_evidence,
)
from .finding import Finding, of_folding, of_motions, of_no_events
from .folding import define_q, describe_events
from .locations import with_names
from .macrostates import describe_briefly, describe_third_states, describe_two_structures, sentences
from .mechanism import describe_mechanism
from .motions import main_sentences
from .order import (
    describe_order,
    describe_routes,
    describe_way_back,
)

_MOST_ROWS = 20
_TO_FOLD = "Many features break and form at once. If that is folding, mdacorr fold tells how."
_OF_ANGLES = (
    "With dihedrals, another compact structure can pass for the unfolded state: only contacts "
    "show whether the chain opens."
)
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
            is_checked = results.provenance.get("stays_compact") is not None
            if results.periods is not None and results.folding.on_q and not is_checked:
                finding.trust = f"{finding.trust} {_OF_ANGLES}"
            return finding
        if results.folding and results.folding.has_two_structures:
            trust = describe_two_structures(self.macrostates) or " ".join(self._about_events())
            text = (
                "The run changes between two structures, and neither is "
                f"{results.folding.words.unfolded}."
            )
            return Finding(text, trust, sorted(self.real().tolist()))
        if asks_for_mechanism(results.parameters) and results.timeline.is_ordered:
            return of_no_events(self)
        return of_motions(self)

    def _about_events(self, brief: bool = False) -> list[str]:
        return list(describe_events(self.results.folding, self.may_try_a_model, brief))

    def _about_evidence(self) -> list[str]:
        results = self.results
        if not results.clusters:
            return []
        if self.tested:
            caveat = [] if results.timeline.is_ordered else [_INDEPENDENT]
            return [*describe_evidence(self.evidence_table), *caveat]
        return [
            "The clusters were not tested for significance.",
            *([NO_FRAMES] if self.evidence else []),
        ]

    def _about_macrostates(self) -> list[str]:
        return list(sentences(self.macrostates)) if self.macrostates else [self.why_no_macrostates]

    def paragraphs(self) -> dict[str, str]:
        """Give the paragraphs after the headline by topic; one with nothing to say is empty."""
        results, real = self.results, self.real_numbers
        topics = {
            "samples": describe_samples(results),
            "evidence": [*describe_scope(results), *self._about_evidence()],
            "motions": main_sentences(self.motions, self.real() + 1) if self.motions else [],
            "macrostates": self._about_macrostates(),
        }
        if results.asks_for_folding:
            routes = describe_routes(self.routes, self.main, real)
            topics["events"] = self._about_events()
            topics["order"] = [*describe_order(self.main, routes, real)]
            topics["unfolding"] = [*describe_way_back(results.folding, real)]
        elif results.folding:
            topics["events"] = [_TO_FOLD] if results.folds else []
        if self.mechanism:
            topics["mechanism"] = [*describe_mechanism(self.mechanism, real)]
        return {topic: " ".join(sentences) for topic, sentences in topics.items()}

    def brief(self) -> list[str]:
        """The finding, whether to trust it, and the key numbers: what a terminal shows."""
        results = self.results
        numbers = describe_samples(results)
        if (results.asks_for_folding and not asks_for_mechanism(results.parameters)) or self.folds:
            numbers += self._about_events(brief=True)
        elif results.folds:
            numbers.append(_TO_FOLD)
        if self.mechanism and (self.folds or not results.timeline.is_ordered):
            numbers += describe_mechanism(self.mechanism, self.real_numbers, brief=True)
        counts = [describe_briefly(self.macrostates) if self.macrostates else "", headline(results)]
        if self.tested and results.clusters:
            n_real = len(self.real())
            counts.append(
                f"Of the clusters, {n_real or 'none'} {'are' if n_real > 1 else 'is'} significant "
                "and at least partly reproducible."
            )
        new = (sentence for sentence in numbers if sentence not in self.finding.trust)
        return self._with_finding([" ".join(new), " ".join(counts).strip()])

    def _with_finding(self, paragraphs: Iterable[str | None]) -> list[str]:
        """Put the finding before these paragraphs, and define Q where it is first used."""
        told = [self.finding.text, self.finding.trust]
        told += [
            with_names(text, self.names) for text in paragraphs if text and text not in told[1]
        ]
        first = next((k for k, text in enumerate(told) if re.search(r"\bQ\b", text)), 0)
        if first and "Q, the fraction" not in told[first]:
            told[first] = f"{define_q(self.results.feature_kind.noun)} {told[first]}"
        return told

    def account(self) -> list[str]:
        """The finding, whether to trust it, and then every paragraph."""
        found = self.paragraphs()
        topics = ("order", "events") if self.leaders else ("motions", "events", "order")
        lines = [
            found.get(name)
            for name in ("samples", *topics, "mechanism", "unfolding", "macrostates")
        ]
        return self._with_finding([*lines, f"{headline(self.results)} {found['evidence']}".strip()])

    def cluster_table(self, shown: int = 3) -> pd.DataFrame:
        """The clusters as a person reads them, the most reliable first."""
        table = overview(self.results, shown, self.tested).drop(columns=["inside", "to_others"])
        return with_readable_evidence(table).iloc[self.by_verdict()]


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
        table = table.join(results.weigh_evidence(quiet=True))
    if shown is not None:
        labels = [
            " ".join(words[:shown]) + (" ..." if len(words) > shown else "")
            for words in map(str.split, labels)
        ]
    return table.assign(features=labels)


def whole_text(summary: Summary) -> str:
    """Join every paragraph, and the table of clusters."""
    paragraphs = summary.account()
    if len(table := summary.cluster_table().drop(columns="features").reset_index()):
        paragraphs.append(
            table.to_string(index=False, float_format="{:.2f}".format, max_rows=_MOST_ROWS)
        )
    return "\n\n".join(paragraphs)


def as_text(results: CorrelationResults) -> str:
    return printable(whole_text(Summary(results))) if results else repr(results)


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
    table = summary.cluster_table()
    if summary.leaders:
        table = table.join(summary.main.shares[["first", "last"]])
    return text + table.to_html(float_format="{:.2f}".format, na_rep="")
