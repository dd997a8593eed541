"""Help that lists the usual options, and on request all options by topic."""

import click

from .options import SettingOption

#: The headings in their order, each with those of its options that are no declared setting.
_SECTIONS = {
    "Contacts": (),
    "Dihedrals and positions": (),
    "States and folding": ("order_parameter_column",),
    "Frames and files": (
        "continuous_per_folder", "skip", "start", "stop", "step", "trajectory_format",
        "topology_format", "reference_format",
    ),
    "Weights and energies": ("weights_column", "bias", "temperature", "energy_unit"),
    "Similarity and clustering": (),
    "Large runs": ("backend", "scheduler", "no_store", "evidence"),
}  # fmt: skip
#: These options have a topic, but the short help shows them too.
_USUAL = ("between", "cutoff", "lag", "continuous", "skip")
_SHOWS_ALL = "mdacorr.help_all"


def _heading_of(option: click.Option) -> str:
    if option.name in _USUAL:
        return ""
    if isinstance(option, SettingOption):
        return option.setting.topic or ""
    return next((heading for heading, names in _SECTIONS.items() if option.name in names), "")


def _show_all(ctx: click.Context, option: click.Parameter, is_given: bool) -> None:
    if is_given and not ctx.resilient_parsing:
        ctx.meta[_SHOWS_ALL] = True
        click.echo(ctx.get_help())
        ctx.exit()


def with_help_all(command: click.Command) -> click.Command:
    """Add ``--help-all``, which a user may try on any command."""
    return click.option(
        "--help-all",
        is_flag=True,
        is_eager=True,
        expose_value=False,
        callback=_show_all,
        hidden=not isinstance(command, Sectioned),
        help="Show all options, by topic, and exit.",
    )(command)


class Sectioned(click.Command):
    """A command whose ``--help`` lists the usual options, and ``--help-all`` all by topic."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [one for one in self.get_params(ctx) if isinstance(one, click.Option)]
        for heading in ("", *_SECTIONS) if ctx.meta.get(_SHOWS_ALL) else ("",):
            records = (one.get_help_record(ctx) for one in options if _heading_of(one) == heading)
            if rows := list(filter(None, records)):
                with formatter.section(heading or "Usual options"):
                    formatter.write_dl(rows, col_max=26)
