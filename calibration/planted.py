"""Series with a known truth, as noisy as real contacts."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit, ndtri

import mdacorr

FLICKERS = ("plain", "early flickers", "late flickers", "bystander", "gradual")


def autoregressive(random, shape, memory):
    """Independent stationary AR(1) columns of unit variance."""
    noise = random.normal(size=shape)
    noise[1:] *= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], noise, axis=0)


def spells(random, n_frames, share, length):
    """A switch that is on for this share of the time, in spells of this mean length."""
    count = int(2 * n_frames * share / length) + 20
    means = np.tile([length * (1 - share) / share, length], count)
    return np.resize(
        np.repeat(np.tile([False, True], count), random.geometric(1 / means)), n_frames
    )


@dataclass
class Protein:
    """Clusters of 4 to 15 contacts, and the chance of each to be formed when on and when off."""

    sizes: np.ndarray
    on: np.ndarray
    off: np.ndarray

    @classmethod
    def draw(cls, random, n_clusters):
        return cls(
            random.integers(4, 16, n_clusters),
            random.uniform(0.65, 0.95, n_clusters),
            random.uniform(0.02, 0.3, n_clusters),
        )

    def states(self, random, switches, lengths=None):
        """The noise has a memory of a few frames, and 30 % of it is shared within a cluster."""
        owners = np.repeat(np.arange(len(self.sizes)), self.sizes)
        shared = autoregressive(random, switches.shape, 0.6)[:, owners]
        noise = np.sqrt(0.3) * shared + np.sqrt(0.7) * autoregressive(random, shared.shape, 0.4)
        limits = ndtri(self.off + (self.on - self.off) * switches)[:, owners]
        clusters = [np.flatnonzero(owners == index) for index in range(len(self.sizes))]
        return mdacorr.product_states(np.where(noise < limits, 3.5, 9.0), clusters, lengths=lengths)


def cycles(random, delays, width=0.0, stay=60):
    """(frames, clusters) in [0, 1]. In cycle e, cluster c turns on ``delays[e, c]`` frames late."""
    parts = []
    for delay in delays:
        onsets = 15 + random.exponential(stay) + delay - delay.min()
        frames = np.arange(int(onsets.max() + 15 + random.exponential(stay)))[:, None]
        parts.append(expit((frames - onsets) / width) if width else 1.0 * (frames >= onsets))
    return np.concatenate(parts)


def ordered_run(seed, flicker, n_events=30):
    """States, and the clusters' true order. Each lags the one before by 2 to 5 frames.

    The lags scatter by half their size, so that single events break the order.
    ``flicker`` is one of FLICKERS, or "no order". A bystander is the last column.
    """
    random = np.random.default_rng(seed)
    order = random.permutation(random.integers(4, 8))
    lag = random.uniform(2, 5)
    delays = lag * (np.argsort(order) + random.normal(0, 0.5, (n_events, len(order))))
    if flicker == "no order":
        delays = random.permuted(delays, axis=1)
    switches = cycles(random, delays, width=lag / 2 if flicker == "gradual" else 0)
    if flicker == "early flickers":
        switches[spells(random, len(switches), 0.25, 3) & switches.all(axis=1), order[0]] = 0
    elif flicker == "late flickers":
        switches[spells(random, len(switches), 0.25, 3) & ~switches.any(axis=1), order[-1]] = 1
    elif flicker == "bystander":
        switches = np.column_stack([switches, spells(random, len(switches), 0.5, 20)])
    return Protein.draw(random, switches.shape[1]).states(random, switches), order


def two_pathways(seed, n_replicas, alike, share=0.6, n_events=30):
    """States in which cluster 1 is first, and 4 last, in ``share`` of all replicas' events.

    Unless the replicas are ``alike``, each draws a share of its own (standard deviation 0.24).
    """
    random = np.random.default_rng(seed)
    own = np.full(n_replicas, share) if alike else random.beta(3 * share, 3 - 3 * share, n_replicas)
    parts = []
    for chance in own:
        forward = random.random((n_events // n_replicas, 1)) < chance
        parts.append(cycles(random, 10.0 * np.where(forward, np.arange(4), np.arange(4)[::-1])))
    return Protein.draw(random, 4).states(random, np.vstack(parts), [len(part) for part in parts])


NULLS = ("AR(1)", "random walks", "jumps", "bursts", "short replicas")


def unrelated(random, kind, n_features, n_frames=2000):
    """Independent features that are slow or rare enough to cluster, and the replicas' lengths."""
    shape = (n_frames, n_features)
    noise = random.normal(size=shape)
    if kind == "AR(1)":
        return autoregressive(random, shape, np.exp(-1 / 100)), [n_frames]
    if kind == "random walks":
        return noise.cumsum(axis=0), [n_frames]
    if kind == "jumps":
        flips = random.random(shape) < 4 / n_frames
        return flips.cumsum(axis=0) % 2 + 0.2 * noise, [n_frames]
    if kind == "bursts":
        starts = random.integers(n_frames, size=n_features)
        return 10.0 * ((np.arange(n_frames)[:, None] - starts) % n_frames < 40) + 0.3 * noise, [
            n_frames
        ]
    return replicas_of(random, n_features, 20, n_frames // 20, 300), [n_frames // 20] * 20


def replicas_of(random, n_columns, n_replicas, length, time):
    """Stationary replicas of AR(1) columns whose autocorrelation decays in ``time`` frames."""
    shape, memory = (length, n_columns), np.exp(-1 / time)
    return np.vstack([autoregressive(random, shape, memory) for _ in range(n_replicas)])


def one_cluster(random, short_replicas, n_features=50, size=8):
    """The first ``size`` features correlate by 0.7. One run of 30 decay times, or 40 replicas."""
    n_replicas, length, time = (40, 50, 300) if short_replicas else (1, 2010, 67)
    columns = replicas_of(random, n_features + 1, n_replicas, length, time)
    columns[:, :size] = np.sqrt(0.7) * columns[:, -1:] + np.sqrt(0.3) * columns[:, :size]
    return columns[:, :-1], [length] * n_replicas
