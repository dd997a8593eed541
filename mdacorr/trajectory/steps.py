"""How far the atoms move from one frame to the next, whatever the box does to whole chains."""

import numpy as np

from .._support.jit import kernel
from .blocks import Block

_MOST_VECTORS = 16


@kernel
def _lower_quartiles(
    xyz: np.ndarray, ends: np.ndarray, last: np.ndarray, steps: np.ndarray
) -> None:
    """Fill ``steps`` with the lower quartile of the vectors' squared change in each frame.

    The vectors join the atoms in ``ends``, and ``last`` holds them from the frame before.
    """
    changes = np.empty(len(ends), np.float32)
    for frame in range(len(steps)):
        for row in range(len(ends)):
            change = np.float32(0)
            for axis in range(3):
                value = xyz[ends[row, 1], axis, frame] - xyz[ends[row, 0], axis, frame]
                moved = value - last[row, axis]
                change += moved * moved
                last[row, axis] = value
            place = row
            while place and changes[place - 1] > change:  # an insertion sort
                changes[place] = changes[place - 1]
                place -= 1
            changes[place] = change
        steps[frame] = changes[len(ends) // 4]


class StepMeter:
    """Measures how far the atoms move between frames.

    A step is large only if most vectors change.
    """

    def __init__(self, n_atoms: int, n_frames: int) -> None:
        span = n_atoms // 4  # long vectors keep their direction for longest
        starts = np.linspace(0, n_atoms - span - 1, _MOST_VECTORS).astype(np.int64)
        self._ends = np.column_stack([starts, starts + span])
        self._last, self._done = np.zeros((len(starts), 3), np.float32), 0
        #: To each frame; that to the first means nothing.
        self.steps = np.zeros(n_frames, np.float32)

    def measure(self, block: Block) -> Block:
        _lower_quartiles(block.xyz, self._ends, self._last, self.steps[self._done :][: block.count])
        self._done += block.count
        return block
