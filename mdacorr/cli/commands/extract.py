"""``mdacorr extract``."""

import os
from typing import TYPE_CHECKING

import click

from .. import options
from ..console import say, show_table
from ..file_lists import expanded
from ..inputs import archive_of, load_results
from ..trajectory_options import open_files

if TYPE_CHECKING:
    import numpy as np
    from MDAnalysis import Universe

    from ...results import CorrelationResults


def _universe(
    results: "CorrelationResults", topology: str | None, trajectories: tuple[str, ...]
) -> "tuple[Universe, list[str]]":
    """Open the files that were analysed, or those that the user names in their place."""
    recorded = results.provenance
    if not (results.timeline.is_traced or trajectories):
        raise ValueError(
            "The analysed frames were in memory, and it cannot be told which frames of their files "
            "they are. Write them to a file, and give it with --trajectory."
        )
    paths = [topology or recorded["topology"], *(trajectories or results.timeline.files)]
    if missing := [path for path in paths if not (path and os.path.isfile(path))]:
        raise ValueError(
            f"The run's {missing[0] or 'topology'} is no file here. Give the analysed files with "
            "--topology and --trajectory."
        )
    opening = {
        name: recorded.get(name)
        for name in ("select", "topology_format", "trajectory_format", "skip_damaged")
    }
    return open_files(paths[0], paths[1:], **opening), paths


def _transition_rows(results: "CorrelationResults") -> "np.ndarray":
    from ... import folding_mechanism
    from ...summaries.obstacles import reason

    if not len(rows := (found := folding_mechanism(results)).transition_rows):
        cause = reason(found.left_out.get("transition state", "sparse"), results.folding.words)
        raise ValueError(f"There is no transition state, since {cause}. --event writes a path.")
    return rows


def _motion_rows(results: "CorrelationResults", number: int) -> "np.ndarray":
    import numpy as np

    from ... import cluster_motions

    if number > len(results.clusters):
        raise ValueError(f"There is no cluster {number}; there are {len(results.clusters)}.")
    ends = cluster_motions(results).sizes.loc[number, ["low_frame", "high_frame"]]
    return np.array([np.argmax(results.frames == frame) for frame in ends])


def _macrostate_rows(results: "CorrelationResults", number: int, typical: bool) -> "np.ndarray":
    from ... import macrostates

    if number > len(states := macrostates(results)):
        raise ValueError(f"There is no macrostate {number}; the run has {len(states)}.")
    return (
        states.typical_rows[[number - 1]] if typical else (states.labels == number - 1).nonzero()[0]
    )


@click.command(no_args_is_help=True)
@options.one_run
@click.option("-o", "--output", required=True, help="A .pdb, .xtc, .dcd or other such file.")
@options.force
@click.option("--state", metavar="DIGITS", help="All frames of this state; x stands for 0 or 1.")
@click.option("--macrostate", type=click.IntRange(1), help="All frames of this macrostate, from 1.")
@click.option("--event", type=click.IntRange(1), help="The frames of this folding event, from 1.")
@click.option(
    "--typical",
    is_flag=True,
    help="The most typical frame of each main state, or of the one named.",
)
@click.option("--transition-state", is_flag=True, help="The frames of the transition state.")
@click.option(
    "--motion", type=click.IntRange(1), help="Two frames: the ends of this cluster's motion."
)
@click.option("--select", help="The atoms to write.  [default: the analysed molecules]")
@click.option("--topology", type=options.FILE, help="If it has moved since the run.")
@click.option(
    "--trajectory",
    "trajectories",
    metavar="FILE",
    multiple=True,
    callback=expanded,
    help="The same: a quoted pattern, @LIST, or once for each file.",
)
def extract(
    archive: str,
    ensemble: str | None,
    output: str,
    force: bool,
    state: str | None,
    macrostate: int | None,
    event: int | None,
    typical: bool,
    transition_state: bool,
    motion: int | None,
    select: str | None,
    topology: str | None,
    trajectories: tuple[str, ...],
) -> None:
    """Write the frames of a state, macrostate, event, motion or transition state, made whole."""
    import numpy as np
    import pandas as pd

    from ..._support.messages import counted
    from ...features.contacts.choice import select_text
    from ...io.directory import check_outputs
    from ...io.extraction import analysed_atoms, frames_in, write_frames
    from ...results.derived.frames import rows_in_state, rows_of_event, typical_rows

    of_states = state is not None or (typical and not macrostate)
    if sum(map(bool, (event, motion, transition_state, macrostate, of_states))) != 1:
        raise click.UsageError(
            "Give --state, --typical or both; --macrostate, with or without --typical; or else "
            "--event, --motion or --transition-state."
        )
    results = load_results(archive, ensemble)
    found = (
        typical_rows(results, None if state is None else [state]) if typical and of_states else {}
    )
    if transition_state:
        rows = _transition_rows(results)
    elif macrostate:
        rows = _macrostate_rows(results, macrostate, typical)
    elif motion:
        rows = _motion_rows(results, motion)
    elif event is not None:
        rows = rows_of_event(results, event - 1)
    else:
        rows = (
            np.array(list(found.values())) if typical else rows_in_state(results.states, str(state))
        )
    if not len(rows):
        raise ValueError(
            "No state is visited often enough to be a main one. Name one with --state."
        )
    universe, paths = _universe(results, topology, trajectories)
    watch = check_outputs([output], force, [archive_of(archive), *paths])
    analysed, frames = analysed_atoms(universe, results), frames_in(universe, results, rows)
    atoms = analysed if select is None else select_text(universe, select)
    write_frames(
        atoms,
        analysed if results.structure and results.parameters.get("pbc") else None,
        frames,
        output,
        watch,
    )
    if found:
        shares = results.states.populations.reindex(found).to_numpy()
        models = np.arange(1, len(rows) + 1)
        show_table(
            pd.DataFrame(
                {"model": models, "state": list(found), "population": shares, "frame": frames}
            )
        )
    say(f"Wrote {counted(len(rows), 'frame')} of {counted(len(atoms), 'atom')} to {output}")
