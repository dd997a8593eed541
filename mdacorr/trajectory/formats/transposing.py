"""From frames that lie one after another in a buffer to the lanes of a block."""

import numpy as np

from ..._support.jit import inline_kernel, kernel
from .byte_loads import swapped, word32, word64

#: Frames that are moved together: they fill a cache line of the block.
TILE = 16


@inline_kernel
def _value(data: np.ndarray, at: int, is_double: bool, swap: bool) -> np.float32:
    if is_double:
        wide = word64(data, at)
        return np.float32(np.uint64(swapped(wide) if swap else wide).view(np.float64))
    word = word32(data, at)
    return np.uint32(swapped(word) if swap else word).view(np.float32)


@kernel
def fill_lanes(
    data: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    is_double: bool,
    swap: bool,
    scale: np.float32,
    lanes: np.ndarray,
    first: int,
) -> None:
    """Set ``lanes[c, first + f]`` from the number at byte ``starts[f] + columns[c]``."""
    if len(starts) == TILE and not is_double:
        for column in range(len(columns)):
            at, target = columns[column], lanes[column, first : first + TILE]
            if swap:
                for frame in range(TILE):
                    target[frame] = scale * _value(data, starts[frame] + at, False, True)
            else:
                for frame in range(TILE):
                    target[frame] = scale * _value(data, starts[frame] + at, False, False)
        return
    for column in range(len(columns)):
        for frame in range(len(starts)):
            value = _value(data, starts[frame] + columns[column], is_double, swap)
            lanes[column, first + frame] = scale * value


@kernel
def copy_fields(
    data: np.ndarray, starts: np.ndarray, places: np.ndarray, fields: np.ndarray
) -> None:
    """Set ``fields[f, i]`` to the byte at ``starts[f] + places[i]``."""
    for frame in range(len(starts)):
        for index in range(len(places)):
            fields[frame, index] = data[starts[frame] + places[index]]
