"""``mdacorr demo``."""

from typing import Any

import click

from ...settings.folding import FOR_FOLDING
from .. import options
from ..console import say
from ..output import deliver

_PAPERS_GAMMA = 0.65
_CAVEATS = {
    "villin": "The example is villin HP35 in a simplified, structure-based model, not the paper's "
    "simulation. It is unfolded by heat and refolded by a quench in turn, so populations and "
    "waiting times reflect that schedule. Its times are reduced units, labelled as ps. This demo "
    f"takes the paper's γ = {_PAPERS_GAMMA}; which cluster forms first changes with γ.",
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
    from ...trajectory.opening.universe import open_universe

    files, folds = getattr(datasets, example)(), example == "ubiquitin"

    def analyse() -> Any:
        say(f"Analysing {example}.\n")
        universe = open_universe(files.topology, files.trajectories)
        # Villin's files are the parts of one run, and ubiquitin's are replicas.
        keywords = {"reference": files.reference, "continuous": not folds, "verbose": not quiet}
        analysis = (
            FoldingAnalysis(universe, **keywords)
            if folds
            else ContactCorrelation(universe, gamma=_PAPERS_GAMMA, **keywords)
        )
        results = analysis.run().results
        for notes in (results.notes, results.provenance["input_notes"]):
            notes.insert(0, _CAVEATS[example])
        return results

    deliver(analyse, [], FOR_FOLDING if folds else {})
