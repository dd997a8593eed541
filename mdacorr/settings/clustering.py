"""The parameters of a clustering."""

from .._support.checks import Choice, Count, Number
from .._support.messages import keyword, option
from .declaration import Setting, Settings, warn_of_ignored


class ClusteringOptions(Settings):
    """The parameters of :class:`Clustering`, without scikit-learn, which is slow to import."""

    topic = "Similarity and clustering"

    mode = Setting(
        "CPM", Choice(("CPM", "modularity", "linkage", "kmedoids")), "The clustering method."
    )
    resolution_parameter = Setting[float | str | None](
        None,
        Number(0, 1, also=("auto",)),
        "γ; by default the third quartile of the similarities.",
    )
    min_cluster_size = Setting(1, Count(), "Smaller clusters are noise.")
    seed = Setting[int | None](0, Count(0, also=(None,)), "The same seed gives the same result.")
    engine = Setting(
        "igraph", Choice(("igraph", "leidenalg", "exact")), "For CPM; exact proves the optimum."
    )
    n_init = Setting(10, Count(), "The number of random starts.", option=False)
    time_limit = Setting[float | None](
        60.0, Number(0, also=(None,)), "Seconds for the exact engine."
    )
    n_neighbors = Setting[int | None](None, Count(), "Keep only each feature's nearest neighbours.")
    weighted = Setting(True, None, "For modularity, whether edges have weights.", option=False)
    n_clusters = Setting[int | None](None, Count(), "For kmedoids.")

    @property
    def bytes_per_pair(self) -> int:
        """What clustering needs beside the matrix, at most."""
        is_plain = self.mode == "CPM" and self.n_neighbors is None
        return 12 if is_plain and isinstance(self.resolution_parameter, float | int) else 32

    def check(self) -> None:
        super().check()
        for setting, given, modes in (
            (
                keyword("resolution_parameter"),
                self.resolution_parameter is not None,
                ("CPM", "linkage"),
            ),
            (keyword("n_neighbors"), self.n_neighbors is not None, ("CPM", "modularity")),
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
                f"{option('mode', 'kmedoids')} needs the number of clusters: give "
                f"{keyword('n_clusters')}."
            )
        if self.mode != "kmedoids" and self.n_clusters is not None:
            warn_of_ignored(["n_clusters"], f"it applies to {option('mode', 'kmedoids')}")
