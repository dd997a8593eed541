"""``mdacorr report``."""

from pathlib import Path

import click

from . import options


@click.command(no_args_is_help=True)
@options.archive
@click.option("-o", "--output", help="The HTML file.  [default: report.html beside the archive]")
@options.force
@options.evidence
def report(archive: str, output: str | None, force: bool, evidence: bool) -> None:
    """Write the HTML report for saved results."""
    from ..io import load
    from ..io.directory import REPORT, check_outputs, set_aside_foreign
    from ..plotting import write_report

    source = Path(archive)
    target = Path(output or (source if source.is_dir() else source.parent))
    target = target / REPORT if target.is_dir() else target
    results = load(archive)
    check_outputs([target], force, [archive])
    set_aside_foreign([target])
    click.echo(f"Wrote {write_report(results, target, evidence=evidence)}")
