"""``mdacorr mechanism``."""

from functools import partial

import click

from .. import options
from ..console import say, show_table
from ..inputs import archive_of, load_results


@click.command(no_args_is_help=True)
@options.one_run
@options.temperature
@click.option(
    "--experiment",
    type=options.FILE,
    help="Measured Φ: a residue or mutation, and a value, a line.",
)
@options.optional_output
def mechanism(
    archive: str,
    ensemble: str | None,
    temperature: float | None,
    experiment: str | None,
    output: str | None,
    force: bool,
    figure_format: str,
) -> None:
    """The free energy, folding time, transition state, Φ-values and routes."""
    from ..._support.messages import listing, recording
    from ...io.directory import write_files
    from ...io.mechanism import writers_of
    from ...io.spreadsheets import write_table
    from ...plotting.catalogue import Drawing, mechanism_figures
    from ...results.derived.mechanism import mechanism_of
    from ...summaries.mechanism import sentences

    results = load_results(archive, ensemble)
    found = mechanism_of(results, temperature)
    with recording() as messages:
        measured = found.against(experiment) if experiment else None
    for line in sentences(found):
        say(line)
    if measured:
        click.echo()
        show_table(measured.table)
        click.echo()
        say(" ".join([str(measured), *messages.notes]))
    if output is None:
        return
    writers = writers_of(found)
    if measured:
        writers["measured_phi.csv"] = partial(write_table, measured.table.reset_index())
    for name, draw, size in mechanism_figures(found, measured):
        drawing = Drawing(partial(draw, results), size)
        writers[f"{name}.{figure_format}"] = partial(drawing.save, format=figure_format)
    write_files(output, writers, force, filter(None, [archive_of(archive), experiment]))
    say(f"Wrote {listing(writers, most=99)} in {output}")
