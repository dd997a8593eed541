"""From the features of a run to its macrostates, and to the events between two of them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from .._support.bits import mean_by_group
from .._support.messages import option
from ..features.contacts.others import STEPS_PER_CUTOFF
from ..folding.events import FoldingEvents
from ..folding.stays import FOLDED, UNFOLDED, rows_in, transitions
from ..metastable.roles import FEWEST_DIFFERENCES, LEAST_DIFFERENCE, ContactShares
from ..metastable.splitting import Frames, Partition, find_partition
from ..metastable.visits import NO_CORE, Visits
from ..similarity.pearson import on_circle
from .observations import Observations

#: A distance counts up to this multiple of its cutoff. Else all that has broken would correlate,
#: as the chain is pulled or swells.
CAP = 3
#: Two states differ in a feature if its means are so many standard deviations apart.
_STANDARD_DEVIATIONS = 2
#: In frames. Where swaps of replicas end the visits, their length says nothing about a barrier.
_LIFETIME_WITH_SWAPS = 2
_FRAMES_FOR_SCALE = 4000


def weights_of(observed: Observations) -> np.ndarray | None:
    return observed.markov.weights if observed.markov else observed.measurements.weights


class FeatureSpace:
    """The features as columns of like scale. Without a stored series, which of them are formed."""

    def __init__(self, observed: Observations) -> None:
        self._kind, measured = observed.kind, observed.measurements
        self._series = measured.whole_series(len(observed.frames))
        self._bits, self._others = measured.bits, measured.other_contacts

    @property
    def is_known(self) -> bool:
        return self._series is not None or self._bits is not None

    @cached_property
    def _scale(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What to subtract from each column, what to multiply it by, and where to cap it then."""
        assert self._series is not None
        kind, stride = self._kind, 1 + len(self._series) // _FRAMES_FOR_SCALE
        some = np.asarray(self._series[::stride], np.float64).reshape(-1, kind.n_columns)
        spreads, cutoffs = some.std(axis=0), np.zeros(kind.n_columns)
        if kind.cutoffs is not None:
            cutoffs = kind.cutoffs
        elif kind.can_form or kind.components > 1:  # they share one unit
            spreads[:] = spreads.mean()
        is_distance = cutoffs > 0
        units = np.where(is_distance, cutoffs, np.where(spreads > kind.resolution, spreads, np.inf))
        parts = (
            np.where(is_distance, 0, some.mean(axis=0)),
            1 / units,
            np.where(is_distance, CAP, np.inf),
        )
        dtype = np.result_type(self._series.dtype, np.float32)
        return parts[0].astype(dtype), parts[1].astype(dtype), parts[2].astype(dtype)

    def _of_features(self, rows: np.ndarray) -> np.ndarray:
        if self._series is None:
            assert self._bits is not None
            return np.unpackbits(self._bits[rows], axis=1, count=len(self._kind))
        values = np.take(self._series, rows, axis=0).reshape(len(rows), -1)
        if self._kind.periods is not None:
            return on_circle(values, self._kind.periods)
        offsets, factors, caps = self._scale
        values = values - offsets if offsets.any() else values.astype(factors.dtype, copy=False)
        return np.minimum(np.multiply(values, factors, out=values), caps, out=values)

    def columns(self, rows: np.ndarray) -> np.ndarray:
        """Give these frames' features, followed by their other contacts."""
        features, others = self._of_features(rows), self._others
        if others is None:
            return np.asarray(features, np.float32)
        columns = np.empty((len(rows), features.shape[1] + len(others.labels)), np.float32)
        columns[:, : features.shape[1]], rest = features, columns[:, features.shape[1] :]
        if others.steps is None:
            rest[:] = np.unpackbits(others.bits[rows], axis=1, count=len(others.labels))
        else:
            np.multiply(others.steps[rows], np.float32(1 / STEPS_PER_CUTOFF), out=rest)
        return columns

    def shares(
        self,
        groups: np.ndarray,
        count: int,
        weights: np.ndarray | None = None,
        rows: np.ndarray | slice = slice(None),
    ) -> ContactShares:
        """How often each contact is formed in each group of these frames; −1 is in none."""
        assert self._bits is not None
        packed = [(self._bits, len(self._kind))]
        if self._others:
            packed.append((self._others.bits, len(self._others.labels)))
        parts = [mean_by_group(bits[rows], width, groups, count, weights) for bits, width in packed]
        return ContactShares(np.hstack(parts), len(self._kind))

    def separations(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Measure how far two sets of rows lie apart in each feature and other contact.

        The unit is the difference that counts: two standard deviations, or 0.4 in the share formed.
        """
        one, other = self.columns(first), self.columns(second)
        spreads = np.sqrt((one.var(axis=0) + other.var(axis=0)) / 2) + 1e-4
        gaps = np.abs(one.mean(axis=0) - other.mean(axis=0)) / (_STANDARD_DEVIATIONS * spreads)
        end = len(gaps) - (len(self._others.labels) if self._others else 0)
        gaps = np.append(gaps[:end].reshape(len(self._kind), -1).max(axis=1), gaps[end:])
        if self._bits is None:
            return gaps
        groups = np.repeat([0, 1], [len(first), len(second)])
        formed = self.shares(groups, 2, rows=np.append(first, second)).shares
        return np.maximum(gaps, np.abs(formed[0] - formed[1]) / LEAST_DIFFERENCE)

    def differ(self, first: np.ndarray, second: np.ndarray) -> bool:
        separations = self.separations(first, second)
        needed = 1 if self._kind.periods is not None else min(FEWEST_DIFFERENCES, len(separations))
        return bool(np.count_nonzero(separations >= 1) >= needed)


def why_no_partition(observed: Observations) -> str:
    """The reason why macrostates cannot be sought; empty if they can."""
    if not observed.timeline.is_ordered:
        return (
            "Macrostates are found by how long they last, and these frames have no time order. If "
            f"they are a trajectory, say {option('ordered', True)}."
        )
    # Which features are formed would not do: the flicker of single contacts passes for states.
    if observed.measurements.whole_series(len(observed.frames)) is None:
        return (
            f"Macrostates need the time series, which "
            f"{option('store', False)} discards. Run again with it."
        )
    return ""


def partition_of(observed: Observations) -> Partition:
    """The macrostates, by falling population. They are kept with the observations."""
    if observed.partition is None:
        space, timeline, weights = FeatureSpace(observed), observed.timeline, weights_of(observed)
        n_columns = space.columns(np.zeros(1, np.int64)).shape[1]
        frames = Frames(space.columns, n_columns, space.differ, timeline.bounds, weights)
        if len(timeline.swaps):
            frames.shortest_lifetime = _LIFETIME_WITH_SWAPS
        observed.partition = find_partition(frames).by_population(weights)[0]
    return observed.partition


def contacts_in(observed: Observations, partition: Partition) -> ContactShares:
    """How often each contact is formed in each macrostate, apart from the frames in transit."""
    in_transit = partition.visits(observed.timeline.bounds).in_transit
    groups = np.where(in_transit, -1, partition.labels)
    return FeatureSpace(observed).shares(groups, partition.n_states, weights_of(observed))


def _between_macrostates(observed: Observations, events: FoldingEvents) -> FoldingEvents | None:
    partition = partition_of(observed)
    contacts = contacts_in(observed, partition)
    if (ends := contacts.ends()) is None:
        return None
    is_end = [partition.in_core & (partition.labels == state) for state in ends]
    cores = np.select(is_end, [UNFOLDED, FOLDED], NO_CORE)
    stays = Visits(cores, observed.timeline.bounds, 2).table
    return replace(
        events,
        cores=(float(contacts.q[ends[0]]), float(contacts.q[ends[1]])),
        stays=stays,
        spans=transitions(stays, FOLDED),
        unfolding_spans=transitions(stays, UNFOLDED),
        from_macrostates=True,
    )


def where_q_cannot_tell(observed: Observations, events: FoldingEvents) -> FoldingEvents:
    """The events between the unfolded and the native macrostate, if Q misses most of them.

    Else Q's are kept, since on coarse frames the cores of macrostates count too few.
    """
    is_doubtful = not len(events.paths) or observed.kind.periods is not None
    if not (is_doubtful and events.on_q and not events.given) or why_no_partition(observed):
        return events
    other = _between_macrostates(observed, events)
    return other if other and len(other.paths) > 2 * len(events.paths) else events


def in_third_state(observed: Observations, events: FoldingEvents) -> np.ndarray | None:
    """Mark the frames of the macrostates whose Q lies in the middle half between the two ends'."""
    if not len(events.paths) or not events.on_q or why_no_partition(observed):
        return None
    if (partition := partition_of(observed)).n_states < 3:
        return None
    contacts = contacts_in(observed, partition)
    if (ends := contacts.ends()) is None:
        return None
    low, high = contacts.q[list(ends)]
    is_midway = np.abs(contacts.q - (low + high) / 2) < (high - low) / 4
    return is_midway[partition.labels] if is_midway.any() else None


def lacks_unfolded_state(observed: Observations, events: FoldingEvents) -> bool:
    """Whether what has a low Q is another folded structure, as its other contacts show."""
    if observed.provenance.get("stays_compact"):  # dihedrals alone cannot show that
        return bool(events.on_q and not events.given and len(events.paths))
    if observed.measurements.other_contacts is None or events.cores is None:
        return False
    groups = np.full(len(observed.frames), -1)
    for core in (UNFOLDED, FOLDED):
        groups[rows_in(events.spans_in(core))] = core
    if not FeatureSpace(observed).shares(groups, 2).is_another_structure(UNFOLDED, FOLDED):
        return False
    if why_no_partition(observed):
        return True
    # A coil may hide among the frames of a more frequent misfold.
    contacts = contacts_in(observed, partition_of(observed))
    return (ends := contacts.ends()) is None or contacts.is_another_structure(*ends)
