"""``mdacorr compile``."""

import tempfile
from pathlib import Path

import click

from ..console import say


def _after_reading() -> None:
    """The kernels from the similarity to the report, which need no trajectory."""
    import numpy as np

    from ... import from_table
    from ...clustering.scan import scan_resolution
    from ...summaries.run import Summary

    random = np.random.default_rng(0)
    formed = (np.arange(2000)[:, None] - 3 * (np.arange(24) // 6)) // 100 % 2 * (np.arange(24) < 18)
    table = (8 - 4 * formed + random.normal(0, 0.6, formed.shape)).astype(np.float32)
    results = from_table(table, cutoff=6, gamma=0.8)
    str(results), scan_resolution(results), results.feature_table()
    Summary(from_table(table)).account()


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
    weights = np.linspace(1, 2, len(found.frames))
    for analysis in (
        mdacorr.ContactCorrelation(universe, weights=weights),
        mdacorr.ContactCorrelation(universe, atom_pairs="frequent"),
        mdacorr.DihedralCorrelation(universe),
        mdacorr.PositionCorrelation(universe),
    ):
        str(analysis.run().results)
    str(mdacorr.compare({"a": universe, "b": universe}))
    str(mdacorr.from_table(found.timeseries.astype(np.float64), cutoff=4.5))
    for estimator in ("histogram", "kde", "knn"):
        mdacorr.Similarity(metric="GY", estimator=estimator).fit(found.timeseries[:200, :3])


@click.command()
@click.option("--after-reading", is_flag=True, hidden=True)
def compile(after_reading: bool) -> None:
    """Compile the kernels ahead, as for a shared installation or a container."""
    from ..._support.messages import filtering

    with filtering("ignore"):
        _after_reading()
        if not after_reading:
            with tempfile.TemporaryDirectory() as folder:
                _the_rest(Path(folder))
    say("The kernels are compiled.")
