"""Printing results, and writing them to a directory."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any

import click

from .console import say, show_table

if TYPE_CHECKING:
    from .._support.atomic import Watch
    from ..comparison.result import Comparison
    from ..io.outputs import Content
    from ..plotting.catalogue import Drawing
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
    from ..io.directory import write_directory
    from ..io.outputs import REPORT, Findings
    from ..report.page import render_report
    from ..summaries.run import Summary

    report = mechanism = states = None
    subject = results if isinstance(results, Comparison) else Summary(results, evidence)
    try:
        if isinstance(subject, Summary) and subject.tested:
            subject.results.weigh_evidence(quiet)
        if isinstance(subject, Summary):
            mechanism, states = subject.mechanism, subject.macrostates
        report = render_report(subject)
    finally:  # whatever happens to the evidence or the report, the run is not lost
        folder = write_directory(Findings(results, mechanism, report, states), directory, watch)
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
    parameters: Mapping[str, Any] | None,
) -> None:
    """Run the analysis of a command, and write and print its results.

    They are delivered even if a setting is refused once the frames have been read. The
    ``parameters`` of a run tell which files to expect; a comparison has none.
    """
    from ..io.directory import reserve_directory
    from ..io.outputs import OF_COMPARISON, OF_RUN, expected_files
    from ..settings.declaration import RefusedSettingError

    options = click.get_current_context().params
    directory = options["output"]
    names = expected_files(OF_COMPARISON if parameters is None else OF_RUN, parameters or {})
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


def write_files(contents: "Mapping[str, Content | Drawing]", inputs: Iterable[str | None]) -> None:
    """Write a command's own tables and figures into its ``--output``, if it has one.

    The name of a drawing gets the suffix of ``--format``.
    """
    from .._support.messages import listing
    from ..io.directory import check_outputs, replace_files
    from ..plotting.catalogue import Drawing

    options = click.get_current_context().params
    if (directory := options["output"]) is None:
        return
    files, suffix = {}, options["figure_format"]
    for name, content in contents.items():
        if isinstance(content, Drawing):
            name, content = f"{name}.{suffix}", partial(content.save, format=suffix)
        files[Path(directory, name)] = content
    replace_files(files, check_outputs(files, options["force"], filter(None, inputs)))
    say(f"Wrote {listing((path.name for path in files), most=99)} in {directory}")
