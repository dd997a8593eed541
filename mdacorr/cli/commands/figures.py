"""``mdacorr figures``."""

from functools import partial

import click

from .. import options
from ..console import say
from ..inputs import archive_of


@click.command(no_args_is_help=True)
@options.archive
@options.output
@options.figure_format
def figures(archive: str, output: str, force: bool, figure_format: str) -> None:
    """Write the report's figures as files. In PDF and SVG, text stays editable."""
    from ..._support.messages import listing
    from ...comparison.result import Comparison
    from ...io import load
    from ...io.directory import write_files
    from ...plotting.catalogue import drawings
    from ...summaries.run import Summary

    results = load(archive)
    if not isinstance(results, Comparison):
        results = Summary(results, evidence=results.known_evidence is not None)
    writers = {
        f"{name}.{figure_format}": partial(drawing.save, format=figure_format)
        for name, drawing in drawings(results).items()
    }
    write_files(output, writers, force, [archive_of(archive)])
    say(f"Wrote {listing(writers, most=99)} in {output}")
