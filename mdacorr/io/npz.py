"""Reading the arrays of an ``.npz`` file without trusting what it declares."""

import math
import struct
import zipfile

import numpy as np
from numpy.lib import format as npy

from .._support.atomic import PathLike
from .._support.memory import require_memory

LARGEST_LOADED_SERIES = 256 * 2**20
_LOCAL_HEADER = struct.Struct("<26xHH")


def _data_offset(path: PathLike, member: zipfile.ZipInfo) -> int:
    with open(path, "rb") as raw:
        raw.seek(member.header_offset)
        name_and_extra = _LOCAL_HEADER.unpack(raw.read(_LOCAL_HEADER.size))
    return member.header_offset + _LOCAL_HEADER.size + sum(name_and_extra)


def read_array(path: PathLike, archive: zipfile.ZipFile, name: str, mappable: bool) -> np.ndarray:
    """Read one array of an archive. A large one that is ``mappable`` stays on disk."""
    member = archive.getinfo(f"{name}.npy")
    with archive.open(member) as stream:
        first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
        if dtype.hasobject:
            raise ValueError(f"{name} holds pickled objects, which are never loaded")
        size = math.prod(shape) * dtype.itemsize
        whole = size + stream.tell() == member.file_size
        stored = member.compress_type == zipfile.ZIP_STORED
        if mappable and whole and stored and size > LARGEST_LOADED_SERIES:
            offset = _data_offset(path, member) + stream.tell()
            return np.memmap(path, dtype, "r", offset, shape, "F" if fortran else "C")
        require_memory(
            size, f"The array {name} of {path}", "If the file is sound, use a larger machine."
        )
        if not whole:
            raise ValueError(f"{name} is not of the size that it declares")
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)
