"""The kind of feature: dihedral angles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.bits import empty_bits
from ..._support.memory import blocks
from ..._support.messages import listing
from ...similarity.pearson import on_circle
from ...trajectory.blocks import Block
from ..kind import BlockKind, FeatureKind, Measured
from .angles import Angles, add_to_histograms, empty_histograms, most_populated, pack_within

_CACHE_BYTES = 2**20


def describe_dihedrals(
    labels: list[str],
    residues: np.ndarray,
    periods: np.ndarray | None,
    used: Mapping[str, Any],
    reference: str,
) -> FeatureKind:
    """Describe dihedrals as features, given the parameters ``used`` and the reference's name."""
    combined, native = used["combine"], used["centres"] == "reference"
    form = "one feature each" if combined else "cosine and sine apart"
    centre = f"value in {reference}" if native else "most populated value"
    return FeatureKind(
        name="dihedrals",
        noun="dihedral",
        unit="°" if combined else "",
        labels=labels,
        residues=residues[:, None],
        rows=[" ".join(label.split(":")[: 1 if combined else 2]) for label in labels],
        periods=periods,
        can_form=True,
        formed_by_population=not native,
        methods=[
            f"The {len(labels):,} features are the dihedrals {listing(used['angles'])} ({form}).",
            f"An angle counts as formed within {used['tolerance']:g}° of its {centre}.",
        ],
        arrays={"residues": residues},
    )


def fill_with_modes(centres: np.ndarray, histograms: np.ndarray, periods: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(centres), most_populated(histograms, periods), centres)


@dataclass(eq=False, kw_only=True)
class Dihedrals(BlockKind):
    """An angle, or its cosine and sine; formed within ``tolerance`` of its centre."""

    angles: Angles
    tolerance: float
    #: NaN stands for the most populated value, which is then taken from the stored series.
    centres: np.ndarray

    def _bits(self, degrees: np.ndarray, centres: np.ndarray) -> np.ndarray:
        copies = len(self) // len(centres)
        return pack_within(degrees, centres, self.angles.periods, self.tolerance, copies)

    def measure(self, block: Block) -> Measured:
        degrees = self.angles.values(block)
        values = on_circle(degrees, self.angles.periods) if self.periods is None else degrees
        bits = None if np.isnan(self.centres).any() else self._bits(degrees, self.centres)
        return values.astype(np.float32, copy=False), bits

    def formed_in_series(self, series: np.ndarray, weights: np.ndarray | None) -> np.ndarray | None:
        if not np.isnan(self.centres).any():
            return None
        histograms, bits = empty_histograms(len(self)), empty_bits(len(series), len(self))
        pieces = list(blocks(len(series), 4 * len(self), _CACHE_BYTES))
        for rows in pieces:
            own = None if weights is None else weights[rows]
            add_to_histograms(np.asarray(series[rows]), self.angles.periods, histograms, own)
        self.centres = fill_with_modes(self.centres, histograms, self.angles.periods)
        for rows in pieces:
            bits[rows] = self._bits(np.asarray(series[rows]), self.centres)
        return bits
