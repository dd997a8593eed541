"""``mdacorr report``."""

from pathlib import Path

import click

from . import options


@click.command(no_args_is_help=True)
@click.argument("archive", metavar="RESULTS.npz", type=options.FILE)
@click.option("-o", "--output", help="The HTML file.  [default: report.html beside the archive]")
@options.force
def report(archive: str, output: str | None, force: bool) -> None:
    """Write the HTML report for saved results."""
    from ..io import load
    from ..io.directory import REPORT, check_outputs, set_aside_foreign
    from ..plotting import write_report

    target = Path(output) if output else Path(archive).with_name(REPORT)
    target = target / REPORT if target.is_dir() else target
    results = load(archive)
    check_outputs([target], force, [archive])
    set_aside_foreign([target])
    click.echo(f"Wrote {write_report(results, target)}")
