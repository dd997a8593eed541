"""The command line. Commands import the rest of the package only when they run."""

from importlib import import_module

import click

from .._version import __version__
from .console import FriendlyGroup

#: In the order of use. Each is the function of that name in its module of ``commands``.
_COMMANDS = (
    "demo", "fold", "run", "table", "compare", "recluster", "scan", "stability", "mechanism",
    "macrostates", "motions", "response", "extract", "figures", "report", "similarity",
    "clustering", "compile",
)  # fmt: skip


@click.group(
    cls=FriendlyGroup,
    commands=[getattr(import_module(f".commands.{name}", __name__), name) for name in _COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="mdacorr")
@click.option("--debug", is_flag=True, help="Show tracebacks and the warnings of libraries.")
def main(debug: bool) -> None:
    """Find the contacts or dihedrals that move together, how they fold, and what differs.

    Start with "mdacorr demo".
    """
