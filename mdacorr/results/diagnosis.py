"""What a run can support, decided once. The text, figures, report and files only show it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..folding.progress import EARLY, LATE
from ..inference.evidence import ROBUST, SHIFTING, VERDICTS
from ..mechanism.routes import Route
from ..metastable.roles import INTERMEDIATE, SUBSTATE, TRAP
from ..paths.pathways import FoldingPathways, main_direction, way_back
from .container import CorrelationResults
from .derived.macrostates import Macrostates, macrostates
from .derived.mechanism import FoldingMechanism, mechanism_of
from .derived.motions import ClusterMotions, cluster_motions
from .partitioning import why_no_partition
from .settings import asks_for_mechanism

#: A tenth, to the nearest percent.
_NOTABLE_SHARE = 0.095


@dataclass
class Diagnosis:
    """Which clusters are real, whether the run folds, and which order is clear.

    What the paths cannot give, and why, is in ``main.ensemble.obstacles``.
    """

    results: CorrelationResults
    #: Whether to test the clusters against chance.
    evidence: bool = True

    @property
    def tested(self) -> bool:
        return self.evidence and self.results.can_weigh_evidence

    @cached_property
    def evidence_table(self) -> pd.DataFrame:
        return self.results.weigh_evidence(quiet=True)

    @cached_property
    def verdicts(self) -> pd.Series | None:
        return self.evidence_table["verdict"] if self.tested else None

    def by_verdict(self) -> np.ndarray:
        """The indices of the clusters, the robust ones first and those of chance last."""
        if self.verdicts is None:
            return np.arange(len(self.results.clusters))
        return np.argsort([VERDICTS.index(verdict) for verdict in self.verdicts], kind="stable")

    def real(self) -> np.ndarray:
        """Give the indices of the clusters that are significant and reproducible, or untested."""
        if self.verdicts is None:
            return self.by_verdict()
        return self.by_verdict()[: self.verdicts.isin([ROBUST, SHIFTING]).sum()]

    @cached_property
    def real_numbers(self) -> list[int]:
        """Give the numbers, from 1 and rising, of the clusters that ``real`` lists."""
        return sorted((self.real() + 1).tolist())

    @cached_property
    def names(self) -> list[str]:
        return self.results.cluster_names

    @property
    def folds(self) -> bool:
        """Whether the run folds or unfolds, and the user has asked about that."""
        return self.results.asks_for_folding and self.results.folds

    @property
    def main(self) -> FoldingPathways:
        """The run's main direction: folding, or unfolding if it does little else."""
        return main_direction(self.results.folding)

    @property
    def way_back(self) -> FoldingPathways | None:
        return way_back(self.results.folding) if self.results.asks_for_folding else None

    @property
    def leaders(self) -> dict[str, int]:
        """The numbers of the clusters that are most often "first" and "last", if any order is."""
        return self.main.leaders if self.results.asks_for_folding else {}

    @cached_property
    def clear_leaders(self) -> dict[str, int]:
        """The first and last cluster, if significant and clear of the runner-up's interval."""
        clear = {}
        for place, number in self.leaders.items():
            ranked = self.main.shares.sort_values(place, ascending=False, kind="stable")
            is_ahead = ranked[f"{place}_low"].iloc[0] > ranked[f"{place}_high"].iloc[1]
            if is_ahead and number - 1 in self.real():
                clear[place] = number
        return clear

    @cached_property
    def stages(self) -> dict[str, list[int]]:
        """The numbers of the real clusters that are "early" and "late", by their ``order``."""
        if not self.leaders:
            return {}
        stages = self.main.progress["stage"][[index + 1 for index in self.order]]
        return {
            stage: stages.index[stages == stage].tolist()
            for stage in (EARLY, LATE)
            if (stages == stage).any()
        }

    @cached_property
    def order(self) -> list[int]:
        """The indices of the real, ranked clusters by progress, with clear leaders at the ends."""
        progress = self.main.progress["progress"].copy()
        for place, number in self.clear_leaders.items():
            progress[number] = np.inf if place == "first" else -np.inf
        indices = progress.sort_values(ascending=False, kind="stable").index - 1
        return [index for index in indices if index in self.real()]

    @cached_property
    def routes(self) -> list[Route]:
        """The routes, where there is an order for them to differ in."""
        if not self.leaders:
            return []
        if self.mechanism:
            return self.mechanism.found_routes
        paths = self.results.folding.ensemble
        return [] if "routes" in paths.obstacles else paths.routes()

    @cached_property
    def mechanism(self) -> FoldingMechanism | None:
        """The mechanism, for an analysis of folding or samples of two states; else ``None``."""
        results = self.results
        is_sampled = (
            results.asks_for_folding
            and not results.timeline.is_ordered
            and results.folding.course.two_states
        )
        is_asked = is_sampled or asks_for_mechanism(results.parameters)
        return mechanism_of(results, states=self.macrostates) if is_asked else None

    @cached_property
    def motions(self) -> ClusterMotions | None:
        """The clusters' motions, which lead the summary of a run that does not fold."""
        results = self.results
        if self.folds or results.timeseries is None or not results.clusters:
            return None
        return cluster_motions(results)

    @cached_property
    def why_no_macrostates(self) -> str:
        return why_no_partition(self.results.observations())

    @cached_property
    def macrostates(self) -> Macrostates | None:
        return None if self.why_no_macrostates else macrostates(self.results)

    @property
    def third_states(self) -> list[int]:
        """The indices of the intermediates, traps and substates that belong in the finding."""
        if self.macrostates is None:
            return []
        table = self.macrostates.table
        is_third = table["role"].isin([INTERMEDIATE, TRAP, SUBSTATE])
        return np.flatnonzero(is_third & (table["population"] >= _NOTABLE_SHARE)).tolist()

    @property
    def may_try_a_model(self) -> bool:
        """Whether a Markov model can be advised: not if this run has just been refused one."""
        return "lag" not in self.results.provenance.get("refused", ())
