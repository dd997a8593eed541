"""Folding events and the order in which clusters form in them."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.equality import same
from .._support.lazy import from_summaries
from .._support.messages import warn
from ..folding import ranking
from ..folding.course import checked_order_parameter
from ..folding.doubts import doubts_about
from ..folding.events import FoldingEvents, find_events
from ..folding.order import TimedEvents, as_texts, timed
from ..folding.states import ProductStates, product_states
from ..folding.timing import PREFORMED, UNFORMED
from ..settings.declaration import takes
from ..settings.folding import EventSettings
from ..timeline.weights import relative_weights
from .counted import CountedPaths
from .ensemble import PathEnsemble
from .obstacles import FEW_EVENTS


def _of_ensemble(name: str, documented: object) -> Any:
    return property(attrgetter(f"ensemble.{name}"), doc=documented.__doc__)


@dataclass(eq=False, repr=False)
class FoldingPathways(TimedEvents):
    """The folding events of a run. Made by :func:`folding_pathways`; ``print`` it for a summary.

    Arrays have a column for each of ``states.cluster_ids``, and count analysed frames from 0.
    Tables number clusters and events from 1.
    """

    ensemble: PathEnsemble

    @classmethod
    def of(cls, ensemble: PathEnsemble) -> Self:
        parts = {field.name: getattr(ensemble.events, field.name) for field in fields(TimedEvents)}
        return cls(**parts, ensemble=ensemble)

    @cached_property
    def unfolding(self) -> "FoldingPathways":
        """The unfolding events, for which ``first`` is how often each cluster breaks first.

        Its ``formation_frames`` are the first in which each is broken.
        """
        return self.of(self.ensemble.reversed())

    # The events have these too, but with a Markov model nothing rests on them.
    paths_are_resolved = _of_ensemble("are_resolved", FoldingEvents.paths_are_resolved)
    runs_are_short = _of_ensemble("runs_are_short", FoldingEvents.runs_are_short)
    cuts_one_state = _of_ensemble("cuts_one_state", FoldingEvents.cuts_one_state)
    domains = _of_ensemble("domains", FoldingEvents.domains)
    course = _of_ensemble("events.course", FoldingEvents.course)

    @property
    def first(self) -> np.ndarray:
        """The share of the events in which each cluster forms first."""
        return ranking.mean_credit(self.ensemble.sample.formation_frames, last=False)

    @property
    def last(self) -> np.ndarray:
        """The share of the events in which each cluster forms last."""
        return ranking.mean_credit(self.ensemble.sample.formation_frames, last=True)

    @property
    def tied_share(self) -> float:
        """How often two clusters that both form in an event do so in the same frame."""
        return self.ensemble.tied_share

    @property
    def resolved(self) -> bool:
        """Whether the frames are close enough to tell an order.

        The median path must have a frame well between the two states, and under a third of the
        pairs may tie.
        """
        return self.ensemble.resolves_order

    @property
    def leaders(self) -> dict[str, int]:
        # The numbers of the clusters most often first and last; empty if there is no order to tell.
        if "order" in self.ensemble.obstacles:
            return {}
        return {place: int(self.shares[place].idxmax()) for place in ("first", "last")}

    @cached_property
    def shares(self) -> pd.DataFrame:
        """How often each cluster is ``first`` and ``last``, with 95 % intervals.

        Further columns count tied and untimed events.

        ``unfolded_level`` and ``folded_level`` are the mean share of each cluster that is formed
        in the two kinds of stay.
        """
        frames, columns, ties = self.ensemble.sample.formation_frames, {}, {}
        for name, last in (("first", False), ("last", True)):
            winners = ranking.extremes(frames, last)
            columns[name] = ranking.mean_credit(frames, last)
            columns[f"{name}_low"], columns[f"{name}_high"] = self.ensemble.share_limits(last)
            ties[f"tied_{name}"] = winners[winners.sum(axis=1) > 1].sum(axis=0)
        ties["preformed"] = (frames == PREFORMED).sum(axis=0)
        ties["unformed"] = (frames == UNFORMED).sum(axis=0)
        levels = dict(
            zip(("unfolded_level", "folded_level"), self.ensemble.sample.formation.levels.T)
        )
        counts = ties if self.ensemble.is_counted else {}
        return pd.DataFrame(columns | counts | levels, self._numbers)

    @cached_property
    def progress(self) -> pd.DataFrame:
        """How far each ranked cluster has formed on the paths, on average.

        ``progress`` runs from 0 as when unfolded to 1 as when folded, and ``low`` and ``high``
        bound its 95 % interval. The ``stage`` is ``"early"`` or ``"late"`` for a cluster that is
        clearly ahead of the mean over all of them, or behind it, and else empty. For unfolding,
        it is how far each has broken. At equilibrium the paths of both directions count.
        """
        progress, paths = self.ensemble.progress(), self.ensemble
        numbers = self._numbers[paths.sample.formation.takes_part]
        table = pd.DataFrame(progress.with_limits, numbers, ["progress", "low", "high"])
        return table.assign(stage="" if "order" in paths.obstacles else progress.stages)

    @property
    def precedence(self) -> pd.DataFrame:
        """How often the row's cluster forms before the column's, of the events where both form.

        Two opposite entries fall short of 1 by the share of ties.
        """
        return self._by_pair(ranking.precedence(self.ensemble.sample.formation_frames))

    @property
    def precedence_low(self) -> pd.DataFrame:
        """The lower end of the 95 % interval of each entry of ``precedence``."""
        return self._by_pair(self.ensemble.precedence_limits[..., 0])

    @property
    def precedence_high(self) -> pd.DataFrame:
        """The upper end of that interval."""
        return self._by_pair(self.ensemble.precedence_limits[..., 1])

    def _by_pair(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, self._numbers, self._numbers.rename("forms before"))

    @property
    def ranks(self) -> pd.DataFrame:
        """The share of the events in which each cluster forms first, second and so on."""
        ranks = pd.RangeIndex(1, len(self._numbers) + 1, name="rank")
        return pd.DataFrame(
            ranking.rank_shares(self.ensemble.sample.formation_frames), self._numbers, ranks
        )

    @property
    def pathways(self) -> pd.DataFrame:
        """Each distinct order, such as ``3 > 1+2`` (1 and 2 tie), with its count and share."""
        counts = Counter(filter(None, as_texts(self.ensemble.sample.orders))).most_common()
        table = pd.DataFrame(counts, columns=["pathway", "count"])
        table = table.assign(share=table["count"] / max(table["count"].sum(), 1))
        return table if self.ensemble.is_counted else table.drop(columns="count")

    def __eq__(self, other: object) -> bool:
        return same(self, other)

    def __repr__(self) -> str:
        return f"<FoldingPathways of {self.ensemble}>"

    __str__ = from_summaries("order.as_text")


def pathways_of(ensemble: PathEnsemble, settings: EventSettings) -> FoldingPathways:
    """Wrap the paths, and warn of anything that suggests that their events are not folding."""
    values = ensemble.events.order_parameter
    if not (settings.cores_given or ensemble.events.given) and np.abs(values).max() > 1.5:
        warn(
            f"The order parameter reaches {values.max():.3g}, but the state boundaries are those "
            "for Q. Give unfolded and folded in its unit; for an RMSD, folded is the lower one."
        )
    for text in doubts_about(ensemble.events) if ensemble.is_counted else ():
        warn(text)
    return FoldingPathways.of(ensemble)


@takes(EventSettings)
def folding_pathways(
    states: ProductStates | ArrayLike,
    *,
    dt: float | None = None,
    weights: ArrayLike | None = None,
    seed: int | None = 0,
    **keywords: Any,
) -> FoldingPathways:
    """Find the folding events, and the order in which the clusters form in each.

    Parameters
    ----------
    states
        From :func:`product_states` or an analysis. With ``order_parameter`` or ``events``,
        ``(frames, clusters)`` booleans will do.
    dt
        The time between frames in ps, in place of that of ``states``.
    weights
        Of the frames of a biased run. They change ``states.populations``, but no event.
    seed
        Of the bootstrap.

    Returns
    -------
    FoldingPathways
        The events, and the order in which the clusters form.

    Notes
    -----
    An event starts at the last frame of a stay in the unfolded core and ends at the first frame
    of the folded stay that follows.

    Examples
    --------
    >>> from mdacorr import product_states
    >>> states = product_states([[9, 9], [9, 3], [3, 3]], [[0], [1]])
    >>> folding = folding_pathways(states)
    >>> folding.events.tolist(), folding.first.tolist(), folding.last.tolist()
    ([[0, 2]], [0.0, 1.0], [1.0, 0.0])
    """
    settings = EventSettings(**keywords)
    settings.check()
    order_parameter, events = settings.order_parameter, settings.events
    if not isinstance(states, ProductStates):
        formed = np.asarray(states)
        if formed.ndim != 2 or formed.dtype != bool or (order_parameter is None and events is None):
            raise TypeError(
                "states must come from product_states(); (frames, clusters) booleans have no Q, "
                "and need order_parameter or events."
            )
        states = product_states(
            np.where(formed, 3.0, 9.0), list(np.arange(formed.shape[1])[:, None])
        )
    if dt is not None:
        states = replace(states, timeline=states.timeline.with_dt(dt))
    if weights is not None:
        states = replace(states, weights=relative_weights(weights, len(states.q)))
    if order_parameter is not None:
        order_parameter = checked_order_parameter(order_parameter, len(states.q))
    found = find_events(states, settings.unfolded, settings.folded, order_parameter, events)
    return pathways_of(CountedPaths(timed(found, settings.timing, seed)), settings)


def main_direction(folding: FoldingPathways) -> FoldingPathways:
    """The unfolding, if the run does little else, as under heat or force; else the folding."""
    sample = folding.ensemble.sample
    is_mostly_back = len(sample.unfolding_events) > 2 * len(sample.events) and not folding.given
    return folding.unfolding if is_mostly_back else folding


def way_back(folding: FoldingPathways) -> FoldingPathways | None:
    """The unfolding of a run that also folds, if it has enough events for an order of its own."""
    has_enough = len(folding.ensemble.sample.unfolding_events) >= FEW_EVENTS
    if main_direction(folding) is folding and has_enough and folding.unfolding.leaders:
        return folding.unfolding
    return None
