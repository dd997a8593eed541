"""The parameters of a similarity measure, as plain data."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._support.checks import check_choice, check_count, check_range, refuse_weights
from .._support.messages import option

MOST_BINS = 1024
NORMALISATIONS = ("joint", "max", "arithmetic", "geometric", "min")


@dataclass(frozen=True)
class SimilarityOptions:
    """Those of :class:`Similarity`, which documents them."""

    metric: str = "correlation"
    normalize_method: str | None = None
    estimator: str = "histogram"
    bins: str | int = "auto"
    n_neighbors: int = 3
    period: ArrayLike | None = None
    low_memory: bool = False
    use_knn_estimator: bool = False
    seed: int | None = 0
    n_jobs: int | None = None
    verbose: bool = False

    @property
    def is_linear(self) -> bool:
        """Whether second moments are all that the metric needs."""
        return self.metric == "correlation"

    @property
    def method(self) -> str:
        """The estimator of mutual information, under either of its spellings."""
        return "knn" if self.use_knn_estimator else self.estimator

    def check_weights(self, weights: object) -> None:
        if not self.is_linear:
            refuse_weights(
                weights, option("metric", self.metric), f"Use {option('metric', 'correlation')}."
            )

    def check(self) -> None:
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
                raise ValueError(
                    f"normalize_method applies to {option('metric', 'NMI')} only; leave it out."
                )
        estimator = self.method
        if estimator != "histogram" and self.metric == "correlation":
            raise ValueError(
                f"The {estimator} estimator is for mutual information; add "
                f"{option('metric', 'GY')}."
            )
        if estimator == "knn" and self.metric != "GY":
            raise ValueError(
                f"The knn estimator gives no distribution or entropy, which {self.metric} needs. "
                f"Use {option('metric', 'GY')}, or {option('estimator', 'histogram')} or 'kde'."
            )
