"""``mdacorr clustering``."""

from pathlib import Path
from typing import Any

import click

from ...settings.clustering import ClusteringOptions
from .. import options
from ..console import say
from ..inputs import read_matrix


def _plot(fit: Any, path: Path) -> None:
    from matplotlib.figure import Figure

    from ...plotting import similarity_matrix

    figure = Figure((5.8, 4.8), layout="constrained")
    similarity_matrix(fit, figure.add_subplot())
    figure.savefig(path, format="pdf")


@click.command(no_args_is_help=True)
@click.option("-i", "--input", "source", required=True, type=options.FILE, help="The matrix.")
@click.option("-o", "--output-basename", "base", help="Of the files.  [default: the input's name]")
@options.force
@options.options_for(ClusteringOptions)
@click.option("--weighted/--unweighted", default=True, help="For modularity.")
@click.option("-n", "--name", "name_file", type=options.FILE, help="The features' names.")
@click.option("--plot", is_flag=True, help="Also draw the matrix, as .matrix.pdf.")
@options.mosaic
def clustering(
    source: str,
    base: str | None,
    force: bool,
    name_file: str | None,
    plot: bool,
    verbose: bool,
    **settings: Any,
) -> None:
    """From a similarity matrix to clusters, in MoSAIC's files."""
    import numpy as np

    from ... import Clustering
    from ..._support.atomic import atomic_files
    from ..._support.messages import counted, recording
    from ...io.directory import check_outputs
    from ...io.mosaic import clusters_text, read_names, write_matrix
    from ...summaries.clusters import certificate

    matrix, names = read_matrix(source)
    names = read_names(name_file, len(matrix)) if name_file else names
    suffixes = ["matrix", "clusters", *["cluster_names"] * bool(names), *["matrix.pdf"] * plot]
    paths = [f"{base or source}.{suffix}" for suffix in suffixes]
    watch = check_outputs(paths, force, filter(None, [source, name_file]))
    with recording() as messages:
        fit = Clustering(**settings).fit(matrix)
    # In MoSAIC's files, the clusters' lines follow the blocks of the matrix and number them.
    blocks = np.split(fit.permutation_, fit.ticks_)[:-1]
    fit.block_order_ = np.arange(len(blocks))
    with atomic_files(paths) as drafts:
        draft = dict(zip(suffixes, drafts))
        ordered = names and [names[index] for index in fit.permutation_]
        write_matrix(
            draft["matrix"], fit.matrix_, "Similarity matrix, ordered by cluster.", ordered
        )
        draft["clusters"].write_text(clusters_text(blocks), encoding="utf-8")
        if names:
            draft["cluster_names"].write_text(clusters_text(blocks, names), encoding="utf-8")
        if plot:
            _plot(fit, draft["matrix.pdf"])
        watch.keep_newcomers()

    for text in messages.notes:
        say(text)
    setting = "" if fit.resolution_param_ is None else f" at γ = {fit.resolution_param_:.4g}"
    sizes = ", ".join(str(len(members)) for members in fit.clusters_[:10])
    say(
        f"{counted(len(blocks), 'cluster')}{setting}; the largest have {sizes or 0} features. "
        f"Quality: {fit.quality_:.5f}."
    )
    if fit.engine == "exact":
        say(certificate(fit.quality_, fit.upper_bound_ or 0.0))
    click.echo(f"Wrote {', '.join(paths)}")
