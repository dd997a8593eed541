"""``mdacorr figures``."""

import click

from .. import options
from ..inputs import archive_of
from ..output import write_files


@click.command(no_args_is_help=True)
@options.archive
@options.output
@options.figure_format
def figures(archive: str, **writing: object) -> None:
    """Write the report's figures as files. In PDF and SVG, text stays editable."""
    from ...comparison.result import Comparison
    from ...io import load
    from ...plotting.catalogue import drawings
    from ...summaries.run import Summary

    results = load(archive)
    if not isinstance(results, Comparison):
        results = Summary(results, evidence=results.known_evidence is not None)
    write_files(drawings(results), [archive_of(archive)])
