"""``mdacorr mechanism``."""

from functools import partial
from typing import Any

import click

from .. import options
from ..console import say, show_table
from ..inputs import archive_of, load_results
from ..output import write_files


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
    **writing: object,
) -> None:
    """The free energy, folding time, transition state, Φ-values and routes."""
    from ..._support.messages import recording
    from ...io.outputs import MECHANISM, Findings, contents_of
    from ...plotting.catalogue import Drawing, mechanism_figures
    from ...results.derived.mechanism import mechanism_of
    from ...results.diagnosis import Diagnosis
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
    contents: dict[str, Any] = dict(contents_of((MECHANISM,), Findings(results, found)))
    if measured:
        contents["measured_phi.csv"] = measured.table.reset_index()
    real = sorted(Diagnosis(results).real().tolist())
    for name, draw, size in mechanism_figures(found, real, measured):
        contents[name] = Drawing(partial(draw, results), size)
    write_files(contents, [archive_of(archive), experiment])
