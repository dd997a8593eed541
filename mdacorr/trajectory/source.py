"""Where a job gets its frames from."""

import pickle
from collections.abc import Iterator

import numpy as np
from MDAnalysis import Universe
from MDAnalysis.coordinates.base import ProtoReader

from .blocks import Block, Gatherer
from .frames import read_frames


class FrameSource:
    """The frames of a Universe. A copy for a worker may hold only the reader."""

    def __init__(self, owner: Universe | ProtoReader) -> None:
        self.owner = owner

    def blocks(
        self, gatherer: Gatherer, frames: np.ndarray, times: np.ndarray | None = None
    ) -> Iterator[Block]:
        """Blocks of these frames. ``times`` is filled with what each file records, or NaN."""
        times = np.empty(len(frames)) if times is None else times
        return gatherer.blocks(read_frames(self.owner.trajectory, frames, times))

    def visit(self, frames: np.ndarray, times: np.ndarray) -> Iterator[int]:
        """Move the Universe to each frame in turn, and yield its number."""
        return (step[0] for step in read_frames(self.owner.trajectory, frames, times, False).steps)

    def for_workers(self, whole: bool) -> "FrameSource":
        """What to pickle. Unless the ``whole`` Universe is needed, the topology stays behind."""
        steps = self.owner.trajectory.transformations
        if not all(getattr(step, "parallelizable", True) for step in steps):
            raise pickle.PicklingError("one of its transformations depends on earlier frames")
        pickle.dumps(steps)  # a lambda or closure may keep a state that copies would not share
        # Transformations refer to the Universe.
        return self if whole or steps else FrameSource(self.owner.trajectory)
