"""Printing results, and writing them to a directory."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from .console import say, show_table

if TYPE_CHECKING:
    from .._support.atomic import Watch
    from ..folding import FoldingPathways
    from ..results import CorrelationResults

_MOST_EVENTS = 10


def _print_clusters(results: "CorrelationResults", evidence: bool) -> None:
    say(f"{results.headline} {results.findings(evidence)['evidence']}")
    if results.clusters:
        table = results.overview(3, evidence).reset_index()
        width = max(table["features"].str.len().max(), len("features"))
        click.echo()
        header = [*table.columns[:-1], "features".ljust(width)]
        table["features"] = table["features"].str.ljust(width)
        show_table(table.set_axis(header, axis=1))
    if results.parameters["clustering"]["engine"] == "exact":
        say(certificate(results.quality, results.upper_bound))


def certificate(quality: float, bound: float) -> str:
    from ..clustering.exact import TOLERANCE

    if bound - quality <= TOLERANCE:
        return f"Φ = {quality:.5f} is proven optimal."
    return f"Φ = {quality:.5f} is not proven optimal: no partition exceeds {bound:.5f}."


def _print_folding(folding: "FoldingPathways", findings: dict[str, str]) -> None:
    say(f"{findings['events']} {findings['order']}")
    if not len(folding.events) or folding.only_fluctuates:
        return
    events = folding.table.reset_index().head(_MOST_EVENTS)
    events["file"] = [Path(name).name for name in events["file"]]
    click.echo()
    show_table(events[["event", "file", "start_frame", "end_frame", *["order"] * folding.resolved]])
    if len(folding.events) > _MOST_EVENTS:
        click.echo(f"   ... and {len(folding.events) - _MOST_EVENTS} more in events.csv")
    shares = folding.shares.reset_index().drop(columns=["tied_first", "tied_last"])
    if not any(folding.orders):
        return
    for name in ("first", "last"):
        ends = zip(shares[name], shares.pop(f"{name}_low"), shares.pop(f"{name}_high"))
        shares[name] = [f"{share:.2f} ({low:.2f}-{high:.2f})" for share, low, high in ends]
    caution = "" if folding.resolved else "; not a finding, since the order is not resolved"
    click.echo(f"\nShare of the events (95 % interval){caution}:")
    show_table(shares)


def present(
    results: "CorrelationResults", directory: str, evidence: bool, quiet: bool, watch: "Watch"
) -> None:
    """Write the output files, then print the tables."""
    from ..io.directory import REPORT, write_directory
    from ..plotting.report import render_report

    report = None
    try:
        if evidence and results.can_weigh_evidence:
            results.weigh_evidence(quiet)
        report = render_report(results, evidence)
    finally:  # whatever happens to the evidence or the report, the run is not lost
        folder = write_directory(results, directory, report, watch)
    _print_clusters(results, evidence)
    click.echo()
    if results.folding:
        _print_folding(results.folding, results.findings(evidence))
        click.echo()
    for text in results.notes:
        say(text)
    click.echo(f"The results are in {folder}; open {folder / REPORT}")
