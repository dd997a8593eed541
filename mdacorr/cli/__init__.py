"""The command line. Commands import the rest of the package only when they run."""

import click

from .._version import __version__
from .clustering import clustering
from .compare import compare
from .console import FriendlyGroup
from .demo import demo
from .dynamics import motions, response
from .extract import extract
from .figures import figures
from .recluster import recluster
from .report import report
from .run import run
from .scan import scan
from .similarity import similarity
from .stability import stability
from .table import table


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
