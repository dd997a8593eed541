"""The settings of one analysis: checked against its frames, and kept with its results."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .._support.checks import refuse_weights
from .._support.messages import keyword, listing, option
from ..features.kind import FeatureKind
from ..folding.course import checked_order_parameter
from ..folding.stays import given_transitions
from ..markov.estimation import check_lag
from ..markov.model import deeptime
from ..settings.clustering import ClusteringOptions
from ..settings.declaration import RefusedSettingError
from ..settings.folding import FoldingSettings
from ..settings.run import RunSettings
from ..settings.similarity import SimilarityOptions
from ..timeline.matching import for_frames
from ..timeline.timeline import Timeline
from ..timeline.weights import relative_weights, remark_on_weights

_OF_CLUSTERING = ("resolution_parameter", "min_cluster_size", "seed")


class NoSuchClusterError(RefusedSettingError):
    """A cluster that should be part of the state does not exist."""

    setting, outcome = "clusters", "All clusters make up the state."


def plain(value: Any) -> Any:
    """The value in the types that JSON has."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def asks_for_folding(kind: FeatureKind, parameters: Mapping[str, Any]) -> bool:
    """Whether the user has said what folded means: by a reference, pairs, a cutoff or cores."""
    is_set = (
        parameters["cores_given"]
        or (parameters["order_parameter"], parameters["within"]) != ("Q", "all")
        or (parameters["events"], parameters["lag"]) != (None, None)
    )
    return kind.can_form and (is_set or not kind.formed_by_population)


def asks_for_mechanism(parameters: Mapping[str, Any]) -> bool:
    """Whether these are the settings of an analysis of folding, rather than the paper's method."""
    return parameters.get("within") == "paths" or parameters.get("lag") is not None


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
    if found.get("resolution_parameter", gamma) != gamma:
        raise ValueError("gamma and resolution_parameter are the same thing. Give only one.")
    return found | {"resolution_parameter": gamma}


def as_parameters(settings: FoldingSettings) -> dict[str, Any]:
    """The settings as results keep them. The order parameter itself is kept with the folding."""
    values = {name: getattr(settings, name) for name in FoldingSettings.declared()}
    values["order_parameter"] = "Q" if settings.order_parameter is None else "given"
    return plain(values | {"cores_given": settings.cores_given})


def settings_of(
    parameters: Mapping[str, Any], order_parameter: np.ndarray | None
) -> FoldingSettings:
    """The settings that results were made with: the reverse of ``as_parameters``."""
    given = {"order_parameter": order_parameter}
    for name, setting in FoldingSettings.declared().items():
        is_given_core = name in ("unfolded", "folded") and parameters["cores_given"]
        if is_given_core or parameters[name] != setting.default:
            given.setdefault(name, parameters[name])
    return FoldingSettings(**given)


def refuse_without_states(settings: FoldingSettings, remedy: str) -> None:
    """Refuse any setting that acts on states, for features that are never formed."""
    if given := settings.about_states():
        raise ValueError(
            "These features are never formed, so there are no states for "
            f"{listing(map(keyword, given))} to act on. {remedy}"
        )


def state_clusters(settings: FoldingSettings, n_clusters: int) -> np.ndarray:
    """The indices of the clusters that make up the state."""
    if settings.clusters is None:
        return np.arange(n_clusters)
    chosen = np.array(list(settings.clusters), np.int64)
    if chosen.max() >= n_clusters:
        raise NoSuchClusterError(
            f"Cluster {chosen.max() + 1} (index {chosen.max()}) does not exist: there are "
            f"{n_clusters}. Choose among them with recluster."
        )
    return chosen


class Common(FoldingSettings, RunSettings):
    """The settings that every analysis has. They are checked as soon as they are given."""

    def __init__(self, **given: Any) -> None:
        super().__init__(**with_gamma(given))
        self.check()
        self.similarity_options.check()
        self.clustering_options.check()
        self.similarity_options.check_weights(self.weights)
        if self.lag is not None:
            check_for_model(self.similarity_options, self.weights)
            deeptime()

    def check_against(self, bounds: np.ndarray, timeline: Callable[[], Timeline]) -> None:
        """Refuse an order parameter or events that do not fit the frames, before those are read."""
        if self.order_parameter is not None:
            checked_order_parameter(for_frames(self.order_parameter, timeline), int(bounds[-1]))
        if self.events is not None:
            given_transitions(self.events, np.empty((0, 4)), bounds)
        if self.lag is not None:
            check_lag(np.diff(bounds), self.lag)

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
        if self.clustering is None:
            return ClusteringOptions(**{name: getattr(self, name) for name in _OF_CLUSTERING})
        if isinstance(self.clustering, ClusteringOptions):
            return self.clustering
        from ..clustering.estimator import options_of  # scikit-learn takes a second to import

        return options_of(
            self.clustering,
            **{name: self.given[name] for name in _OF_CLUSTERING if name in self.given},
        )

    def as_input_parameters(self) -> dict[str, Any]:
        """Give the parameters that only a new run can change."""
        similarity = plain(self.similarity_options.as_dict())
        continuous = self.continuous if self.continuous == "folder" else bool(self.continuous)
        return {"continuous": continuous, "dt": plain(self.dt), "similarity": similarity}
