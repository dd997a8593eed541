"""What is computed for one part of the frames. Jobs keep no state between parts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..features.contacts.atom_pairs import AtomPairs
from ..features.contacts.residue_groups import ResidueGroups, add_counts, no_counts
from ..features.dihedrals.angles import Angles, add_to_histograms, empty_histograms
from ..features.kind import BlockKind, Measured, MeasuredKind
from ..similarity.accumulator import LOWER, CorrelationAccumulator, rows_per_update
from ..similarity.pearson import moment_columns
from ..similarity.triangles import pack_lower
from ..trajectory.blocks import LANES, Block, Gatherer
from ..trajectory.source import FrameSource
from ..trajectory.steps import StepMeter

#: Plain arrays, so that a result can travel between processes and be saved without pickle.
PartResult = dict[str, np.ndarray]
Progress = Callable[[int], object]


def for_transport(result: PartResult) -> PartResult:
    """The result as it is sent between processes or saved."""
    return result | {LOWER: pack_lower(result[LOWER])} if LOWER in result else result


@dataclass
class Part:
    """A range of frames, with the position of its first among all analysed frames."""

    offset: int
    frames: np.ndarray
    #: In this process: the rows of the series to fill, which saves a copy.
    rows: np.ndarray | None = None
    weights: np.ndarray | None = None
    #: The analysed frame before its first, if any.
    previous: np.ndarray | None = None

    def weights_of(self, start: int, count: int) -> np.ndarray | None:
        return None if self.weights is None else self.weights[start : start + count]


class Job:
    """Turns one part into plain arrays."""

    @property
    def needs_universe(self) -> bool:
        return False

    @property
    def n_columns(self) -> int:
        """The width of the matrix that each part returns, if any."""
        return 0

    def __call__(self, source: FrameSource, part: Part, progress: Progress) -> PartResult:
        raise NotImplementedError


def _blocks(
    gatherer: Gatherer, source: FrameSource, part: Part, progress: Progress
) -> Iterator[tuple[Block, np.ndarray | None]]:
    """Each block, with the weights of its frames."""
    done = 0
    for block in source.blocks(gatherer, part.frames):
        yield block, part.weights_of(done, block.count)
        done += block.count
        progress(block.count)


def _read(
    kind: MeasuredKind, source: FrameSource, part: Part, times: np.ndarray
) -> tuple[Iterator[Measured], np.ndarray]:
    """Give an iterator over a part's features, and an array that it fills with atoms' steps."""
    if not isinstance(kind, BlockKind):
        return kind.read(source, part.frames, times), np.zeros(len(times), np.float32)
    before = part.frames[:0] if part.previous is None else part.previous
    meter = StepMeter(len(kind.gatherer.atoms), len(before) + len(times))
    for block in source.blocks(kind.gatherer, before) if len(before) else ():
        meter.measure(block)
    blocks = map(meter.measure, source.blocks(kind.gatherer, part.frames, times))
    return map(kind.measure, blocks), meter.steps[len(before) :]


@dataclass
class Measure(Job):
    """The main pass: moments, bits, times, steps, and the values of every ``stride``-th frame."""

    kind: MeasuredKind
    with_moments: bool
    stride: int

    @property
    def needs_universe(self) -> bool:
        return self.kind.needs_universe

    @property
    def n_columns(self) -> int:
        return self.kind.n_columns if self.with_moments else 0

    def __call__(self, source: FrameSource, part: Part, progress: Progress) -> PartResult:
        kind, n_frames = self.kind, len(part.frames)
        moments = CorrelationAccumulator(kind.n_columns) if self.with_moments else None
        times = np.empty(n_frames)
        bits = np.zeros((n_frames, -(-len(kind) // 8) + kind.n_others), np.uint8)
        n_kept = len(range(-part.offset % self.stride, n_frames, self.stride))
        kept = np.empty((n_kept, *kind.frame_shape), np.float32) if part.rows is None else part.rows
        done = stored = 0
        waiting: list[np.ndarray] = []
        n_waiting = rows_per_update(kind.n_columns) // LANES
        pieces, steps = _read(kind, source, part, times)
        for values, formed in pieces:
            if formed is not None:
                bits[done : done + len(values)] = formed
            if moments:
                waiting.append(moment_columns(values, kind.periods))
                if len(waiting) == n_waiting or done + len(values) == n_frames:
                    columns = np.concatenate(waiting)
                    moments.add_finite(columns, part.weights_of(moments.count, len(columns)))
                    waiting.clear()
            sample = values[-(part.offset + done) % self.stride :: self.stride]
            kept[stored : stored + len(sample)] = sample
            done, stored = done + len(values), stored + len(sample)
            progress(len(values))
        result = {"times": times, "steps": steps, "bits": bits, "values": kept}
        return result | (moments.to_arrays() if moments else {})


@dataclass
class CountContacts(Job):
    """A job that counts the frames in which each pair of residues is in contact."""

    groups: ResidueGroups
    cutoff: float
    min_separation: int
    sides: np.ndarray

    def __call__(self, source: FrameSource, part: Part, progress: Progress) -> PartResult:
        total = no_counts()
        for block, weights in _blocks(self.groups.gatherer, source, part, progress):
            found = self.groups.count_contacts(
                block, self.cutoff, self.min_separation, self.sides, weights
            )
            total = add_counts(total, found)
        return {"pairs": total[0], "counts": total[1]}


@dataclass
class CountAtomPairs(Job):
    """A job that counts the frames in which each pair of atoms is within the cutoff."""

    gatherer: Gatherer
    pairs: AtomPairs
    cutoff: float

    def __call__(self, source: FrameSource, part: Part, progress: Progress) -> PartResult:
        counts = np.zeros(len(self.pairs.owners))
        for block, weights in _blocks(self.gatherer, source, part, progress):
            counts += self.pairs.count_within(block, self.cutoff, weights)
        return {"counts": counts}


@dataclass
class CountAngles(Job):
    """The histogram of each angle."""

    angles: Angles

    def __call__(self, source: FrameSource, part: Part, progress: Progress) -> PartResult:
        histograms = empty_histograms(len(self.angles.names))
        for block, weights in _blocks(self.angles.gatherer, source, part, progress):
            add_to_histograms(self.angles.values(block), self.angles.periods, histograms, weights)
        return {"histograms": histograms}
