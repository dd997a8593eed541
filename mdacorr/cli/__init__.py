"""The command line. Commands import the rest of the package only when they run."""

import click

from .._version import __version__
from .commands.clustering import clustering
from .commands.compare import compare
from .commands.demo import demo
from .commands.extract import extract
from .commands.figures import figures
from .commands.motions import motions
from .commands.recluster import recluster
from .commands.report import report
from .commands.response import response
from .commands.run import run
from .commands.scan import scan
from .commands.similarity import similarity
from .commands.stability import stability
from .commands.table import table
from .console import FriendlyGroup


@click.group(
    cls=FriendlyGroup,
    commands=[
        demo,
        run,
        table,
        compare,
        recluster,
        scan,
        stability,
        motions,
        response,
        extract,
        figures,
        report,
        similarity,
        clustering,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="mdacorr")
@click.option("--debug", is_flag=True, help="Show tracebacks and the warnings of libraries.")
def main(debug: bool) -> None:
    """Find the contacts or dihedrals that move together, how they fold, and what differs.

    Start with "mdacorr demo".
    """
