"""Whether the clusters of the baseline fall apart in another ensemble."""

import numpy as np
import pandas as pd

from ..clustering.matrix import block_means
from ..clustering.ordering import by_centrality, clusters_of
from ..clustering.partition import find_partition
from ..inference.evidence import SIGNIFICANT
from ..results import CorrelationResults
from ..results.derived.series import clustering_used
from ..results.derived.stability import evidence_for
from ..similarity.pearson import column_moments
from .differences import Ensembles

#: Of γ; nearer to it, noise decides.
_APART = 0.7
#: Features that have stopped moving say nothing about each other.
_AS_VARIED = 0.8
_COLUMNS = ["ensemble", "cluster", "size", "features", "baseline", "inside", "spread"]


def _spreads(results: CorrelationResults) -> np.ndarray:
    moments = results.column_moments
    if results.scope or moments is None:
        values = results.scope.sample if results.scope else results.timeseries
        moments = column_moments(values, results.periods, None)
    return np.sqrt(moments[1].reshape(len(results.labels), -1).sum(axis=1))


def fallen_table(ensembles: Ensembles) -> pd.DataFrame:
    """Tabulate the baseline's clusters that fall apart in another ensemble.

    The baseline is clustered alone, since the pooled similarity would not show such a cluster.
    """
    (_, first), *others = ensembles.items()
    rows, own = [], CorrelationResults(first)
    if (gamma := first.resolution_parameter) is None:
        return pd.DataFrame(columns=_COLUMNS)
    own.labels = find_partition(first.similarity, clustering_used(first)).labels
    for name, other in others if own.labels.max() >= 0 else ():
        before, after = (
            block_means(one.similarity, own.labels).diagonal() for one in (first, other)
        )
        ratios = _spreads(other) / np.maximum(_spreads(first), 1e-300)
        for index, members in enumerate(clusters_of(own.labels)):
            if (
                after[index] < _APART * gamma
                and (spread := np.median(ratios[members])) >= _AS_VARIED
            ):
                label = int(np.median(first.labels[members]))
                is_shared = (
                    label >= 0
                    and len(np.setxor1d(members, first.clusters[label])) <= len(members) / 2
                )
                names = " ".join(
                    first.features[k] for k in by_centrality(first.similarity, members)
                )
                rows.append(
                    (
                        index,
                        name,
                        (label + 1) * is_shared,
                        len(members),
                        names,
                        before[index],
                        after[index],
                        spread,
                    )
                )
    if rows:  # slow features form clusters by chance, which no other run repeats
        p_values = evidence_for(own, quiet=True)[0]
        rows = [row for row in rows if p_values[row[0]] <= SIGNIFICANT]
    return pd.DataFrame([row[1:] for row in rows], columns=_COLUMNS)
