"""Φ-values of residues beside those of an experiment."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from MDAnalysis.lib.util import inverse_aa_codes

from ..._support.atomic import PathLike
from ..._support.lazy import from_summaries
from ..._support.messages import listing, note, warn
from ...tables.residue_values import Site, parse_site, read_phi
from ...topology.names import standard_name
from ...topology.structure import Structure
from ..data import ResultsData

MeasuredLike: TypeAlias = PathLike | Mapping[int | str, float] | pd.Series
_FEWEST_TO_CORRELATE = 5


@dataclass(eq=False, repr=False)
class PhiComparison:
    """The outcome of ``FoldingMechanism.against``; ``print`` it for a sentence."""

    #: By residue index: ``residue``, the ``measured`` value, and our ``phi``, ``low``, ``high``.
    table: pd.DataFrame
    #: Spearman's, with its 95 % interval; NaN for fewer than five residues.
    correlation: float
    low: float
    high: float

    __str__ = __repr__ = from_summaries("mechanism.describe_experiment")


def _sites(measured: MeasuredLike) -> list[tuple[Site, float]]:
    if isinstance(measured, str | os.PathLike):
        return read_phi(measured)
    found = []
    for key, value in measured.items():
        if (site := parse_site(key)) is None:
            raise ValueError(f"{key!r} is no residue. Name it as 3, 'Ile3' or 'I3A'.")
        found.append((site, float(value)))
    return found


def _slot(site: Site, structure: Structure) -> int | None:
    fits = structure.polymer & (structure.resids == site.number)
    if site.chain:
        fits &= structure.chain_names == site.chain
    if fits.sum() > 1:
        raise ValueError(f"Several residues are {site.text}. Name its chain, as in A:{site.text}.")
    return int(fits.argmax()) if fits.any() else None


def _is_named_rightly(site: Site, resname: str) -> bool:
    kind = standard_name(resname)
    return site.name in ("", kind, resname, inverse_aa_codes.get(kind))


def _by_residue(sites: list[tuple[Site, float]], structure: Structure) -> pd.DataFrame:
    rows, absent, other = [], [], []
    for site, value in sites:
        if (slot := _slot(site, structure)) is None:
            absent.append(site.text)
            continue
        label = f"{site.chain}{':' * bool(site.chain)}{structure.resnames[slot]}{site.number}"
        if _is_named_rightly(site, structure.resnames[slot]):
            rows.append((structure.resindices[slot], label, value))
        else:
            other.append(f"{site.text} is {label}")
    if len(rows) <= len(other) or not rows:
        raise ValueError(
            f"The measured residues are not the structure's ({listing([*other, *absent], 3)}). "
            "Number them as the topology does."
        )
    if absent or other:
        warn(f"Left out of the measured Φ, as not in the structure: {listing([*absent, *other])}.")
    groups = pd.DataFrame(rows, columns=["resindex", "residue", "measured"]).groupby("resindex")
    if groups.ngroups < len(rows):
        note("Several measured Φ of one residue are averaged.")
    return groups.agg({"residue": "first", "measured": "mean"})


def compare_phi(ours: pd.DataFrame, results: ResultsData, measured: MeasuredLike) -> PhiComparison:
    if results.structure is None:
        raise ValueError(
            "Measured Φ go by residue, and these results have no structure. Give a table its "
            "structure and pairs."
        )
    table = _by_residue(_sites(measured), results.structure).join(ours)
    ranks, limits = table[["measured", "phi"]].dropna().rank(), np.full(3, np.nan)
    if len(ranks) >= _FEWEST_TO_CORRELATE and (ranks.std() > 0).all():
        # Fieller, Hartley and Pearson's variance of Fisher's transform.
        rho, margin = ranks.corr().iloc[0, 1], 1.96 * np.sqrt(1.06 / (len(ranks) - 3))
        limits = np.tanh(
            np.arctanh(np.clip(rho, -1 + 1e-12, 1 - 1e-12)) + margin * np.array([0, -1, 1])
        )
    return PhiComparison(table, *limits.tolist())
