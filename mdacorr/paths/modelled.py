"""The order in which the clusters form on the paths of a Markov model."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ..folding import ranking
from ..folding.domains import independent_parts
from ..folding.intervals import wilson
from ..markov.drawing import DrawnPaths
from ..markov.kinetics import Kinetics
from ..markov.model import with_limits
from ..paths.pathways import FoldingPathways

_EQUILIBRIUM_FRAMES = 2048
_COUNTS = ["tied_first", "tied_last", "preformed", "unformed"]


def share_limits(shares: np.ndarray, kinetics: Kinetics) -> np.ndarray:
    """From the resamples. A few runs may agree in all of them, so their number bounds it too."""
    resampled, counted = with_limits(shares), wilson(shares[0], max(kinetics.n_crossing, 1))
    limits = np.minimum(resampled[..., 1], counted[0]), np.maximum(resampled[..., 2], counted[1])
    return np.stack(limits, axis=-1).clip(0, 1)


def _share_of(frames: np.ndarray, last: bool, tied: bool) -> np.ndarray:
    credits = ranking.credits(frames, last)
    return (credits > 0 if tied else credits == 1).sum(axis=0) / max(len(credits), 1)


@dataclass(eq=False, repr=False)
class ModelledPathways(FoldingPathways):
    """The shares and orders are those of the model. The events remain the real ones, if any."""

    drawn: DrawnPaths

    # These judge the events, on which nothing rests here.
    runs_are_short = cuts_one_state = False

    @property
    def kinetics(self) -> Kinetics:
        return self.drawn.kinetics

    @property
    def basis(self) -> FoldingPathways:  # type: ignore[override]
        return self.drawn.unfolding if self.is_unfolding else self.drawn.folding

    @cached_property
    def unfolding(self) -> FoldingPathways:
        return _with_model(self.drawn.real.unfolding, self.drawn)

    @property
    def paths_are_resolved(self) -> bool:
        return self.kinetics.resolves_paths

    @cached_property
    def domains(self) -> list[np.ndarray]:
        states = self.states
        shares = (np.arange(_EQUILIBRIUM_FRAMES - 1) + 0.5) / _EQUILIBRIUM_FRAMES
        rows = np.cumsum(self.kinetics.model.weights).searchsorted(shares)
        return (
            independent_parts(replace(states, q=states.q[rows], bits=states.bits[rows]))
            if self.on_q
            else []
        )

    def _limits(self, statistic: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        frames = self.drawn.resampled_frames
        if self.is_unfolding:
            frames = [np.where(own < 0, own, own.max(initial=0) - own) for own in frames]
        shares = np.array([statistic(own) for own in (self.basis.formation_frames, *frames)])
        return share_limits(shares, self.kinetics)

    def _share_limits(self, last: bool) -> np.ndarray:
        """Clusters tie only because the lag hides their order, so either may be the one."""
        alone, at_all = (
            self._limits(partial(_share_of, last=last, tied=tied)) for tied in (False, True)
        )
        return np.array([alone[:, 0], at_all[:, 1]])

    @cached_property
    def _precedence_limits(self) -> np.ndarray:
        limits = self._limits(lambda frames: np.nan_to_num(ranking.precedence(frames)))
        limits[np.eye(len(limits), dtype=bool)] = 0
        limits[np.isnan(self.precedence.to_numpy())] = np.nan
        return limits

    @cached_property
    def shares(self) -> pd.DataFrame:
        return super().shares.drop(columns=_COUNTS)

    @property
    def pathways(self) -> pd.DataFrame:
        return super().pathways.drop(columns="count")

    def __repr__(self) -> str:
        return f"<FoldingPathways of a {repr(self.kinetics.model)[1:]}"


def _with_model(real: FoldingPathways, drawn: DrawnPaths) -> ModelledPathways:
    return ModelledPathways(**{f.name: getattr(real, f.name) for f in fields(real)}, drawn=drawn)


def modelled(real: FoldingPathways, kinetics: Kinetics) -> ModelledPathways:
    """The populations of the states become the model's too."""
    real = replace(
        real, states=replace(real.states, weights=kinetics.model.weights, is_modelled=True)
    )
    return _with_model(real, DrawnPaths(kinetics, real))
