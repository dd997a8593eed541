"""The parameters of a similarity measure."""

from typing import Any

from .._support.checks import Choice, Count, check_choice, check_count, check_range, refuse_weights
from .._support.messages import keyword, option
from .declaration import Setting, Settings

MOST_BINS = 1024
NORMALISATIONS = ("joint", "max", "arithmetic", "geometric", "min")


def _check_bins(name: str, bins: object) -> None:
    if isinstance(bins, str):
        check_choice(name, bins, ("auto", "paper", "fd"))
    else:
        check_count(name, bins, 2)
        check_range(name, bins, 2, MOST_BINS)


class SimilarityOptions(Settings):
    """The parameters of :class:`Similarity`, without scikit-learn, which is slow to import."""

    topic = "Similarity and clustering"

    metric = Setting(
        "correlation", Choice(("correlation", "NMI", "GY", "JS", "JSD")), "The similarity measure."
    )
    normalize_method = Setting[str | None](
        None, Choice(NORMALISATIONS), "For NMI, the entropy to divide by; by default geometric."
    )
    estimator = Setting("histogram", Choice(("histogram", "kde", "knn")), "Of mutual information.")
    bins = Setting[str | int]("auto", _check_bins, "auto, paper, fd or a number.")
    n_neighbors = Setting(3, Count(), "For the knn estimator.", option=False)
    period = Setting[Any](None, None, "Makes the features angles.", option=False)
    low_memory = Setting(False, None, "Read a text file in blocks.", option=False)
    use_knn_estimator = Setting(False, None, "MoSAIC's name for the knn estimator.", option=False)
    seed = Setting[int | None](0, None, "Of the knn estimator's noise.", option=False)
    n_jobs = Setting[int | None](None, Count(also=(-1,)), "The number of threads.", option=False)
    verbose = Setting(False, None, "Show a progress bar.", option=False)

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
        super().check()
        if self.normalize_method is not None and self.metric != "NMI":
            raise ValueError(
                f"{keyword('normalize_method')} applies to {option('metric', 'NMI')} only; leave "
                "it out."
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
