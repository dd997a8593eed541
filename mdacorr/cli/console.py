"""What the commands show: errors without tracebacks, warnings and tables."""

import gc
import io
import re
import sys
import textwrap
import warnings
from collections.abc import Callable
from copy import copy
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from .._support import process
from .._support.encoding import SPELL_OUT
from .._support.messages import MdacorrWarning, spelling_as_command
from .address_limit import fit_libraries_into_limit
from .starting import compiling_beside, refuse_early

if TYPE_CHECKING:
    import pandas as pd

_USER_ERRORS = (ValueError, OSError, MemoryError, IndexError, ImportError)
_OUT_OF_MEMORY = "Out of memory. Use fewer features, or --no-store."
# MDAnalysis' remarks on things that mdacorr handles itself.
_HARMLESS = (
    "Element information is missing", "Unknown element", "Unknown masses", "Failed to guess",
    "Found no information for attr", "Unit cell dimensions not found", "Found missing chainIDs",
    "Reload offsets", "Cannot write lock/offset", "Couldn't save offsets", "Reader has no dt",
    "1 A\\^3 CRYST1", "No coordinate reader found", "Empty box", "there is no reference attributes",
    "ATOMIC_NUMBER record not found",
)  # fmt: skip


def say(text: str, err: bool = False) -> None:
    """Print a paragraph."""
    # A number stays with its sign and unit.
    joined = text.replace(" %", "\0%").replace(" ≤ ", "\0≤\0").replace(" ≥ ", "\0≥\0")
    lines = textwrap.wrap(joined, 100, break_long_words=False, break_on_hyphens=False)
    click.echo("\n".join(lines).replace("\0", " "), err=err)


def show_table(table: "pd.DataFrame", **options: Any) -> None:
    text = table.to_string(index=False, float_format="{:.3f}".format, na_rep="-", **options)
    click.echo("\n".join(line.rstrip() for line in text.splitlines()))


def _show_warning(message: object, category: type, *details: object, **more: object) -> None:
    # Not a filter, since importing MDAnalysis puts its own in front.
    if not issubclass(category, DeprecationWarning | FutureWarning | ResourceWarning):
        click.echo(f"Warning: {message}", err=True)


def _guarded(callback: Callable) -> Callable:
    @wraps(callback)
    @spelling_as_command()
    def guarded(*arguments: object, **keywords: object) -> object:
        command = click.get_current_context().command
        refuse_early(command, keywords)
        fit_libraries_into_limit()
        from .termination import ending_on_sigterm  # which imports numba: too slow for --help

        process.compiles_all = command.name == "compile"
        with compiling_beside(command.name), ending_on_sigterm():
            return callback(*arguments, **keywords)

    return guarded


class FriendlyGroup(click.Group):
    """Turns bad input into a message and a non-zero exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of use

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        command = copy(super().get_command(ctx, name))
        if command and command.callback:
            command.callback = _guarded(command.callback)
        return command

    def main(self, *arguments: Any, **keywords: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # before --help is printed
                stream.reconfigure(errors=SPELL_OUT)
        return super().main(*arguments, **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        if ctx.params["debug"]:
            return super().invoke(ctx)
        # A reader that failed to open fails again when it is collected.
        hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
        ctx.call_on_close(lambda: setattr(sys, "unraisablehook", hook))
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            for text in _HARMLESS:
                warnings.filterwarnings("ignore", f".*{text}")
            warnings.simplefilter("always", MdacorrWarning)
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise
            except _USER_ERRORS as error:
                text = re.sub(r"^\[Errno \d+\] ", "", str(error)) or _OUT_OF_MEMORY
            except (click.ClickException, click.Abort, click.exceptions.Exit):
                raise
            except Exception as error:
                text = f"Unexpected {type(error).__name__}: {error}. 'mdacorr --debug' shows where."
        gc.collect()  # such readers, now that no exception refers to them
        raise click.ClickException(text)
