"""Folding events and the order in which clusters form in them."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.equality import same
from .._support.lazy import from_summaries
from .._support.messages import counted, warn
from ..folding.doubts import doubts_about
from ..folding.events import FoldingEvents, find_events
from ..folding.order import FormationOrder
from ..folding.states import ProductStates, product_states
from ..folding.timing import time_breaking, time_formation
from ..settings.declaration import takes
from ..settings.folding import EventSettings
from ..timeline.weights import relative_weights


@dataclass(eq=False, repr=False)
class FoldingPathways(FormationOrder):
    """The folding events of a run. Made by :func:`folding_pathways`; ``print`` it for a summary.

    Arrays have a column for each of ``states.cluster_ids``, and count analysed frames from 0.
    Tables number clusters and events from 1.
    """

    @cached_property
    def unfolding(self) -> "FoldingPathways":
        """The same for the unfolding events: ``first`` is how often each cluster breaks first.

        Its ``formation_frames`` are the first in which each is broken.
        """
        spans = self.unfolding_spans
        formation = time_breaking(self.states, self.stays, spans, self.timing)
        return replace(self, spans=spans, formation=formation, given=False, is_unfolding=True)

    def __eq__(self, other: object) -> bool:
        return same(self, other)

    def __repr__(self) -> str:
        return f"<FoldingPathways of {counted(len(self.events), 'event')}>"

    __str__ = from_summaries("order.as_text")


def in_order(found: FoldingEvents, timing: str, seed: int | None) -> FoldingPathways:
    formation = time_formation(found.states, found.stays, found.spans, timing)
    parts = {field.name: getattr(found, field.name) for field in fields(found)}
    return FoldingPathways(**parts, timing=timing, formation=formation, seed=seed)


def checked_order_parameter(
    values: ArrayLike, n_frames: int, name: str = "order_parameter"
) -> np.ndarray:
    series = np.array(values, dtype=np.float64)
    if series.shape != (n_frames,):
        raise ValueError(
            f"{name} needs one value for each of the {n_frames} analysed frames; "
            f"its shape is {series.shape}."
        )
    if not np.isfinite(series).all():
        raise ValueError(
            f"{name} is NaN or inf in frame {np.argmin(np.isfinite(series))}. Repair it."
        )
    return series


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
    values = states.q
    if order_parameter is not None:
        values = checked_order_parameter(order_parameter, len(values))
        if not settings.cores_given and events is None and np.abs(values).max() > 1.5:
            warn(
                f"The order parameter reaches {values.max():.3g}, but the cores are those for Q. "
                "Give unfolded and folded in its unit; for an RMSD, folded is the lower one."
            )
    found = find_events(
        states, settings.unfolded, settings.folded, None if values is states.q else values, events
    )
    folding = in_order(found, settings.timing, seed)
    for text in doubts_about(folding):
        warn(text)
    return folding
