"""The parameters of a clustering, as plain data."""

from dataclasses import dataclass

from .._support.checks import check_choice, check_count, check_range
from .._support.messages import option, warn


@dataclass(frozen=True)
class ClusteringOptions:
    """Those of :class:`Clustering`, which documents them."""

    mode: str = "CPM"
    resolution_parameter: float | str | None = None
    min_cluster_size: int = 1
    seed: int | None = 0
    engine: str = "igraph"
    n_init: int = 10
    time_limit: float | None = 60.0
    n_neighbors: int | None = None
    weighted: bool = True
    n_clusters: int | None = None

    @property
    def bytes_per_pair(self) -> int:
        """What clustering needs beside the matrix, at most."""
        is_plain = self.mode == "CPM" and self.n_neighbors is None
        return 12 if is_plain and isinstance(self.resolution_parameter, float | int) else 32

    def check(self) -> None:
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
            (option("weighted", False), not self.weighted, ("modularity",)),
            (option("engine", "exact"), self.engine == "exact", ("CPM",)),
        ):
            if given and self.mode not in modes:
                raise ValueError(
                    f"{setting} does not apply to {option('mode', self.mode)}. Leave it out, or "
                    f"use {option('mode', modes[0])}."
                )
        if self.mode == "kmedoids" and self.n_clusters is None:
            raise ValueError(
                f"{option('mode', 'kmedoids')} needs the number of clusters: give n_clusters."
            )
        if self.mode != "kmedoids" and self.n_clusters is not None:
            warn(
                f"n_clusters is ignored by {option('mode', self.mode)}. It applies to "
                f"{option('mode', 'kmedoids')}."
            )
