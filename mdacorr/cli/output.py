"""Printing results, and writing them to a directory."""

from collections.abc import Callable, Iterable
from functools import partial
from textwrap import shorten
from typing import TYPE_CHECKING

import click

from .console import say, show_table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from .._support.atomic import Watch
    from ..comparison.result import Comparison
    from ..results import CorrelationResults
    from ..summaries.run import Summary

_MOST_CLUSTERS = 8
_WIDEST_FEATURES = 36
#: Options that later commands need: to open the files again, and for energies in kJ/mol.
_RECORDED = ("select", "topology_format", "trajectory_format", "temperature")


def _print_clusters(summary: "Summary") -> None:
    results = summary.results
    table = results.overview(2, summary.tested).drop(columns=["inside", "to_others"])
    heading = "features"
    texts = [shorten(text, _WIDEST_FEATURES, placeholder=" ...") for text in table.pop(heading)]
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
    from ..summaries.comparison import account

    for line in account(comparison):
        say(line)
    if len(table := comparison.cluster_differences):
        click.echo()
        show_table(table.sort_values("q_value", kind="stable")[:_MOST_CLUSTERS])
        click.echo()
    for name, results in comparison.ensembles.items():
        for text in results.notes:
            say(f"{name}: {text}")


def _present(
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

    report = mechanism = None
    subject = results if isinstance(results, Comparison) else Summary(results, evidence)
    try:
        if isinstance(subject, Summary) and subject.tested:
            subject.results.weigh_evidence(quiet)
        mechanism = subject.mechanism if isinstance(subject, Summary) else None
        report = render_report(subject)
    finally:  # whatever happens to the evidence or the report, the run is not lost
        folder = write_directory(results, directory, report, watch, mechanism)
    if isinstance(subject, Comparison):
        _print_comparison(subject)
    else:
        _print_results(subject)
    for text in results.notes:
        say(text)
    click.echo(f"The results are in {folder}; open {folder / REPORT}")


def deliver(
    analyse: "Callable[[], CorrelationResults | Comparison]",
    inputs: Iterable[str],
    names: Iterable[str],
) -> None:
    """Run the analysis of a command, and write and print its results.

    They are delivered even if a setting is refused once the frames have been read. ``names`` are
    the files that it may write.
    """
    from ..io.directory import reserve_directory
    from ..settings.declaration import RefusedSettingError

    options = click.get_current_context().params
    directory = options["output"]
    with reserve_directory(directory, options["force"], inputs, names) as watch:
        results = None
        try:
            results = analyse()
        except RefusedSettingError as refusal:
            results = refusal.results
            raise
        finally:
            if results is not None:
                for run in getattr(results, "ensembles", {"": results}).values():
                    run.provenance |= {n: options[n] for n in _RECORDED if options.get(n)}
                _present(
                    results, directory, options.get("evidence", False), options["quiet"], watch
                )


def write_with_figure(
    tables: "dict[str, pd.DataFrame]",
    draw: "Callable[..., Axes]",
    found: object,
    inputs: list[str | None],
    output: str | None,
    force: bool,
    figure_format: str,
) -> None:
    from .._support.messages import listing
    from ..io.directory import write_files
    from ..io.spreadsheets import write_table
    from ..plotting.catalogue import Drawing

    if output is None:
        return
    writers: dict[str, Callable[..., None]] = {
        f"{name}.csv": partial(write_table, table.reset_index()) for name, table in tables.items()
    }
    drawing = Drawing(partial(draw, found), (7.5, 4.4))
    writers[f"{draw.__name__}.{figure_format}"] = partial(drawing.save, format=figure_format)
    write_files(output, writers, force, filter(None, inputs))
    say(f"Wrote {listing(writers)} in {output}")
