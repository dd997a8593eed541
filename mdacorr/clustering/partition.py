"""A partition of the features, by any of the methods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.checks import check_range
from .._support.messages import note
from ..settings.clustering import ClusteringOptions
from .cpm import maximise_cpm
from .leiden import best_modularity
from .matrix import compact, cpm_quality, silhouette
from .ordering import clusters_of, rank_groups

DEFAULT_GAMMAS = np.arange(1, 20) / 20


@dataclass(eq=False)
class Partition:
    """A group for every feature; groups below ``min_size`` are noise."""

    groups: np.ndarray
    min_size: int
    quality: float
    gamma: float | None = None
    #: For CPM, by how much another partition could at most exceed ``quality``.
    gap: float | None = None
    linkage_matrix: np.ndarray | None = None

    @cached_property
    def labels(self) -> np.ndarray:
        """Each feature's cluster, the largest first, or −1."""
        return rank_groups(self.groups, self.min_size)

    @property
    def clusters(self) -> list[np.ndarray]:
        return clusters_of(self.labels)

    @property
    def upper_bound(self) -> float | None:
        return None if self.gap is None else self.quality + self.gap


def count_neighbours(n_features: int, wanted: int | None) -> int:
    count = wanted or min(int(np.ceil(np.sqrt(n_features))), n_features - 1)
    if count >= n_features:
        raise ValueError(f"n_neighbors must be below the {n_features} features; got {wanted}.")
    return count


def _neighbour_graph(matrix: np.ndarray, options: ClusteringOptions) -> np.ndarray:
    """The directed graph from each feature to those most similar to it."""
    n = len(matrix)
    nearest = np.argsort(3 * np.eye(n) - matrix, kind="stable")
    nearest = nearest[:, : count_neighbours(n, options.n_neighbors)]
    graph, rows = np.zeros_like(matrix), np.arange(n)[:, None]
    graph[rows, nearest] = matrix[rows, nearest] if options.weighted else 1
    return graph


def _around_medoids(
    matrix: np.ndarray, n_clusters: int | None, seeds: list[int]
) -> tuple[np.ndarray, float]:
    import kmedoids

    check_range("n_clusters", n_clusters, 1, len(matrix))
    distances = 1 - matrix
    starts = (
        np.random.default_rng(seed).choice(len(matrix), n_clusters, replace=False) for seed in seeds
    )
    runs = (kmedoids.fasterpam(distances, start.astype(np.uint64), n_cpu=1) for start in starts)
    best = min(runs, key=lambda run: run.loss)
    return best.labels, -float(best.loss)


def _default_gamma(graph: np.ndarray, is_sparse: bool) -> float:
    """MoSAIC's choice, which leaves out the diagonal and every 0."""
    values = graph[(graph > 0) & ~np.eye(len(graph), dtype=bool)]
    if not len(values):
        return 0.5
    return float(values.mean() if is_sparse else np.quantile(values, 0.75))


def _best_gamma(scores: list[float]) -> float:
    # The middle of a plateau is the choice that depends least on the sample.
    best = DEFAULT_GAMMAS[np.isclose(scores, max(scores), rtol=0, atol=1e-9)]
    gamma = float(best[len(best) // 2])
    note(f"Picked γ = {gamma:g}, which has the best silhouette ({max(scores):.3f}).")
    return gamma


def _at_resolution(matrix: np.ndarray, options: ClusteringOptions, quick: bool) -> Partition:
    weights = graph = matrix
    if options.n_neighbors is not None:
        graph = _neighbour_graph(matrix, options)
        weights = (graph + graph.T) / 2
    tree = None
    if options.mode == "linkage" and len(matrix) > 1:
        from scipy.cluster.hierarchy import fcluster, linkage
        from scipy.spatial.distance import squareform

        tree = linkage(squareform(1 - matrix, checks=False), "complete")

    def solve(gamma: float, engine: str) -> tuple[np.ndarray, float]:
        if tree is not None:
            height = np.nextafter(1 - gamma, -1)  # a pair of exactly γ stays apart
            return fcluster(tree, height, "distance").astype(np.int64), 0.0
        return maximise_cpm(
            weights,
            gamma,
            engine="moves" if quick else engine,
            n_runs=options.n_init,
            seed=options.seed,
            time_limit=options.time_limit,
        )

    if options.resolution_parameter is None:
        gamma = _default_gamma(graph, options.n_neighbors is not None)
    elif options.resolution_parameter == "auto":
        engine = "igraph" if options.engine == "exact" else options.engine
        gamma = _best_gamma([silhouette(matrix, solve(x, engine)[0]) for x in DEFAULT_GAMMAS])
    else:
        gamma = float(options.resolution_parameter)
    groups, gap = solve(gamma, options.engine)
    return Partition(
        compact(groups),
        options.min_cluster_size,
        cpm_quality(weights, groups, gamma),
        gamma,
        gap if options.mode == "CPM" else None,
        tree,
    )


def find_partition(
    matrix: np.ndarray, options: ClusteringOptions, quick: bool = False
) -> Partition:
    """Cluster a symmetric matrix with values in [0, 1].

    ``quick`` is for resampling: a far cheaper search that may stay a little below the optimum.
    """
    if options.mode in ("CPM", "linkage"):
        return _at_resolution(matrix, options, quick)
    n_runs = min(options.n_init, 2) if quick else options.n_init
    seeds = np.random.default_rng(options.seed).integers(2**31, size=n_runs).tolist()
    if options.mode == "modularity":
        groups, quality = best_modularity(_neighbour_graph(matrix, options), seeds)
    else:
        groups, quality = _around_medoids(matrix, options.n_clusters, seeds)
    return Partition(compact(groups), options.min_cluster_size, quality)
