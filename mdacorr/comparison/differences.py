"""The tables of a comparison: each ensemble against the first."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from .._support.memory import blocks
from ..clustering.matrix import block_means
from ..inference.differences import (
    Differences,
    Sums,
    differ,
    differ_by_intervals,
    fine_edges,
    long_time,
    q_values,
)
from ..inference.series import sampled_lengths
from ..results.container import CorrelationResults
from ..similarity.pearson import moment_columns
from ..similarity.sampling import evidence_stride

Ensembles = Mapping[str, CorrelationResults]
_NUMBERS = ["baseline", "value", "difference", "low", "high", "q_value"]
#: Without a γ, a cluster holds together where it keeps this share of its best mean similarity.
_KEPT = 0.5


def _values(
    results: CorrelationResults, rows: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Give the frames to compare and the replicas' lengths.

    The frames are packed bits if features can be formed, and else the features' values.
    """
    bounds = results.timeline.replica_bounds
    if rows is not None:
        lengths = np.diff(np.searchsorted(rows, bounds))
        return results.states.bits[rows], lengths[lengths > 0]
    if results.states or results.timeseries is not None:
        return results.states.bits if results.states else results.timeseries, np.diff(bounds)
    stride = evidence_stride(len(results.frames), len(results.labels))
    return results.sample, sampled_lengths(np.diff(bounds), stride)


def _origin(baseline: CorrelationResults) -> np.ndarray:
    """Give the baseline's mean of each feature, or 0 for bits.

    Subtracting it avoids rounding errors, and centres each angle within its period.
    """
    if baseline.states:
        return np.zeros(len(baseline.labels))
    values = _values(baseline)[0]
    some = np.asarray(values[:: 1 + len(values) // 2048], np.float64)
    if baseline.periods is None:
        return some.mean(axis=0)
    cos, sin = moment_columns(some, baseline.periods).sum(axis=0).reshape(-1, 2).T
    return np.arctan2(sin, cos) * baseline.periods / (2 * np.pi)


def _sums(
    results: CorrelationResults, origin: np.ndarray, frames: np.ndarray | None
) -> tuple[Sums, Sums]:
    """Sum each feature, and each cluster's mean over its features, in blocks of frames."""
    (values, lengths), n_features = _values(results, frames), len(origin)
    bounds = np.concatenate([[0], np.cumsum(lengths)])
    edges, width = fine_edges(bounds), n_features + len(results.clusters)
    sums, squares = np.zeros((len(edges) - 1, width)), np.zeros(width)
    for rows in blocks(len(values), 16 * width):
        block = np.asarray(values[rows])
        block = (
            np.unpackbits(block, axis=1, count=n_features) if results.states else block
        ) - origin
        if results.periods is not None and not results.states:
            block -= results.periods * np.rint(block / results.periods)
        block = np.column_stack([block, *(block[:, own].mean(axis=1) for own in results.clusters)])
        owners = np.searchsorted(edges, np.arange(rows.start, rows.stop), side="right") - 1
        present, firsts = np.unique(owners, return_index=True)
        sums[present] += np.add.reduceat(block, firsts)
        squares += np.einsum("tf,tf->f", block, block)
    features, clusters = (
        Sums(sums[:, part], squares[part], edges, bounds)
        for part in (slice(n_features), slice(n_features, None))
    )
    return features, clusters


def _table(
    key: str, found: Mapping[str, tuple[list, Differences]], offset: np.ndarray | float = 0
) -> pd.DataFrame:
    """Tabulate the differences of all ensembles, with q-values over the whole table."""
    parts = []
    for name, (items, d) in found.items():
        numbers = (
            d.baseline + offset,
            d.value + offset,
            d.value - d.baseline,
            d.low,
            d.high,
            d.p_value,
        )
        if len(items):
            parts.append(
                pd.DataFrame({"ensemble": name, key: items} | dict(zip(_NUMBERS, numbers)))
            )
    if not parts:
        return pd.DataFrame(columns=["ensemble", key, *_NUMBERS]).astype(
            dict.fromkeys(_NUMBERS, float)
        )
    table = pd.concat(parts, ignore_index=True)
    return table.assign(q_value=q_values(table["q_value"].to_numpy()))


def difference_tables(
    ensembles: Ensembles, rows: Mapping[str, np.ndarray]
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, int]]:
    """Tabulate the differences by feature and by cluster.

    Also count the features for which each ensemble is too short.

    ``rows`` are the frames to take of those ensembles of which not all count.
    """
    (first_name, first), *others = ensembles.items()
    origin, is_share = _origin(first), bool(first.states)
    baseline, by_feature, by_cluster = _sums(first, origin, rows.get(first_name)), {}, {}
    too_short = {name: np.zeros(len(origin), bool) for name in ensembles}
    for name, results in others:
        own = _sums(results, origin, rows.get(name))
        slowest = max(long_time(baseline[0]), long_time(own[0]))
        found = differ(baseline[0], own[0], is_share, slowest)
        by_feature[name] = first.features, found
        numbers = list(range(1, len(first.clusters) + 1))
        by_cluster[name] = numbers, differ(baseline[1], own[1], is_share, slowest)
        too_short[first_name] |= found.too_short[0]
        too_short[name] |= found.too_short[1]
    return (
        _table("feature", by_feature, origin),
        _table("cluster", by_cluster, np.array([origin[own].mean() for own in first.clusters])),
        {name: int(mask.sum()) for name, mask in too_short.items()},
    )


def _sums_of(values: np.ndarray, bounds: np.ndarray) -> Sums:
    edges, column = fine_edges(bounds), values[:, None].astype(np.float64)
    return Sums(np.add.reduceat(column, edges[:-1]), (column**2).sum(axis=0), edges, bounds)


def mean_differences(series: Mapping[str, np.ndarray], ensembles: Ensembles) -> pd.DataFrame:
    """Test the differences in the share of the frames that are folded, given as booleans."""
    sums, slowest = {}, {}
    for name, values in series.items():
        bounds = ensembles[name].timeline.replica_bounds
        sums[name] = _sums_of(values, bounds)
        # A run that never changes its state shows how slow it is only in Q.
        slowest[name] = max(
            map(long_time, (sums[name], _sums_of(ensembles[name].states.q, bounds)))
        )
    (baseline, first), *others = sums.items()
    found = {
        name: (["folded"], differ(first, own, True, max(slowest[baseline], slowest[name])))
        for name, own in others
    }
    return _table("state", found)


def _order_shares(results: CorrelationResults) -> dict[str, list[float]]:
    """Each statement about the order, with its share of the events and that share's interval."""
    folding = results.folding
    if not (folding and folding.leaders):
        return {}
    ranked = folding.shares.index[(folding.formation_frames >= 0).any(axis=0)]
    found = {
        f"{number} {place}": folding.shares.loc[
            number, [place, f"{place}_low", f"{place}_high"]
        ].tolist()
        for place in ("first", "last")
        for number in ranked
    }
    tables = folding.precedence, folding.precedence_low, folding.precedence_high
    found |= {
        f"{a} before {b}": [table.loc[a, b] for table in tables] for a, b in combinations(ranked, 2)
    }
    return {statement: row for statement, row in found.items() if not np.isnan(row).any()}


def order_table(ensembles: Ensembles) -> pd.DataFrame:
    (_, first), *others = ensembles.items()
    baseline, found = _order_shares(first), {}
    for name, results in others:
        own = _order_shares(results)
        if shared := [statement for statement in baseline if statement in own]:
            rows = (
                np.array([side[statement] for statement in shared]).T for side in (baseline, own)
            )
            found[name] = shared, differ_by_intervals(*rows)
    return _table("order", found)


def cohesion_table(ensembles: Ensembles) -> pd.DataFrame:
    first = next(iter(ensembles.values()))
    count = len(first.clusters)
    inside = np.array(
        [
            block_means(r.similarity, r.labels).diagonal() if count else []
            for r in ensembles.values()
        ]
    )
    gamma = first.resolution_parameter
    return pd.DataFrame(
        {
            "ensemble": np.repeat(np.array(list(ensembles), object), count).tolist(),
            "cluster": np.tile(np.arange(1, count + 1), len(ensembles)),
            "inside": inside.ravel(),
            "holds": (inside >= (_KEPT * inside.max(axis=0) if gamma is None else gamma)).ravel(),
        }
    )
