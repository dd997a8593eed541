"""``mdacorr compile``."""

import tempfile
from contextlib import suppress
from itertools import product
from pathlib import Path

import click

from ..console import say


def contact_search() -> None:
    """Compile the contact search backwards, while a run may be compiling it forwards."""
    import numpy as np

    from ...features.contacts.neighbours import candidate_pairs, count_formed

    lanes, indices = np.zeros((2, 4, 1), np.float32), np.zeros(1, np.int64)
    layout = indices.astype(np.uint64), indices, np.zeros((0, 2), np.int64), np.zeros(0, bool)
    count_formed(lanes, None, lanes, *layout, np.float32(1), 1, None)
    candidate_pairs(lanes, None, indices, 1.0)


def after_reading() -> None:
    """Compile the kernels that need no trajectory file, and last those of the contact search."""
    import numpy as np

    import mdacorr

    from ...clustering.scan import scan_resolution
    from ...summaries.run import Summary

    random = np.random.default_rng(0)
    formed = (np.arange(2000)[:, None] - 3 * (np.arange(24) // 6)) // 100 % 2 * (np.arange(24) < 18)
    table = (8 - 4 * formed + random.normal(0, 0.6, formed.shape)).astype(np.float32)
    results = mdacorr.from_table(table, cutoff=6, gamma=0.8)
    str(results), scan_resolution(results), results.feature_table()
    Summary(mdacorr.from_table(table)).account()
    contact_search()


def _the_rest(folder: Path) -> None:
    import MDAnalysis as mda
    import numpy as np

    import mdacorr

    example = mdacorr.datasets.villin()
    universe = mda.Universe(example.topology, example.trajectories[0])
    found = mdacorr.FoldingAnalysis(universe).run().results
    mdacorr.plotting.write_report(found, folder / "report.html")
    for suffix in ("dcd", "trr"):
        universe.atoms.write(path := str(folder / f"run.{suffix}"), frames=universe.trajectory[:99])
        mdacorr.ContactCorrelation(mda.Universe(example.topology, path)).run()
    universe.atoms.write(
        path := str(folder / "fine.xtc"), frames=universe.trajectory[:9], precision=7
    )
    mdacorr.ContactCorrelation(mda.Universe(example.topology, path)).run()  # the general decoder
    weights = np.linspace(1, 2, len(found.frames))
    boxed = mda.Universe(example.topology, example.trajectories[0], in_memory=True)
    boxed.trajectory.dimensions_array[:] = 99, 99, 99, 90, 90, 90
    for analysis in (
        mdacorr.ContactCorrelation(universe, weights=weights),
        mdacorr.ContactCorrelation(boxed, weights=weights, pbc="minimum-image"),
        mdacorr.ContactCorrelation(boxed, pbc="minimum-image"),
        mdacorr.ContactCorrelation(universe, atom_pairs="frequent"),
        mdacorr.DihedralCorrelation(universe),
        mdacorr.PositionCorrelation(universe),
    ):
        str(analysis.run().results)
    str(mdacorr.compare({"a": universe, "b": universe}))
    for precision, is_writable in product((np.float32, np.float64), (True, False)):
        table = found.timeseries.astype(precision)
        table.flags.writeable = is_writable  # one from a file is not, and has kernels of its own
        str(mdacorr.from_table(table, cutoff=4.5))
    with suppress(ImportError):  # of deeptime
        str(mdacorr.from_table(found.timeseries, cutoff=4.5, lag=1).folding)
    for estimator in ("histogram", "kde", "knn"):
        mdacorr.Similarity(metric="GY", estimator=estimator).fit(found.timeseries[:200, :3])


@click.command()
def compile() -> None:
    """Compile the kernels ahead, as for a shared installation or a container."""
    from ..._support.kernel_cache import writable_folder
    from ..._support.messages import filtering

    if (kept := writable_folder()) is None:
        raise OSError(
            "No folder can be written to keep the kernels in. Set NUMBA_CACHE_DIR to one."
        )
    say("Compiling all kernels, which takes about a minute.")
    with filtering("ignore"), tempfile.TemporaryDirectory() as folder:
        after_reading()
        _the_rest(Path(folder))
    say(f"The kernels are compiled, and kept in {kept}")
