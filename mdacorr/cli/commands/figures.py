"""``mdacorr figures``."""

import click

from .. import options
from ..inputs import archive_of
from ..output import write_files


@click.command(no_args_is_help=True)
@options.archive
@options.output
@options.figure_format
@click.option(
    "--width",
    type=click.FloatRange(80, 500),
    metavar="MM",
    help="The width of every figure, such as 85 for one column of a journal or 175 for two.",
)
def figures(archive: str, width: float | None, **writing: object) -> None:
    """Write the report's figures as files. In PDF and SVG, text stays editable."""
    from ...comparison.result import Comparison
    from ...io import load
    from ...plotting.catalogue import drawings
    from ...summaries.run import Summary

    results = load(archive)
    if not isinstance(results, Comparison):
        results = Summary(results, evidence=results.known_evidence is not None)
    sized = {
        name: drawing.for_print(width) if width else drawing
        for name, drawing in drawings(results).items()
    }
    write_files(sized, [archive_of(archive)])
