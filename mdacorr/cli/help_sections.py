"""Help that lists the options by topic, the usual ones first."""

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


def _heading_of(option: click.Option) -> str:
    if isinstance(option, SettingOption):
        return option.setting.topic or ""
    return next((heading for heading, names in _SECTIONS.items() if option.name in names), "")


class Sectioned(click.Command):
    """An option that belongs under no heading is a usual one."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [one for one in self.get_params(ctx) if isinstance(one, click.Option)]
        for heading in ("", *_SECTIONS):
            records = (one.get_help_record(ctx) for one in options if _heading_of(one) == heading)
            if rows := list(filter(None, records)):
                with formatter.section(heading or "Usual options"):
                    formatter.write_dl(rows, col_max=26)
