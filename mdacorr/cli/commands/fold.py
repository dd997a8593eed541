"""``mdacorr fold``."""

from typing import Any

import click

from ...settings.folding import FOR_FOLDING
from .. import options as shared
from .. import trajectory_options
from ..help_sections import Sectioned


@click.command(
    cls=Sectioned,
    no_args_is_help=True,
    context_settings={"default_map": FOR_FOLDING | {"reference": "auto"}},
)
@click.argument("topology", type=click.Path(exists=True))
@shared.trajectories
@shared.output
@click.option(
    "--features",
    type=click.Choice(["contacts", "dihedrals"]),
    default="contacts",
    help="What is measured in each frame.",
)
@trajectory_options.options
@shared.weights
@shared.evidence
def fold(**options: Any) -> None:
    """How a protein folds: its states, its foldons and their order."""
    trajectory_options.analyse(**options)
