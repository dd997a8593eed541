"""Printing results, and writing them to a directory."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .console import say

if TYPE_CHECKING:
    from .._support.atomic import Watch
    from ..comparison.result import Comparison
    from ..io.outputs import Content
    from ..plotting.catalogue import Drawing
    from ..results import CorrelationResults
    from ..summaries.run import Summary

#: Options that later commands need: to open the files again, and for energies in kJ/mol.
_RECORDED = ("select", "topology_format", "trajectory_format", "skip_damaged", "temperature")


def _paragraphs(subject: "Summary | Comparison") -> tuple[list[str], str]:
    """Give what the terminal shows, and the whole text."""
    from ..summaries import clusters, comparison, run

    if isinstance(subject, run.Summary):
        results, notes = subject.results, list(subject.results.notes)
        brief, whole, warnings = subject.brief(), run.whole_text(subject), results.warnings
        if results.parameters["clustering"]["engine"] == "exact":
            notes.insert(0, clusters.certificate(results.quality, results.upper_bound))
    else:
        brief, whole = comparison.brief(subject), comparison.whole_text(subject)
        notes, warnings = comparison.all_notes(subject), comparison.all_warnings(subject)
    remarks = [*(f"Warning: {text}" for text in warnings), *notes]
    return [*brief, " ".join(notes)], "\n\n".join([whole, *remarks])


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
    from ..io.outputs import REPORT, TEXT, Findings, files_of
    from ..report.page import render_report
    from ..summaries.run import Summary

    findings, contents = Findings(results), None
    subject = results if isinstance(results, Comparison) else Summary(results, evidence)
    try:
        if isinstance(subject, Summary) and subject.tested:
            subject.results.weigh_evidence(quiet)
        if isinstance(subject, Summary):
            findings = Findings(results, subject.mechanism, subject.macrostates)
        brief, text = _paragraphs(subject)
        contents = files_of(replace(findings, text=text))
        contents[REPORT] = render_report(subject, contents)
    finally:  # whatever happens to the evidence or the report, the run is not lost
        folder = write_directory(contents or files_of(findings), directory, watch)
    for paragraph in filter(None, brief):
        say(paragraph)
    click.echo(f"The results are in {folder}; open {folder / REPORT}, or read {TEXT} there.")


def deliver(
    analyse: "Callable[[], CorrelationResults | Comparison]",
    inputs: Iterable[str],
    parameters: Mapping[str, Any] | None,
) -> None:
    """Run the analysis of a command, and write and print its results.

    They are delivered even if a setting is refused once the frames have been read. The
    ``parameters`` of a run tell which files to expect; a comparison has none.
    """
    from .._support.messages import recording
    from ..io.directory import reserve_directory
    from ..io.outputs import OF_COMPARISON, OF_RUN, expected_files
    from ..settings.declaration import RefusedSettingError

    options = click.get_current_context().params
    directory = options["output"]
    names = expected_files(OF_COMPARISON if parameters is None else OF_RUN, parameters or {})
    with reserve_directory(directory, options["force"], inputs, names) as watch:
        results = None
        try:
            with recording() as opening:  # an analysis keeps its own messages
                results = analyse()
        except RefusedSettingError as refusal:
            results = refusal.results
            raise
        finally:
            if results is not None:
                results.warnings[:0] = opening.warnings
                getattr(results, "provenance", {}).get("input_warnings", [])[:0] = opening.warnings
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
