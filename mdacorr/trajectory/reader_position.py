"""Leaving a reader where its user had it."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader


@contextmanager
def left_as_found(reader: ProtoReader) -> Iterator[None]:
    """Return to the current frame afterwards, with any edits that the user made to it."""
    before = reader.ts.copy()
    try:
        yield
    finally:
        step = reader[before.frame]
        if before.has_positions and not np.array_equal(step.positions, before.positions):
            step.positions = before.positions
        if not np.array_equal(step.dimensions, before.dimensions):
            step.dimensions = before.dimensions
