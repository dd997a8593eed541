"""Plain XTC files, read straight from MDAnalysis' decoder.

Its reader spends a quarter of its time on each frame's box and on converting every atom to Å.
Here boxes are converted by the block, and only the atoms that are needed.
"""

from collections.abc import Iterator

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.XTC import XTCReader
from MDAnalysis.lib.formats.libmdaxdr import XTCFile

from .internals import frame_offsets, opening_keywords

ANGSTROM_PER_NM = 10


def is_plain_xtc(reader: ProtoReader) -> bool:
    """Whether the reader hands on the file's content with no change but the unit."""
    options = opening_keywords(reader)
    return (
        type(reader) is XTCReader
        and not reader.transformations
        and reader.convert_units
        and isinstance(reader.filename, str)
        and options is not None
        and frame_offsets(reader) is not None
        and all(options.get(name) is None for name in ("sub", "dt", "time_offset"))
    )


def decode(
    reader: ProtoReader, frames: list[int]
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Positions and box vectors in nm, and the time, without moving the reader."""
    positions, previous = np.empty((reader.n_atoms, 3), np.float32), -1
    with XTCFile(reader.filename) as file:
        file.set_offsets(frame_offsets(reader))
        for frame in frames:
            if frame != previous + 1:
                file.seek(frame)
            record, previous = file.read_direct_x(positions), frame
            yield positions, record.box, record.time


def dimensions_of(vectors: np.ndarray) -> np.ndarray:
    """Lengths in Å and angles for ``(frames, 3, 3)`` box vectors; NaN angles without a box."""
    vectors = vectors.astype(np.float64)
    lengths = np.linalg.norm(vectors, axis=2)
    first, second = [1, 0, 0], [2, 2, 1]
    products = (vectors[:, first] * vectors[:, second]).sum(axis=2)
    with np.errstate(invalid="ignore"):
        angles = np.degrees(np.arccos(products / (lengths[:, first] * lengths[:, second])))
    return np.hstack([ANGSTROM_PER_NM * lengths, angles]).astype(np.float32)
