"""``mdacorr scan``."""

from typing import Any

import click

from ...settings.run import ClusterSettings
from .. import options
from ..console import show_table
from ..inputs import archive_of, read_matrix


@click.command(no_args_is_help=True)
@click.argument(
    "source", metavar="[MATRIX|RESULTS.npz|DIR]", type=click.Path(exists=True), required=False
)
@click.option("-i", "--input", "named", type=options.FILE, help="The same, as an option.")
@click.option("--gammas", type=options.NUMBERS, help="Such as 0.4,0.5.  [default: 0.05 to 0.95]")
@click.option("--labels", type=options.FILE, help="Each feature's known cluster, -1 for noise.")
@click.option("--mode", type=click.Choice(["CPM", "linkage"]), default="CPM")
@options.option_for(ClusterSettings.min_cluster_size)
@options.seed
def scan(source: str | None, named: str | None, labels: str | None, **settings: Any) -> None:
    """Compare the clusterings at several values of γ."""
    from ... import scan_resolution
    from ...io.archive import is_archive
    from ...io.mosaic import read_names

    path = source or named
    if path is None or (source and named):
        raise click.UsageError("Give one similarity matrix or results archive.")
    matrix, _ = read_matrix(path)
    known = None if labels is None else read_names(labels, len(matrix))
    table = scan_resolution(matrix, labels=known, **settings)
    best = table.loc[table["silhouette"].idxmax()]
    show_table(table.assign(silhouette=table["silhouette"].where(table["silhouette"] > -1)))
    click.echo(
        "\nnoise: share of the features. inside, between: mean similarity. quality: the sum of "
        "similarity − γ within the clusters."
    )
    click.echo(f"The best silhouette is {best['silhouette']:.3f}, first at γ = {best['gamma']:g}.")
    if is_archive(archive_of(path)):
        click.echo(f"For all outputs at one γ: mdacorr recluster {path} --gamma VALUE -o DIR")
