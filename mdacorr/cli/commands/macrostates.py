"""``mdacorr macrostates``."""

from functools import partial
from typing import Any

import click

from .. import options
from ..console import say, show_table
from ..inputs import archive_of, load_results, read_series
from ..output import write_files


@click.command(no_args_is_help=True)
@options.one_run
@click.option(
    "--labels",
    type=options.FILE,
    help="Your own states: a whole number for each frame, with -1 for one in no state.",
)
@click.option("--labels-column", metavar="NAME", help="Their column, by name or from 1.")
@options.optional_output
def macrostates(
    archive: str,
    ensemble: str | None,
    labels: str | None,
    labels_column: str | None,
    **writing: object,
) -> None:
    """The long-lived states: their populations, contacts and roles in folding."""
    import pandas as pd

    from ... import macrostates as find_macrostates
    from ...io.outputs import MACROSTATES, Findings, contents_of
    from ...plotting.catalogue import Drawing, macrostate_figures
    from ...summaries.locations import with_names
    from ...summaries.macrostates import sentences, shown_table

    results, given = load_results(archive, ensemble), None
    if labels:
        given = read_series(labels, labels_column, "--labels-column").at(results.timeline)
    states = find_macrostates(results, labels=given)
    say(with_names(" ".join(sentences(states)), results.cluster_names))
    click.echo()
    show_table(shown_table(states).reset_index())
    contents: dict[str, Any] = dict(
        contents_of((MACROSTATES,), Findings(results, macrostates=states))
    )
    contents["macrostate_frames.csv"] = pd.DataFrame(
        {
            "frame": results.frames,
            "file_number": results.timeline.file_index + 1,
            "file_frame": results.timeline.file_frames,
            "macrostate": states.labels + 1,
        }
    )
    for name, draw, size in macrostate_figures(states):
        contents[name] = Drawing(partial(draw, results), size)
    write_files(contents, [archive_of(archive), labels])
