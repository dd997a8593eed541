"""Whether an order parameter has two states, and where their cores lie."""

from dataclasses import dataclass

import numpy as np

Limit = float | str
#: The least change of Q, and the least number of contacts, that count as folding.
LEAST_FOLDING = 0.25
_FEWEST_CONTACTS = 5
_WIDER_THAN_ONE_STATE = 0.4
_SPARSE_MIDDLE, _VALLEY = 0.75, 0.8
_ROUNDING = 1e-9
#: Automatic cores hold this share of each state. A failed attempt seldom gets so deep.
QUARTILE = 0.25


@dataclass(frozen=True)
class TwoStates:
    """The typical value in the lower and in the upper state."""

    low: float
    high: float

    @property
    def gap(self) -> float:
        return self.high - self.low

    def inside(self, share: float) -> tuple[float, float]:
        """The two values, each moved towards the other by this share of the gap."""
        return self.low + share * self.gap, self.high - share * self.gap


class Distribution:
    """The values of an order parameter; for Q, with the number of features that it rests on."""

    def __init__(
        self, values: np.ndarray, n_features: int | None = None, weights: np.ndarray | None = None
    ) -> None:
        if weights is not None:  # as many values, each as often as its weight says
            ends = np.cumsum(weights[order := np.argsort(values)])
            values = values[order][
                np.searchsorted(ends, (np.arange(len(ends)) + 0.5) * ends[-1] / len(ends))
            ]
        self._levels, self._counts = np.unique(values, return_counts=True)
        self._n_features = n_features

    def _quantile(self, part: slice | np.ndarray, share: float) -> float:
        ends = np.cumsum(self._counts[part])
        place = share * (ends[-1] - 1)
        around = np.searchsorted(ends, [np.floor(place), np.ceil(place)], side="right")
        return float(np.interp(place % 1, [0, 1], self._levels[part][around]))

    def _median(self, part: slice | np.ndarray) -> float:
        return self._quantile(part, 0.5)

    def _two_means_split(self) -> int:
        """How many levels lie in the lower of the two groups with the least scatter."""
        centred = self._levels - np.average(self._levels, weights=self._counts)
        sizes = np.cumsum(self._counts, dtype=np.float64)
        between = np.cumsum(centred * self._counts)[:-1] ** 2 / (sizes * (sizes[-1] - sizes))[:-1]
        return int(between.argmax()) + 1

    def _split_medians(self) -> TwoStates:
        split = self._two_means_split()
        return TwoStates(self._median(slice(split)), self._median(slice(split, None)))

    def two_peaks(self) -> TwoStates | None:
        """The medians of the two-means split, if fewer frames lie between them than at either."""
        if len(self._levels) < 2:
            return None
        peaks = self._split_medians()
        reach = peaks.gap / 6 * (1 + _ROUNDING)
        at_low, between, at_high = (
            self._counts[np.abs(self._levels - centre) <= reach].sum()
            for centre in (peaks.low, (peaks.low + peaks.high) / 2, peaks.high)
        )
        if between < _SPARSE_MIDDLE * min(at_low, at_high):
            return peaks
        # An intermediate may fill the middle, but no single state of Q is this wide.
        wide = self._n_features is not None and peaks.gap >= _WIDER_THAN_ONE_STATE
        if not (wide and self._dips(peaks)):
            return None
        # It also pulls the medians inwards, so the peaks beyond them stand for the states.
        sides = (np.linspace(peaks.low, 0, 101), np.linspace(peaks.high, 1, 101))
        return TwoStates(*(float(x[self._density(x, peaks).argmax()]) for x in sides))

    def two_states(self) -> TwoStates | None:
        """Two peaks that, for Q, differ by more than substates of a folded protein do."""
        peaks = self.two_peaks()
        if peaks is None or self._n_features is None:
            return peaks
        least = max(LEAST_FOLDING, _FEWEST_CONTACTS / self._n_features)
        return peaks if peaks.gap + _ROUNDING >= least else None

    def cores(self, depth: float = QUARTILE) -> tuple[float, float]:
        """Place the state boundaries so that this share of each state lies beyond its own."""
        split = self._two_means_split()
        return self._quantile(slice(split), depth), self._quantile(slice(split, None), 1 - depth)

    def has_valley(self, cores: tuple[float, float]) -> bool:
        """Whether the density dips between two cores. Unlike a split, this sees a rare state."""
        inside = self._levels <= min(cores), self._levels >= max(cores)
        return self._dips(TwoStates(*map(self._median, inside)))

    def _density(self, centres: np.ndarray, ends: TwoStates) -> np.ndarray:
        """Estimate the density at these centres, smoothed over Q's discrete steps."""
        width = max(ends.gap / 12, 0.7 / (self._n_features or np.inf))
        return np.array(
            [self._counts @ np.exp(-0.5 * ((self._levels - x) / width) ** 2) for x in centres]
        )

    def _dips(self, ends: TwoStates) -> bool:
        """Whether the smoothed density falls and rises again, by more than its counting noise."""
        centres = np.linspace(ends.low - ends.gap / 6, ends.high + ends.gap / 6, 33)
        density = self._density(centres, ends)
        rims = np.minimum(
            np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1]
        )
        return bool(((density < _VALLEY * rims) & (rims - density > np.sqrt(rims))).any())
