"""Writing some of the analysed frames to a file."""

import errno
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from MDAnalysis.lib.formats.libdcd import DCDFile
from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile

from .._support.atomic import PathLike, Watch, atomic_file
from .._support.disks import require_disk
from ..results import CorrelationResults
from ..topology.selection import select
from ..topology.whole_chains import gatherer_for
from ..trajectory.boxes import box_of
from ..trajectory.opening.amendments import Amendments, file_of
from ..trajectory.reader_files import TrajectoryFiles

_UNCHECKED = {".dcd": DCDFile, ".trr": TRRFile, ".xtc": XTCFile}
_LEAST_BYTES_PER_ATOM, _SPARE_BYTES = 3, 2**16
_OTHER_FILES = "Give the analysed files with --topology and --trajectory."


def frames_in(universe: mda.Universe, results: CorrelationResults, rows: np.ndarray) -> np.ndarray:
    """The Universe's numbers of these analysed frames, after a check that it is the same run."""
    timeline, files = results.timeline, TrajectoryFiles(universe.trajectory)
    owners, local = timeline.file_index[rows], timeline.file_frames[rows]
    lengths = np.array([len(reader) for reader in files.readers])
    if len(lengths) != len(timeline.files) or (local >= lengths[owners]).any():
        raise ValueError(
            f"The trajectory has other files or frames than the results. {_OTHER_FILES}"
        )
    frames = files.starts[owners] + local
    if timeline.file_times is not None and results.parameters["dt"] is None:
        time = files.readers[owners[-1]][int(local[-1])].time
        expected = timeline.file_times[rows[-1]]
        if not np.isclose(time, expected, rtol=1e-6, atol=1e-6):
            raise ValueError(
                f"A frame that was at {expected:g} ps is now at {time:g} ps. {_OTHER_FILES}"
            )
    return frames


def analysed_atoms(universe: mda.Universe, results: CorrelationResults) -> mda.AtomGroup:
    """The chains and other molecules of the results' structure, with their hydrogens."""
    if (structure := results.structure) is None:
        return universe.atoms
    indices, residues = structure.resindices, universe.residues
    if (
        indices[-1] >= len(residues)
        or (getattr(residues[indices], "resids", indices + 1) != structure.resids).any()
    ):
        raise ValueError(f"The topology has other residues than the results. {_OTHER_FILES}")
    return residues[indices].atoms


def _holds(draft: Path, n_frames: int) -> bool:
    """Whether the file has all its frames. Compiled writers do not report a full disk."""
    with open(draft, "ab") as stream:  # if it still is, this fails
        size = stream.tell()
        stream.write(bytes(_SPARE_BYTES))
        stream.flush()
        stream.truncate(size)
    if (opener := _UNCHECKED.get(draft.suffix.lower())) is None:
        return True
    try:
        with opener(str(draft)) as file:
            return sum(1 for _ in file) == n_frames
    except (OSError, EOFError):
        return False


def write_frames(
    atoms: mda.AtomGroup,
    whole: mda.AtomGroup | None,
    frames: np.ndarray,
    path: PathLike,
    watch: Watch,
) -> None:
    """Write frames of the atoms, with the molecules of ``whole`` put together across the box."""
    universe, gatherer = atoms.universe, None
    if whole is not None and universe.dimensions is not None:
        universe.trajectory[frames[0]]
        selection = select(whole, "auto")
        known = whole.ix[np.isin(selection.owners[whole.ix], list(selection.by_index))]
        gatherer = gatherer_for(selection, known, assembled=True)
    require_disk({path: _LEAST_BYTES_PER_ATOM * len(atoms) * len(frames)})
    with atomic_file(path) as draft:
        try:
            writer = mda.Writer(str(draft), len(atoms), multiframe=len(frames) > 1 or None)
        except (TypeError, ValueError):
            raise ValueError(
                f"MDAnalysis cannot write {len(frames):,} frames as {Path(path).suffix or path}. "
                "End the name in .pdb, .xtc, .dcd or .trr."
            ) from None
        with writer:
            amended = Amendments(universe.trajectory, file_of(universe)).frame
            for step in universe.trajectory[frames]:
                step.positions, step.dimensions = amended(step)
                if gatherer is not None:
                    block = gatherer.block_of(step.positions, box_of(step.dimensions))
                    step.positions[gatherer.atoms] = block.xyz[..., 0]
                writer.write(atoms)
        if not _holds(draft, len(frames)):
            raise OSError(errno.ENOSPC, "The file is cut off")
        watch.keep_newcomers()
