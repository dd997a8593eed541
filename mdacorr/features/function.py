"""The kind of feature: whatever a user's function computes from the atoms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from MDAnalysis import AtomGroup
from numpy.typing import ArrayLike

from .._support.bits import pack_below
from ..trajectory.blocks import LANES
from ..trajectory.reader_source import ReaderSource
from ..trajectory.source import FrameSource
from .kind import Measured, MeasuredKind

FeatureFunction = Callable[[AtomGroup], ArrayLike]


def evaluate(
    function: FeatureFunction, atoms: AtomGroup, frame: int, count: int | None = None
) -> np.ndarray:
    """The features of the current frame, which has this number. There must be ``count``."""
    try:
        returned = function(atoms)
    except Exception as error:
        error.add_note(f"The function raised this in frame {frame}.")
        raise
    try:
        values = np.ravel(returned)
    except ValueError:  # rows of different lengths
        values = np.empty(0)
    if values.dtype.kind not in "fiub" or not values.size:
        raise ValueError(
            f"The function must return numbers, but gave {returned!r:.60} in frame {frame}."
        )
    if count not in (None, len(values)):
        raise ValueError(
            f"The function gave {len(values)} features in frame {frame}, but {count} in the first "
            "frame. Return the same features in every frame."
        )
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    if not np.isfinite(single).all():
        index = int(np.isfinite(single).argmin())
        found = "NaN" if np.isnan(single[index]) else values[index]
        raise ValueError(
            f"The function gave {found} for feature {index} (counted from 0) in frame {frame}. "
            "Return finite numbers, or leave that frame out with frames=."
        )
    return values > 0 if values.dtype == bool else single


@dataclass(eq=False, kw_only=True)
class FunctionValues(MeasuredKind):
    """Features that the user's function computes.

    They are formed below ``cutoffs``, or, if they are boolean, where they are true.
    """

    function: FeatureFunction
    #: The indices of the atoms that the function gets.
    atoms: np.ndarray

    needs_universe = True

    def read(
        self, source: FrameSource, frames: np.ndarray, times: np.ndarray
    ) -> Iterator[Measured]:
        assert isinstance(source, ReaderSource)
        atoms = source.owner.atoms[self.atoms]
        visits = zip(frames.tolist(), source.steps(frames, times))
        rows = (evaluate(self.function, atoms, n, len(self)) for n, _ in visits)
        while some := list(islice(rows, LANES)):
            values = np.array(some, np.float32)
            if self.cutoffs is not None:
                yield values, pack_below(values, self.cutoffs)
            else:
                yield values, np.packbits(values > 0, axis=1) if self.can_form else None
