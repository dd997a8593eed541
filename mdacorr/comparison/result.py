"""What a comparison of ensembles returns."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._support.equality import same
from .._support.lazy import from_summaries
from .._support.messages import listing
from ..results.container import CorrelationResults
from ..results.derived.mechanism import FoldingMechanism, mechanism_of
from .cohesion import fallen_table
from .differences import difference_tables, mean_differences
from .folding import folded_frames, folded_stays, folding_table

#: A difference counts as found below this q-value.
SIGNIFICANT = 0.05
PAIRING_COLUMNS = ["ensemble", "baseline", "residue", "identical", "in_chain"]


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
    #: For each ``ensemble``, which ``residue`` is paired with which of the ``baseline``; whether
    #: they are ``identical``, and ``in_chain``. Empty for finished results.
    pairing: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=PAIRING_COLUMNS))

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

    @cached_property
    def fallen_apart(self) -> pd.DataFrame:
        """The baseline's own clusters that fall apart in an ``ensemble``.

        Their mean similarity ``inside`` is below 0.7 γ there, while the ``spread`` of their
        features is at least 0.8 of the baseline's. ``cluster`` is 0 unless it is a shared one.
        """
        return fallen_table(self.ensembles)

    @cached_property
    def folded_shares(self) -> pd.DataFrame:
        """The differences in the share of folded frames; empty without two states."""
        is_folded = folded_frames(self.ensembles)
        return (
            mean_differences(is_folded, self.ensembles) if is_folded else self.order_differences[:0]
        )

    @cached_property
    def within_folded(self) -> "Comparison | None":
        """The comparison of the folded frames alone, if the ``folded_shares`` differ."""
        rows = {}
        if not self.baseline.scope and len(self.population_changes):
            rows = folded_stays(self.ensembles, folded_frames(self.ensembles))
        if not rows:
            return None
        features, clusters, too_short = difference_tables(self.ensembles, rows)
        return replace(
            self, differences=features, cluster_differences=clusters, too_short=too_short
        )

    @property
    def population_changes(self) -> pd.DataFrame:
        # Those that are clear; and those too large to pass over, in runs too short to judge.
        table = self.folded_shares
        is_large = table["q_value"].isna() & (table["difference"].abs() > 0.25)
        return table[(table["q_value"] < SIGNIFICANT) | is_large]

    @cached_property
    def mechanisms(self) -> dict[str, FoldingMechanism]:
        """The folding mechanism of each ensemble, if any of them folds or unfolds."""
        folds = any(results.folds for results in self.ensembles.values())
        return {name: mechanism_of(results) for name, results in self.ensembles.items() if folds}

    @property
    def folding_differences(self) -> pd.DataFrame:
        """The ``change`` of each ``quantity`` of the mechanism that both ensembles have.

        That is a difference for ``free_energy`` and ``barrier``, in kT, and a factor for
        ``folding_time`` and ``unfolding_time``.
        """
        return folding_table(self.mechanisms)

    def __eq__(self, other: object) -> bool:
        return same(self, other)

    def __repr__(self) -> str:
        return f"<Comparison of {listing(self.ensembles)}>"

    headline = property(from_summaries("comparison.headline"))
    findings = from_summaries("comparison.findings")
    __str__ = from_summaries("comparison.as_text")
    _repr_html_ = from_summaries("comparison.as_html")
