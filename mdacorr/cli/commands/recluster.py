"""``mdacorr recluster``."""

import re
from typing import Any

import click

from .. import options as shared
from ..help_sections import Sectioned
from ..inputs import archive_of
from ..keywords import named_files, only_given
from ..output import deliver


@click.command(cls=Sectioned, no_args_is_help=True, context_settings={"show_default": False})
@shared.archive
@shared.output
@shared.conclusions
@click.option(
    "--labels", type=shared.FILE, help="Your own clusters: MoSAIC's file, or one label a line."
)
@click.option(
    "--name", "names", metavar="NUMBER=NAME", multiple=True, help="Of a cluster, as 2=hinge."
)
@shared.weights
@shared.evidence
@shared.quiet
def recluster(
    archive: str, output: str, force: bool, evidence: bool, quiet: bool, **options: Any
) -> None:
    """Analyse saved results with other settings. No frame is read.

    Whatever is not given keeps its value.
    """
    from ... import compare, load
    from ... import recluster as recluster_results
    from ...comparison.result import Comparison

    if not all(re.fullmatch(r"\d+=.+", text) for text in options["names"]):
        raise click.UsageError("--name takes a cluster's number and its name, as in 2=hinge.")
    options["names"] = {
        int(n): name for n, name in (text.split("=", 1) for text in options["names"])
    }
    saved = load(archive)

    def analyse() -> Any:
        if not isinstance(saved, Comparison):
            return recluster_results(saved, **only_given(options))
        if options["labels"]:
            raise click.UsageError("--labels does not apply to a comparison.")
        renewed = compare(saved.ensembles, **only_given(options))
        renewed.pairing = saved.pairing
        renewed.warnings[:0] = [text for text in saved.warnings if text not in renewed.warnings]
        renewed.notes[:0] = [text for text in saved.notes if text not in renewed.notes]
        return renewed

    changes = {name: value for name, value in options.items() if shared.was_given(name)}
    parameters = None if isinstance(saved, Comparison) else saved.parameters | changes
    deliver(analyse, [archive_of(archive), *named_files(options)], parameters)
