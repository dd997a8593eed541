"""Comparing results that were analysed apart, if their features are the same."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._support.checks import refuse_weights
from .._support.messages import listing, note, option, recording, warn
from ..results.container import CorrelationResults
from ..results.pipeline import revised
from ..similarity.sampling import evidence_stride
from .pooling import conclude_together
from .result import Comparison

#: The parameters that say what a feature is, and when it is formed.
_DEFINING = ("scheme", "cutoff", "native_factor", "tolerance", "combine", "period", "similarity")


def _places(results: CorrelationResults) -> list[str]:
    """Give the features' labels without residue names, so that a mutant has the same ones."""
    if results.structure is None:
        return results.features
    names = sorted(map(re.escape, set(results.structure.resnames)), key=len, reverse=True)
    pattern = re.compile(rf"(?:^|(?<=[-:]))(?:{'|'.join(names)})(?=-?\d)")
    return [pattern.sub("", label) for label in results.features]


def _check_alike(ensembles: Mapping[str, CorrelationResults]) -> None:
    (first_name, first), *others = ensembles.items()
    for name, results in ensembles.items():
        refuse_weights(results.weights, "compare", "Compare unbiased runs.")
        if results.feature_kind.components > 1:
            raise ValueError(f"{results.kind} have no single difference. Compare contacts instead.")
        if results.timeseries is None and results.sample is None:
            raise ValueError(f"{name} holds no frames. Run its analysis again.")
    for name, results in others:
        if unlike := [k for k in _DEFINING if results.parameters.get(k) != first.parameters.get(k)]:
            raise ValueError(
                f"{name} and {first_name} differ in {listing(unlike)}. Analyse both alike."
            )
        if results.features != first.features and set(results.features) == set(first.features):
            raise ValueError(
                f"{name} has the features of {first_name} in another order. Sort them alike."
            )
        is_same = results.features == first.features or _places(results) == _places(first)
        if not is_same or bool(results.states) != bool(first.states):
            raise ValueError(
                f"{name} and {first_name} have different features. Pass their Universes, so that "
                "compare chooses shared ones; or analyse both with the same pairs or columns."
            )
    if any(results.parameters.get("centres") == "most populated" for results in ensembles.values()):
        warn(
            "Each ensemble counts an angle as formed near its own most populated value, which "
            "hides a change of that value. Pass the Universes, or analyse all with one reference."
        )


def _padded(results: CorrelationResults, labels: list[str]) -> CorrelationResults:
    """Reorder boolean features to these ``labels``, and add any missing ones as always false."""
    columns = pd.Index(labels).get_indexer(results.features)

    def spread(values: np.ndarray | None, fill: float = 0) -> Any:
        if values is None:
            return None
        wider = np.full((*values.shape[:-1], len(labels)), fill, values.dtype)
        wider[..., columns] = values
        return wider

    changes = {name: spread(results[name]) for name in ("timeseries", "sample", "column_moments")}
    if results.sample is not None and evidence_stride(
        len(results.frames), len(labels)
    ) != evidence_stride(len(results.frames), len(columns)):
        raise ValueError(
            f"Tables with different columns need their series. Leave {option('store', False)} out."
        )
    similarity = spread(spread(results.similarity).T)
    np.fill_diagonal(similarity, 1)
    bits = np.packbits(
        spread(np.unpackbits(results.states.bits, axis=1, count=len(columns))), axis=1
    )
    changes |= {
        "features": labels,
        "similarity": similarity,
        "labels": spread(results.labels, -1),
        "independent_frames": spread(results.independent_frames, len(results.frames)),
        "states": replace(results.states, bits=bits),
        "scope": None,
    }
    return CorrelationResults(results.data | changes)


def _with_all_columns(
    ensembles: Mapping[str, CorrelationResults],
) -> Mapping[str, CorrelationResults]:
    """Give interaction fingerprints the same columns.

    Each has columns only for the interactions that occur in its own run.
    """
    kinds = [results.feature_kind for results in ensembles.values()]
    if not all(kind.can_form and kind.cutoffs is None and kind.residues is None for kind in kinds):
        return ensembles
    labels = list(
        dict.fromkeys(label for results in ensembles.values() for label in results.features)
    )
    if labels[0] == "feature1":  # without names, nothing says which column is which
        return ensembles
    return {
        name: r if r.features == labels else _padded(r, labels) for name, r in ensembles.items()
    }


def compare_finished(
    ensembles: Mapping[str, CorrelationResults], changes: Sequence[dict[str, Any]]
) -> Comparison:
    """Compare saved results, each reclustered with ``changes`` and as the first one is."""
    if not all(ensembles.values()):
        raise TypeError("compare needs the results of finished runs: analysis.run().results.")
    ensembles = _with_all_columns(ensembles)
    if (
        len(
            {
                own.get("within", r.parameters["within"])
                for r, own in zip(ensembles.values(), changes)
            }
        )
        > 1
    ):
        raise ValueError(
            f"The results rest on different frames. Say which with {option('within')}."
        )
    parts = [revised(results, own, anew=True) for results, own in zip(ensembles.values(), changes)]
    with recording() as messages:
        _check_alike(ensembles)
        if any(part[1] != parts[0][1] for part in parts):
            note(f"The clustering's settings differ; those of {next(iter(ensembles))} are used.")
    observed = {name: part[0] for name, part in zip(ensembles, parts)}
    return conclude_together(observed, None, parts[0][1], [part[2] for part in parts], messages)
