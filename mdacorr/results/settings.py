"""The keywords that all analyses share, checked and as plain data."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._support.atomic import PathLike
from .._support.checks import check_choice, check_count, refuse_weights
from .._support.messages import listing, option
from ..execution.series_store import Store, check_store
from ..features.kind import FeatureKind
from ..folding.cores import check_cores
from ..folding.filters import StateRule
from ..folding.pathways import checked_order_parameter
from ..folding.stays import given_transitions
from ..folding.timing import TIMINGS
from ..markov.estimation import check_lag
from ..markov.model import deeptime
from ..settings.clustering import ClusteringOptions
from ..settings.similarity import SimilarityOptions
from ..timeline.matching import TimedRows, for_frames
from ..timeline.timeline import Timeline, check_dt
from ..timeline.weights import relative_weights, remark_on_weights

if TYPE_CHECKING:
    from ..clustering import Clustering
    from ..similarity import Similarity

# In quotes, since scikit-learn takes a second to import.
MaybeSimilarity: TypeAlias = "Similarity | SimilarityOptions | None"
MaybeClustering: TypeAlias = "Clustering | ClusteringOptions | None"


class NoSuchClusterError(ValueError):
    """Only known once the run is done, which must not be lost over it."""


def plain(value: Any) -> Any:
    """The value in the types that JSON has."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def asks_for_folding(kind: FeatureKind, parameters: Mapping[str, Any]) -> bool:
    """Whether the user has said what folded means: by a reference, pairs, a cutoff or cores."""
    usual = FoldingSettings().as_parameters()
    names = ("unfolded", "folded", "order_parameter", "events", "within", "lag")
    is_set = any(parameters[name] != usual[name] for name in names)
    return kind.can_form and (is_set or not kind.formed_by_population)


def check_for_model(options: SimilarityOptions, weights: object) -> None:
    refuse_weights(
        weights, "A Markov model (lag)", "It needs unbiased runs; leave out one of the two."
    )
    if not options.is_linear:
        raise ValueError(
            "A Markov model (lag) weights the frames, which only "
            f"{option('metric', 'correlation')} can honour."
        )


def with_gamma(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords, with ``gamma`` under its long name."""
    found = dict(keywords)
    if (gamma := found.pop("gamma", None)) is None:
        return found
    if found.get("resolution_parameter", gamma) not in (gamma, Common.resolution_parameter):
        raise ValueError("gamma and resolution_parameter are the same thing. Give only one.")
    return found | {"resolution_parameter": gamma}


@dataclass(frozen=True, kw_only=True)
class FoldingSettings:
    """From the clusters to states and folding."""

    clusters: ArrayLike | None = None
    threshold: float | tuple[float, float] = 0.5
    smoothing: float = 0.0
    min_dwell: int = 1
    unfolded: float | str = 0.3
    folded: float | str = 0.7
    order_parameter: ArrayLike | TimedRows | None = None
    events: ArrayLike | None = None
    timing: str = "change-point"
    within: str = "all"
    ordered: bool | str = "auto"
    lag: int | None = None

    def __post_init__(self) -> None:
        StateRule(self.threshold, self.smoothing, self.min_dwell)
        check_choice("timing", self.timing, TIMINGS)
        check_choice("within", self.within, ("all", "paths", "folded", "unfolded"))
        check_choice("ordered", self.ordered, ("auto", True, False))
        if self.events is not None and not self.ordered:
            raise ValueError(
                "Samples without a time order have no events. Leave out one of the two."
            )
        if self.lag is not None:
            check_count("lag", self.lag)
            if self.events is not None or not self.ordered:
                other = "given events" if self.ordered else "samples without a time order"
                raise ValueError(
                    f"A Markov model (lag) does not go with {other}. Leave out one of the two."
                )
        check_cores(self.unfolded, self.folded, self.order_parameter is None)
        if self.clusters is not None:
            chosen = np.array(plain(self.clusters))
            indices = chosen.ndim == 1 and chosen.dtype.kind in "iu" and chosen.min() >= 0
            if not indices or len(set(chosen)) < len(chosen):
                raise ValueError(
                    f"clusters must list different indices from 0; got {self.clusters}."
                )

    @property
    def rule(self) -> StateRule:
        return StateRule(self.threshold, self.smoothing, self.min_dwell)

    @staticmethod
    def names() -> list[str]:
        return [field.name for field in fields(FoldingSettings)]

    def as_parameters(self) -> dict[str, Any]:
        """The order parameter itself is kept with the folding results."""
        values = {name: getattr(self, name) for name in self.names()}
        values["order_parameter"] = "Q" if self.order_parameter is None else "given"
        return plain(values)

    def check_against(self, bounds: np.ndarray, timeline: Callable[[], Timeline]) -> None:
        """Refuse an order parameter or events that do not fit the frames, before those are read."""
        if self.order_parameter is not None:
            checked_order_parameter(for_frames(self.order_parameter, timeline), int(bounds[-1]))
        if self.events is not None:
            given_transitions(self.events, np.empty((0, 4)), bounds)
        if self.lag is not None:
            check_lag(np.diff(bounds), self.lag)

    def refuse_without_states(self, remedy: str) -> None:
        """For features that are never formed: none of these settings may be given."""
        used, defaults = self.as_parameters(), FoldingSettings().as_parameters()
        if given := [name for name in used if used[name] != defaults[name] and name != "ordered"]:
            raise ValueError(
                f"These features are never formed, so there are no states for {listing(given)} to "
                f"act on. {remedy}"
            )

    def state_clusters(self, n_clusters: int) -> np.ndarray:
        """The indices of the clusters that make up the state."""
        if self.clusters is None:
            return np.arange(n_clusters)
        chosen = np.array(plain(self.clusters))
        if chosen.max() >= n_clusters:
            raise NoSuchClusterError(
                f"Cluster {chosen.max() + 1} (index {chosen.max()}) does not exist: there are "
                f"{n_clusters}. The results have them all in the state; choose with recluster."
            )
        return chosen.astype(np.int64)


@dataclass(frozen=True, kw_only=True)
class Common(FoldingSettings):
    """The keywords of every analysis, as :class:`ContactCorrelation` documents them."""

    resolution_parameter: float | str | None = 0.5
    min_cluster_size: int = 3
    seed: int | None = 0
    similarity: MaybeSimilarity = None
    clustering: MaybeClustering = None
    dt: float | None = None
    weights: ArrayLike | TimedRows | None = None
    store: Store = True
    checkpoint: PathLike | None = None
    continuous: bool = False
    verbose: bool = False

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From the ``locals()`` of a function that spells these keywords out."""
        arguments = with_gamma(arguments)
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    def __post_init__(self) -> None:
        self.similarity_options.check()
        self.clustering_options.check()
        super().__post_init__()
        check_dt(self.dt)
        check_store(self.store)
        self.similarity_options.check_weights(self.weights)
        if self.lag is not None:
            check_for_model(self.similarity_options, self.weights)
            deeptime()

    def weights_for(self, n_frames: int, timeline: Callable[[], Timeline]) -> np.ndarray | None:
        """The checked weights, of which the largest is 1."""
        if self.weights is None:
            return None
        given = for_frames(self.weights, timeline)
        remark_on_weights(weights := relative_weights(given, n_frames))
        return weights

    @cached_property
    def similarity_options(self) -> SimilarityOptions:
        if self.similarity is None:
            return SimilarityOptions()
        if isinstance(self.similarity, SimilarityOptions):
            return self.similarity
        from ..similarity.estimator import Similarity  # scikit-learn takes a second to import

        if not isinstance(self.similarity, Similarity):
            raise TypeError(f"similarity must be an mdacorr.Similarity; got {self.similarity!r}.")
        return SimilarityOptions(**self.similarity.get_params())

    @cached_property
    def clustering_options(self) -> ClusteringOptions:
        usual = {
            name: getattr(self, name)
            for name in ("resolution_parameter", "min_cluster_size", "seed")
        }
        if self.clustering is None:
            return ClusteringOptions(**usual)
        if isinstance(self.clustering, ClusteringOptions):
            return self.clustering
        from ..clustering.estimator import options_of  # scikit-learn takes a second to import

        return options_of(self.clustering, **usual)

    def as_input_parameters(self) -> dict[str, Any]:
        """Those that only a new run can change."""
        similarity = plain(asdict(self.similarity_options))
        return {"continuous": bool(self.continuous), "dt": plain(self.dt), "similarity": similarity}
