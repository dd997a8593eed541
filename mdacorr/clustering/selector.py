"""Feature selection for scikit-learn pipelines."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._support.checks import check_choice
from .._support.messages import warn
from ..settings.run import ClusterSettings
from ..similarity import Similarity
from .estimator import Clustering, options_of
from .ordering import by_centrality


class CorrelationSelector(SelectorMixin, BaseEstimator):
    """Keep the features that move together with others, and discard the noise.

    Parameters
    ----------
    resolution_parameter, min_cluster_size, seed
        As in :class:`Clustering`.
    keep
        ``"all"`` clustered features, or one ``"representative"`` of each cluster: the feature
        most similar to the others in it.
    similarity, clustering
        Configured estimators, in place of the defaults.

    Attributes
    ----------
    similarity_, clustering_
        The fitted estimators.

    Examples
    --------
    >>> X = np.array([[0, 0, 1], [1, 2, 0], [2, 4, 0], [3, 6, 1]])
    >>> CorrelationSelector(min_cluster_size=2).fit(X).get_support().tolist()
    [True, True, False]
    """

    def __init__(
        self,
        resolution_parameter: float | str | None = ClusterSettings.resolution_parameter.default,
        *,
        min_cluster_size: int = ClusterSettings.min_cluster_size.default,
        keep: str = "all",
        seed: int | None = ClusterSettings.seed.default,
        similarity: Similarity | None = None,
        clustering: Clustering | None = None,
    ) -> None:
        self.resolution_parameter = resolution_parameter
        self.min_cluster_size = min_cluster_size
        self.keep = keep
        self.seed = seed
        self.similarity = similarity
        self.clustering = clustering

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Find the clusters of the features.

        Parameters
        ----------
        X : array_like or pandas.DataFrame
            The ``(frames, features)`` values.
        y : None
            Ignored, as in scikit-learn.

        Returns
        -------
        self
            The fitted estimator.
        """
        check_choice("keep", self.keep, ("all", "representative"))
        usual = {
            name: getattr(self, name)
            for name in ("resolution_parameter", "min_cluster_size", "seed")
        }
        # scikit-learn's estimators cannot tell a default from a value that was given.
        defaults = ClusterSettings().as_dict()
        changed = {name: value for name, value in usual.items() if value != defaults[name]}
        given = Clustering(**usual) if self.clustering is None else self.clustering
        clustering = Clustering(**options_of(given, **changed).as_dict())
        validate_data(self, X, ensure_all_finite=False)
        self.similarity_ = clone(self.similarity or Similarity()).fit(X)
        matrix = self.similarity_.matrix_
        self.clustering_ = clustering.fit(matrix)
        self.support_ = np.zeros(len(matrix), bool)
        for members in clustering.clusters_:
            kept = members if self.keep == "all" else by_centrality(matrix, members)[0]
            self.support_[kept] = True
        if not self.support_.any():
            warn("All features are noise. Try a lower resolution_parameter or min_cluster_size.")
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
