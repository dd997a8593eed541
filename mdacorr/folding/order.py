"""The order in which clusters form in the folding events."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from . import ranking
from .events import FoldingEvents
from .intervals import share_interval, table_intervals
from .timing import PREFORMED, UNFORMED, Formation


def _as_texts(orders: list[tuple[tuple[int, ...], ...]]) -> list[str]:
    return [
        " > ".join("+".join(str(index + 1) for index in group) for group in groups)
        for groups in orders
    ]


@dataclass(eq=False, repr=False)
class FormationOrder(FoldingEvents):
    """Folding events, with the frame in which each cluster forms and statistics of that order."""

    #: How the formation times were found: ``"change-point"`` or ``"states"``.
    timing: str
    formation: Formation
    seed: int | None

    @property
    def formation_frames(self) -> np.ndarray:
        """``(events, clusters)``: the frame in which each forms; −1 if unformed, −2 preformed."""
        return self.formation.frames

    @property
    def basis(self) -> Self:
        # The paths that the shares and orders are read from; a Markov model has others.
        return self

    @property
    def first(self) -> np.ndarray:
        """The share of the events in which each cluster forms first."""
        return ranking.mean_credit(self.basis.formation_frames, last=False)

    @property
    def last(self) -> np.ndarray:
        """The share of the events in which each cluster forms last."""
        return ranking.mean_credit(self.basis.formation_frames, last=True)

    @cached_property
    def orders(self) -> list[tuple[tuple[int, ...], ...]]:
        """For each event its groups of clusters, earliest first: ``((2,), (0, 1))`` has a tie."""
        return ranking.orders(self.formation_frames, self.states.cluster_ids.tolist())

    @property
    def tied_share(self) -> float:
        """How often two clusters that both form in an event do so in the same frame."""
        before, both = ranking.precedence_counts(self.basis.formation_frames)
        pairs = both.sum() - both.trace()
        return float(1 - 2 * before.sum() / pairs) if pairs else 0.0

    @cached_property
    def resolved(self) -> bool:
        """Whether the frames are close enough to tell an order.

        The median path must have a frame well between the two states, and under a third of the
        pairs may tie.
        """
        basis = self.basis
        if not (basis.formation_frames >= 0).any():
            return False
        return bool(np.median(basis.frames_midway(basis.events)) >= 1) and self.tied_share < 1 / 3

    @property
    def leaders(self) -> dict[str, int]:
        # The numbers of the clusters most often first and last; empty if there is no order to tell.
        n_timed = (self.basis.formation_frames >= 0).any(axis=0).sum()
        if n_timed < 2 or not self.resolved or self.only_fluctuates:
            return {}
        if self.runs_are_short or self.domains:
            return {}
        return {place: int(self.shares[place].idxmax()) for place in ("first", "last")}

    @cached_property
    def shares(self) -> pd.DataFrame:
        """``first`` and ``last`` with 95 % intervals, and counts of tied and untimed events.

        ``unfolded_level`` and ``folded_level`` are the mean share of each cluster that is formed
        in the two kinds of stay.
        """
        frames, columns, ties = self.basis.formation_frames, {}, {}
        for name, last in (("first", False), ("last", True)):
            winners = ranking.extremes(frames, last)
            columns[name] = ranking.mean_credit(frames, last)
            columns[f"{name}_low"], columns[f"{name}_high"] = self._share_limits(last)
            ties[f"tied_{name}"] = winners[winners.sum(axis=1) > 1].sum(axis=0)
        ties["preformed"] = (frames == PREFORMED).sum(axis=0)
        ties["unformed"] = (frames == UNFORMED).sum(axis=0)
        levels = dict(zip(("unfolded_level", "folded_level"), self.basis.formation.levels.T))
        return pd.DataFrame(columns | ties | levels, self._numbers)

    def _share_limits(self, last: bool) -> np.ndarray:
        frames = self.formation_frames
        replicas = self.replicas[(frames >= 0).any(axis=1)]
        return table_intervals(ranking.credits(frames, last), replicas)

    @property
    def precedence(self) -> pd.DataFrame:
        """How often the row's cluster forms before the column's, of the events where both form.

        Two opposite entries fall short of 1 by the share of ties.
        """
        return self._by_pair(ranking.precedence(self.basis.formation_frames))

    @property
    def precedence_low(self) -> pd.DataFrame:
        """The lower end of the 95 % interval of each entry of ``precedence``."""
        return self._by_pair(self._precedence_limits[..., 0])

    @property
    def precedence_high(self) -> pd.DataFrame:
        """The upper end of that interval."""
        return self._by_pair(self._precedence_limits[..., 1])

    @cached_property
    def _precedence_limits(self) -> np.ndarray:
        frames, replicas = self.formation_frames.T, self.replicas
        limits = np.full((len(frames), len(frames), 2), np.nan)
        for row, column in np.ndindex(limits.shape[:2]):
            if (both := (frames[row] >= 0) & (frames[column] >= 0)).any():
                before = (frames[row] < frames[column])[both].astype(np.float64)
                limits[row, column] = (
                    0 if row == column else share_interval(before, replicas[both], self.seed)
                )
        return limits

    def _by_pair(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, self._numbers, self._numbers.rename("forms before"))

    @property
    def ranks(self) -> pd.DataFrame:
        """The share of the events in which each cluster forms first, second and so on."""
        ranks = pd.RangeIndex(1, len(self._numbers) + 1, name="rank")
        return pd.DataFrame(ranking.rank_shares(self.basis.formation_frames), self._numbers, ranks)

    @property
    def pathways(self) -> pd.DataFrame:
        """Each distinct order, such as ``3 > 1+2`` (1 and 2 tie), with its count and share."""
        counts = Counter(filter(None, _as_texts(self.basis.orders))).most_common()
        table = pd.DataFrame(counts, columns=["pathway", "count"])
        return table.assign(share=table["count"] / max(table["count"].sum(), 1))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each folding event: its file, frames and times in that file, and its order."""
        numbers = self._numbers.to_numpy()
        untimed = {
            name: [" ".join(map(str, numbers[row == mark])) for row in self.formation_frames]
            for name, mark in (("preformed", PREFORMED), ("unformed", UNFORMED))
        }
        return self._table(self.spans).assign(order=_as_texts(self.orders), **untimed)

    @property
    def _numbers(self) -> pd.Index:
        return pd.Index(self.states.cluster_ids + 1, name="cluster")
