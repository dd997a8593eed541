"""Printing results, and writing them to a directory."""

from textwrap import shorten
from typing import TYPE_CHECKING

import click

from .console import say, show_table

if TYPE_CHECKING:
    from .._support.atomic import Watch
    from ..comparison.result import Comparison
    from ..results import CorrelationResults

_MOST_CLUSTERS = 8
_WIDEST_PLACE = 60


def certificate(quality: float, bound: float) -> str:
    from ..clustering.exact import TOLERANCE

    if bound - quality <= TOLERANCE:
        return f"Φ = {quality:.5f} is proven optimal."
    return f"Φ = {quality:.5f} is not proven optimal: no partition exceeds {bound:.5f}."


def _print_clusters(results: "CorrelationResults", tested: bool) -> None:
    from ..plotting.catalogue import by_verdict
    from ..summaries.locations import cluster_places

    table = results.overview(2, tested).drop(columns=["inside", "to_others"])
    features, places = table.pop("features"), cluster_places(results)
    heading, texts = ("residues", places) if any(places) else ("features", features)
    texts = [
        shorten(text.removeprefix("residues "), _WIDEST_PLACE, placeholder=" ...") for text in texts
    ]
    width = max(map(len, [*texts, heading]))
    table[heading.ljust(width)] = [text.ljust(width) for text in texts]
    click.echo()
    show_table(table.iloc[by_verdict(results, tested)[:_MOST_CLUSTERS]].reset_index())
    if len(table) > _MOST_CLUSTERS:
        click.echo(f" ... and {len(table) - _MOST_CLUSTERS:,} more in the report")
    click.echo()


def _print_results(results: "CorrelationResults", evidence: bool) -> None:
    for line in results.brief(evidence):
        say(line)
    if results.parameters["clustering"]["engine"] == "exact":
        say(certificate(results.quality, results.upper_bound))
    if results.clusters:
        _print_clusters(results, evidence and results.can_weigh_evidence)


def _print_comparison(comparison: "Comparison") -> None:
    for line in (*comparison.findings(), comparison.baseline.headline):
        say(line)
    if len(table := comparison.cluster_differences):
        click.echo()
        show_table(table.sort_values("q_value", kind="stable")[:_MOST_CLUSTERS])
        click.echo()
    for name, results in comparison.ensembles.items():
        for text in results.notes:
            say(f"{name}: {text}")


def present(
    results: "CorrelationResults | Comparison",
    directory: str,
    evidence: bool,
    quiet: bool,
    watch: "Watch",
) -> None:
    """Write the output files, then print the findings."""
    from ..comparison.result import Comparison
    from ..io.directory import REPORT, write_directory
    from ..report.page import render_report

    report = None
    try:
        if evidence and not isinstance(results, Comparison) and results.can_weigh_evidence:
            results.weigh_evidence(quiet)
        report = render_report(results, evidence)
    finally:  # whatever happens to the evidence or the report, the run is not lost
        folder = write_directory(results, directory, report, watch)
    if isinstance(results, Comparison):
        _print_comparison(results)
    else:
        _print_results(results, evidence)
    for text in results.notes:
        say(text)
    click.echo(f"The results are in {folder}; open {folder / REPORT}")
