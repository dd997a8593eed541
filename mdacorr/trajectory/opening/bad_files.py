"""Finding, among many trajectories, those that cannot be opened with the rest."""

import os
from collections import Counter
from contextlib import suppress

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.core import get_reader_for
from MDAnalysis.coordinates.XDR import offsets_filename

from ..._support.messages import counted, filtering, option, warn
from .. import internals
from ..formats.scanning import is_unbroken
from ..formats.xtc import find_damage
from .file_limit import SCANNED, Readers

_MOST_IN_ERROR = 5
_DECODED_ON_OPENING = 2
#: Their readers count the atoms, and refuse another number.
COUNTING = {"NCDF", "PDB", "GRO"}


class BadFilesError(ValueError):
    """Some trajectory files cannot be read. The message names them and the remedy."""


def cause_of(error: Exception) -> str:
    return " ".join(str(error).split())[:400] or type(error).__name__


def _has_index(path: str) -> bool:
    """Whether MDAnalysis has already counted the frames of the file as it is now."""
    with suppress(Exception), np.load(offsets_filename(path)) as index:
        return bool(index["ctime"] == os.path.getctime(path))
    return False


def may_crash_mdanalysis(path: str, kind: type | str | None) -> bool:
    """Whether the file has damage that MDAnalysis' compiled code would meet on opening it.

    That code decodes the first frames and follows each frame's length without any check.
    """
    if kind == "XTC" and find_damage(path, _DECODED_ON_OPENING):
        return True
    return kind in SCANNED and not (_has_index(path) or is_unbroken(path, str(kind)))


def ends_early(reader: ProtoReader) -> bool:
    """Whether MDAnalysis stopped counting the frames at damage, with more frames after it."""
    if (offsets := internals.frame_offsets(reader)) is None:
        return False
    longest = np.diff(offsets).max(initial=12 * reader.n_atoms + 200)
    return bool(os.path.getsize(reader.filename) - offsets[-1] > 4 * longest)


def find_bad_files(readers: Readers, n_atoms: int) -> dict[str, str]:
    """Open each file alone, and say of each that fails, or has other atoms than most, why."""
    faults, counts = {}, {}
    for path, kind in readers:
        try:
            keywords = {} if kind in COUNTING else {"n_atoms": n_atoms}
            with filtering("ignore"), get_reader_for(path, format=kind)(path, **keywords) as reader:
                counts[path] = reader.n_atoms
        except Exception as error:  # each of MDAnalysis' readers fails in its own way
            faults[path] = f"{path} cannot be opened: {cause_of(error).rstrip('.')}."
    tally = Counter(counts.values())
    usual = n_atoms if n_atoms in tally else max(tally, key=tally.__getitem__, default=0)
    return faults | {
        path: f"{path} has {count:,} atoms, and the others have {usual:,}."
        for path, count in counts.items()
        if count != usual
    }


def report_bad_files(faults: list[str], total: int, skip_damaged: bool) -> None:
    """Refuse to go on, or else list every file that is left out."""
    if faults and skip_damaged and len(faults) < total:
        warn(f"Left out {len(faults):,} of the {counted(total, 'file')}. {' '.join(faults)}")
    elif faults:
        more = len(faults) - _MOST_IN_ERROR
        text = " ".join(faults[:_MOST_IN_ERROR]) + (
            f" Another {more:,} cannot be used either." if more > 0 else ""
        )
        if len(faults) < total:
            text += f" {option('skip_damaged', True)} goes on with all sound frames of all files."
        raise BadFilesError(text)
