"""The files behind a reader."""

from dataclasses import dataclass

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.coordinates.chain import ChainReader

from . import internals


@dataclass
class Extent:
    """How many frames a file holds in full, and whether part of another follows."""

    n_whole: int
    is_cut_off: bool
    has_grown: bool = False


class TrajectoryFiles:
    """The files behind a reader, and where each starts in its numbering of frames."""

    def __init__(self, reader: ProtoReader) -> None:
        chained = isinstance(reader, ChainReader)
        self.readers = reader.readers if chained else [reader]
        self.starts = internals.first_frames(reader) if chained else np.array([0])
        self.names = [str(part.filename or "memory") for part in self.readers]
        #: MDAnalysis has already joined the files into one run.
        self.joined = chained and internals.is_one_run(reader)


def along_chain(starts: np.ndarray, total: int, values: list[np.ndarray]) -> np.ndarray:
    """Join the files' values into one for each frame of a chain; NaN for incomplete frames."""
    joined = np.full(total, np.nan)
    for start, stop, own in zip(starts, [*starts[1:], total], values):
        with np.errstate(invalid="ignore"):
            joined[start : start + min(len(own), stop - start)] = own[: stop - start]
    return joined


def in_chain(starts: np.ndarray, frames: list[np.ndarray]) -> np.ndarray:
    """The chain's numbers for some frames of each file, as far as it uses them."""
    stops = [*starts[1:], np.inf]
    return np.concatenate(
        [(start + own)[start + own < stop] for start, stop, own in zip(starts, stops, frames)]
    )


def place_among(names: list[str], starts: np.ndarray, frame: int) -> str:
    index = int(np.searchsorted(starts, frame, side="right")) - 1
    return f"frame {frame - starts[index]} of {names[index]}"
