"""Options that several commands have."""

from collections.abc import Callable, Collection
from typing import Any

import click
from click.core import ParameterSource

from .._support.checks import Choice, Count, Number
from ..settings.clustering import ClusteringOptions
from ..settings.declaration import Setting, Settings
from ..settings.features import DihedralSettings
from ..settings.folding import FoldingSettings
from ..settings.run import ClusterSettings, RunSettings
from ..settings.similarity import SimilarityOptions
from .file_lists import expanded

Decorator = Callable[[Callable], Callable]
FILE = click.Path(exists=True, dir_okay=False)


class Parsed(click.ParamType):
    """A value that a function makes from the text."""

    def __init__(self, name: str, parse: Callable[[str], object], example: str) -> None:
        self.name, self._parse, self._example = name, parse, example

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> object:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError:
            self.fail(f"{value!r} should look like {self._example}.", param, ctx)


class Reference(click.ParamType):
    """A structure file, the number of a frame, or "auto"."""

    name = "file|frame|auto"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> object:
        if value == "auto" or isinstance(value, int):
            return value
        return (
            int(value) if value.removeprefix("-").isdecimal() else FILE.convert(value, param, ctx)
        )


def _floats(text: str) -> list[float]:
    return [float(word) for word in text.replace(",", " ").split()]


def _cluster_indices(text: str) -> list[int]:
    spans = [[int(end) for end in word.split("-", 1)] for word in text.replace(",", " ").split()]
    if not spans or any(not 1 <= span[0] <= span[-1] <= 10**6 for span in spans):
        raise ValueError(text)
    return [index for span in spans for index in range(span[0] - 1, span[-1])]


NUMBER_OR_AUTO = Parsed(
    "number|auto", lambda text: text if text == "auto" else float(text), "0.5 or auto"
)
BINS = Parsed("rule|number", lambda text: int(text) if text.isdigit() else text, "auto or 30")
NUMBERS = Parsed("list", _floats, "0.3,0.5")
CLUSTERS = Parsed("list", _cluster_indices, "1-7 or 1,2,5 (numbered from 1)")


def together(*options: Decorator) -> Decorator:
    def decorate(command: Callable) -> Callable:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


trajectories = click.argument(
    "trajectories", metavar='[TRAJECTORY | "PATTERN" | @LIST]...', nargs=-1, callback=expanded
)
archive = click.argument("archive", metavar="RESULTS.npz|DIR", type=click.Path(exists=True))
one_run = together(archive, click.option("--ensemble", metavar="NAME", help="Of a comparison."))
force = click.option("--force", is_flag=True, help="Replace earlier results.")
evidence = click.option(
    "--evidence/--no-evidence",
    default=True,
    help="Test each cluster against chance and by resampling.",
)
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress bar.")


def _threshold(text: str) -> float | tuple[float, ...]:
    limits = _floats(text)
    return limits[0] if len(limits) == 1 else tuple(limits)


def _pbc(context: click.Context, parameter: click.Parameter, value: str) -> str | bool:
    return value != "none" and value


CHECKPOINT_IN_OUTPUT = "OUTPUT/checkpoint"
#: The arguments of ``click.option`` that do not follow from a setting's declaration.
_SPECIAL: dict[str, dict[str, Any]] = {
    "reference": {"type": Reference()},
    "pairs": {"type": FILE},
    "between": {"nargs": 2, "metavar": "SEL SEL"},
    "align": {"metavar": "SEL"},
    "angles": {
        "type": Parsed("list", lambda text: text.replace(",", " ").split(), "phi,psi"),
        "default": ",".join(DihedralSettings.angles.default),
    },
    "pbc": {"type": click.Choice(["auto", "minimum-image", "none"]), "callback": _pbc},
    "bins": {"type": BINS},
    "order_parameter": {"type": FILE},
    "events": {"type": FILE},
    "clusters": {"type": CLUSTERS},
    "threshold": {"type": Parsed("share|low,high", _threshold, "0.5 or 0.3,0.7")},
    "ordered": {
        "type": Parsed(
            "auto|yes|no", lambda text: text if text == "auto" else click.BOOL(text), "auto"
        )
    },
    "dt": {"type": float},
    "weights": {"metavar": "FILE", "multiple": True, "callback": expanded},
    "store": {"metavar": "FILE.npy", "default": None},
    "checkpoint": {"metavar": "[DIR]", "is_flag": False, "flag_value": CHECKPOINT_IN_OUTPUT},
}


class SettingOption(click.Option):
    """The option of a declared setting."""

    def __init__(self, *arguments: Any, setting: Setting, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.setting = setting


def _type_of(check: object) -> object:
    if isinstance(check, Choice):
        return click.Choice(check.choices)
    if isinstance(check, Number):
        return NUMBER_OR_AUTO if "auto" in check.also else float
    return int if isinstance(check, Count) else str


def option_for(setting: Setting) -> Decorator:
    flag = f"--{setting.name.replace('_', '-')}"
    flags = [flag, "--gamma"] if setting.name == "resolution_parameter" else [flag]
    details = {"type": _type_of(setting.check), "default": setting.default}
    if setting.name in _SPECIAL:
        details |= _SPECIAL[setting.name]
    elif isinstance(setting.default, bool):
        details |= {"type": bool, "is_flag": True}
        flags = [f"{flag}/--no-{flag[2:]}" if setting.default else flag]
    return click.option(
        *flags, cls=SettingOption, setting=setting, help=setting.option_help, **details
    )


def options_for(*groups: type[Settings], without: Collection[str] = ()) -> Decorator:
    """The options of these groups of settings. Of two with one name, the later one counts."""
    settings = {
        name: setting
        for group in groups
        for name, setting in group.declared().items()
        if setting.option_help and name not in without
    }
    return together(*map(option_for, settings.values()))


seed = option_for(ClusteringOptions.seed)
# MoSAIC's flags, which its users' scripts pass.
mosaic = together(
    click.option(
        "--precision",
        type=click.Choice(["half", "single", "double"]),
        expose_value=False,
        help="Accepted and ignored: sums are always in double precision.",
    ),
    click.option("-v", "--verbose", is_flag=True, help="Show progress."),
)


temperature = click.option(
    "--temperature",
    type=click.FloatRange(0, 1e6, min_open=True),
    metavar="K",
    help="Of a bias, and for free energies in kJ/mol.",
)
weights = together(
    option_for(RunSettings.weights),
    click.option("--weights-column", metavar="NAME", help="Their column, by name or from 1."),
    click.option("--bias", metavar="NAME", help="The column of a bias V; weights are exp(V / kT)."),
    temperature,
    click.option("--energy-unit", type=click.Choice(["kJ/mol", "kcal/mol"]), default="kJ/mol"),
)

output = together(
    click.option(
        "-o",
        "--output",
        required=True,
        type=click.Path(file_okay=False),
        help="The directory for the results.",
    ),
    force,
)
#: All that ``recluster`` can change, but for the weights.
conclusions = together(
    options_for(ClusteringOptions, ClusterSettings, FoldingSettings),
    option_for(RunSettings.dt),
    click.option("--order-parameter-column", metavar="NAME", help="Its column, by name or from 1."),
)
skip = click.option(
    "--skip",
    type=Parsed("frames|time", lambda text: int(text) if text.isdecimal() else text, "10ns"),
    default=0,
    help="Drop the start of each replica: so many frames, or a time such as 10ns.",
)
#: What the commands share that read frames or rows.
reading = together(
    conclusions,
    options_for(
        SimilarityOptions,
        RunSettings,
        without=["weights", "checkpoint", "dt", "skip_damaged", *ClusterSettings.declared()],
    ),
    click.option(
        "--continuous-per-folder", is_flag=True, help="The files of each folder are one run."
    ),
    skip,
    click.option("--no-store", is_flag=True, help="Do not keep the time series."),
    quiet,
)


def was_given(name: str) -> bool:
    source = click.get_current_context().get_parameter_source(name)
    return source not in (None, ParameterSource.DEFAULT, ParameterSource.DEFAULT_MAP)


figure_format = click.option(
    "--format",
    "figure_format",
    type=click.Choice(["pdf", "svg", "png"]),
    default="pdf",
    help="Of figures.",
)
optional_output = together(
    click.option(
        "-o", "--output", type=click.Path(file_okay=False), help="For tables and a figure."
    ),
    force,
    figure_format,
)
