"""``mdacorr run``."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click import option
from click.core import ParameterSource

from . import options as shared
from .findings import present
from .inputs import read_columns, take_weights
from .options import CLUSTERS, FILE, NUMBER_OR_AUTO, NUMBERS

if TYPE_CHECKING:
    from MDAnalysis import Universe

_OF_STATES = (
    "clusters", "threshold", "smoothing", "min_dwell",
    "unfolded", "folded", "order_parameter", "events", "timing",
)  # fmt: skip
#: For each kind of feature, its analysis and the options that not all kinds have.
_KINDS = {
    "contacts": (
        "ContactCorrelation",
        (
            "pairs", "between", "scheme", "cutoff", "min_separation",
            "min_frequency", "max_frequency", "native_factor", "atom_pairs", "frequency_in",
            *_OF_STATES,
        ),
    ),
    "dihedrals": ("DihedralCorrelation", ("angles", "combine", "tolerance", *_OF_STATES)),
    "positions": ("PositionCorrelation", ("align",)),
}  # fmt: skip
_IN_OUTPUT = "OUTPUT/checkpoint"


def _was_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) != ParameterSource.DEFAULT


def _whole_numbers(path: str, what: str) -> Any:
    values = read_columns(path, 2, what)
    if (values != values.round()).any():
        raise ValueError(f"{path} should hold whole numbers: {what}.")
    return values.astype(int)


def _keywords(features: str, options: dict[str, Any]) -> dict[str, Any]:
    """Turn the options into the keywords of the analysis."""
    from .. import Clustering, Similarity

    for name in list(options):
        owners = [kind for kind, (_, own) in _KINDS.items() if name in own]
        if owners and features not in owners:
            if _was_given(name):
                raise click.UsageError(
                    f"--{name.replace('_', '-')} does not apply to {features}; it needs "
                    f"--features {' or '.join(owners)}."
                )
            del options[name]
    if options["mode"] in ("modularity", "kmedoids") and not _was_given("resolution_parameter"):
        options["resolution_parameter"] = None
    clustering = Clustering(**shared.take(options, Clustering()))
    options |= {
        "clustering": clustering,
        "similarity": Similarity(**shared.take(options, Similarity())),
    }
    options["weights"] = take_weights(options)
    options["pbc"] = options["pbc"] != "none" and options["pbc"]
    if (low_and_high := options.get("threshold")) is not None:
        options["threshold"] = low_and_high[0] if len(low_and_high) == 1 else tuple(low_and_high)
    if "angles" in options:
        options["angles"] = options["angles"].replace(",", " ").split()
    for name, read in {
        "pairs": lambda path: _whole_numbers(path, "two residue indices a line"),
        "events": lambda path: _whole_numbers(path, "a start and an end frame a line"),
        "order_parameter": lambda path: read_columns(path, 1, "one value a frame")[:, 0],
    }.items():
        if options.get(name):
            options[name] = read(options[name])
    return options


def _local_backend(universe: "Universe", workers: int) -> str:
    from ..trajectory.direct_source import open_source

    if workers == 1:
        return "serial"
    return "threads" if open_source(universe).is_direct else "multiprocessing"


def _engine(stack: ExitStack, backend: str | None, workers: int, scheduler: str | None) -> dict:
    if scheduler is None:
        return {"backend": backend, "n_workers": workers}
    if backend or _was_given("workers"):
        raise click.UsageError(
            "--scheduler brings its own workers; leave out --workers, --backend."
        )
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("--scheduler needs dask: install mdacorr's extra [dask].") from None
    from .. import DistributedBackend

    try:
        return {"backend": DistributedBackend(stack.enter_context(Client(scheduler)))}
    except OSError as error:
        raise OSError(f"No dask scheduler answers at {scheduler} ({error}). Check it.") from None


@click.command(no_args_is_help=True)
@click.argument("topology", type=FILE)
@click.argument("trajectories", metavar="[TRAJECTORY]...", type=FILE, nargs=-1)
@option("-o", "--output", required=True, type=click.Path(file_okay=False), help="For the results.")
@shared.force
@option(
    "--reference",
    type=shared.Reference(),
    help="The native structure, whose contacts or angles count; or a frame, from 0.",
)
@option("--select", help="An MDAnalysis selection.  [default: all protein and nucleic chains]")
@option("--format", "trajectory_format", help="Of the trajectories.  [default: by their content]")
@option("--topology-format", help="As MDAnalysis names it, such as PRMTOP or DATA.")
@option("--reference-format", help="Such as PDB or INPCRD.")
@option("--features", type=click.Choice(list(_KINDS)), default="contacts")
@shared.gamma(0.5, "γ: the least mean similarity within a cluster.")
@shared.min_cluster_size(3)
@option("--pairs", type=FILE, help="Contacts to analyse: two residue indices a line, from 0.")
@option("--between", nargs=2, metavar="SEL SEL", help="Only contacts between two selections.")
@option("--scheme", type=click.Choice(["heavy", "ca", "cb", "sidechain"]), default="heavy")
@option("--cutoff", type=float, help="In Å.  [default: 4.5, or 8 for one atom a residue]")
@option("--min-separation", default=4, help="Of a contact's residues along a chain.")
@option("--min-frequency", default=0.3, help="Without a reference: least share of frames formed.")
@option("--max-frequency", default=1.0, help="Without a reference: greatest such share.")
@option("--native-factor", type=float, help="Formed below this multiple of the native distance.")
@option(
    "--atom-pairs",
    type=click.Choice(["all", "frequent"]),
    default="all",
    help="Which pairs of atoms make up a contact.",
)
@option(
    "--frequency-in",
    type=click.Choice(["all", "each"]),
    default="all",
    help="Count in all frames together, or in each replica.",
)
@option("--angles", default="phi,psi", help="Of phi, psi, omega and chi1 to chi4.")
@option("--combine/--no-combine", default=True, help="An angle is one feature, or cos and sin.")
@option("--tolerance", default=40.0, help="Degrees within which an angle is formed.")
@option("--align", metavar="SEL", help="For positions, the atoms of the fit.  [default: the same]")
@option("--pbc", type=click.Choice(["auto", "minimum-image", "none"]), default="auto")
@shared.similarity
@shared.clustering
@option("--clusters", type=CLUSTERS, help="Those that make up the state, such as 1-7.")
@option("--threshold", type=NUMBERS, default="0.5", help="Share of a formed cluster, or LOW,HIGH.")
@option("--smoothing", default=0.0, help="σ of a Gaussian filter over time, in frames.")
@option("--min-dwell", default=1, help="Frames that a cluster's change must last.")
@option("--unfolded", type=NUMBER_OR_AUTO, default=0.3, help="The limit of the unfolded core.")
@option("--folded", type=NUMBER_OR_AUTO, default=0.7, help="The limit of the folded core.")
@option("--order-parameter", type=FILE, help="One value for each analysed frame, in place of Q.")
@option("--events", type=FILE, help="Start and end frames, in place of the cores.")
@option(
    "--timing",
    type=click.Choice(["change-point", "states"]),
    default="change-point",
    help="When a cluster forms: where its share steps up, or where its unbroken run of 1 starts.",
)
@option("--continuous", is_flag=True, help="Each trajectory file continues the one before it.")
@option("--dt", type=float, help="The ps between frames, in place of the recorded times.")
@shared.weights
@option("--start", type=int, help="The first frame, from 0.")
@option("--stop", type=int, help="The frame before which to stop.")
@option("--step", type=int, help="Analyse every STEP-th frame.")
@option(
    "--workers",
    type=click.IntRange(1),
    default=1,
    help="Threads or processes that read the frames.",
)
@option("--backend", type=click.Choice(["serial", "threads", "multiprocessing", "dask"]))
@option("--scheduler", metavar="ADDRESS", help="Of a dask.distributed cluster to run on.")
@option("--store", metavar="FILE.npy", help="Keep the time series on disk, not in memory.")
@option("--no-store", is_flag=True, help="Do not keep the time series.")
@option(
    "--checkpoint",
    metavar="[DIR]",
    is_flag=False,
    flag_value=_IN_OUTPUT,
    help=f"Save finished parts, and resume from them; DIR defaults to {_IN_OUTPUT}.",
)
@shared.evidence
@shared.quiet
def run(
    topology: str,
    trajectories: tuple[str, ...],
    output: str,
    force: bool,
    select: str | None,
    features: str,
    no_store: bool,
    evidence: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """From a trajectory to clusters, states and the folding order."""
    from .. import analysis as analyses
    from ..analysis.checkpoint import wrote_store
    from ..features.choice import select_text
    from ..io.directory import check_outputs, reserve_directory
    from ..trajectory.files import NamedFile, open_universe

    store = options["store"]
    if store and no_store:
        raise click.UsageError("Give either --store or --no-store.")
    if options["checkpoint"] == _IN_OUTPUT:
        options["checkpoint"] = Path(output, "checkpoint")
    named = [options[name] for name in ("reference", "pairs", "events", "order_parameter")]
    inputs = [
        topology,
        *trajectories,
        *options["weights"],
        *(name for name in named if isinstance(name, str)),
    ]
    options["store"] = store or not no_store
    frames = {name: options.pop(name) for name in ("start", "stop", "step")}
    of_frames, of_topology = options.pop("trajectory_format"), options.pop("topology_format")
    if (of_reference := options.pop("reference_format")) and options["reference"] in inputs:
        options["reference"] = NamedFile(options["reference"], of_reference)
    with ExitStack() as stack:
        watch = stack.enter_context(reserve_directory(output, force, inputs))
        if store:  # a run that was killed after reading has left its series behind
            resuming = options["checkpoint"] and wrote_store(options["checkpoint"], store)
            check_outputs([store], force or bool(resuming), inputs)
        engine = _engine(
            stack, *(options.pop(name) for name in ("backend", "workers", "scheduler"))
        )
        keywords = _keywords(features, options)
        universe = open_universe(
            NamedFile(topology, of_topology),
            [NamedFile(name, of_frames) for name in trajectories],
            select,
        )
        engine["backend"] = engine["backend"] or _local_backend(universe, engine["n_workers"])
        atoms = universe if select is None else select_text(universe, select)
        analysis = getattr(analyses, _KINDS[features][0])(atoms, **keywords, verbose=not quiet)
        analysis.output_directory = output
        try:
            analysis.run(**frames, **engine)
        finally:  # a choice of clusters can turn out wrong when the results are complete
            if analysis.results:
                present(analysis.results, output, evidence, quiet, watch)
