"""The ``Similarity`` estimator."""

import os
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from .._support.messages import warn
from ..settings.similarity import SimilarityOptions
from ..tables import Table
from ..timeline.weights import checked_weights, relative_weights
from .measuring import correlate, measure_similarity, require_room_for, warn_of_constants
from .pearson import periods_of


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
        metric: str = SimilarityOptions.metric.default,
        *,
        normalize_method: str | None = SimilarityOptions.normalize_method.default,
        estimator: str = SimilarityOptions.estimator.default,
        bins: str | int = SimilarityOptions.bins.default,
        n_neighbors: int = SimilarityOptions.n_neighbors.default,
        period: ArrayLike | None = SimilarityOptions.period.default,
        low_memory: bool = SimilarityOptions.low_memory.default,
        use_knn_estimator: bool = SimilarityOptions.use_knn_estimator.default,
        seed: int | None = SimilarityOptions.seed.default,
        n_jobs: int | None = SimilarityOptions.n_jobs.default,
        verbose: bool = SimilarityOptions.verbose.default,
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

    def fit(self, X: Any, y: None = None, weights: ArrayLike | None = None) -> Self:
        """Compute the similarity matrix, ``matrix_``.

        Parameters
        ----------
        X : array_like, pandas.DataFrame or str
            The ``(frames, features)`` values, or a file of them.
        y : None
            Ignored, as in scikit-learn.
        weights : array_like, optional
            A weight for each frame. It needs ``metric="correlation"``.

        Returns
        -------
        self
            The fitted estimator.
        """
        options = SimilarityOptions(**self.get_params())
        options.check()
        options.check_weights(weights)
        own = None if weights is None else relative_weights(weights, np.size(weights))
        if isinstance(X, str | os.PathLike):
            X = Table(X)
        if isinstance(X, Table):
            require_room_for(X.n_features, options.is_linear)
        if isinstance(X, Table) and self.low_memory and options.is_linear:
            first = next(rows := X.blocks())
            periods, rows = self._periods(first, first.to_numpy()), chain([first], rows)
            del first
            pieces = (validate_data(self, one, ensure_all_finite=False) for one in rows)
            self.matrix_, constant = correlate(pieces, periods, weights=own)
        else:
            table = X.read() if isinstance(X, Table) else X
            data = validate_data(self, table, ensure_all_finite=False, ensure_min_samples=2)
            periods = self._periods(table, data)
            own = None if own is None else checked_weights(own, len(data))
            self.matrix_, constant = measure_similarity(data, periods, options, weights=own)
        warn_of_constants(constant, getattr(self, "feature_names_in_", None))
        return self

    def _periods(self, table: Any, values: np.ndarray) -> np.ndarray | None:
        known = getattr(table, "attrs", {}).get("periods", {})
        declared = np.array(
            [known.get(name, 0) for name in table] if known else [0] * values.shape[1]
        )
        if declared.any() and not declared.all():
            warn("Only some columns are periodic, which Similarity ignores. from_table does not.")
        return periods_of(self.period, declared, values[:: 1 + len(values) // 1000])

    def fit_transform(self, X: Any, y: None = None, weights: ArrayLike | None = None) -> np.ndarray:
        """Compute the similarity matrix, and return it.

        Parameters
        ----------
        X : array_like, pandas.DataFrame or str
            The ``(frames, features)`` values, or a file of them.
        y : None
            Ignored, as in scikit-learn.
        weights : array_like, optional
            A weight for each frame. It needs ``metric="correlation"``.

        Returns
        -------
        numpy.ndarray
            The ``(features, features)`` similarity matrix.
        """
        return self.fit(X, weights=weights).matrix_

    def transform(self, X: Any) -> np.ndarray:
        """Compute the matrix of other frames, so that a pipeline can score clusters on them.

        Parameters
        ----------
        X : array_like, pandas.DataFrame or str
            The ``(frames, features)`` values, or a file of them.

        Returns
        -------
        numpy.ndarray
            The ``(features, features)`` similarity matrix.
        """
        if not hasattr(self, "matrix_"):
            return self.fit_transform(X)
        if not isinstance(X, str | os.PathLike):
            validate_data(self, X, reset=False, ensure_all_finite=False)
        return clone(self).fit_transform(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
