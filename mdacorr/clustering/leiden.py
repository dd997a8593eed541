"""Single Leiden runs, by igraph or leidenalg."""

import random
import threading
from collections.abc import Callable

import numpy as np

LeidenRun = Callable[[int], np.ndarray]
_igraph_random_lock = threading.Lock()


def cpm_runner(sums: np.ndarray, sizes: np.ndarray, gamma: float, engine: str) -> LeidenRun:
    """A function from a seed to labels, for nodes that stand for ``sizes`` features each."""
    import igraph  # which imports matplotlib's pyplot

    graph = igraph.Graph.Full(len(sums))
    weights, node_sizes = sums[np.triu_indices(len(sums), 1)].tolist(), sizes.tolist()

    def with_igraph(seed: int) -> np.ndarray:
        # igraph has one global generator, by default the ``random`` module: the caller's.
        with _igraph_random_lock:
            igraph.set_random_number_generator(random.Random(seed))
            try:
                found = graph.community_leiden(
                    "CPM", weights, gamma, n_iterations=2, node_weights=node_sizes
                )
            finally:
                igraph.set_random_number_generator(random)
        return np.array(found.membership, dtype=np.int64)

    def with_leidenalg(seed: int) -> np.ndarray:
        import leidenalg

        found = leidenalg.find_partition(
            graph,
            leidenalg.CPMVertexPartition,
            weights=weights,
            node_sizes=node_sizes,
            resolution_parameter=gamma,
            seed=seed,
        )
        return np.array(found.membership, dtype=np.int64)

    return with_leidenalg if engine == "leidenalg" else with_igraph


def best_modularity(adjacency: np.ndarray, seeds: list[int]) -> tuple[np.ndarray, float]:
    """Run Leiden on a directed graph once per seed; return the best labels and modularity."""
    import igraph
    import leidenalg

    edges = np.argwhere(adjacency)
    if not len(edges):
        return np.arange(len(adjacency)), 0.0
    graph = igraph.Graph(len(adjacency), edges.tolist(), directed=True)
    weights = adjacency[tuple(edges.T)].tolist()
    runs = (
        leidenalg.find_partition(
            graph, leidenalg.ModularityVertexPartition, weights=weights, n_iterations=-1, seed=seed
        )
        for seed in seeds
    )
    best = max(runs, key=lambda run: run.quality())
    return np.array(best.membership, dtype=np.int64), best.quality()
