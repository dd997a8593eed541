"""Folding events, with the frame in which each cluster forms in each."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd

from . import ranking
from .events import FoldingEvents
from .timing import PREFORMED, UNFORMED, Formation, time_breaking, time_formation


def as_texts(orders: list[tuple[tuple[int, ...], ...]]) -> list[str]:
    return [
        " > ".join("+".join(str(index + 1) for index in group) for group in groups)
        for groups in orders
    ]


@dataclass(eq=False, repr=False)
class TimedEvents(FoldingEvents):
    """Events of a run, or paths drawn from a model, and when the clusters form in them."""

    #: How the formation times were found: ``"change-point"`` or ``"states"``.
    timing: str
    formation: Formation
    seed: int | None

    @property
    def formation_frames(self) -> np.ndarray:
        """The frame in which each cluster forms, as ``(events, clusters)``.

        It is −1 for a cluster that stays unformed, and −2 for one that was formed before.
        """
        return self.formation.frames

    @cached_property
    def orders(self) -> list[tuple[tuple[int, ...], ...]]:
        """Each event's groups of clusters, earliest first: ``((2,), (0, 1))`` ends in a tie."""
        return ranking.orders(self.formation_frames, self.states.cluster_ids.tolist())

    @cached_property
    def unfolding(self) -> "TimedEvents":
        spans = self.unfolding_spans
        formation = time_breaking(self.states, self.stays, spans, self.timing, self.in_third_state)
        return replace(self, spans=spans, formation=formation, given=False, is_unfolding=True)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each folding event: its file, frames and times in that file, and its order."""
        numbers = self._numbers.to_numpy()
        untimed = {
            name: [" ".join(map(str, numbers[row == mark])) for row in self.formation_frames]
            for name, mark in (("preformed", PREFORMED), ("unformed", UNFORMED))
        }
        return self._table(self.spans).assign(order=as_texts(self.orders), **untimed)

    @property
    def _numbers(self) -> pd.Index:
        return pd.Index(self.states.cluster_ids + 1, name="cluster")


def timed(found: FoldingEvents, timing: str, seed: int | None) -> TimedEvents:
    formation = time_formation(found.states, found.stays, found.spans, timing, found.in_third_state)
    parts = {field.name: getattr(found, field.name) for field in fields(found)}
    return TimedEvents(**parts, timing=timing, formation=formation, seed=seed)
