"""Opening structures and trajectories by name."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import MDAnalysis as mda

from .._support.atomic import PathLike
from .._support.messages import listing
from ..tables import open_text
from .xtc import find_damage

_TEXT_STRUCTURES = (".pdb", ".ent", ".gro", ".pqr", ".pdbqt", ".psf", ".mol2")
#: Damage in these first frames would abort the process inside MDAnalysis.
_DECODED_ON_OPENING = 2
_CONTRADICTIONS = ("same number of atoms", "do not have the correct n_atoms")


def _as_ascii(path: str) -> str:
    """The file, or a plain copy: MDAnalysis drops an atom that follows a byte-order mark."""
    if Path(path).suffix.lower() not in _TEXT_STRUCTURES:
        return path
    with open(path, "rb") as raw:
        if all(line.isascii() and b"\0" not in line for line in raw):
            return path
    folder = tempfile.mkdtemp(prefix="mdacorr-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    copy = os.path.join(folder, os.path.basename(path))
    with open_text(path) as text, open(copy, "w", encoding="ascii", errors="replace") as out:
        out.writelines(line.replace("\xa0", " ") for line in text)
    return copy


def _refuse_damaged(paths: list[str], n_frames: int | None) -> None:
    for path in paths:
        if path.lower().endswith(".xtc") and (damage := find_damage(path, n_frames)):
            raise OSError(damage) from None


def open_universe(topology: PathLike, trajectories: Sequence[PathLike] = ()) -> mda.Universe:
    # Absolute, so that workers find the files from any directory.
    paths = [os.path.abspath(path) for path in (topology, *trajectories)]
    for given, path in zip((topology, *trajectories), paths):
        if not os.path.isfile(path):
            raise FileNotFoundError(f"The file {given} does not exist. Check the path.")
    _refuse_damaged(paths, _DECODED_ON_OPENING)
    try:
        universe = mda.Universe(*map(_as_ascii, paths))
    except Exception as error:  # each of MDAnalysis' readers fails in its own way
        if "offsets" in str(error):
            _refuse_damaged(paths, None)
        cause = " ".join(str(error).split())[:400] or type(error).__name__
        remedy = "Check that each file is whole, and that its extension names its format."
        if any(phrase in cause for phrase in _CONTRADICTIONS):
            remedy = (
                "Use a topology with exactly the trajectory's atoms: if the solvent was stripped "
                "from one, strip it from the other."
            )
        names = listing([topology, *trajectories], most=3)
        raise ValueError(f"Cannot open {names} ({cause}). {remedy}") from None
    if not hasattr(universe.atoms, "names"):
        raise ValueError(
            f"{topology} names no atoms, so it is no topology. Give a topology or structure file "
            "first, and the trajectories after it."
        )
    universe.filename = paths[0]
    return universe


def file_of(universe: mda.Universe) -> str | None:
    """The topology's path, if it came from a file."""
    name = getattr(universe, "filename", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else None
