"""The settings that lead from the clusters to product states and folding."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

from .._support.checks import Choice, Count, Number, check_range
from .._support.messages import keyword, option
from .declaration import Setting, Settings

#: What the analysis of folding sets, unless it is told otherwise.
FOR_FOLDING: dict[str, Any] = {"unfolded": "auto", "folded": "auto", "within": "paths"}
_LIMIT = Number(-1e300, 1e300, also=("auto",))


def _as_list(value: Any) -> list:
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _check_threshold(name: str, value: object) -> None:
    for limit in (limits := _as_list(value)):
        check_range(name, limit, 0, 1)
    if len(limits) not in (1, 2) or limits[0] > limits[-1] or limits[-1] == 1:
        raise ValueError(
            f"{name} must be a share below 1, or two as (low, high): a cluster is formed when more "
            f"than that share of it is. Got {value!r}."
        )


def _check_clusters(name: str, value: object) -> None:
    chosen = _as_list(value) if isinstance(value, Iterable) else []
    are_indices = all(
        isinstance(index, Integral) and not isinstance(index, bool) and int(index) >= 0
        for index in chosen
    )
    if not (chosen and are_indices and len(set(chosen)) == len(chosen)):
        raise ValueError(f"{name} must list different indices from 0; got {value}.")


class StateSettings(Settings):
    """When a cluster counts as formed."""

    topic = "States and folding"

    threshold = Setting[float | tuple[float, float]](
        0.5,
        _check_threshold,
        "A cluster is 1 when more than this share of it is formed. Given a low and a high share, "
        "it turns 1 above the high one, and stays so while above the low one.",
    )
    smoothing = Setting(
        0.0,
        Number(0, 1e7),
        "The standard deviation, in frames, of a Gaussian filter on each cluster's share.",
    )
    min_dwell = Setting(
        1, Count(0), "A cluster changes only to a value that lasts this many frames."
    )


class EventSettings(Settings):
    """What counts as a folding event, and when a cluster forms in it."""

    topic = "States and folding"

    unfolded = Setting[float | str](
        0.3,
        _LIMIT,
        'The boundary of the unfolded state. "auto" puts it at the outer quartile of its state, '
        "which failed attempts seldom reach, and finds no event unless there are two states.",
    )
    folded = Setting[float | str](
        0.7,
        _LIMIT,
        "The boundary of the folded state. If it is the lower one, as for an RMSD, low values are "
        "folded.",
    )
    order_parameter = Setting[Any](None, None, "A value for each analysed frame, in place of Q.")
    events = Setting[Any](
        None,
        None,
        "The start and end frame of each event, in place of those between the state boundaries.",
    )
    timing = Setting(
        "change-point",
        Choice(("change-point", "states")),
        'A cluster forms at the "change-point" where its share steps up; or, by the "states", at '
        "the start of its unbroken run of 1, which any fluctuation makes late.",
    )

    def check(self) -> None:
        super().check()
        on_q = self.order_parameter is None
        for name in ("unfolded", "folded") if on_q else ():
            Number(0, 1, also=("auto",))(keyword(name), getattr(self, name))
        if isinstance(self.unfolded, str) or isinstance(self.folded, str):
            return
        if self.unfolded == self.folded or (on_q and self.unfolded > self.folded):
            raise ValueError(
                f"The two states overlap: {option('unfolded', float(self.unfolded))} must be "
                f"{'below' if on_q else 'apart from'} {option('folded', float(self.folded))}."
            )

    @property
    def cores_given(self) -> bool:
        return "unfolded" in self.given or "folded" in self.given


class FoldingSettings(StateSettings, EventSettings):
    """The settings that lead from clusters to folding, which can change without a new run."""

    within = Setting(
        "all",
        Choice(("all", "paths", "folded", "unfolded")),
        'The frames that the similarity rests on: "all"; the transition "paths" of folding and '
        'unfolding; or the "folded" or "unfolded" state. If there are too few of those, all serve.',
    )
    lag = Setting[int | None](
        None,
        Count(),
        "For many runs that are too short to fold: take the results from a Markov model with this "
        "lag, in analysed frames. It needs deeptime.",
    )
    clusters = Setting[Any](
        None,
        _check_clusters,
        "The indices, from 0, of the clusters that make up the state; by default all.",
        option="The clusters that make up the state, from 1, such as 1-7.",
    )
    ordered = Setting[bool | str](
        "auto",
        Choice(("auto", True, False)),
        "Whether each frame follows from the one before. If not, there are no events or times. "
        '"auto" decides by whether the features have a memory, and finds the swaps of replicas.',
        topic="Frames and files",
    )

    def check(self) -> None:
        super().check()
        if self.events is not None and not self.ordered:
            raise ValueError(
                "Samples without a time order have no events. Leave out one of the two."
            )
        if self.lag is not None and (self.events is not None or not self.ordered):
            other = "given events" if self.ordered else "samples without a time order"
            raise ValueError(
                f"A Markov model (lag) does not go with {other}. Leave out one of the two."
            )

    def about_states(self) -> list[str]:
        """The names of the given settings that need features which can be formed."""
        names = [name for name in NEED_STATES if name in self.given]
        return [name for name in names if name != "within" or self.within != "all"]


NEED_STATES = [name for name in FoldingSettings.declared() if name != "ordered"]
