"""``mdacorr run``."""

from typing import Any

import click

from ...settings.features import PositionSettings
from .. import options as shared
from .. import trajectory_options
from ..help_sections import Sectioned


@click.command(cls=Sectioned, no_args_is_help=True)
@click.argument("topology", type=click.Path(exists=True))
@shared.trajectories
@shared.output
@click.option("--features", type=click.Choice(list(trajectory_options.KINDS)), default="contacts")
@trajectory_options.options
@shared.option_for(PositionSettings.align)
@shared.weights
@shared.evidence
def run(**options: Any) -> None:
    """How a folded protein moves: the groups of contacts that move together."""
    trajectory_options.analyse(**options)
