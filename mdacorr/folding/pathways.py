"""Folding events and the order in which clusters form in them."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.equality import same
from .._support.messages import counted, warn
from . import events as ev
from . import order
from .states import ProductStates, product_states
from .summary import describe_events, describe_order


@dataclass(eq=False, repr=False)
class FoldingPathways:
    """The folding events of a run. Made by :func:`folding_pathways`; ``print`` it for a summary.

    Arrays have a column for each of ``states.cluster_ids``, and count analysed frames from 0.
    Tables number clusters and events from 1.
    """

    #: ``(events, clusters)``: the frame in which each forms; −1 if unformed, −2 if preformed.
    formation_frames: np.ndarray
    #: The values that the cores apply to: Q unless another was given.
    order_parameter: np.ndarray
    #: The limits of the unfolded and of the folded core.
    cores: tuple[float, float]
    spans: np.ndarray
    unfolding_spans: np.ndarray
    states: ProductStates
    on_q: bool
    given: bool
    seed: int | None

    @property
    def events(self) -> np.ndarray:
        """``(n, 2)``: the start and end of each folding event."""
        return self.spans[:, 1:3]

    @property
    def unfolding_events(self) -> np.ndarray:
        """``(n, 2)``: the start and end of each unfolding event."""
        return self.unfolding_spans[:, 1:3]

    @property
    def first(self) -> np.ndarray:
        """The share of the events in which each cluster forms first."""
        return order.mean_credit(self.formation_frames, last=False)

    @property
    def last(self) -> np.ndarray:
        """The share of the events in which each cluster forms last."""
        return order.mean_credit(self.formation_frames, last=True)

    @cached_property
    def orders(self) -> list[tuple[tuple[int, ...], ...]]:
        """For each event its groups of clusters, earliest first: ``((2,), (0, 1))`` has a tie."""
        ids = self.states.cluster_ids.tolist()
        return [
            tuple(tuple(ids[column] for column in group) for group in groups)
            for groups in order.orders(self.formation_frames)
        ]

    @property
    def durations(self) -> np.ndarray:
        """The time from the start to the end of each folding event, in ``states.time_unit``."""
        return self._elapsed(self.spans, 1, 2)

    @property
    def waiting_times(self) -> np.ndarray:
        """The length of the unfolded stay before each folding event."""
        return self._elapsed(self.spans, 0, 1)

    @property
    def tied_share(self) -> float:
        """How often two clusters that both form in an event do so in the same frame."""
        before, both = order.precedence_counts(self.formation_frames)
        pairs = both.sum() - both.trace()
        return float(1 - 2 * before.sum() / pairs) if pairs else 0.0

    @property
    def resolved(self) -> bool:
        """Whether the frames are close enough to tell an order.

        The median path must have a frame inside it, and under a third of the pairs may tie.
        """
        if not (self.formation_frames >= 0).any():
            return False
        return bool(np.median(np.diff(self.events)) >= 2) and self.tied_share < 1 / 3

    @cached_property
    def shares(self) -> pd.DataFrame:
        """``first`` and ``last`` with 95 % intervals; counts of tied and untimed events."""
        frames = self.formation_frames
        columns, ties = {}, {}
        for name, last in (("first", False), ("last", True)):
            credits, winners = order.credits(frames, last), order.extremes(frames, last)
            limits = np.reshape([order.interval(c, self.seed) for c in credits.T], (-1, 2))
            columns[name] = order.mean_credit(frames, last)
            columns[f"{name}_low"], columns[f"{name}_high"] = limits.T
            ties[f"tied_{name}"] = winners[winners.sum(axis=1) > 1].sum(axis=0)
        ties["preformed"] = (frames == ev.PREFORMED).sum(axis=0)
        ties["unformed"] = (frames == ev.UNFORMED).sum(axis=0)
        return pd.DataFrame(columns | ties, self._numbers)

    @property
    def precedence(self) -> pd.DataFrame:
        """How often the row's cluster forms before the column's, of the events where both form.

        Two opposite entries fall short of 1 by the share of ties.
        """
        before, both = order.precedence_counts(self.formation_frames)
        shares = before / np.where(both > 0, both, np.nan)
        return pd.DataFrame(shares, self._numbers, self._numbers.rename("forms before"))

    @property
    def ranks(self) -> pd.DataFrame:
        """The share of the events in which each cluster forms first, second and so on."""
        ranks = pd.RangeIndex(1, len(self._numbers) + 1, name="rank")
        return pd.DataFrame(order.rank_shares(self.formation_frames), self._numbers, ranks)

    @property
    def pathways(self) -> pd.DataFrame:
        """Each distinct order, such as ``3 > 1+2`` (1 and 2 tie), with its count and share."""
        counts = Counter(filter(None, self._order_texts())).most_common()
        table = pd.DataFrame(counts, columns=["pathway", "count"])
        return table.assign(share=table["count"] / max(table["count"].sum(), 1))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each folding event: its file, frames and times in that file, and its order."""
        numbers = self._numbers.to_numpy()
        untimed = {
            name: [" ".join(map(str, numbers[row == mark])) for row in self.formation_frames]
            for name, mark in (("preformed", ev.PREFORMED), ("unformed", ev.UNFORMED))
        }
        return self._table(self.spans).assign(order=self._order_texts(), **untimed)

    @property
    def unfolding_table(self) -> pd.DataFrame:
        """A row for each unfolding event; the waiting time is that of the folded stay."""
        return self._table(self.unfolding_spans)

    @property
    def _numbers(self) -> pd.Index:
        return pd.Index(self.states.cluster_ids + 1, name="cluster")

    def _order_texts(self) -> list[str]:
        return [
            " > ".join("+".join(str(index + 1) for index in group) for group in groups)
            for groups in self.orders
        ]

    def _elapsed(self, spans: np.ndarray, since: int, until: int) -> np.ndarray:
        clock = self.states.timeline.clock
        return clock[spans[:, until]] - clock[spans[:, since]]

    def _table(self, spans: np.ndarray) -> pd.DataFrame:
        timeline, (start, end) = self.states.timeline, spans[:, 1:3].T
        columns = {
            "start": start,
            "end": end,
            "file": [timeline.files[index] for index in timeline.file_index[start]],
            "start_frame": timeline.file_frames[start],
            "start_time": timeline.times[start],
            "end_file": [timeline.files[index] for index in timeline.file_index[end]],
            "end_frame": timeline.file_frames[end],
            "end_time": timeline.times[end],
            "duration": self._elapsed(spans, 1, 2),
            "waiting_time": self._elapsed(spans, 0, 1),
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(spans) + 1, name="event"))

    def __eq__(self, other: object) -> bool:
        return same(self, other)

    def __repr__(self) -> str:
        return f"<FoldingPathways of {counted(len(self.events), 'event')}>"

    def __str__(self) -> str:
        return " ".join([*describe_events(self), *describe_order(self)])


def checked_order_parameter(values: ArrayLike, n_frames: int) -> np.ndarray:
    series = np.array(values, dtype=np.float64)
    if series.shape != (n_frames,):
        raise ValueError(
            f"order_parameter needs one value for each of the {n_frames} analysed frames; "
            f"its shape is {series.shape}."
        )
    if not np.isfinite(series).all():
        raise ValueError(
            f"order_parameter is NaN or inf in frame {np.argmin(np.isfinite(series))}. Repair it."
        )
    return series


def folding_pathways(
    states: ProductStates | ArrayLike,
    *,
    unfolded: float = 0.3,
    folded: float = 0.7,
    order_parameter: ArrayLike | None = None,
    events: ArrayLike | None = None,
    seed: int | None = 0,
) -> FoldingPathways:
    """Find the folding events, and the order in which the clusters form in each.

    Parameters
    ----------
    states
        From :func:`product_states` or an analysis. With ``order_parameter`` or ``events``,
        ``(frames, clusters)`` booleans will do.
    unfolded, folded
        The limits of the two cores. If ``folded`` is the lower one, as for an RMSD, low values
        are folded.
    order_parameter
        A value for each frame, in place of Q.
    events
        ``(n, 2)`` start and end frames, in place of the events between the cores.
    seed
        Of the bootstrap.

    Notes
    -----
    An event starts at the last frame of a stay in the unfolded core and ends at the first frame
    of the folded stay that follows. Its anchor is the earliest frame of that stay with the most
    clusters formed; a cluster forms at the start of its unbroken run that holds the anchor.

    Examples
    --------
    >>> from mdacorr import product_states
    >>> states = product_states([[9, 9], [9, 3], [3, 3]], [[0], [1]])
    >>> folding = folding_pathways(states)
    >>> folding.events.tolist(), folding.first.tolist(), folding.last.tolist()
    ([[0, 2]], [0.0, 1.0], [1.0, 0.0])
    """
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
    ev.check_cores(unfolded, folded, order_parameter is None)
    values = states.q
    if order_parameter is not None:
        values = checked_order_parameter(order_parameter, len(values))
        if (unfolded, folded) == (0.3, 0.7) and events is None and np.abs(values).max() > 1.5:
            warn(
                f"The order parameter reaches {values.max():.3g}, but the cores are those for Q. "
                "Give unfolded and folded in its unit; for an RMSD, folded is the lower one."
            )
    bounds = states.timeline.bounds
    stays = ev.find_stays(values, unfolded, folded, bounds)
    if events is None:
        spans = ev.transitions(stays, ev.FOLDED)
    else:
        spans = ev.given_transitions(events, stays, bounds)
    return FoldingPathways(
        ev.formation_frames(states.formed, spans),
        values,
        (float(unfolded), float(folded)),
        spans,
        ev.transitions(stays, ev.UNFOLDED),
        states,
        order_parameter is None,
        events is not None,
        seed,
    )
