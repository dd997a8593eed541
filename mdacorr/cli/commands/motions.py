"""``mdacorr motions`` and ``mdacorr response``."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from .. import options
from ..console import say, show_table
from ..inputs import archive_of, load_results, read_observable, whole_numbers

_MOST_ROWS = 20


def _write(
    tables: dict[str, Any],
    draw: Callable[..., Any],
    found: Any,
    inputs: list,
    output: str | None,
    force: bool,
    figure_format: str,
) -> None:
    from ..._support.messages import listing
    from ...io.directory import write_files
    from ...io.spreadsheets import write_table
    from ...plotting.catalogue import Drawing

    if output is None:
        return
    writers: dict[str, Any] = {
        f"{name}.csv": partial(write_table, table.reset_index()) for name, table in tables.items()
    }
    drawing = Drawing(partial(draw, found), (7.5, 4.4))
    writers[f"{draw.__name__}.{figure_format}"] = partial(drawing.save, format=figure_format)
    write_files(output, writers, force, filter(None, inputs))
    say(f"Wrote {listing(writers)} in {output}")


@click.command(no_args_is_help=True)
@options.one_run
@click.option(
    "--observable", type=options.FILE, help="A value for each frame, to rank the clusters by."
)
@options.optional_output
def motions(archive: str, ensemble: str | None, observable: str | None, **writing: Any) -> None:
    """Each cluster's coordinate, and whether it switches."""
    import pandas as pd

    from ... import cluster_motions, plotting

    results = load_results(archive, ensemble)
    found = cluster_motions(results)
    table = found.table
    if observable:
        table = found.correlate(read_observable(observable, results)).join(table)
    if not len(table):
        say(results.headline)
        return
    say(found.summary(table.index))
    click.echo()
    show_table(table.reset_index(), max_rows=_MOST_ROWS)
    coordinates = pd.DataFrame(
        found.coordinates, pd.Index(results.frames, name="frame"), found.table.index
    )
    tables = {
        "motions": table,
        "coordinates": coordinates.add_prefix("cluster_"),
        "loadings": found.loadings.add_prefix("cluster_"),
    }
    _write(tables, plotting.motions, found, [archive_of(archive), observable], **writing)


def _origins(text: str, n_frames: int) -> Any:
    """``35:130`` is every 130th frame from 35; else a list, or a file with one a line."""
    try:
        if ":" in text and text.replace(":", "", 1).isdecimal():
            first, step = map(int, text.split(":"))
            return list(range(first, n_frames, step))
        return [int(word) for word in text.replace(",", " ").split()]
    except ValueError:
        return whole_numbers(text, 1, "one frame a line")[:, 0]


@click.command(no_args_is_help=True)
@options.one_run
@click.option(
    "--origins",
    metavar="FIRST:STEP|LIST|FILE",
    help="The analysed frames at which a perturbation starts.  [default: each replica's first]",
)
@click.option("--length", type=int, help="The frames to follow from each start.")
@options.seed
@options.optional_output
def response(
    archive: str,
    ensemble: str | None,
    origins: str | None,
    length: int | None,
    seed: int,
    **writing: Any,
) -> None:
    """How fast each cluster responds to a perturbation."""
    from ... import plotting
    from ... import response as measure

    results = load_results(archive, ensemble)
    starts = None if origins is None else _origins(origins, len(results.frames))
    found = measure(results, origins=starts, length=length, seed=seed)
    for line in found.sentences():
        say(line)
    if len(found.table):
        click.echo(f"\nTimes are in {found.time_unit}.")
        show_table(found.table.sort_values("half_time").reset_index(), max_rows=_MOST_ROWS)
        tables = {"response": found.table, "curves": found.curves.add_prefix("cluster_")}
        _write(tables, plotting.response, found, [archive_of(archive), origins], **writing)
