"""The ``Clustering`` estimator."""

from typing import Any, Self

import kmedoids
import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.metrics import silhouette_score
from sklearn.utils.validation import check_is_fitted, validate_data

from .._support.checks import check_choice, check_count, check_range
from .._support.memory import require_memory
from .._support.messages import note, warn
from .cpm import maximise_cpm
from .exact import TOLERANCE
from .leiden import best_modularity
from .matrix import checked_similarity, compact, cpm_quality
from .ordering import arrange, as_object_array, rank_clusters

DEFAULT_GAMMAS = np.arange(1, 20) / 20


def silhouette(matrix: np.ndarray, partition: np.ndarray) -> float:
    """The paper's silhouette on 1 − S; −1 for one cluster, or for none with two features."""
    if len(np.unique(partition)) in (1, len(partition)):
        return -1.0
    return float(silhouette_score(1 - matrix, partition, metric="precomputed"))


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
        Φ, small clusters included; the modularity; or minus the distance to the medoids.
    upper_bound_, optimal_ : float, bool
        For ``"CPM"``, a Φ that no partition exceeds, and whether ``quality_`` reaches it.
    resolution_param_ : float
        The γ that was used.

    Notes
    -----
    Φ is the sum of S − γ over all pairs in the same cluster. No optimal cluster spans two
    connected components of the graph S > γ, so each component is solved alone.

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
        mode: str = "CPM",
        resolution_parameter: float | str | None = None,
        min_cluster_size: int = 1,
        seed: int | None = 0,
        *,
        engine: str = "igraph",
        n_init: int = 10,
        time_limit: float | None = 60.0,
        n_neighbors: int | None = None,
        weighted: bool = True,
        n_clusters: int | None = None,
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

    def fit(self, X: Any, y: None = None) -> Self:
        """Cluster the features of a similarity matrix."""
        self._check_parameters()
        values = validate_data(self, X, ensure_all_finite=False)
        require_memory(32 * values.size, f"Clustering {len(values):,} features", "Use fewer.")
        matrix = checked_similarity(values)
        self.resolution_param_: float | None = None
        self.upper_bound_: float | None = None
        self.optimal_ = False
        if self.mode == "modularity":
            partition, self.quality_ = best_modularity(self._neighbours(matrix), self._seeds())
        elif self.mode == "kmedoids":
            partition, self.quality_ = self._around_medoids(matrix)
        else:
            partition = self._at_resolution(matrix)
        self._partition = compact(partition)
        clusters, self.labels_ = rank_clusters(self._partition, self.min_cluster_size)
        self.clusters_ = as_object_array(clusters)
        self.block_order_, self.permutation_, self.ticks_ = arrange(matrix, clusters, self.labels_)
        self.matrix_ = matrix[np.ix_(self.permutation_, self.permutation_)]
        return self

    def score(self, X: Any, y: None = None, sample_weight: None = None) -> float:
        """The silhouette of the fitted clusters, small ones included, on the distances 1 − X."""
        check_is_fitted(self)
        values = validate_data(self, X, reset=False, ensure_all_finite=False)
        return silhouette(checked_similarity(values), self._partition)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = True
        return tags

    def _check_parameters(self) -> None:
        check_choice("mode", self.mode, ("CPM", "modularity", "linkage", "kmedoids"))
        check_choice("engine", self.engine, ("igraph", "leidenalg", "exact"))
        check_count("min_cluster_size", self.min_cluster_size)
        check_count("n_init", self.n_init)
        for name, least in (("seed", 0), ("n_neighbors", 1), ("n_clusters", 1)):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), least)
        if self.time_limit is not None:
            check_range("time_limit", self.time_limit, 0)
        if self.resolution_parameter not in (None, "auto"):
            check_range("resolution_parameter (γ)", self.resolution_parameter, 0, 1)
        for setting, given, modes in (
            ("resolution_parameter", self.resolution_parameter is not None, ("CPM", "linkage")),
            ("n_neighbors", self.n_neighbors is not None, ("CPM", "modularity")),
            ("weighted=False", not self.weighted, ("modularity",)),
            ("engine='exact'", self.engine == "exact", ("CPM",)),
        ):
            if given and self.mode not in modes:
                raise ValueError(
                    f"{setting} does not apply to mode={self.mode!r}. Leave it out, or use "
                    f"mode={modes[0]!r}."
                )
        if self.mode == "kmedoids" and self.n_clusters is None:
            raise ValueError("mode='kmedoids' needs the number of clusters: give n_clusters.")
        if self.mode != "kmedoids" and self.n_clusters is not None:
            warn(f"n_clusters is ignored by mode={self.mode!r}. It applies to mode='kmedoids'.")

    def _seeds(self) -> list[int]:
        return np.random.default_rng(self.seed).integers(2**31, size=self.n_init).tolist()

    def _neighbours(self, matrix: np.ndarray) -> np.ndarray:
        """The directed graph from each feature to those most similar to it."""
        n = len(matrix)
        self.n_neighbors_ = self.n_neighbors or min(int(np.ceil(np.sqrt(n))), n - 1)
        if self.n_neighbors_ >= n:
            raise ValueError(f"n_neighbors must be below the {n} features; got {self.n_neighbors}.")
        nearest = np.argsort(3 * np.eye(n) - matrix, kind="stable")[:, : self.n_neighbors_]
        graph, rows = np.zeros_like(matrix), np.arange(n)[:, None]
        graph[rows, nearest] = matrix[rows, nearest] if self.weighted else 1
        return graph

    def _around_medoids(self, matrix: np.ndarray) -> tuple[np.ndarray, float]:
        check_range("n_clusters", self.n_clusters, 1, len(matrix))
        distances = 1 - matrix
        starts = (
            np.random.default_rng(seed).choice(len(matrix), self.n_clusters, replace=False)
            for seed in self._seeds()
        )
        runs = (kmedoids.fasterpam(distances, start.astype(np.uint64), n_cpu=1) for start in starts)
        best = min(runs, key=lambda run: run.loss)
        return best.labels, -float(best.loss)

    def _at_resolution(self, matrix: np.ndarray) -> np.ndarray:
        weights = graph = matrix
        if self.n_neighbors is not None:
            graph = self._neighbours(matrix)
            weights = (graph + graph.T) / 2
        if self.mode == "linkage" and len(matrix) > 1:
            self.linkage_matrix_ = linkage(squareform(1 - matrix, checks=False), "complete")
        if self.resolution_parameter is None:
            self.resolution_param_ = float(self._default_gamma(graph))
        elif self.resolution_parameter == "auto":
            self.resolution_param_ = self._gamma_by_silhouette(matrix, weights)
        else:
            self.resolution_param_ = float(self.resolution_parameter)
        partition, gap = self._solve(weights, self.resolution_param_, prove=True)
        self.quality_ = cpm_quality(weights, partition, self.resolution_param_)
        if self.mode == "CPM":
            self.upper_bound_, self.optimal_ = self.quality_ + gap, bool(gap <= TOLERANCE)
        return partition

    def _gamma_by_silhouette(self, matrix: np.ndarray, weights: np.ndarray) -> float:
        partitions = (self._solve(weights, gamma, prove=False)[0] for gamma in DEFAULT_GAMMAS)
        scores = [silhouette(matrix, partition) for partition in partitions]
        # The middle of a plateau is the choice that depends least on the sample.
        best = DEFAULT_GAMMAS[np.isclose(scores, max(scores), rtol=0, atol=1e-9)]
        gamma = float(best[len(best) // 2])
        note(f"Picked γ = {gamma:g}, which has the best silhouette ({max(scores):.3f}).")
        return gamma

    def _default_gamma(self, weights: np.ndarray) -> float:
        """MoSAIC's choice, which leaves out the diagonal and every 0."""
        values = weights[(weights > 0) & ~np.eye(len(weights), dtype=bool)]
        if not len(values):
            return 0.5
        return np.quantile(values, 0.75) if self.n_neighbors is None else values.mean()

    def _solve(self, weights: np.ndarray, gamma: float, prove: bool) -> tuple[np.ndarray, float]:
        if self.mode == "linkage" and len(weights) > 1:
            height = np.nextafter(1 - gamma, -1)  # a pair of exactly γ stays apart
            return fcluster(self.linkage_matrix_, height, "distance").astype(np.int64), 0.0
        engine = "igraph" if self.engine == "exact" and not prove else self.engine
        return maximise_cpm(
            weights,
            gamma,
            engine=engine,
            n_runs=self.n_init,
            seed=self.seed,
            time_limit=self.time_limit,
        )
