"""``mdacorr stability``."""

import click

from .. import options
from ..console import say, show_table
from ..inputs import load_results


@click.command(no_args_is_help=True)
@options.one_run
@click.option("--n-resamples", default=50, help="How often to cluster again.")
@click.option("--block-length", type=int, help="In frames.  [default: from the correlation time]")
@options.seed
def stability(
    archive: str, ensemble: str | None, n_resamples: int, block_length: int | None, seed: int
) -> None:
    """Check whether the clusters would survive another sample."""
    from ... import cluster_stability

    results = load_results(archive, ensemble)
    if not results.clusters:
        say(results.headline)
        return
    found = cluster_stability(
        results, n_resamples=n_resamples, block_length=block_length, seed=seed
    )
    show_table(results.cluster_table()[["size"]].join(found.table).reset_index())
    click.echo()
    say(
        f"Support is the share of {n_resamples} random halves of the run, made of blocks of "
        f"{found.block_length:,} frames, that reproduce a cluster. Overlap is its mean "
        "Jaccard index with its best match."
    )
