"""The ``Clustering`` estimator."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._support.memory import require_memory
from ..settings.clustering import ClusteringOptions
from .exact import TOLERANCE
from .matrix import checked_similarity, silhouette
from .ordering import arrange, as_object_array
from .partition import count_neighbours, find_partition


class Clustering(ClusterMixin, BaseEstimator):
    """Groups of similar features.

    Parameters
    ----------
    mode
        ``"CPM"``: Leiden with the constant Potts model. ``"modularity"``: Leiden on the graph of
        nearest neighbours. ``"linkage"``: complete linkage. ``"kmedoids"``.
    resolution_parameter
        γ in [0, 1]: the least mean similarity in a cluster (``"CPM"``) or the least of any pair
        (``"linkage"``). ``None`` takes the third quartile of the similarities, and ``"auto"`` the
        multiple of 0.05 with the best silhouette.
    min_cluster_size
        Smaller clusters are noise.
    seed
        The same seed gives the same clusters; ``None`` draws a new one.
    engine
        For ``"CPM"``: ``"igraph"``, ``"leidenalg"``, or ``"exact"`` to prove the optimum.
    n_init
        Runs from different random starts, of which the best is kept.
    time_limit
        Seconds for ``engine="exact"``; ``None`` sets no limit.
    n_neighbors
        Keep only each feature's nearest neighbours. ``"modularity"`` takes √features by default.
    weighted
        For ``"modularity"``, whether the edges carry the similarity.
    n_clusters
        Required for ``"kmedoids"``.

    Attributes
    ----------
    clusters_ : ndarray of index arrays
        Largest first, noise left out.
    labels_ : ndarray
        The cluster of each feature, or −1.
    permutation_, matrix_ : ndarray
        The order of features that makes the matrix block-diagonal, and that matrix. Similar
        clusters stand side by side, and noise comes last.
    ticks_, block_order_ : ndarray
        Where each block of ``matrix_`` ends, and which cluster it shows.
    quality_ : float
        The quality of CPM, small clusters included; the modularity; or minus the distance to the
        medoids.
    upper_bound_, optimal_ : float, bool
        For ``"CPM"``, a quality that no partition exceeds, and whether ``quality_`` reaches it.
    resolution_param_ : float
        The γ that was used.

    Notes
    -----
    The quality of CPM is the sum of S − γ over all pairs in the same cluster. No optimal cluster
    spans two connected components of the graph S > γ, so each component is solved alone.

    References
    ----------
    Diez, Nagel and Stock, doi:10.1021/acs.jctc.2c00337.

    Examples
    --------
    >>> S = [[1, 0.9, 0.1], [0.9, 1, 0.2], [0.1, 0.2, 1]]
    >>> Clustering(resolution_parameter=0.5, min_cluster_size=2).fit(S).labels_.tolist()
    [0, 0, -1]
    """

    def __init__(
        self,
        mode: str = ClusteringOptions.mode.default,
        resolution_parameter: float | str | None = ClusteringOptions.resolution_parameter.default,
        min_cluster_size: int = ClusteringOptions.min_cluster_size.default,
        seed: int | None = ClusteringOptions.seed.default,
        *,
        engine: str = ClusteringOptions.engine.default,
        n_init: int = ClusteringOptions.n_init.default,
        time_limit: float | None = ClusteringOptions.time_limit.default,
        n_neighbors: int | None = ClusteringOptions.n_neighbors.default,
        weighted: bool = ClusteringOptions.weighted.default,
        n_clusters: int | None = ClusteringOptions.n_clusters.default,
    ) -> None:
        self.mode = mode
        self.resolution_parameter = resolution_parameter
        self.min_cluster_size = min_cluster_size
        self.seed = seed
        self.engine = engine
        self.n_init = n_init
        self.time_limit = time_limit
        self.n_neighbors = n_neighbors
        self.weighted = weighted
        self.n_clusters = n_clusters

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Cluster the features of a similarity matrix.

        Parameters
        ----------
        X : array_like
            A ``(features, features)`` similarity matrix.
        y : None
            Ignored, as in scikit-learn.

        Returns
        -------
        self
            The fitted estimator.
        """
        options = ClusteringOptions(**self.get_params())
        options.check()
        values = validate_data(self, X, ensure_all_finite=False)
        require_memory(
            options.bytes_per_pair * values.size,
            f"Clustering {len(values):,} features",
            "Use fewer.",
        )
        matrix = checked_similarity(values)
        found = find_partition(matrix, options)
        self._groups, self.quality_ = found.groups, found.quality
        self.resolution_param_, self.upper_bound_ = found.gamma, found.upper_bound
        self.optimal_ = found.gap is not None and bool(found.gap <= TOLERANCE)
        if self.mode == "modularity" or self.n_neighbors is not None:
            self.n_neighbors_ = count_neighbours(len(matrix), self.n_neighbors)
        if found.linkage_matrix is not None:
            self.linkage_matrix_ = found.linkage_matrix
        clusters, self.labels_ = found.clusters, found.labels
        self.clusters_ = as_object_array(clusters)
        self.block_order_, self.permutation_, self.ticks_ = arrange(matrix, clusters, self.labels_)
        self.matrix_ = matrix[np.ix_(self.permutation_, self.permutation_)]
        return self

    def score(self, X: ArrayLike, y: None = None, sample_weight: None = None) -> float:
        """Score the fitted clusters, small ones included, on the distances 1 − X.

        Parameters
        ----------
        X : array_like
            A ``(features, features)`` similarity matrix.
        y, sample_weight : None
            Ignored, as in scikit-learn.

        Returns
        -------
        float
            The silhouette, from −1 to 1.
        """
        check_is_fitted(self)
        values = validate_data(self, X, reset=False, ensure_all_finite=False)
        return silhouette(checked_similarity(values), self._groups)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = True
        return tags


def options_of(clustering: object, **given: object) -> ClusteringOptions:
    """Take the parameters of the user's estimator, and refuse ``given`` ones that differ."""
    if not isinstance(clustering, Clustering):
        raise TypeError(f"clustering must be an mdacorr.Clustering; got {clustering!r}.")
    for name, value in given.items():
        if value != getattr(clustering, name):
            raise ValueError(f"{name} is ignored beside clustering=. Set it on that estimator.")
    return ClusteringOptions(**clustering.get_params())
