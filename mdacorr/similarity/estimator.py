"""The ``Similarity`` estimator."""

import os
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils.validation import validate_data

from .._support.checks import check_choice, check_count, check_range
from .._support.memory import blocks, require_matrix_memory
from .._support.messages import counted, listing, warn
from ..tables import Table
from .accumulator import CorrelationAccumulator, require_finite
from .columns import MOST_BINS
from .information import NORMALISATIONS, InformationOptions, information_similarity
from .pearson import linear_similarity, moment_columns


def warn_of_constants(constant: np.ndarray, names: Any) -> None:
    if constant.any():
        found = [f"column {i}" if names is None else names[i] for i in np.flatnonzero(constant)]
        warn(
            f"{counted(len(found), 'constant feature')} got similarity 0 to all others: "
            f"{listing(found, most=20)}."
        )


class Similarity(TransformerMixin, BaseEstimator):
    """The similarity, in [0, 1], of every two features.

    Parameters
    ----------
    metric
        ``"correlation"``: absolute Pearson coefficient. ``"NMI"``: normalised mutual
        information. ``"GY"``: mutual information as a correlation (Gel'fand and Yaglom).
        ``"JS"``: Jensen-Shannon divergence, in bits, of the joint distribution from the product
        of its marginals. ``"JSD"``: its square root.
    normalize_method
        For ``"NMI"``, the entropy to divide by: ``"joint"``, or the ``"max"``, ``"arithmetic"``,
        ``"geometric"`` (default) or ``"min"`` of the two features' own.
    estimator
        Of mutual information: ``"histogram"``, ``"kde"`` or, for ``"GY"``, ``"knn"``.
    bins
        For the histogram: ``"auto"`` (MoSAIC's rule), ``"paper"``, ``"fd"`` or a number.
    n_neighbors
        For ``"knn"``, the neighbour whose distance is used.
    period
        Makes the features angles: 360 for degrees, or one period for each feature.
    low_memory
        Read a text file in blocks (``"correlation"`` only). A ``.npy`` file always is.
    use_knn_estimator
        MoSAIC's name for ``estimator="knn"``.
    seed
        Of the jitter that breaks ties for ``"knn"``.
    n_jobs
        Threads for mutual information; by default one for each core.
    verbose
        Show a progress bar for mutual information.

    Attributes
    ----------
    matrix_ : ndarray
        Symmetric, with 1 on the diagonal.

    Notes
    -----
    A constant feature has similarity 0 to all others. Two angles are correlated by √RV, which
    tends to the Pearson coefficient when they are narrowly distributed.

    References
    ----------
    Diez, Nagel and Stock, doi:10.1021/acs.jctc.2c00337.

    Examples
    --------
    >>> Similarity().fit([[0, 3, 1], [1, 2, 0], [2, 1, 1]]).matrix_.round(6).tolist()
    [[1.0, 1.0, 0.0], [1.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    """

    def __init__(
        self,
        metric: str = "correlation",
        *,
        normalize_method: str | None = None,
        estimator: str = "histogram",
        bins: str | int = "auto",
        n_neighbors: int = 3,
        period: ArrayLike | None = None,
        low_memory: bool = False,
        use_knn_estimator: bool = False,
        seed: int | None = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.metric = metric
        self.normalize_method = normalize_method
        self.estimator = estimator
        self.bins = bins
        self.n_neighbors = n_neighbors
        self.period = period
        self.low_memory = low_memory
        self.use_knn_estimator = use_knn_estimator
        self.seed = seed
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: None = None) -> Self:
        """Compute ``matrix_`` from a ``(frames, features)`` array, DataFrame or file."""
        self._check_parameters()
        if isinstance(X, str | os.PathLike):
            X = Table(X)
        if isinstance(X, Table):
            self._require_memory(X.n_features)
            if self.low_memory and self.metric == "correlation":
                return self._fit_blocks(X.blocks())
            X = X.read()
        data = validate_data(self, X, ensure_all_finite=False, ensure_min_samples=2)
        self.matrix_, constant = self._measure(data)
        warn_of_constants(constant, getattr(self, "feature_names_in_", None))
        return self

    def fit_transform(self, X: Any, y: None = None) -> np.ndarray:
        """Fit, and return ``matrix_``."""
        return self.fit(X).matrix_

    def transform(self, X: Any) -> np.ndarray:
        """The matrix of ``X``, so that a pipeline can score clusters on held-out frames."""
        if not hasattr(self, "matrix_"):
            return self.fit_transform(X)
        if not isinstance(X, str | os.PathLike):
            validate_data(self, X, reset=False, ensure_all_finite=False)
        return clone(self).fit_transform(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags

    def _check_parameters(self) -> InformationOptions:
        check_choice("metric", self.metric, ("correlation", "NMI", "GY", "JS", "JSD"))
        check_choice("estimator", self.estimator, ("histogram", "kde", "knn"))
        check_count("n_neighbors", self.n_neighbors)
        if self.n_jobs not in (None, -1):
            check_count("n_jobs", self.n_jobs)
        if isinstance(self.bins, str):
            check_choice("bins", self.bins, ("auto", "paper", "fd"))
        else:
            check_count("bins", self.bins, 2)
            check_range("bins", self.bins, 2, MOST_BINS)
        if self.normalize_method is not None:
            check_choice("normalize_method", self.normalize_method, NORMALISATIONS)
            if self.metric != "NMI":
                raise ValueError("normalize_method applies to metric='NMI' only; leave it out.")
        estimator = "knn" if self.use_knn_estimator else self.estimator
        if estimator != "histogram" and self.metric == "correlation":
            raise ValueError(
                f"The {estimator} estimator is for mutual information; add metric='GY'."
            )
        if estimator == "knn" and self.metric != "GY":
            raise ValueError(
                f"The knn estimator gives no distribution or entropy, which {self.metric} needs. "
                "Use metric='GY', or estimator='histogram' or 'kde'."
            )
        return InformationOptions(
            self.metric,
            estimator,
            self.normalize_method or "geometric",
            self.bins,
            self.n_neighbors,
            self.seed,
            None if self.n_jobs == -1 else self.n_jobs,
            self.verbose,
        )

    def _periods(self, n_features: int) -> np.ndarray | None:
        if self.period is None:
            return None
        periods = np.asarray(self.period, dtype=np.float64)
        if periods.shape not in ((), (n_features,)) or not (periods > 0).all():
            raise ValueError(
                f"period must be one positive number, or one for each of the {n_features} features."
            )
        return np.full(n_features, periods)

    def _measure(self, data: np.ndarray, resolution: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """The matrix and the mask of constant features, without storing or warning."""
        pieces = list(blocks(len(data), 8 * data.shape[1]))
        if self.metric == "correlation":
            return self._correlate((data[rows] for rows in pieces), resolution)
        self._require_memory(data.shape[1])
        for rows in pieces:
            require_finite(data[rows], rows.start)
        periods = self._periods(data.shape[1])
        return information_similarity(data, periods, self._check_parameters(), resolution)

    def _require_memory(self, n_columns: int) -> None:
        require_matrix_memory(
            n_columns,
            "Use fewer features; or, if the table is transposed, put the frames in its rows.",
        )

    def _correlate(
        self, pieces: Iterable[np.ndarray], resolution: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        moments = None
        for piece in pieces:
            periods = self._periods(piece.shape[1])
            if periods is not None:
                require_finite(piece, moments.count if moments else 0)
            columns = moment_columns(piece, periods)
            if moments is None:
                self._require_memory(columns.shape[1])
                moments = CorrelationAccumulator(columns.shape[1])
            moments.update(columns)
        assert moments is not None
        return linear_similarity(moments, self.period is not None, resolution)

    def _fit_blocks(self, tables: Iterable[pd.DataFrame]) -> Self:
        arrays = (validate_data(self, table, ensure_all_finite=False) for table in tables)
        self.matrix_, constant = self._correlate(arrays)
        warn_of_constants(constant, getattr(self, "feature_names_in_", None))
        return self
