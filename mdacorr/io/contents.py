"""Results as the plain arrays and JSON of the current format, and back."""

import json
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .._support.messages import Messages
from ..clustering.ordering import clusters_of
from ..execution.collector import Measurements
from ..features.contacts.others import OtherContacts
from ..features.kind import FeatureKind
from ..folding import ProductStates
from ..folding.order import TimedEvents
from ..folding.scope import Scope
from ..folding.stays import find_stays
from ..folding.timing import time_formation
from ..markov.model import MarkovModel
from ..metastable.splitting import Partition
from ..paths.pathways import FoldingPathways
from ..results import CorrelationResults
from ..results.modelling import ensemble_of
from ..results.observations import Clusters, Observations
from ..timeline.timeline import Timeline
from ..topology.structure import Structure

FORMAT_VERSION = 5
_FORMAT_NAME = "mdacorr results"
_ARRAYS = (
    "similarity",
    "labels",
    "frames",
    "independent_frames",
    "timeseries",
    "sample",
    "periods",
    "weights",
    "column_moments",
)
_PLAIN = (
    "features", "resolution_parameter", "quality", "upper_bound",
    "parameters", "provenance", "warnings", "notes",
)  # fmt: skip
_KIND = (
    "name", "noun", "unit", "rows", "components", "can_form", "formed_by_population",
    "resolution", "methods", "picture",
)  # fmt: skip
_GROUPS = {
    "timeline": ("lengths", "file_index", "file_frames", "times", "numbers", "swaps", "file_sizes"),
    "states": ("formed", "q", "cluster_ids", "bits"),
    "folding": ("formation_frames", "spans", "unfolding_spans"),
    "structure": tuple(field.name for field in fields(Structure) if field.name != "secondary"),
}
_SCOPE = ("spans", "sample", "sample_rows")
_OTHERS = ("pairs", "in_reference", "bits", "steps")
_FLAGS = ("from_macrostates", "has_two_structures", "is_binding")
_MARKOV = ("states", "links", "flows", "draws", "implied")
_EVIDENCE = ("evidence.p_value", "evidence.support")


@dataclass
class Stored:
    """What an archive holds."""

    metadata: dict[str, Any]
    arrays: dict[str, np.ndarray]

    def group(self, name: str) -> dict[str, np.ndarray]:
        return {attribute: self.arrays[f"{name}.{attribute}"] for attribute in _GROUPS[name]}

    def add_kind(self, kind: FeatureKind) -> None:
        self.metadata["kind"] = {name: getattr(kind, name) for name in _KIND}
        self.metadata["kind"]["arrays"] = list(kind.arrays)
        self.arrays |= kind.arrays
        optional = {"kind.residues": kind.residues, "kind.cutoffs": kind.cutoffs}
        self.arrays |= {name: array for name, array in optional.items() if array is not None}


def contents_of(results: CorrelationResults) -> dict[str, Any]:
    if not isinstance(results, CorrelationResults) or not results:
        raise TypeError("Only the results of a finished run can be saved: analysis.run().results.")
    metadata: dict[str, Any] = {"format": _FORMAT_NAME} | {name: results[name] for name in _PLAIN}
    timeline = results.timeline
    metadata |= {"files": timeline.files, "time_unit": timeline.unit}
    metadata |= {"traced": timeline.is_traced, "ordered": timeline.is_ordered}
    arrays = {name: results[name] for name in _ARRAYS if results[name] is not None}
    for name, attributes in _GROUPS.items():
        if (owner := results[name]) is not None:
            arrays |= {f"{name}.{attribute}": getattr(owner, attribute) for attribute in attributes}
    if timeline.file_times is not None:
        arrays["timeline.file_times"] = timeline.file_times
    if folding := results.folding:
        metadata["folding"] = {"cores": folding.cores, "given": folding.given, "seed": folding.seed}
        metadata["folding"] |= {name: getattr(folding, name) for name in _FLAGS}
        if folding.from_macrostates:
            arrays["folding.stays"] = folding.stays
        if folding.in_third_state is not None:
            arrays["folding.in_third_state"] = folding.in_third_state
        if not folding.on_q:
            arrays["folding.order_parameter"] = folding.order_parameter
    if scope := results.scope:
        metadata["scope"] = scope.within
        arrays |= {f"scope.{name}": getattr(scope, name) for name in _SCOPE}
    if others := results.other_contacts:
        metadata["other_contacts"] = others.labels
        kept = (name for name in _OTHERS if getattr(others, name) is not None)
        arrays |= {f"other_contacts.{name}": getattr(others, name) for name in kept}
    if model := results.markov:
        metadata["markov"] = {
            name: getattr(model, name) for name in ("lag", "lag_time", "growth_error", "seed")
        }
        arrays |= {f"markov.{name}": getattr(model, name) for name in _MARKOV}
        arrays["scope.weights"] = results.scope and results.scope.weights
    if results.structure and results.structure.secondary is not None:
        arrays["structure.secondary"] = results.structure.secondary
    if partition := results.known_partition:
        arrays |= {"macrostates.labels": partition.labels, "macrostates.in_core": partition.in_core}
    arrays |= {f"snapshots.{row}": positions for row, positions in results.snapshots.items()}
    arrays |= dict(zip(_EVIDENCE, results.known_evidence or ()))
    Stored(metadata, arrays).add_kind(results.feature_kind)
    return {"format_version": FORMAT_VERSION, "metadata": encoded(metadata)} | arrays


def encoded(metadata: dict[str, Any]) -> np.ndarray:
    text = json.dumps(metadata, default=lambda value: value.item())
    return np.frombuffer(text.encode(), np.uint8)


def _kind(stored: Stored) -> FeatureKind:
    described = stored.metadata["kind"]
    return FeatureKind(
        **{name: described[name] for name in _KIND},
        labels=stored.metadata["features"],
        residues=stored.arrays.get("kind.residues"),
        cutoffs=stored.arrays.get("kind.cutoffs"),
        periods=stored.arrays.get("periods"),
        arrays={name: stored.arrays[name] for name in described["arrays"]},
    )


def _check_consistent(stored: Stored, kind: FeatureKind) -> None:
    """Refuse an archive whose arrays do not fit together, since compiled code trusts them."""
    arrays, n_features = stored.arrays, len(kind)
    n_frames, lengths = len(arrays["frames"]), arrays["timeline.lengths"]
    n_others = len(stored.metadata.get("other_contacts", ()))
    expected = {
        "similarity": (n_features, n_features),
        "labels": (n_features,),
        "timeline.times": (n_frames,),
        "timeseries": (n_frames, *kind.frame_shape),
        "states.bits": (n_frames, (n_features + 7) // 8),
        "other_contacts.bits": (n_frames, (n_others + 7) // 8),
        "other_contacts.steps": (n_frames, n_others),
        "macrostates.labels": (n_frames,),
        "macrostates.in_core": (n_frames,),
        "weights": (n_frames,),
        "states.q": (n_frames,),
        "markov.states": (n_frames,),
        "states.formed": (n_frames, len(arrays.get("states.cluster_ids", ()))),
        "folding.order_parameter": (n_frames,),
    }
    fits = [arrays[name].shape == shape for name, shape in expected.items() if name in arrays]
    fits += [lengths.sum() == n_frames, lengths.min() > 0, arrays["labels"].max() < n_features]
    if not all(fits) or (kind.can_form and arrays["states.bits"].dtype != np.uint8):
        raise ValueError("its arrays do not fit together")


def _folding(stored: Stored, timeline: Timeline, model: MarkovModel | None) -> FoldingPathways:
    labels, settings = stored.arrays["labels"], stored.metadata["folding"]
    arrays, clusters = stored.group("states"), clusters_of(labels)
    members = [clusters[index] for index in arrays["cluster_ids"]]
    states = ProductStates(
        **arrays,
        n_features=len(labels),
        members=members,
        timeline=timeline,
        weights=stored.arrays.get("weights"),
        is_modelled=False,
    )
    frames, spans, unfolding_spans = stored.group("folding").values()
    values = stored.arrays.get("folding.order_parameter", states.q)
    cores = settings["cores"] and tuple(settings["cores"])
    stays = find_stays(values, cores if timeline.is_ordered else None, timeline.bounds)
    stays = stored.arrays.get("folding.stays", stays)
    timing = stored.metadata["parameters"]["timing"]
    in_third_state = stored.arrays.get("folding.in_third_state")
    formation = replace(time_formation(states, stays, spans, timing, in_third_state), frames=frames)
    if timing != "states":  # a cluster that was ranked when it was saved still is
        formation.takes_part |= (frames >= 0).any(axis=0)
    events = TimedEvents(
        order_parameter=values,
        cores=cores,
        stays=stays,
        spans=spans,
        unfolding_spans=unfolding_spans,
        states=states,
        on_q=values is states.q,
        given=settings["given"],
        timing=timing,
        formation=formation,
        in_third_state=in_third_state,
        seed=settings["seed"],
        **{name: settings[name] for name in _FLAGS},
    )
    return FoldingPathways.of(ensemble_of(events, model))


def rebuild(stored: Stored) -> CorrelationResults:
    metadata, arrays, kind = stored.metadata, stored.arrays, _kind(stored)
    _check_consistent(stored, kind)
    timeline = Timeline(
        **stored.group("timeline"),
        files=metadata["files"],
        unit=metadata["time_unit"],
        file_times=arrays.get("timeline.file_times"),
        is_traced=metadata["traced"],
        is_ordered=metadata["ordered"],
    )
    provenance, structure = metadata["provenance"], None
    if "structure.anchors" in arrays:
        structure = Structure(
            **stored.group("structure"), secondary=arrays.get("structure.secondary")
        )
    measured = Measurements.among(arrays, arrays.get("states.bits"))
    if "scope" in metadata:
        own = {name: arrays[f"scope.{name}"] for name in _SCOPE}
        measured.scope = Scope(metadata["scope"], **own, weights=arrays.get("scope.weights"))
    if "other_contacts" in metadata:
        parts: dict[str, Any] = {name: arrays.get(f"other_contacts.{name}") for name in _OTHERS}
        measured.other_contacts = OtherContacts(labels=metadata["other_contacts"], **parts)
    model = None
    if "markov" in metadata:
        own = {name: arrays[f"markov.{name}"] for name in _MARKOV}
        model = MarkovModel(**metadata["markov"] | own, lengths=timeline.lengths)
    observed = Observations(
        kind=kind,
        measurements=measured,
        frames=arrays["frames"],
        timeline=timeline,
        structure=structure,
        parameters=metadata["parameters"],
        provenance=provenance,
        messages=Messages(provenance["input_warnings"], provenance["input_notes"]),
        markov=model,
        snapshots={
            int(name.removeprefix("snapshots.")): positions
            for name, positions in arrays.items()
            if name.startswith("snapshots.")
        },
    )
    if "macrostates.labels" in arrays:
        observed.partition = Partition(arrays["macrostates.labels"], arrays["macrostates.in_core"])
    scores = (metadata[name] for name in ("resolution_parameter", "quality", "upper_bound"))
    results = CorrelationResults.of(
        observed,
        Clusters(arrays["labels"], *scores),
        _folding(stored, timeline, model) if kind.can_form else None,
        Messages(metadata["warnings"], metadata["notes"]),
    )
    if _EVIDENCE[0] in arrays:
        results.known_evidence = arrays[_EVIDENCE[0]], arrays[_EVIDENCE[1]]
    return results
