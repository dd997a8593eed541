"""``mdacorr similarity``."""

from typing import Any

import click

from ...settings.similarity import SimilarityOptions
from .. import options


@click.command(no_args_is_help=True)
@click.option(
    "-i", "--input", "source", required=True, type=options.FILE, help="Frames by features."
)
@click.option("-o", "--output", required=True, help="The matrix, as text or as .npy.")
@options.force
@options.options_for(SimilarityOptions)
@click.option("--knn_estimator", "use_knn_estimator", is_flag=True, help="As --estimator knn.")
@click.option("--period", type=float, help="The features are angles, with 360 for degrees.")
@click.option("--low-memory", is_flag=True, help="Read a text file in blocks; .npy always is.")
@click.option(
    "--time-column/--no-time-column",
    default=None,
    help="Whether the first column is the time.  [default: recognise it]",
)
@options.mosaic
def similarity(
    source: str, output: str, force: bool, time_column: bool | None, **settings: Any
) -> None:
    """Compute the similarity matrix of a table of features."""
    import numpy as np

    from ... import Similarity
    from ..._support.atomic import atomic_file
    from ...io.directory import check_outputs
    from ...io.mosaic import write_matrix
    from ...tables import Table

    watch = check_outputs([output], force, [source])
    fit = Similarity(**settings).fit(Table(source, time_column))
    with atomic_file(output) as draft:
        if output.endswith(".npy"):
            np.save(draft, fit.matrix_)
        else:
            names = getattr(fit, "feature_names_in_", None)
            write_matrix(draft, fit.matrix_, f"Similarity matrix: {fit.metric}.", names)
        watch.keep_newcomers()
    click.echo(f"Wrote the similarity of {len(fit.matrix_):,} features to {output}")
