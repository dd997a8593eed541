"""``mdacorr clustering``."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from ...settings.clustering import ClusteringOptions
from .. import options
from ..console import say
from ..inputs import read_matrix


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
    """Cluster a similarity matrix, and write MoSAIC's files."""
    import numpy as np

    from ... import Clustering
    from ..._support.messages import counted, recording
    from ...io.directory import check_outputs, replace_files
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
    ordered = names and [names[index] for index in fit.permutation_]
    title = "Similarity matrix, ordered by cluster."
    contents: dict[str, Any] = {
        "matrix": partial(write_matrix, matrix=fit.matrix_, description=title, names=ordered),
        "clusters": clusters_text(blocks),
        "cluster_names": clusters_text(blocks, names),
    }
    if plot:
        from ...plotting import similarity_matrix
        from ...plotting.catalogue import Drawing

        drawing = Drawing(partial(similarity_matrix, fit), (5.8, 4.8))
        contents["matrix.pdf"] = partial(drawing.save, format="pdf")
    replace_files({Path(path): contents[suffix] for path, suffix in zip(paths, suffixes)}, watch)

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
