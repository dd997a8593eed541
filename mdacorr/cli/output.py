"""Printing results, and writing them to a directory."""

from textwrap import shorten
from typing import TYPE_CHECKING

import click

from .console import say, show_table

if TYPE_CHECKING:
    from .._support.atomic import Watch
    from ..comparison.result import Comparison
    from ..results import CorrelationResults
    from ..summaries.run import Summary

_MOST_CLUSTERS = 8
_WIDEST_PLACE = 60


def _print_clusters(summary: "Summary") -> None:
    from ..summaries.locations import cluster_places

    results = summary.results
    table = results.overview(2, summary.tested).drop(columns=["inside", "to_others"])
    features, places = table.pop("features"), cluster_places(results)
    heading, texts = ("residues", places) if any(places) else ("features", features)
    texts = [
        shorten(text.removeprefix("residues "), _WIDEST_PLACE, placeholder=" ...") for text in texts
    ]
    width = max(map(len, [*texts, heading]))
    table[heading.ljust(width)] = [text.ljust(width) for text in texts]
    click.echo()
    show_table(table.iloc[summary.by_verdict()[:_MOST_CLUSTERS]].reset_index())
    if len(table) > _MOST_CLUSTERS:
        click.echo(f" ... and {len(table) - _MOST_CLUSTERS:,} more in the report")
    click.echo()


def _print_results(summary: "Summary") -> None:
    from ..summaries.clusters import certificate

    results = summary.results
    for line in summary.brief():
        say(line)
    if results.parameters["clustering"]["engine"] == "exact":
        say(certificate(results.quality, results.upper_bound))
    if results.clusters:
        _print_clusters(summary)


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
    from ..summaries.run import Summary

    report = None
    subject = results if isinstance(results, Comparison) else Summary(results, evidence)
    try:
        if isinstance(subject, Summary) and subject.tested:
            subject.results.weigh_evidence(quiet)
        report = render_report(subject)
    finally:  # whatever happens to the evidence or the report, the run is not lost
        folder = write_directory(results, directory, report, watch)
    if isinstance(subject, Comparison):
        _print_comparison(subject)
    else:
        _print_results(subject)
    for text in results.notes:
        say(text)
    click.echo(f"The results are in {folder}; open {folder / REPORT}")
