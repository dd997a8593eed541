"""What the commands that read trajectories share."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click import option

from .._support.process import usable_cores
from ..settings.features import ContactSettings, DihedralSettings
from ..settings.run import RunSettings
from . import options as shared
from .console import show_table
from .inputs import refuse_other_input
from .keywords import named_files, with_estimators
from .options import was_given
from .output import deliver
from .starting import KINDS

if TYPE_CHECKING:
    from MDAnalysis import Universe

    from ..execution.backends import DistributedBackend
    from ..results import CorrelationResults
    from ..topology.selection import Atoms, Selection

_MOST_CHAINS = 30
#: Threads are started unasked for so many atoms × frames, which take about half a second to read.
_WORTH_THREADS, _MOST_THREADS = 2e7, 4

options = shared.together(
    shared.options_for(ContactSettings, DihedralSettings),
    shared.reading,
    option(
        "--workers",
        type=click.IntRange(1),
        help="Threads or processes that read the frames.  [default: up to 4, for a large input]",
    ),
    option("--start", type=int, help="The first frame, from 0."),
    option("--stop", type=int, help="The frame before which to stop."),
    option("--step", type=int, help="Analyse every STEP-th frame."),
    option(
        "--format", "trajectory_format", help="Of the trajectories.  [default: by their content]"
    ),
    option("--topology-format", help="As MDAnalysis names it, such as PRMTOP or DATA."),
    option("--reference-format", help="Such as PDB or INPCRD."),
    option("--backend", type=click.Choice(["serial", "threads", "multiprocessing", "dask"])),
    option("--scheduler", metavar="ADDRESS", help="Of a dask.distributed cluster to run on."),
    shared.option_for(RunSettings.skip_damaged),
    shared.option_for(RunSettings.checkpoint),
)


class Reader:
    """The options, sorted into those of the files, of ``run()`` and of the analysis."""

    def __init__(self, output: str, given: dict[str, Any]) -> None:
        from ..trajectory.opening.universe import NamedFile

        given = dict(given)
        if given["checkpoint"] == shared.CHECKPOINT_IN_OUTPUT:
            given["checkpoint"] = Path(output, "checkpoint")
        if (of_reference := given.pop("reference_format")) and Path(
            str(given["reference"])
        ).is_file():
            given["reference"] = NamedFile(given["reference"], of_reference)
        self.opening = {
            name: given.pop(name) for name in ("select", "topology_format", "trajectory_format")
        } | {"skip_damaged": given["skip_damaged"]}
        self._frames = {name: given.pop(name) for name in ("start", "stop", "step", "skip")}
        self._backend, self._workers, self._scheduler = map(
            given.pop, ("backend", "workers", "scheduler")
        )
        if self._scheduler and (self._backend or was_given("workers")):
            raise click.UsageError(
                "--scheduler brings its own workers; leave out --workers, --backend."
            )
        self.keywords = with_estimators(given)

    def open(self, topology: str, trajectories: Sequence[str]) -> "Atoms":
        from ..features.contacts.choice import select_text

        universe = open_files(topology, trajectories, **self.opening)
        return select_text(universe, self.opening["select"])

    def run_keywords(self, stack: ExitStack, universes: list["Universe"]) -> dict[str, Any]:
        from ..execution.backends import BackendThreads
        from ..trajectory.direct_source import open_source

        if self._scheduler:
            return self._frames | {"backend": _cluster(stack, self._scheduler)}
        is_large = sum(len(u.atoms) * len(u.trajectory) for u in universes) > _WORTH_THREADS
        n_workers = self._workers or (min(usable_cores(), _MOST_THREADS) if is_large else 1)
        if self._backend or n_workers == 1:
            return self._frames | {"backend": self._backend or "serial", "n_workers": self._workers}
        if all(open_source(universe).is_direct for universe in universes):
            threads = BackendThreads(n_workers)
            threads.are_optional = self._workers is None
            return self._frames | {"backend": threads}
        backend = "multiprocessing" if self._workers else "serial"
        return self._frames | {"backend": backend, "n_workers": self._workers}


def open_files(
    topology: str,
    trajectories: Sequence[str],
    select: str | None = None,
    topology_format: str | None = None,
    trajectory_format: str | None = None,
    skip_damaged: bool | None = False,
) -> "Universe":
    from ..trajectory.opening.universe import NamedFile, open_universe

    refuse_other_input(topology)
    named = [NamedFile(name, trajectory_format) for name in trajectories]
    try:
        return open_universe(
            NamedFile(topology, topology_format), named, select, bool(skip_damaged)
        )
    except ValueError:
        refuse_other_input(topology, failed=topology_format is None)
        raise


def _cluster(stack: ExitStack, scheduler: str) -> "DistributedBackend":
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("--scheduler needs dask: install mdacorr's extra [dask].") from None
    from .. import DistributedBackend

    try:
        return DistributedBackend(stack.enter_context(Client(scheduler)))
    except OSError as error:
        raise OSError(f"No dask scheduler answers at {scheduler} ({error}). Check it.") from None


def show_chains(selection: "Selection") -> None:
    """Print the chains, if there are several, by the names that labels and ``chainID`` use."""
    import pandas as pd

    chains = [chain for chain in selection.chains if chain[0].polymer]
    rows = [
        {"chainID": chain[0].chain_name, "residues": len(chain)}
        | {
            end: f"{r.name}{r.number}{r.icode}"
            for end, r in (("from", chain[0]), ("to", chain[-1]))
        }
        | {"segid": chain[0].chain_ids[0]}
        for chain in chains
    ]
    if len(rows) > 1:
        table = pd.DataFrame(rows)
        show_table(table.loc[:, table.astype(bool).any()], max_rows=_MOST_CHAINS)
        click.echo()


def check_store(
    store: str | Path | None, checkpoint: Path | None, force: bool, inputs: list[str]
) -> None:
    """Refuse to overwrite the ``--store`` file, unless this checkpoint's own run wrote it."""
    from ..execution.checkpoint import wrote_store
    from ..io.directory import check_outputs

    if store:
        check_outputs([store], force or bool(checkpoint and wrote_store(checkpoint, store)), inputs)


def analyse(
    topology: str,
    trajectories: tuple[str, ...],
    output: str,
    force: bool,
    features: str,
    evidence: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """Run one analysis, and write and print its results."""
    from .. import analysis as analyses

    inputs = [topology, *trajectories, *named_files(options)]

    def run() -> "CorrelationResults":
        reader = Reader(output, options)
        check = partial(
            check_store, options["store"], reader.keywords.get("checkpoint"), force, inputs
        )
        check()
        atoms = reader.open(topology, trajectories)
        with ExitStack() as stack:
            engine = reader.run_keywords(stack, [atoms.universe])
            analysis = getattr(analyses, KINDS[features][0])(
                atoms, **reader.keywords, verbose=not quiet
            )
            analysis.output_directory = output
            show_chains(analysis.selection)
            check()  # opening the files may have taken minutes; from here on it is locked
            return analysis.run(**engine).results

    deliver(run, inputs, options)
