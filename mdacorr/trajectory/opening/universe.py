"""Opening structures and trajectories by name."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec

import MDAnalysis as mda
import numpy as np
from MDAnalysis.coordinates.core import get_reader_for

from ..._support.atomic import PathLike
from ..._support.jit import require_jit
from ..._support.messages import listing, warn
from ...tables.text import is_compressed, open_text, require_file
from ..formats import mdcrd
from ..formats.netcdf import read_restart
from ..formats.record_reader import RecordReader, layout_for_own_reader
from ..formats.xtc import find_damage
from ..reader_files import TrajectoryFiles
from .amendments import Amendments
from .bad_files import (
    COUNTING,
    BadFilesError,
    cause_of,
    ends_early,
    find_bad_files,
    may_crash_mdanalysis,
    report_bad_files,
)
from .file_limit import SCANNED, ClosedReader, Readers, TooManyFilesError, within_limit
from .foreign_formats import refuse_foreign_format
from .format_detection import ONLY_COORDINATES, extension_of, format_of, is_hdf5
from .repairs import as_ascii, with_decimal_numbers
from .stripped_atoms import likely_sizes, part_with, stripped_to

_CONTRADICTIONS = ("same number of atoms", "do not have the correct n_atoms")
_MISMATCHES = (ValueError, TypeError, IndexError, EOFError)
_BINARY = {"XTC", "TRR", "DCD", "NCDF", "GSD"}
_OF_AMBER = {"NCDF", "NC", "NETCDF", "MDCRD", "CRD", "TRJ", "NCRST"}
_WITHOUT_RESIDUES = {"XYZ", "LAMMPSDUMP"}
# MDAnalysis knows these only as the name of an extension.
_ALIASES = {"LAMMPSTRJ": "LAMMPSDUMP", "NETCDF": "NCDF", "RST7": "INPCRD", "PDBX": "MMCIF"}


@dataclass(frozen=True)
class NamedFile(os.PathLike):
    """A path, with the format that the user says it has."""

    path: str
    format: str | None = None

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.path


def _prepared(given: PathLike) -> tuple[str, str | None]:
    """The path to open and its format. It is absolute, so that workers find it from anywhere."""
    refuse_foreign_format(os.fspath(given))
    require_file(given)
    if not os.path.getsize(given):
        raise ValueError(f"The file {given} is empty. Leave it out, or copy it again.")
    path = as_ascii(os.path.abspath(given))
    named = given.format.upper() if isinstance(given, NamedFile) and given.format else None
    found = _ALIASES.get(named, named) if named else format_of(path)
    if found in _BINARY and is_compressed(path):
        raise ValueError(f"{given} is a compressed {found} file. Decompress it first.")
    if (found or extension_of(path).upper()) in _OF_AMBER and is_hdf5(path):
        raise ValueError(
            f"{given} is a NetCDF-4 (HDF5) file, and Amber's format is NetCDF-3. Convert it: "
            "nccopy -k 64-bit-offset IN.nc OUT.nc"
        )
    if found == "MMCIF" and not find_spec("MDAnalysis.topology.MMCIFParser"):
        raise ValueError(f"{given} is an mmCIF file, which needs MDAnalysis 2.11. Upgrade it.")
    return path, found


def _explain(error: Exception, given: Sequence[PathLike]) -> Exception:
    cause = cause_of(error)
    remedy = (
        "Check that each file is whole, or name its format (--format, --topology-format, "
        "--reference-format)."
    )
    if any(phrase in cause for phrase in _CONTRADICTIONS):
        remedy = (
            "Use a topology with exactly the trajectory's atoms, or --select them: if the solvent "
            "was stripped from one, strip it from the other."
        )
    return ValueError(f"Cannot open {listing(given, most=3)} ({cause}). {remedy}")


def _reader_for(path: str, found: type | str | None) -> type | str | None:
    return RecordReader if found in ("DCD", "NCDF") and layout_for_own_reader(path) else found


def _first_frame(
    path: str, found: str | None, n_atoms: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """Read a file's first frame. ``n_atoms`` serves the formats that do not state it."""
    kind = ClosedReader if may_crash_mdanalysis(path, found) else _reader_for(path, found)
    reader_type = get_reader_for(path, format=kind)
    with reader_type(path, **({} if found in COUNTING else {"n_atoms": n_atoms})) as reader:
        ts = next(ts for ts in reader if ts.has_positions)
        positions, dimensions = Amendments(reader, None).frame(ts)
        return positions.copy(), None if dimensions is None else dimensions.copy()


def _load(universe: mda.Universe, readers: Readers) -> mda.Universe:
    if len(readers) == 1:
        return universe.load_new(readers[0][0], format=readers[0][1])
    return universe.load_new([file if file[1] else file[0] for file in readers])


def _open_topology(path: str, found: str | None) -> mda.Universe:
    numbers: list[int] = []
    if found == "PDB":
        path, numbers = with_decimal_numbers(path)
    has_frames = found not in (None, "PSF", "PRMTOP")
    universe = mda.Universe(path, topology_format=found, format=found if has_frames else None)
    if numbers:
        firsts = np.unique(universe.atoms.resindices, return_index=True)[1]
        universe.residues.resids = universe.residues.resnums = np.array(numbers)[firsts]
    return universe


def _stripped_part(
    universe: mda.Universe, file: tuple[str, str | None], select: str | None
) -> tuple[str, mda.AtomGroup] | None:
    total = len(universe.atoms)
    # Amber's text format does not say how many atoms it holds, so each likely number is tried.
    for count in likely_sizes(universe, select) if file[1] == "TRJ" else [total]:
        with suppress(*_MISMATCHES):
            positions, dimensions = _first_frame(*file, count)
            part = len(positions) < total and part_with(universe, positions, dimensions, select)
            if part and (file[1] != "TRJ" or mdcrd.holds(file[0], count)):
                return part
    return None


def _with_frames(
    universe: mda.Universe, readers: Readers, first: tuple[str, str | None], select: str | None
) -> mda.Universe:
    total, (path, found) = len(universe.atoms), first
    try:
        if found == "TRJ" and not mdcrd.holds(path, total):
            raise ValueError(f"Its frames do not have the same number of atoms as the {total:,}")
        return _load(universe, readers)
    except _MISMATCHES:
        if not (part := _stripped_part(universe, first, select)):
            raise
    universe.trajectory = None  # Merge would take positions from the reader that has failed
    stripped = _load(stripped_to(part[1]), readers)
    warn(
        f"The trajectory has {len(part[1]):,} of the topology's {total:,} atoms, which are "
        f"taken to be {part[0]}. Indices count within that part."
    )
    return stripped


def _with_trajectories(
    first: tuple[str, str | None],
    trajectories: Sequence[PathLike],
    select: str | None,
    skip_damaged: bool,
) -> mda.Universe:
    """Try MDAnalysis' readers. If they fail, take our own, and look at each file alone."""
    files, faults = [], []
    for given in trajectories:
        try:
            files.append(_prepared(given))
        except (ValueError, OSError) as error:
            faults.append(str(error))
    universe = _open_topology(*first)
    readers = within_limit([(file[0], _reader_for(*file)) for file in files])
    if not (faults or skip_damaged or any(may_crash_mdanalysis(*reader) for reader in readers)):
        with suppress(Exception):  # each of MDAnalysis' readers fails in its own way
            universe = _with_frames(universe, readers, files[0], select)
            if not any(map(ends_early, TrajectoryFiles(universe.trajectory).readers)):
                return universe
        universe = _open_topology(*first)
    readers = [
        (path, ClosedReader if _format_name(file) in SCANNED else kind)
        for file, (path, kind) in zip(files, readers)
    ]
    bad = find_bad_files(readers, len(universe.atoms))
    if len(trajectories) > 1 or faults:
        report_bad_files([*faults, *bad.values()], len(trajectories), skip_damaged)
        readers = [reader for reader in readers if reader[0] not in bad]
    return _with_frames(universe, readers, next(f for f in files if f[0] == readers[0][0]), select)


def open_universe(
    topology: PathLike,
    trajectories: Sequence[PathLike] = (),
    select: str | None = None,
    skip_damaged: bool = False,
) -> mda.Universe:
    """Open files as the commands do.

    ``select`` helps to tell which atoms a trajectory holds, if the topology has more.
    """
    require_jit()
    if _format_name(first := _prepared(topology)) in ONLY_COORDINATES:
        raise ValueError(
            f"{topology} names no atoms, so it is no topology. Give a topology or structure file "
            "first, and the trajectories after it."
        )
    try:
        if trajectories:
            universe = _with_trajectories(first, trajectories, select, skip_damaged)
        else:
            universe = _open_topology(*first)
    except (TooManyFilesError, BadFilesError):
        raise
    except Exception as error:  # each of MDAnalysis' readers fails in its own way
        raise _explain(error, [topology, *trajectories]) from None
    universe.filename = os.path.abspath(topology)
    return universe


def _format_name(file: tuple[str, str | None]) -> str:
    return file[1] or extension_of(file[0]).upper()


def _restart_box(path: str, n_atoms: int) -> np.ndarray | None:
    """Read the box of an Amber restart file, which MDAnalysis skips. It is on the last line."""
    with open_text(path) as text:
        lines = [line for line in list(text)[2:] if line.strip()]
    if len(lines) - 1 not in ((n_atoms + 1) // 2, 2 * ((n_atoms + 1) // 2)):
        return None
    numbers = [float(lines[-1][at : at + 12]) for at in range(0, len(lines[-1].rstrip()), 12)]
    return np.array([*numbers, 90, 90, 90][:6], np.float32)


def bare_coordinates(given: PathLike, n_atoms: int) -> tuple[np.ndarray, np.ndarray | None] | None:
    """The first frame and its box, if the file holds coordinates and names no residues."""
    file = _prepared(given)
    if _format_name(file) not in ONLY_COORDINATES | _WITHOUT_RESIDUES:
        return None
    if file[1] == "XTC" and (damage := find_damage(file[0], 1)):
        raise OSError(damage)
    try:
        if _reader_for(*file) == "NCDF" and (restart := read_restart(file[0])):
            return restart
        positions, dimensions = _first_frame(*file, n_atoms)
        if file[1] == "INPCRD":
            dimensions = _restart_box(file[0], len(positions))
        return positions, dimensions
    except Exception as error:
        raise _explain(error, [given]) from None
