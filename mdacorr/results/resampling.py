"""What resampling takes from results."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..clustering.options import ClusteringOptions
from ..inference.series import Series, sampled_lengths
from ..similarity.options import SimilarityOptions


def series_of(results: Mapping[str, Any], values: np.ndarray, stride: int) -> Series:
    """``values`` are those of every ``stride``-th frame."""
    options = SimilarityOptions(**results["parameters"]["similarity"] | {"verbose": False})
    lengths = sampled_lengths(results["timeline"].lengths, stride)
    return Series(values, lengths, results["periods"], options)


def clustering_used(results: Mapping[str, Any]) -> ClusteringOptions:
    """The run's clustering, with the γ that it settled on."""
    gamma = {"resolution_parameter": results["resolution_parameter"]}
    return ClusteringOptions(**results["parameters"]["clustering"] | gamma)
