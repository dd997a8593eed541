"""Several ensembles on shared features and shared clusters."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from MDAnalysis import AtomGroup, Universe

from .._support.atomic import PathLike
from .._support.checks import check_choice, refuse_weights
from .._support.messages import about, listing, option, recording
from ..execution.backends import choose_backend
from ..execution.checkpoint import claim_checkpoint
from ..results import CorrelationResults
from ..results.observations import Observations
from ..results.pipeline import checked_names
from ..settings.declaration import warn_of_ignored
from ..similarity.accumulator import CorrelationAccumulator
from ..topology.reference.matching import NoMatchError
from ..topology.selection import Atoms
from ..trajectory.frame_plan import Request
from .alignment import AlignmentLike
from .ensembles import ContactEnsemble, DihedralEnsemble, Ensemble
from .finished import compare_finished
from .pairing import Pairing, on_shared_atoms, pair_ensembles, pool_copies
from .pooling import conclude_together
from .result import Comparison

_KINDS: dict[str, Any] = {"contacts": ContactEnsemble, "dihedrals": DihedralEnsemble}
_OF_FRAMES = tuple(field.name for field in fields(Request))
#: The keywords that may differ between ensembles.
_OWN = (
    *_OF_FRAMES, "select", "reference", "between", "pbc", "dt", "continuous", "store",
    "order_parameter", "events", "unfolded", "folded", "ordered", "skip_damaged",
)  # fmt: skip


def store_of(store: PathLike, index: int) -> Path:
    return Path(store).with_stem(f"{Path(store).stem}-{index + 1}")


def _keywords_of(names: list[str], index: int, keywords: dict[str, Any]) -> dict[str, Any]:
    own = {}
    for key, value in keywords.items():
        if not isinstance(value, Mapping):
            own[key] = value
        elif key not in _OWN or not value.keys() <= set(names):
            raise ValueError(
                f"{key} cannot be given like this. Only {listing(_OWN, 20)} can differ, as a "
                f"dictionary with some of the keys {listing(names)}."
            )
        elif names[index] in value:
            own[key] = value[names[index]]
    if isinstance(store := keywords.get("store"), str | os.PathLike):
        own["store"] = store_of(store, index)
    if own.get("checkpoint") is not None:
        own["checkpoint"] = Path(own["checkpoint"], str(index + 1))
    if index:  # they are indices of the first ensemble
        own.pop("pairs", None)
    return own


def _member(
    features: str, name: str, atoms: Atoms, keywords: dict[str, Any], may_borrow: bool
) -> Ensemble:
    """Set up one ensemble's analysis.

    If it ``may_borrow`` and the reference does not match it, it takes the baseline's native values.
    """
    with about(name):
        try:
            member = _KINDS[features](atoms, **keywords)
        except NoMatchError:
            if not may_borrow:
                raise
            member = _KINDS[features](atoms, **keywords | {"reference": 0})
            member.borrow_reference()
    member.name = name
    return member


def _observe(
    ensembles: list[Ensemble],
) -> tuple[dict[str, Observations], CorrelationAccumulator | None]:
    baseline = pool = None
    observed = {}
    for one in ensembles:
        with about(one.name), one.reading.active():
            kind = one.shared_kind(baseline)
            if baseline is None:
                baseline = kind
                is_linear = one.settings.similarity_options.is_linear
                pool = CorrelationAccumulator(kind.n_columns) if is_linear else None
            found = one.observe(kind, pool)
        shared = "They were chosen in any of the ensembles, among the residues that all have."
        methods = [baseline.methods[0], shared, *baseline.methods[1:]]
        observed[one.name] = replace(found, kind=replace(found.kind, methods=methods))
    return observed, pool


def compare(
    ensembles: Mapping[str, Atoms | CorrelationResults],
    *,
    features: str = "contacts",
    match: str = "sequence",
    alignment: AlignmentLike | None = None,
    equivalent: Mapping[str, str] | None = None,
    **keywords: Any,
) -> Comparison:
    """Compare ensembles, such as a mutant and its wild type, on shared features and clusters.

    Parameters
    ----------
    ensembles
        Two or more Universes or AtomGroups by name, each file a replica. The first is the
        baseline, whose labels are used. Or finished results that have the same features.
    features
        ``"contacts"`` or ``"dihedrals"``.
    match
        Residues are paired by aligning each chain's ``"sequence"``, or by ``"position"`` in it.
    alignment
        Your own instead: a FASTA or Clustal file, or each ensemble's gapped sequence by its name.
    equivalent
        Ligands that count as the same, by their residue names, as in ``{"LG2": "LG1"}``.
    **keywords
        Those of :class:`ContactCorrelation` or :class:`DihedralCorrelation` and of their ``run``;
        for finished results, those of :func:`recluster`. With ``within``, the differences too
        rest on those frames. ``pairs`` are indices of the first ensemble. What describes an input,
        such as ``reference``, ``dt`` or ``start``, may be a dictionary by the ensembles' names.

    Returns
    -------
    Comparison
        The shared clusters, and how each ensemble differs from the first.

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> villin = mdacorr.datasets.villin()
    >>> halves = [mda.Universe(villin.topology, villin.trajectories[k::2]) for k in (0, 1)]
    >>> found = compare(dict(zip(["odd", "even"], halves)), reference=villin.reference)
    >>> bool((found.differences["q_value"] < 0.05).any())
    False
    """
    if not isinstance(ensembles, Mapping) or len({str(name) for name in ensembles}) < max(
        len(ensembles), 2
    ):
        raise ValueError("compare needs a dictionary of two or more ensembles, by their names.")
    check_choice("match", match, ("sequence", "position"))
    refuse_weights(keywords.pop("weights", None), "compare", "Compare unbiased runs.")
    lags = [
        one.parameters["lag"]
        for one in ensembles.values()
        if isinstance(one, CorrelationResults) and one
    ]
    if keywords.get("lag", any(lags)):
        raise ValueError(
            "compare tests frames and events, and cannot take a Markov model. Analyse each "
            f"ensemble with its lag and set their mechanisms side by side; {option('lag')}None "
            "compares the frames as they are."
        )
    if (given := keywords.pop("names", None)) is not None:
        found = compare(
            ensembles,
            features=features,
            match=match,
            alignment=alignment,
            equivalent=equivalent,
            **keywords,
        )
        for results in found.ensembles.values():
            results.parameters["names"] = checked_names(given, len(found.clusters))
        return found
    names, inputs = [str(name) for name in ensembles], list(ensembles.values())
    if alignment is not None and match != "sequence":
        warn_of_ignored(["match"], "the alignment pairs the residues")
    if all(isinstance(one, CorrelationResults) for one in inputs):
        pairs_residues = {"alignment": alignment, "equivalent": equivalent}
        given = [name for name, value in pairs_residues.items() if value is not None]
        warn_of_ignored(given, "finished results already have their features")
        own = [_keywords_of(names, index, keywords) for index in range(len(names))]
        return compare_finished(dict(zip(names, inputs)), own)
    if not all(isinstance(one, Universe | AtomGroup) for one in inputs):
        raise TypeError(
            "The ensembles must all be Universes or AtomGroups, or all be results, as from_table "
            "gives them. For replicas, make one Universe of several trajectory files."
        )
    check_choice("features, unless you compare finished results,", features, _KINDS)
    take = keywords.pop
    backend = choose_backend(
        take("backend", None), take("n_workers", None), take("unsupported_backend", False)
    )
    engine = backend, take("n_parts", None), None, take("progressbar_kwargs", None) or {}
    own = [_keywords_of(names, index, keywords) for index in range(len(names))]
    requests = [Request(*(one.pop(key, None) for key in _OF_FRAMES)) for one in own]
    is_shared = not isinstance(keywords.get("reference"), Mapping)
    may_borrow = [is_shared and index > 0 for index in range(len(names))]
    members = list(map(partial(_member, features), names, inputs, own, may_borrow))
    pairing = Pairing(
        match, alignment, {str(a).upper(): str(b).upper() for a, b in (equivalent or {}).items()}
    )
    with recording() as messages, ExitStack() as claims:
        polymers = [pairing.polymers(members, index) for index in range(1, len(members))]
        used = members[0].parameters
        if used.get("scheme", "ca") != "ca" and (fewer := on_shared_atoms(members, polymers)):
            members = list(map(partial(_member, features), names, fewer, own, may_borrow))
        if used.get("contacts", "pairs") != "pairs":
            pool_copies(members)
        claims.enter_context(claim_checkpoint(keywords.get("checkpoint")))
        for one in members:
            claims.enter_context(one.claiming_store())
        paired = pair_ensembles(members, polymers, pairing)
        for one, request in zip(members, requests):
            with about(one.name):
                one.begin(request, *engine)
        _KINDS[features].agree(members)
        observed, pool = _observe(members)
    settings = [one.settings for one in members]
    options = settings[0].clustering_options
    return conclude_together(observed, pool, options, settings, messages, paired)
