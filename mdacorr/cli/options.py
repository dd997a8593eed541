"""Options that several commands have."""

from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

Decorator = Callable[[Callable], Callable]
FILE = click.Path(exists=True, dir_okay=False)
METRICS = click.Choice(["correlation", "NMI", "GY", "JS", "JSD"])
MODES = click.Choice(["CPM", "modularity", "linkage", "kmedoids"])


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


archive = click.argument("archive", metavar="RESULTS.npz|DIR", type=click.Path(exists=True))
one_run = together(archive, click.option("--ensemble", metavar="NAME", help="Of a comparison."))
force = click.option("--force", is_flag=True, help="Replace earlier results.")
seed = click.option("--seed", default=0, help="The same seed gives the same clusters.")
evidence = click.option(
    "--evidence/--no-evidence",
    default=True,
    help="Test each cluster against chance and by resampling.",
)
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress bar.")


def gamma(default: float | None, text: str) -> Decorator:
    names = "--resolution-parameter", "--gamma"
    return click.option(*names, type=NUMBER_OR_AUTO, default=default, help=text)


def min_cluster_size(default: int) -> Decorator:
    return click.option("--min-cluster-size", default=default, help="Smaller clusters are noise.")


similarity = together(
    click.option("--metric", type=METRICS, default="correlation", help="The similarity measure."),
    click.option(
        "--normalize-method",
        type=click.Choice(["joint", "max", "arithmetic", "geometric", "min"]),
        help="For NMI, the entropy to divide by.  [default: geometric]",
    ),
    click.option(
        "--estimator",
        type=click.Choice(["histogram", "kde", "knn"]),
        default="histogram",
        help="Of mutual information.",
    ),
    click.option("--bins", type=BINS, default="auto", help="auto, paper, fd or a number."),
)
clustering = together(
    click.option("--mode", type=MODES, default="CPM", help="The clustering method."),
    click.option(
        "--engine",
        type=click.Choice(["igraph", "leidenalg", "exact"]),
        default="igraph",
        help="For CPM; exact proves the optimum.",
    ),
    click.option("--time-limit", default=60.0, help="Seconds for --engine exact."),
    click.option("--n-neighbors", type=int, help="Keep only each feature's nearest neighbours."),
    click.option("--n-clusters", type=int, help="For kmedoids."),
    seed,
)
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
    click.option(
        "--weights",
        type=FILE,
        multiple=True,
        help="One weight a frame, or a COLVAR; repeat it for each trajectory.",
    ),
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
states = together(
    click.option(
        "--unfolded", type=NUMBER_OR_AUTO, default=0.3, help="The limit of the unfolded core."
    ),
    click.option(
        "--folded", type=NUMBER_OR_AUTO, default=0.7, help="The limit of the folded core."
    ),
    click.option(
        "--order-parameter", type=FILE, help="One value for each analysed frame, in place of Q."
    ),
    click.option("--order-parameter-column", metavar="NAME", help="Its column, by name or from 1."),
    click.option("--events", type=FILE, help="Start and end frames, in place of the cores."),
    click.option(
        "--timing",
        type=click.Choice(["change-point", "states"]),
        default="change-point",
        help="A cluster forms where its share steps up, or where its unbroken run of 1 starts.",
    ),
    click.option(
        "--within",
        type=click.Choice(["all", "paths", "folded", "unfolded"]),
        default="all",
        help="The frames that the similarity rests on.",
    ),
    click.option(
        "--lag",
        type=click.IntRange(1),
        metavar="FRAMES",
        help="For runs too short to fold: a Markov model with this lag.",
    ),
    click.option("--clusters", type=CLUSTERS, help="Those that make up the state, such as 1-7."),
    click.option(
        "--threshold", type=NUMBERS, default="0.5", help="Share of a formed cluster, or LOW,HIGH."
    ),
    click.option("--smoothing", default=0.0, help="σ of a Gaussian filter over time, in frames."),
    click.option("--min-dwell", default=1, help="Frames that a cluster's change must last."),
)
clusters = together(
    gamma(0.5, "γ: the least mean similarity within a cluster."), min_cluster_size(3), clustering
)
dt = click.option("--dt", type=float, help="The ps between frames, in place of the recorded times.")
skip = click.option(
    "--skip",
    type=Parsed("frames|time", lambda text: int(text) if text.isdecimal() else text, "10ns"),
    default=0,
    help="Drop the start of each replica: so many frames, or a time such as 10ns.",
)
ordered = click.option(
    "--ordered",
    type=Parsed("auto|yes|no", lambda text: text if text == "auto" else click.BOOL(text), "auto"),
    default="auto",
    help="Whether each frame follows from the one before.",
)
continuous = click.option(
    "--continuous", is_flag=True, help="Each file continues the one before it."
)
store = together(
    click.option(
        "--store", metavar="FILE.npy", help="Keep the time series on disk, not in memory."
    ),
    click.option("--no-store", is_flag=True, help="Do not keep the time series."),
)


def was_given(name: str) -> bool:
    source = click.get_current_context().get_parameter_source(name)
    return source not in (ParameterSource.DEFAULT, ParameterSource.DEFAULT_MAP)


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
