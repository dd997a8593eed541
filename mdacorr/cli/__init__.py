"""The command line. Commands import the rest of the package only when they run."""

from importlib import import_module

import click

from .._version import __version__
from .console import FriendlyGroup
from .help_sections import with_help_all

#: By their heading in the help. Each is the function of that name in its module of ``commands``.
_COMMANDS = {
    "The three jobs": ("fold", "run", "compare"),
    "Other input": ("demo", "table"),
    "From saved results": (
        "figures", "extract", "recluster", "scan", "stability", "mechanism", "macrostates",
        "motions", "response", "report",
    ),
    "Other commands": ("similarity", "clustering", "compile"),
}  # fmt: skip


class _Main(FriendlyGroup):
    """The group of all commands, whose help lists them under headings, before its options."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, names in _COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl(
                    [(f"{name:11}", self.commands[name].get_short_help_str(999)) for name in names]
                )
        click.Command.format_options(self, ctx, formatter)


@click.group(
    cls=_Main,
    commands=[
        with_help_all(getattr(import_module(f".commands.{name}", __name__), name))
        for names in _COMMANDS.values()
        for name in names
    ],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
    epilog='"mdacorr COMMAND --help" lists the usual options, and --help-all the rest.',
)
@click.version_option(__version__, prog_name="mdacorr")
@click.option("--debug", is_flag=True, help="Show tracebacks and the warnings of libraries.")
def main(debug: bool) -> None:
    """Find the contacts or dihedrals that move together in a molecular dynamics trajectory."""
