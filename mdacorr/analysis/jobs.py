"""What is computed for one part of the frames. Jobs keep no state between parts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._support.bits import empty_bits, pack_below
from ..features.angles import Dihedrals, add_to_histograms, empty_histograms, pack_within
from ..features.groups import ResidueGroups, add_counts, no_counts
from ..similarity import CorrelationAccumulator
from ..similarity.pearson import moment_columns, on_circle
from ..trajectory.blocks import Block, Gatherer
from ..trajectory.frames import read_frames

#: Plain arrays, so that a result can travel between processes and be saved without pickle.
PartResult = dict[str, np.ndarray]
Progress = Callable[[int], Any]


@dataclass
class Part:
    """Some frames, and the place of the first among all analysed frames."""

    offset: int
    frames: np.ndarray


class Job(Protocol):
    def __call__(self, reader: Any, part: Part, progress: Progress) -> PartResult: ...


def _blocks(
    gatherer: Gatherer, reader: Any, part: Part, progress: Progress, times: np.ndarray | None = None
) -> Iterator[Block]:
    times = np.empty(len(part.frames)) if times is None else times
    for block in gatherer.blocks(read_frames(reader, part.frames, times)):
        yield block
        progress(block.count)


@dataclass
class ContactFeatures:
    groups: ResidueGroups
    pairs: np.ndarray
    cutoffs: np.ndarray
    periods = None
    #: A spread below this is the rounding of single-precision coordinates.
    resolution = 1e-4

    def __len__(self) -> int:
        return len(self.pairs)

    @property
    def gatherer(self) -> Gatherer:
        return self.groups.gatherer

    def measure(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        """The features' values, and their packed bits."""
        distances = np.ascontiguousarray(self.groups.distances(block, self.pairs))
        return distances, pack_below(distances, self.cutoffs)


@dataclass
class AngleFeatures:
    angles: Dihedrals
    combine: bool
    tolerance: float
    #: Where each angle is formed; ``None`` if the bits are to be set later, from the series.
    centres: np.ndarray | None
    resolution = 1e-4

    def __len__(self) -> int:
        return len(self.angles.names) * (1 if self.combine else 2)

    @property
    def gatherer(self) -> Gatherer:
        return self.angles.gatherer

    @property
    def periods(self) -> np.ndarray | None:
        return self.angles.periods if self.combine else None

    def bits(self, degrees: np.ndarray) -> np.ndarray:
        if self.centres is None:
            return np.zeros_like(empty_bits(len(degrees), len(self)))
        copies = 1 if self.combine else 2
        return pack_within(degrees, self.centres, self.angles.periods, self.tolerance, copies)

    def measure(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        degrees = self.angles.values(block)
        values = degrees if self.combine else on_circle(degrees, self.angles.periods)
        return values.astype(np.float32, copy=False), self.bits(degrees)


Features = ContactFeatures | AngleFeatures


def moment_width(features: Features) -> int:
    return len(features) * (1 if features.periods is None else 2)


@dataclass
class Measure:
    """The main pass: moments, bits, times, and the values of every ``stride``-th frame."""

    features: Features
    with_moments: bool
    stride: int

    def __call__(self, reader: Any, part: Part, progress: Progress) -> PartResult:
        features, n_frames = self.features, len(part.frames)
        moments = CorrelationAccumulator(moment_width(features)) if self.with_moments else None
        times, bits = np.empty(n_frames), empty_bits(n_frames, len(features))
        n_kept = len(range(-part.offset % self.stride, n_frames, self.stride))
        kept = np.empty((n_kept, len(features)), np.float32)
        done = stored = 0
        for block in _blocks(features.gatherer, reader, part, progress, times):
            values, bits[done : done + block.count] = features.measure(block)
            if moments:
                moments._add(moment_columns(values, features.periods))
            sample = values[-(part.offset + done) % self.stride :: self.stride]
            kept[stored : stored + len(sample)] = sample
            done, stored = done + block.count, stored + len(sample)
        result = {"times": times, "bits": bits, "values": kept}
        return result | (moments._to_arrays() if moments else {})


@dataclass
class CountContacts:
    """In how many frames each pair of residues is in contact."""

    groups: ResidueGroups
    cutoff: float
    min_separation: int
    sides: np.ndarray

    def __call__(self, reader: Any, part: Part, progress: Progress) -> PartResult:
        total = no_counts()
        for block in _blocks(self.groups.gatherer, reader, part, progress):
            found = self.groups.count_contacts(block, self.cutoff, self.min_separation, self.sides)
            total = add_counts(total, found)
        return {"pairs": total[0], "counts": total[1]}


@dataclass
class CountAngles:
    """The histogram of each angle."""

    angles: Dihedrals

    def __call__(self, reader: Any, part: Part, progress: Progress) -> PartResult:
        histograms = empty_histograms(len(self.angles.names))
        for block in _blocks(self.angles.gatherer, reader, part, progress):
            add_to_histograms(self.angles.values(block), self.angles.periods, histograms)
        return {"histograms": histograms}
