"""``mdacorr report``."""

from pathlib import Path

import click

from .. import options
from ..inputs import archive_of


@click.command(no_args_is_help=True)
@options.archive
@click.option("-o", "--output", help="The HTML file.  [default: report.html beside the archive]")
@options.force
@options.evidence
def report(archive: str, output: str | None, force: bool, evidence: bool) -> None:
    """Write the HTML report for saved results."""
    from ...comparison.result import Comparison
    from ...io import load
    from ...io.directory import check_outputs, replace_files
    from ...io.outputs import REPORT
    from ...report.page import render_report
    from ...summaries.run import Summary

    source = Path(archive)
    target = Path(output or (source if source.is_dir() else source.parent))
    target = target / REPORT if target.is_dir() else target
    results = load(archive)
    watch = check_outputs([target], force, [archive_of(archive)])
    subject = results if isinstance(results, Comparison) else Summary(results, evidence)
    is_beside = target.parent.resolve() == Path(archive_of(archive)).parent.resolve()
    page = render_report(subject, [path.name for path in target.parent.glob("*") if is_beside])
    replace_files({target: page}, watch)
    click.echo(f"Wrote {target}")
