"""Whether the paths fall into groups that form their contacts in different orders."""

from dataclasses import dataclass

import numpy as np

from .._support.bits import mean_by_group
from .._support.memory import blocks
from ..folding.intervals import share_interval
from ..folding.order import TimedEvents
from ..folding.stays import rows_in

#: Three on either side of a cut.
FEWEST_FOR_ROUTES = 6
_N_DRAWS, _SIGNIFICANCE = 199, 0.01
#: Kendall's W, below which the paths have no order in common to speak of.
_LEAST_AGREEMENT = 0.25


@dataclass(eq=False)
class Route:
    #: Its rows of ``folding.paths``; none if it comes from a Markov model.
    paths: np.ndarray
    share: float
    low: float
    high: float
    #: The indices of the ranked clusters, by their mean place in folding; empty if that is random.
    order: np.ndarray
    #: For each of them, the median order parameter at which it forms.
    positions: np.ndarray


def _formed_on_paths(folding: TimedEvents) -> tuple[np.ndarray, np.ndarray]:
    """Give the share of each path in which each feature is formed, and the paths' frames."""
    states, paths = folding.states, folding.paths
    lengths = np.diff(paths)[:, 0] + 1
    owners = np.repeat(np.arange(len(paths)), lengths)
    return mean_by_group(
        states.bits[rows_in(paths)], states.n_features, owners, len(paths)
    ), lengths


def deviations_of(folding: TimedEvents) -> np.ndarray:
    """Give how much more each feature is formed on each path than the order parameter explains."""
    states, rows = folding.states, rows_in(folding.paths)
    values = folding.order_parameter[rows]
    powers = np.vander((values - values.mean()) / (values.std() or 1), 4)
    products = sum(
        powers[some].T @ np.unpackbits(states.bits[rows[some]], axis=1, count=states.n_features)
        for some in blocks(len(rows), 8 * states.n_features)
    )
    fit = np.linalg.lstsq(powers.T @ powers, products)[0]
    formed, lengths = _formed_on_paths(folding)
    return formed - np.add.reduceat(powers, np.cumsum(lengths) - lengths) / lengths[:, None] @ fit


def _explained(ordered: np.ndarray, least: float) -> np.ndarray:
    """The share of the variance of sorted rows that lies between the sides of each cut."""
    count = ordered.shape[-1]
    centred, sizes = ordered - ordered.mean(axis=-1, keepdims=True), np.arange(1, count)
    between = np.cumsum(centred, axis=-1)[..., :-1] ** 2 * count / (sizes * (count - sizes))
    between[..., (sizes < least) | (sizes > count - least)] = 0
    return between / np.maximum((centred**2).sum(axis=-1, keepdims=True), 1e-12)


def split_paths(
    deviations: np.ndarray, random: np.random.Generator, worth: float = 1.0
) -> list[np.ndarray]:
    """The rows of each route, the most common first. A path counts as ``worth`` real ones."""

    def split(paths: np.ndarray) -> list[np.ndarray]:
        if (count := round(worth * len(paths))) < FEWEST_FOR_ROUTES:
            return [paths]
        centred, least = deviations[paths] - deviations[paths].mean(axis=0), FEWEST_FOR_ROUTES // 2
        left, sizes, _ = np.linalg.svd(centred, full_matrices=False)
        order = np.argsort(scores := left[:, 0] * sizes[0])
        explained = _explained(scores[order], least / worth)
        chance = _explained(np.sort(random.random((_N_DRAWS, count))), least).max(axis=1)
        if (1 + (chance >= explained.max()).sum()) / (1 + _N_DRAWS) > _SIGNIFICANCE:
            return [paths]
        sides = np.split(paths[order], [explained.argmax() + 1])
        return [part for side in sides for part in split(np.sort(side))]

    return sorted(split(np.arange(len(deviations))), key=len, reverse=True)


def _formation(folding: TimedEvents) -> tuple[np.ndarray, np.ndarray]:
    """Give each cluster's rank on each path, and the order parameter at which it forms."""
    both = folding, folding.unfolding
    events, frames = (
        np.vstack([getattr(one, name) for one in both]) for name in ("events", "formation_frames")
    )
    signs = np.repeat([1, -1], [len(one.events) for one in both])[:, None]
    times = np.where(frames >= 0, signs * frames, np.nan)
    later = np.nansum(np.sign(times[:, :, None] - times[:, None]), axis=2)
    places = np.where(frames >= 0, later, np.nan)
    around = (folding.order_parameter[frames] + folding.order_parameter[frames - 1]) / 2
    rows = np.unique(events, axis=0, return_index=True)[1]
    return places[rows], np.where(frames >= 0, around, np.nan)[rows]


def _mean_order(places: np.ndarray) -> np.ndarray:
    """Order the columns by their mean place, earliest first; none if the rows do not agree."""
    columns = np.flatnonzero(np.isfinite(places).mean(axis=0) > 0.5)
    if len(columns) < 2:
        return columns[:0]
    means = np.nanmean(places[:, columns], axis=0)
    agreement = (means**2).mean() / max(np.nanmean(places[:, columns] ** 2), 1e-12)
    is_clear = agreement >= max(_LEAST_AGREEMENT, 3 / len(places))
    return columns[np.argsort(means, kind="stable")][: len(columns) * is_clear]


def routes_of(folding: TimedEvents, groups: list[np.ndarray], limits: np.ndarray) -> list[Route]:
    (places, positions), routes = _formation(folding), []
    for own, (low, high) in zip(groups, limits.tolist()):
        order = _mean_order(places[own])
        at = np.array([np.nanmedian(positions[own, column]) for column in order])
        routes.append(
            Route(own, len(own) / len(places), low, high, folding.states.cluster_ids[order], at)
        )
    return routes


def find_routes(folding: TimedEvents) -> list[Route]:
    """Find the routes, the most common first. Unfolding paths count too, read backwards."""
    groups = split_paths(deviations_of(folding), np.random.default_rng(folding.seed))
    # Paths that jump between two frames look alike, whatever their route.
    midway = folding.frames_midway(folding.paths)
    if any(np.median(midway[own]) < 1 for own in groups):
        groups = [np.arange(len(midway))]
    replicas = folding.states.timeline.replica_of(folding.paths[:, 0])
    taken = (1.0 * np.isin(np.arange(len(replicas)), own) for own in groups)
    return routes_of(
        folding, groups, np.array([share_interval(own, replicas, folding.seed) for own in taken])
    )
