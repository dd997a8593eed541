"""Formats that MDAnalysis cannot read, and how to convert each."""

import os

from ...tables.text import open_bytes
from .format_detection import extension_of

_HEAD_BYTES = 2**16
_DESMOND = (
    "a trajectory of Desmond. Convert it to XTC or DCD, with Schrödinger's trj_convert.py or with "
    "VMD's catdcd."
)
_MAESTRO = (
    "a structure of Maestro. Convert it to PDB, with Schrödinger's structconvert or with VMD."
)
_WESTPA = (
    "a file of WESTPA, which holds weights and progress coordinates. Convert each path to one "
    "trajectory: find its segments with w_trace, and join their files."
)
_MDTRAJ = (
    "an HDF5 file, as MDTraj writes it. Convert it with MDTraj: mdconvert -o run.xtc IN.h5, and "
    "mdconvert -i 0 -o topology.pdb IN.h5."
)


def _kind_of(path: str) -> str | None:
    if os.path.isdir(path):
        return _DESMOND if os.path.exists(os.path.join(path, "timekeys")) else None
    if not os.path.isfile(path):
        return None
    with open_bytes(path) as stream:
        head, extension = stream.read(_HEAD_BYTES), extension_of(path)
    if extension in ("dtr", "stk") or head.startswith((b"DESM", b"DESK")):
        return _DESMOND
    if head.lstrip().startswith(b"{") and (b"s_m_m2io_version" in head or b"f_m_ct" in head):
        return _MAESTRO
    if head.startswith(b"\x89HDF") and extension in ("h5", "hdf5", "lh5") and b"h5md" not in head:
        return _WESTPA if b"west_" in head or b"ibstates" in head else _MDTRAJ
    return None


def refuse_foreign_format(path: str) -> None:
    if kind := _kind_of(path):
        raise ValueError(f"MDAnalysis cannot read {path}: it is {kind}")
