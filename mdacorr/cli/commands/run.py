"""``mdacorr run``."""

from contextlib import ExitStack
from functools import partial
from typing import Any

import click

from .. import options as shared
from .. import trajectory_options
from ..help_sections import Sectioned
from ..keywords import named_files
from ..output import present


@click.command(cls=Sectioned, no_args_is_help=True)
@click.argument("topology", type=click.Path(exists=True))
@click.argument("trajectories", metavar="[TRAJECTORY]...", type=shared.FILE, nargs=-1)
@shared.output
@click.option("--features", type=click.Choice(list(trajectory_options.KINDS)), default="contacts")
@trajectory_options.options
@click.option(
    "--align", metavar="SEL", help="For positions, the atoms of the fit.  [default: the same]"
)
@shared.weights
@shared.evidence
def run(
    topology: str,
    trajectories: tuple[str, ...],
    output: str,
    force: bool,
    features: str,
    evidence: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """From a trajectory to clusters, motions and the folding order."""
    from ... import analysis as analyses
    from ...io.directory import reserve_directory

    inputs = [topology, *trajectories, *named_files(options)]
    with ExitStack() as stack:
        watch = stack.enter_context(reserve_directory(output, force, inputs))
        reader = trajectory_options.Reader(features, output, options)
        check_store = partial(
            trajectory_options.check_store,
            options["store"],
            reader.keywords["checkpoint"],
            force,
            inputs,
        )
        check_store()
        atoms = reader.open(topology, trajectories)
        engine = reader.run_keywords(stack, [atoms.universe])
        analysis = getattr(analyses, trajectory_options.KINDS[features][0])(
            atoms, **reader.keywords, verbose=not quiet
        )
        analysis.output_directory = output
        trajectory_options.show_chains(analysis.selection)
        check_store()  # opening the files may have taken minutes; from here on it is locked
        try:
            analysis.run(**engine)
        finally:  # a choice of clusters can turn out wrong when the results are complete
            if analysis.results:
                reader.record_in(analysis.results)
                present(analysis.results, output, evidence, quiet, watch)
