"""Product states and their kinetics."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.bits import empty_bits, pack_below, share_set, warn_of_mixed_units
from .._support.checks import check_count, refuse_weights
from .._support.equality import same
from .._support.memory import blocks, require_memory
from .._support.messages import counted
from ..settings.declaration import takes
from ..settings.folding import StateSettings
from ..timeline.timeline import Timeline
from .filters import is_formed

_BIASED_KINETICS = "For the kinetics of the biased run itself, leave them out."


def as_strings(formed: np.ndarray) -> np.ndarray:
    """Rows of booleans as strings of 0 and 1."""
    if formed.shape[1] == 0:
        return np.full(len(formed), "")
    digits = np.ascontiguousarray(formed, dtype=np.uint32) + np.uint32(ord("0"))
    return digits.view(f"U{formed.shape[1]}")[:, 0]


@dataclass(eq=False, repr=False)
class ProductStates:
    """Which clusters are formed in each frame. Made by :func:`product_states`."""

    #: ``(frames, clusters)`` booleans.
    formed: np.ndarray
    #: The share of all features, noise included, that are formed in each frame.
    q: np.ndarray
    #: The index of the cluster in each column.
    cluster_ids: np.ndarray
    n_features: int
    members: list[np.ndarray]
    bits: np.ndarray
    timeline: Timeline
    #: Of each frame, for ``populations``.
    weights: np.ndarray | None = None
    # Whether those are a Markov model's, so that the runs themselves are unbiased.
    is_modelled: bool = False

    @property
    def lengths(self) -> np.ndarray:
        """The number of frames in each stretch (usually a file) that nothing crosses."""
        return self.timeline.lengths

    @property
    def time_unit(self) -> str:
        """The unit of the times: ``"ps"``, or ``"frames"`` where they are unknown."""
        return self.timeline.unit

    @cached_property
    def fraction(self) -> np.ndarray:
        """The share of each cluster that is formed before any filter, as ``(frames, clusters)``."""
        shares = np.empty(self.formed.shape, order="F")
        for column, members in enumerate(self.members):
            shares[:, column] = share_set(self.bits, members)
        return shares

    @cached_property
    def strings(self) -> np.ndarray:
        """The state of each frame, such as ``"1110000"``, the first cluster leftmost."""
        return as_strings(self.formed)

    @cached_property
    def _catalogue(self) -> tuple[np.ndarray, pd.Index]:
        """Each frame's state number, and the states, the most populated first."""
        codes = np.zeros(len(self.formed), np.int64)
        for column, formed in enumerate(self.formed.T):
            if column % 30 == 29:  # renumber, in order, before the integers overflow
                codes = pd.factorize(codes, sort=True)[0]
            codes = 2 * codes + formed
        codes = pd.factorize(codes, sort=True)[0]
        order = np.argsort(-np.bincount(codes, self.weights), kind="stable")
        example = np.empty(len(order), np.int64)
        example[codes] = np.arange(len(codes))
        names = pd.Index(as_strings(self.formed[example[order]]), name="state")
        return np.argsort(order).astype(np.int32)[codes], names

    @cached_property
    def populations(self) -> pd.Series:
        """The share of the frames, or of their weight, in each state; the largest first."""
        codes, names = self._catalogue
        totals = np.bincount(codes, self.weights)
        return pd.Series(totals / totals.sum(), names, name="population")

    @property
    def discrete_trajectories(self) -> list[np.ndarray]:
        """The states as one integer array a file, as deeptime takes them.

        State ``k`` is ``populations.index[k]``.
        """
        return [self._catalogue[0][stretch] for stretch in self.timeline.stretches]

    def _require_kinetics(self, what: str) -> None:
        refuse_weights(None if self.is_modelled else self.weights, what, _BIASED_KINETICS)
        self.timeline.require_order(what)

    @cached_property
    def lifetimes(self) -> pd.DataFrame:
        """The ``visits`` to each state, and their ``mean`` and ``longest`` time.

        A visit that the start or end of a file cuts short counts as far as it was seen.
        """
        self._require_kinetics("lifetimes")
        codes, names = self._catalogue
        edges = np.union1d(np.flatnonzero(np.diff(codes)) + 1, self.timeline.bounds)
        visits = pd.Series(np.diff(self.timeline.clock[edges])).groupby(codes[edges[:-1]])
        return visits.agg(visits="size", mean="mean", longest="max").set_axis(names)

    def transition_counts(self, lag: int = 1) -> pd.DataFrame:
        """Count the transitions between the product states.

        Parameters
        ----------
        lag : int
            The number of frames from the first state to the second.

        Returns
        -------
        pandas.DataFrame
            How often the state of a row is followed by that of a column.
        """
        check_count("lag", lag)
        self._require_kinetics("transition_counts")
        names = self._catalogue[1]
        require_memory(
            8 * len(names) ** 2,
            f"The count matrix of {len(names):,} states",
            "Make up the state from fewer clusters, or use discrete_trajectories.",
        )
        counts = np.zeros((len(names), len(names)), np.int64)
        for codes in self.discrete_trajectories:
            np.add.at(counts, (codes[:-lag], codes[lag:]), 1)
        return pd.DataFrame(counts, names.rename("from"), names.rename("to"), copy=False)

    def __eq__(self, other: object) -> bool:
        return same(self, other)

    def __repr__(self) -> str:
        n_frames, n_clusters = self.formed.shape
        return f"<ProductStates of {counted(n_clusters, 'cluster')} in {n_frames:,} frames>"


def states_from_bits(
    bits: np.ndarray,
    n_features: int,
    clusters: Sequence[np.ndarray],
    cluster_ids: np.ndarray,
    timeline: Timeline,
    settings: StateSettings,
) -> ProductStates:
    members = [clusters[index] for index in cluster_ids]
    formed = np.empty((len(bits), len(members)), bool, order="F")
    for column, features in enumerate(members):
        share = share_set(bits, features)
        for stretch in timeline.stretches:
            formed[stretch, column] = is_formed(share[stretch], settings)
    q = share_set(bits, np.arange(n_features))
    return ProductStates(formed, q, cluster_ids, n_features, members, bits, timeline)


def _checked_clusters(clusters: Sequence[ArrayLike], n_features: int) -> list[np.ndarray]:
    groups = [np.asarray(members) for members in clusters]
    for number, members in enumerate(groups, 1):
        if not (
            members.ndim == 1
            and members.dtype.kind in "iu"
            and 0 < len(members) == len(set(members.tolist()))
            and 0 <= members.min() <= members.max() < n_features
        ):
            raise ValueError(
                f"Cluster {number} must list different columns of distances, from 0 to "
                f"{n_features - 1}; got {members.tolist()}. Pass clusters, not labels."
            )
    return groups


@takes(StateSettings)
def product_states(
    distances: ArrayLike,
    clusters: Sequence[ArrayLike],
    *,
    cutoff: ArrayLike = 4.5,
    lengths: ArrayLike | None = None,
    dt: float | None = None,
    **keywords: Any,
) -> ProductStates:
    """Describe each frame by which clusters are formed.

    Parameters
    ----------
    distances
        ``(frames, contacts)``, in Å.
    clusters
        For each cluster that makes up the state, its columns as indices from 0.
    cutoff
        A contact is formed below this distance: one for all, or one for each.
    lengths
        The frames in each trajectory, if several are laid end to end. Nothing crosses them.
    dt
        The time between frames in ps; without it, times are in frames.

    Returns
    -------
    ProductStates
        Which clusters are formed in each frame.

    Examples
    --------
    >>> distances = [[9, 9, 9], [3, 3, 9], [3, 3, 3]]
    >>> product_states(distances, [[0, 1], [2]]).strings.tolist()
    ['00', '10', '11']
    """
    settings = StateSettings(**keywords)
    settings.check()
    values = np.asarray(distances)
    if values.ndim != 2 or not values.size or values.dtype.kind not in "fiu":
        raise ValueError(
            f"distances must be numbers in the shape (frames, contacts); got {values.shape}."
        )
    n_frames, n_features = values.shape
    limits = np.asarray(cutoff, dtype=np.float64)
    if limits.shape not in ((), (n_features,)) or not (limits > 0).all():
        raise ValueError(
            f"cutoff must be one positive distance, or one for each of the {n_features} contacts."
        )
    groups = _checked_clusters(clusters, n_features)
    timeline = Timeline.of_lengths(n_frames, lengths, dt)
    bits = empty_bits(n_frames, n_features)
    precision = np.float32 if values.dtype == np.float32 else np.float64
    for rows in blocks(n_frames, 8 * n_features):
        bits[rows] = pack_below(np.ascontiguousarray(values[rows], precision), limits, rows.start)
    warn_of_mixed_units(values[:: 1 + n_frames // 100], limits)
    return states_from_bits(bits, n_features, groups, np.arange(len(groups)), timeline, settings)
