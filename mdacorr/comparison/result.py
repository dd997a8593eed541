"""What a comparison of ensembles returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from .._support.encoding import printable
from .._support.equality import same
from .._support.messages import counted, listing, numbered
from ..results.container import CorrelationResults

#: A difference counts as found below this q-value.
SIGNIFICANT = 0.05
#: A cluster is said to fall apart below this share of γ; nearer to it, noise decides.
_APART = 0.7
_MOST_NAMED = 4
_MOST_ROWS = 20


@dataclass(eq=False, repr=False, kw_only=True)
class Comparison:
    """The outcome of :func:`compare`; ``print`` it for a summary.

    Differences are against the first ensemble, in the share of the frames in which a feature is
    formed, or in its mean if it never is. ``low`` and ``high`` bound a 95 % interval, and
    ``q_value`` is Benjamini and Hochberg's over the whole table. All three are NaN where an
    ensemble is too short to judge.
    """

    #: The results of each ensemble, on the shared features and clusters.
    ensembles: dict[str, CorrelationResults]
    #: Pooled over the ensembles, each about its own mean.
    similarity: np.ndarray
    #: ``ensemble``, ``feature``, ``baseline``, ``value``, ``difference``, ``low``, ``high``,
    #: ``q_value``.
    differences: pd.DataFrame
    #: The same for the mean over each ``cluster``, numbered from 1.
    cluster_differences: pd.DataFrame
    #: The same for the share of folding events with an ``order``, such as ``2 before 3``.
    order_differences: pd.DataFrame
    #: Each cluster's mean similarity ``inside`` in each ensemble, and whether it ``holds`` at γ.
    cohesion: pd.DataFrame
    #: For each ensemble, the number of features for which it is too short.
    too_short: dict[str, int]
    warnings: list[str]
    notes: list[str]

    @property
    def baseline(self) -> CorrelationResults:
        """The results of the first ensemble."""
        return next(iter(self.ensembles.values()))

    @property
    def features(self) -> list[str]:
        """The shared features, by the first ensemble's labels."""
        return self.baseline.features

    @property
    def clusters(self) -> list[np.ndarray]:
        """The features of each shared cluster."""
        return self.baseline.clusters

    @property
    def labels(self) -> np.ndarray:
        """The cluster of each feature, or −1 for noise."""
        return self.baseline.labels

    @property
    def headline(self) -> str:
        first, *others = self.ensembles
        return f"{listing(others)} against {first}. {self.baseline.headline}"

    def _amount(self, value: float) -> str:
        unit = self.baseline.feature_kind.unit
        return f"{100 * value:.0f} %" if self.baseline.states else f"{value:.3g} {unit}".strip()

    def _changes(self, rows: pd.DataFrame, key: str, prefix: str = "") -> str:
        ranked = rows.sort_values("difference", key=abs, ascending=False, kind="stable")
        return listing(
            (
                f"{prefix}{row[key]} ({' → '.join(map(self._amount, row[['baseline', 'value']]))})"
                for _, row in ranked.iterrows()
            ),
            _MOST_NAMED,
        )

    def _describe_features(self, name: str) -> Iterator[str]:
        rows, kind = (
            self.differences[self.differences["ensemble"] == name],
            self.baseline.feature_kind,
        )
        judged = int(rows["q_value"].notna().sum())
        if judged < len(rows):
            short = [one for one in (next(iter(self.ensembles)), name) if self.too_short[one]]
            share = f"{len(rows) - judged:,} of the {kind.name}" if judged else "any difference"
            yield (
                f"{listing(short)} {'is' if len(short) == 1 else 'are'} too short to judge "
                f"{share}: it takes a dozen correlation times, or three replicas."
            )
        if not judged:
            return
        found, measure = (
            rows[rows["q_value"] < SIGNIFICANT],
            "how often they are formed" if kind.can_form else "their mean",
        )
        total = f"the {'other ' * (judged < len(rows))}{counted(judged, kind.noun)}"
        if not len(found):
            yield f"In {name}, none of {total} differs clearly in {measure} (q < {SIGNIFICANT})."
            return
        verb = "differs" if len(found) == 1 else "differ"
        yield f"In {name}, {len(found):,} of {total} {verb} in {measure} (q < {SIGNIFICANT})."
        for sign, words in ((-1, ("Less often", "Lower")), (1, ("More often", "Higher"))):
            if len(some := found[sign * found["difference"] > 0]):
                yield f"{words[not kind.can_form]}: {self._changes(some, 'feature')}."

    def _describe_clusters(self, name: str) -> Iterator[str]:
        rows = self.cluster_differences[self.cluster_differences["ensemble"] == name]
        if len(found := rows[rows["q_value"] < SIGNIFICANT]):
            verb = "differs" if len(found) == 1 else "differ"
            yield f"As a whole, {self._changes(found, 'cluster', 'cluster ')} {verb}."
        elif rows["q_value"].notna().any():
            yield "No cluster differs clearly as a whole."

    def _describe_order(self, name: str) -> Iterator[str]:
        sides = {one: self.ensembles[one].folding for one in (next(iter(self.ensembles)), name)}
        if not any(self.ensembles[one].folds for one in sides):
            return
        counts = [f"{len(folding.events):,} in {one}" for one, folding in sides.items()]
        yield f"Folding events: {listing(counts)}."
        rows = self.order_differences[self.order_differences["ensemble"] == name]
        if not len(rows):
            yield "Their order cannot be compared, since it is not resolved in both."
        elif len(found := rows[rows["q_value"] < SIGNIFICANT]):
            changes = self._changes(found, "order", "cluster ")
            yield f"The order differs, in the share of events with {changes}."
        else:
            yield "The order of formation does not differ clearly."

    def _describe_cohesion(self) -> Iterator[str]:
        table, gamma = self.cohesion, self.baseline.resolution_parameter
        apart = table[~table["holds"] & (table["inside"] < _APART * (gamma or np.inf))]
        for name, rows in apart.groupby("ensemble", sort=False):
            verb, bound = ("falls", "") if len(rows) == 1 else ("fall", "at most ")
            yield (
                f"In {name}, {numbered('cluster', rows['cluster'])} {verb} apart (mean similarity "
                f"{bound}{rows['inside'].max():.2f})."
            )
        if len(table) and not len(apart):
            least = table["inside"].min()
            yield f"Each cluster has a mean similarity of at least {least:.2f} in every ensemble."

    def findings(self) -> list[str]:
        # A paragraph for each ensemble after the first, and one on the clusters.
        paragraphs = [
            [
                *self._describe_features(name),
                *self._describe_clusters(name),
                *self._describe_order(name),
            ]
            for name in list(self.ensembles)[1:]
        ]
        return [" ".join(parts) for parts in (*paragraphs, [*self._describe_cohesion()]) if parts]

    def __eq__(self, other: object) -> bool:
        return same(self, other)

    def __repr__(self) -> str:
        return f"<Comparison of {listing(self.ensembles)}>"

    def __str__(self) -> str:
        text = " ".join([self.headline, *self.findings()])
        if len(table := self.cluster_differences):
            rows = table.to_string(
                index=False, float_format="{:.3f}".format, na_rep="-", max_rows=_MOST_ROWS
            )
            text += f"\n\n{rows}"
        return printable(text)

    def _repr_html_(self) -> str:
        text = "".join(f"<p>{escape(part)}</p>" for part in (self.headline, *self.findings()))
        return text + self.cluster_differences.to_html(
            index=False, float_format="{:.3f}".format, na_rep=""
        )
