"""``mdacorr demo``."""

import click

from .. import options
from ..console import say
from ..output import present

_PAPERS_GAMMA = 0.65
_CAVEAT = (
    "The example is villin HP35 in a simplified, structure-based model, not the paper's "
    "simulation. It is unfolded by heat and refolded by a quench in turn, so populations and "
    "waiting times reflect that schedule. Its times are reduced units, labelled as ps."
)


@click.command()
@click.option(
    "-o", "--output", default="mdacorr-demo", type=click.Path(file_okay=False), help="For results."
)
@options.force
@options.evidence
@options.quiet
def demo(output: str, force: bool, evidence: bool, quiet: bool) -> None:
    """Analyse the villin example that comes with mdacorr."""
    from ... import ContactCorrelation, datasets
    from ...io.directory import reserve_directory
    from ...trajectory.opening.universe import open_universe

    watch = click.get_current_context().with_resource(reserve_directory(output, force))
    say("Analysing villin HP35. The first run also compiles the kernels, for half a minute.\n")
    villin = datasets.villin()
    results = (
        ContactCorrelation(
            open_universe(villin.topology, villin.trajectories),
            reference=villin.reference,
            resolution_parameter=_PAPERS_GAMMA,
            verbose=not quiet,
        )
        .run()
        .results
    )
    for notes in (results.notes, results.provenance["input_notes"]):
        notes.insert(0, _CAVEAT)
    present(results, output, evidence, quiet, watch)
