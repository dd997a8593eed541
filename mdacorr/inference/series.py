"""A time series of features, with what resampling needs to know about it."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .._support.blas import lower_products
from ..settings.similarity import SimilarityOptions
from ..similarity.pearson import moment_columns
from ..similarity.triangles import lower_block_norms, mirror_lower


@dataclass(eq=False)
class Series:
    """Frames × features, in replicas laid end to end, and how their similarity is measured."""

    values: np.ndarray
    lengths: np.ndarray
    periods: np.ndarray | None
    options: SimilarityOptions
    weights: np.ndarray | None = None

    def shuffled(self) -> "Series":
        """Shuffle the frames into one replica of independent samples."""
        order = np.random.default_rng(0).permutation(len(self.values))
        weights = None if self.weights is None else self.weights[order]
        return replace(
            self, values=self.values[order], lengths=np.array([len(order)]), weights=weights
        )

    @property
    def bounds(self) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(self.lengths)])

    @property
    def replicas(self) -> list[slice]:
        return [slice(start, stop) for start, stop in pairwise(self.bounds.tolist())]

    def with_values(self, values: np.ndarray) -> "Series":
        return replace(self, values=values)

    def about_mean(self, rows: slice) -> np.ndarray:
        """Subtract the mean from these frames, or for angles the mean direction."""
        values = self.values[rows]
        if self.periods is None:
            return values - values.mean(axis=0, dtype=np.float64)
        cos, sin = moment_columns(values, self.periods).sum(axis=0).reshape(-1, 2).T
        turned = values - np.arctan2(sin, cos) * self.periods / (2 * np.pi)
        return turned - self.periods * np.rint(turned / self.periods)

    def centred_columns(self) -> np.ndarray:
        """Give the series with zero mean, as single-precision ``(features, columns, frames)``."""
        columns = moment_columns(np.asarray(self.values), self.periods).astype(np.float64)
        columns -= columns[0].copy()  # so that a constant becomes exactly 0
        columns -= columns.mean(axis=0)
        by_feature = columns.T.reshape(self.values.shape[1], -1, len(columns))
        return scaled(by_feature).astype(np.float32, order="C")


def sampled_lengths(lengths: np.ndarray, stride: int) -> np.ndarray:
    """How many of every ``stride``-th frame lie in each replica that has any."""
    counts = np.diff(-(-np.concatenate([[0], np.cumsum(lengths)]) // stride))
    return counts[counts > 0]


def scaled(columns: np.ndarray) -> np.ndarray:
    """Scale each feature's centred columns, in place, to a similarity of 1 with itself."""
    own = np.einsum("fit,fjt->fij", columns, columns).astype(np.float64)
    norms = (own**2).sum(axis=(1, 2)) ** 0.25
    columns *= (1 / np.where(norms > 0, norms, np.inf)).astype(columns.dtype)[:, None, None]
    return columns


def similarity_of(columns: np.ndarray) -> np.ndarray:
    """Compute the linear similarity of scaled columns, from one product in single precision."""
    lower, width = lower_products(columns.reshape(-1, columns.shape[2])), columns.shape[1]
    matrix = mirror_lower(lower if width == 1 else lower_block_norms(lower, width))
    return np.abs(matrix, out=matrix)


def weighted(columns: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Centre and scale the columns so that their inner products are weighted correlations."""
    if weights is None:
        return columns
    shares = (weights / (weights.sum() or 1)).astype(columns.dtype)
    return scaled((columns - (columns @ shares)[..., None]) * np.sqrt(shares))
