"""The mean response of a cluster over replicas that start from the same perturbation."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from .._support.memory import blocks
from ..similarity.pearson import moment_columns
from .series import Series

#: Each bin of time is this much longer than the time before it, once that is a whole frame.
_GROWTH = 0.05
_RESAMPLES = 200
_NOISE_QUANTILE = 0.99


def time_bins(length: int) -> np.ndarray:
    """Edges, in frames since the start, of logarithmic bins. The last tenth starts one."""
    edges, tenth = [1], length - max(length // 10, 1)
    while edges[-1] < length:
        reach = edges[-1] + max(int(_GROWTH * edges[-1]), 1)
        edges.append(min(reach, tenth if edges[-1] < tenth else length))
    return np.array(edges)


@dataclass(eq=False)
class ClusterResponse:
    curve: np.ndarray
    amplitude: float
    #: The amplitude that replicas without any response would exceed only rarely.
    noise: float
    #: In frames: the estimate, and its 95 % interval.
    half_times: tuple[float, float, float]


class Stretches:
    """Replicas that are aligned at their start, and averaged in bins of time."""

    def __init__(
        self, series: Series, starts: np.ndarray, lengths: np.ndarray, length: int
    ) -> None:
        self._series, self._starts = series, starts
        self.edges = time_bins(length)
        self.centres = (self.edges[:-1] + self.edges[1:] - 1) / 2
        #: ``(replicas, bins)``: whether a replica lasts through a bin.
        self._present = lengths[:, None] >= self.edges[1:]
        self._in_tail = np.diff(self.edges) * (self.edges[:-1] >= length - max(length // 10, 1))

    def _changes(self, members: np.ndarray) -> np.ndarray:
        """Subtract each feature's start, giving ``(bins, replicas, features, columns)``."""
        series = self._series
        periods = None if series.periods is None else series.periods[members]
        width = moment_columns(np.asarray(series.values[:1])[:, members], periods).shape[1]
        changes = np.zeros((len(self.centres), len(self._starts), width))
        for replica, (start, count) in enumerate(zip(self._starts, self._present.sum(axis=1))):
            edges = self.edges[: count + 1]
            rows = np.asarray(series.values[start : start + edges[-1]])[:, members]
            columns = moment_columns(rows, periods).astype(np.float64)
            if count:
                sums = np.add.reduceat(columns - columns[0], edges[:-1])
                changes[:count, replica] = sums / np.diff(edges)[:, None]
        apart = changes.reshape(*changes.shape[:2], len(members), -1)
        return apart if periods is None else apart * (periods / (2 * np.pi))[:, None]

    def _half_time(self, curve: np.ndarray) -> float:
        half = np.average(curve, weights=self._in_tail) / 2
        times, values = np.append(0, self.centres), np.append(0, curve)
        after = max(int((values >= half).argmax()), 1)
        return float(np.interp(half, values[after - 1 : after + 1], times[after - 1 : after + 1]))

    def respond(self, members: np.ndarray, random: np.random.Generator) -> ClusterResponse:
        n_replicas, n_bins = self._present.shape
        draws = random.multinomial(n_replicas, np.full(n_replicas, 1 / n_replicas), _RESAMPLES)
        # The first row is the sample itself.
        counts = np.vstack([np.ones(n_replicas), draws]) * self._present.T[:, None]
        shares = counts / np.maximum(counts.sum(axis=2, keepdims=True), 1)
        curves = np.zeros((n_bins, 1 + _RESAMPLES))
        errors = np.zeros(n_bins)
        running = counts[:, 0].sum(axis=1)
        for some in blocks(len(members), 24 * n_bins * max(n_replicas, _RESAMPLES)):
            changes = self._changes(members[some])
            means = (shares @ changes.reshape(n_bins, n_replicas, -1)).reshape(
                n_bins, -1, *changes.shape[2:]
            )
            curves += np.linalg.norm(means, axis=3).sum(axis=2) / len(members)
            scatter = ((changes - means[:, :1]) ** 2).sum(axis=3) * self._present.T[..., None]
            errors += np.sqrt(scatter.sum(axis=1)).sum(axis=1) / len(members)
        errors *= stdtrit(running - 1, _NOISE_QUANTILE) / np.sqrt(running * (running - 1))
        is_whole = counts.sum(axis=2).all(axis=0)
        estimate, *others = map(self._half_time, curves.T[is_whole])
        return ClusterResponse(
            curves[:, 0],
            float(np.average(curves[:, 0], weights=self._in_tail)),
            float(np.average(errors, weights=self._in_tail)),
            (estimate, *_interval(estimate, np.array(others), int(running.min()))),
        )


def _interval(estimate: float, resampled: np.ndarray, n_replicas: int) -> tuple[float, float]:
    """Give a response time's 95 % interval, symmetric in the logarithm.

    Percentiles would be biased: noise makes a first passage early, and more so in resamples.
    """
    if not estimate > 0:
        return 0.0, 0.0
    errors = np.log(np.maximum(resampled, 1e-9) / estimate)
    half = stdtrit(n_replicas - 1, 0.975) * np.sqrt(
        np.mean(errors**2) * n_replicas / (n_replicas - 1)
    )
    factor = float(np.exp(min(np.hypot(half, _GROWTH / 2), 20)))
    # Within the first step, the frames do not show when it happened.
    return (
        (0.0, max(estimate * factor, 1.0))
        if estimate < 1
        else (estimate / factor, estimate * factor)
    )
