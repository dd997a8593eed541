"""``mdacorr table``."""

import os
from typing import Any

import click

from ...settings.folding import FOR_FOLDING
from .. import options as shared
from ..file_lists import expanded
from ..help_sections import Sectioned
from ..inputs import refuse_other_input
from ..keywords import named_files, with_estimators
from ..output import deliver


@click.command(cls=Sectioned, no_args_is_help=True)
@click.argument("tables", metavar="FILE...", nargs=-1, required=True, callback=expanded)
@shared.output
@click.option("--cutoff", type=float, help="A feature is formed below this, in the table's unit.")
@click.option(
    "--fold", is_flag=True, help="As mdacorr fold: automatic state boundaries, and --within paths."
)
@click.option("--period", type=float, help="The features are angles, with 360 for degrees.")
@click.option("--structure", type=shared.FILE, help="For the contact map and 3D; it needs --pairs.")
@click.option("--pairs", type=shared.FILE, help="For each column, a line with two residue indices.")
@click.option(
    "--pairs-from", type=click.IntRange(0, 1), default=0, help="Where those start counting."
)
@shared.reading
@shared.weights
@shared.evidence
def table(
    tables: tuple[str, ...],
    output: str,
    force: bool,
    fold: bool,
    pairs_from: int,
    evidence: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """Analyse tables with a row for each frame. Each file is a replica."""
    from ... import from_table
    from ...io.directory import check_outputs
    from ...tables.replicas import WithoutColumns

    refuse_other_input(tables[0])
    defaults = FOR_FOLDING if fold else {}
    inputs, period = [*tables, *named_files(options)], options.pop("period")

    def analyse() -> Any:
        if options["store"]:
            check_outputs([options["store"]], force, inputs)
        column = options["bias"] or options["weights_column"]
        with_bias = set(map(os.path.realpath, options["weights"] if column else ()))
        sources = [
            WithoutColumns(path, column) if os.path.realpath(path) in with_bias else path
            for path in tables
        ]
        keywords = defaults | with_estimators(options)
        if "pairs" in keywords:
            keywords["pairs"] -= pairs_from
        return from_table(sources, period=period, **keywords, verbose=not quiet)

    deliver(analyse, inputs, options | defaults)
