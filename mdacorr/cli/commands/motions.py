"""``mdacorr motions``."""

from functools import partial
from typing import Any

import click

from .. import options
from ..console import say, show_table
from ..inputs import archive_of, load_results, read_observable
from ..output import write_files

_MOST_ROWS = 20


@click.command(no_args_is_help=True)
@options.one_run
@click.option(
    "--observable", type=options.FILE, help="A value for each frame, to rank the clusters by."
)
@click.option("--observable-column", metavar="NAME", help="Its column, by name or from 1.")
@options.optional_output
def motions(
    archive: str,
    ensemble: str | None,
    observable: str | None,
    observable_column: str | None,
    **writing: Any,
) -> None:
    """Each cluster's coordinate, and whether it switches."""
    import pandas as pd

    from ... import cluster_motions, plotting
    from ...plotting.catalogue import Drawing
    from ...summaries.locations import with_names

    results = load_results(archive, ensemble)
    found = cluster_motions(results)
    table = found.table
    if observable:
        table = found.correlate(read_observable(observable, observable_column, results)).join(table)
    if not len(table):
        say(results.headline)
        return
    say(with_names(found.summary(table.index), found.cluster_names))
    click.echo()
    show_table(table.reset_index(), max_rows=_MOST_ROWS)
    coordinates = pd.DataFrame(
        found.coordinates, pd.Index(results.frames, name="frame"), found.table.index
    )
    sizes = found.sizes.rename(columns={"low": "low_end", "high": "high_end"})
    contents = {
        "motions.csv": table.join(sizes).reset_index(),
        "coordinates.csv": coordinates.add_prefix("cluster_").reset_index(),
        "loadings.csv": found.loadings.add_prefix("cluster_").reset_index(),
        "motions": Drawing(partial(plotting.motions, found)),
    }
    write_files(contents, [archive_of(archive), observable])
