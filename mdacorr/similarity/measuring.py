"""The similarity matrix of a time series, by any metric."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._support.memory import BLOCK_BYTES, blocks, require_matrix_memory
from .._support.messages import counted, listing, warn
from ..settings.similarity import SimilarityOptions
from ..timeline.weights import checked_weights
from .accumulator import CorrelationAccumulator, require_finite, rows_per_update
from .information import information_similarity
from .pearson import linear_similarity, moment_columns


def warn_of_constants(constant: np.ndarray, names: Sequence[str] | None) -> None:
    if constant.any():
        found = [
            f"column {i}" if names is None else names[i] for i in np.flatnonzero(constant).tolist()
        ]
        warn(
            f"{counted(len(found), 'constant feature')} got similarity 0 to all others: "
            f"{listing(found, most=20)}."
        )


def require_room_for(n_columns: int, is_linear: bool) -> None:
    require_matrix_memory(
        n_columns,
        10 if is_linear else 24,
        "Use fewer features; or, if the table is transposed, put the frames in its rows.",
    )


def correlate(
    pieces: Iterable[np.ndarray],
    periods: np.ndarray | None,
    resolution: float = 0.0,
    weights: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The linear similarity of a series that comes in pieces, and the mask of constant features."""
    moments = None
    for piece in pieces:
        if periods is not None:
            require_finite(piece, moments.count if moments else 0)
        columns = moment_columns(piece, periods)
        if moments is None:
            require_room_for(columns.shape[1], True)
            moments = CorrelationAccumulator(columns.shape[1])
        if weights is not None and moments.count + len(piece) > len(weights):
            moments.count += len(piece)  # only to say below how many frames there are
        else:
            moments.update(
                columns, None if weights is None else weights[moments.count :][: len(piece)]
            )
    assert moments is not None
    if weights is not None:
        checked_weights(weights, moments.count)
    return linear_similarity(moments, piece.shape[1], resolution)


def measure_similarity(
    data: np.ndarray,
    periods: np.ndarray | None,
    options: SimilarityOptions,
    resolution: float = 0.0,
    weights: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix, and the mask of features that vary by no more than ``resolution``."""
    pieces = list(
        blocks(len(data), 1, max(BLOCK_BYTES // (8 * data[0].size), rows_per_update(data[0].size)))
    )
    if options.is_linear:
        return correlate((data[rows] for rows in pieces), periods, resolution, weights)
    require_room_for(data.shape[1], False)
    for rows in pieces:
        require_finite(data[rows], rows.start)
    return information_similarity(data, periods, options, resolution)
