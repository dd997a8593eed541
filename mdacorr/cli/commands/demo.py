"""``mdacorr demo``."""

from functools import partial

import click

from .. import options
from ..console import say
from ..output import present

_PAPERS_GAMMA = 0.65
_CAVEATS = {
    "villin": "The example is villin HP35 in a simplified, structure-based model, not the paper's "
    "simulation. It is unfolded by heat and refolded by a quench in turn, so populations and "
    "waiting times reflect that schedule. Its times are reduced units, labelled as ps.",
    "ubiquitin": "The example is ubiquitin in a Cα structure-based model at its melting point, not "
    "the real protein. Its times are reduced units, labelled as ps.",
}


@click.command()
@click.option(
    "--example",
    type=click.Choice(list(_CAVEATS)),
    default="villin",
    help="Quenched villin by the paper's method, or ubiquitin at equilibrium as by fold.",
)
@click.option(
    "-o", "--output", default="mdacorr-demo", type=click.Path(file_okay=False), help="For results."
)
@options.force
@options.evidence
@options.quiet
def demo(example: str, output: str, force: bool, evidence: bool, quiet: bool) -> None:
    """Analyse an example that comes with mdacorr."""
    from ... import ContactCorrelation, FoldingAnalysis, datasets
    from ...io.directory import reserve_directory
    from ...trajectory.opening.universe import open_universe

    watch = click.get_current_context().with_resource(reserve_directory(output, force))
    say(f"Analysing {example}.\n")
    files = getattr(datasets, example)()
    analyse = (
        FoldingAnalysis
        if example == "ubiquitin"
        else partial(ContactCorrelation, resolution_parameter=_PAPERS_GAMMA)
    )
    universe = open_universe(files.topology, files.trajectories)
    results = analyse(universe, reference=files.reference, verbose=not quiet).run().results
    for notes in (results.notes, results.provenance["input_notes"]):
        notes.insert(0, _CAVEATS[example])
    present(results, output, evidence, quiet, watch)
