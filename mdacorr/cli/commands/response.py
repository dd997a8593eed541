"""``mdacorr response``."""

from functools import partial
from typing import Any

import click

from .. import options
from ..console import say, show_table
from ..inputs import archive_of, load_results, whole_numbers
from ..output import write_files

_MOST_ROWS = 20


def _origins(text: str, n_frames: int) -> list[int]:
    """Parse the starting frames: ``35:130`` (every 130th from 35), a list, or a file of them."""
    try:
        if ":" in text and text.replace(":", "", 1).isdecimal():
            first, step = map(int, text.split(":"))
            return list(range(first, n_frames, step))
        return [int(word) for word in text.replace(",", " ").split()]
    except ValueError:
        return whole_numbers(text, 1, "one frame a line")[:, 0].tolist()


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
    from ...plotting.catalogue import Drawing

    results = load_results(archive, ensemble)
    starts = None if origins is None else _origins(origins, len(results.frames))
    found = measure(results, origins=starts, length=length, seed=seed)
    for line in found.sentences():
        say(line)
    if len(found.table):
        click.echo(f"\nTimes are in {found.time_unit}.")
        show_table(found.table.sort_values("half_time").reset_index(), max_rows=_MOST_ROWS)
        contents = {
            "response.csv": found.table.reset_index(),
            "curves.csv": found.curves.add_prefix("cluster_").reset_index(),
            "response": Drawing(partial(plotting.response, found)),
        }
        write_files(contents, [archive_of(archive), origins])
