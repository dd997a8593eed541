"""From the features of consecutive frames to their measurements."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from .._support.atomic import Watch
from .._support.bits import empty_bits
from .._support.messages import option
from ..features.contacts.others import STEPS_PER_CUTOFF, OtherContacts
from ..features.kind import FeatureKind
from ..folding.scope import Scope
from ..settings.similarity import SimilarityOptions
from ..similarity.accumulator import CorrelationAccumulator
from ..similarity.measuring import measure_similarity, warn_of_constants
from ..similarity.pearson import column_moments, linear_similarity
from ..similarity.sampling import evidence_stride, independent_frames
from .series_store import SeriesStore, Store

NO_FRAMES = (
    "These results hold no frames, since release 0.1 kept none unless it stored the time series. "
    "Run the analysis again."
)


@dataclass(eq=False, kw_only=True)
class Measurements:
    """What was read from the frames."""

    #: The whole series if it is stored; else the frames that the evidence is computed from.
    timeseries: np.ndarray | None
    sample: np.ndarray | None
    #: Which features are formed in each frame, packed; ``None`` if they never are.
    bits: np.ndarray | None
    similarity: np.ndarray
    independent_frames: np.ndarray
    #: Of each frame, the largest being 1.
    weights: np.ndarray | None = None
    #: Each column's mean and variance, unless they are to be taken from the series.
    column_moments: np.ndarray | None = None
    scope: Scope | None = None
    other_contacts: OtherContacts | None = None

    @classmethod
    def among(cls, arrays: Mapping[str, Any], bits: np.ndarray | None) -> Self:
        """Rebuild the measurements from the arrays of results or an archive, and their ``bits``."""
        found: dict[str, Any] = {f.name: arrays.get(f.name) for f in fields(cls)}
        return replace(cls(**found), bits=bits)

    @property
    def values(self) -> np.ndarray:
        """The whole time series if it was kept, and else a sample of its frames."""
        if (values := self.sample if self.timeseries is None else self.timeseries) is None:
            raise ValueError(NO_FRAMES)
        return values

    def whole_series(self, n_frames: int) -> np.ndarray | None:
        """The values of all frames, if they were kept. A short run's sample holds them all."""
        values = self.sample if self.timeseries is None else self.timeseries
        return values if values is not None and len(values) == n_frames else None


class Collector:
    """Takes moments, bits and the values of every ``stride``-th frame, in order."""

    def __init__(
        self,
        kind: FeatureKind,
        n_frames: int,
        options: SimilarityOptions,
        store: Store,
        dtype: DTypeLike = np.float32,
        weights: np.ndarray | None = None,
        others: OtherContacts | None = None,
    ) -> None:
        if kind.components > 1 and not options.is_linear:
            raise ValueError(
                f"Mutual information is not available for {kind.name}, which have several "
                f"components each. Use {option('metric', 'correlation')}."
            )
        self._kind, self._options, self._store = kind, options, store
        self.weights = weights
        self._sample_stride = evidence_stride(n_frames, len(kind))
        # Mutual information needs every frame, if only in a temporary file.
        self.stride = 1 if store or not options.is_linear else self._sample_stride
        self._series = SeriesStore(store, (-(-n_frames // self.stride), *kind.frame_shape), dtype)
        self.moments = CorrelationAccumulator(kind.n_columns) if options.is_linear else None
        self.bits = empty_bits(n_frames, len(kind)) if kind.can_form else None
        self._others = others and replace(
            others,
            bits=empty_bits(n_frames, len(others.labels)),
            steps=np.empty((n_frames, len(others.labels)), np.uint8) if self.stride == 1 else None,
        )

    def take_bits(self, rows: slice, packed: np.ndarray) -> None:
        """Keep some frames' bits, and the distances of the other contacts that follow them."""
        if self.bits is not None:
            self.bits[rows], steps = np.hsplit(packed, [self.bits.shape[1]])
        if others := self._others:
            others.bits[rows] = np.packbits(steps < STEPS_PER_CUTOFF, axis=1)
            if others.steps is not None:
                others.steps[rows] = steps

    @contextmanager
    def writing(self, watch: Watch) -> Iterator[Callable[[np.ndarray], object]]:
        """Yield the function that appends values."""
        with self._series.writing(watch) as append:
            yield append

    @property
    def series_in_memory(self) -> np.ndarray | None:
        """The array that the time series is being written to, if it is kept in memory."""
        return self._series.array if self._store is True else None

    def finish(self, verbose: bool) -> Measurements:
        kind, series = self._kind, self._series.array
        if self.moments:
            summary = np.array([self.moments.mean, self.moments.variances])
            matrix, constant = linear_similarity(self.moments, len(kind), kind.resolution)
        else:
            summary = column_moments(series, kind.periods, None)
            options = self._options.changed(verbose=self._options.verbose or verbose)
            matrix, constant = measure_similarity(series, kind.periods, options, kind.resolution)
        warn_of_constants(constant, kind.labels)
        sample = series[:: self._sample_stride // self.stride]
        return Measurements(
            timeseries=series if self._store else None,
            sample=None if self._store else np.array(sample),
            bits=self.bits,
            similarity=matrix,
            independent_frames=independent_frames(
                sample,
                kind.periods,
                None if self.weights is None else self.weights[:: self._sample_stride],
            ),
            weights=self.weights,
            column_moments=summary,
            other_contacts=self._others,
        )
