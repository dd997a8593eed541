"""Tying the columns of a table to pairs of residues in a structure."""

import os
from dataclasses import replace

import numpy as np
from MDAnalysis import Universe
from numpy.typing import ArrayLike

from ..._support.atomic import PathLike
from ..._support.messages import warn
from ...tables.reader import unique_names
from ...topology.selection import Atoms, Selection, as_atom_group, select
from ...topology.whole_chains import own_block
from ...trajectory.opening.universe import open_universe
from ..kind import FeatureKind
from .choice import residue_pairs
from .residue_groups import ResidueGroups

_FEWEST_PAIRS_TO_JUDGE = 20
_CLEARLY_BETTER = 0.2


def select_pairs(
    structure: Atoms | PathLike | None, pairs: ArrayLike, n_features: int
) -> tuple[Selection | None, np.ndarray]:
    """Check a table's residue pairs, and select their residues and the structure's chains."""
    if np.ndim(pairs) == 2 and np.shape(pairs)[0] != n_features:
        raise ValueError(
            f"pairs has {np.shape(pairs)[0]} rows, but the table has {n_features} features. "
            "Give two residue indices for each column."
        )
    if structure is None:
        return None, residue_pairs(pairs, np.iinfo(np.int32).max)
    atoms = open_universe(structure) if isinstance(structure, str | os.PathLike) else structure
    if not isinstance(atoms, Universe):
        atoms = as_atom_group(atoms, "structure")
    residues = atoms.universe.residues
    checked = residue_pairs(pairs, len(residues))
    selection = select(atoms, "auto", extra=[residues[np.unique(checked)].atoms], name="structure")
    if absent := sorted(set(checked.ravel().tolist()) - selection.by_index.keys()):
        raise ValueError(f"pairs names the residue index {absent[0]}, which has no heavy atom.")
    return selection, checked


def as_contacts(
    kind: FeatureKind, pairs: np.ndarray, selection: Selection | None, keep_labels: bool
) -> FeatureKind:
    """Describe a table's columns as contacts, each between two residues."""
    labels = selection.pair_labels(pairs) if selection else [f"{i}-{j}" for i, j in pairs.tolist()]
    return replace(
        kind,
        name="contacts",
        noun="contact",
        labels=kind.labels if keep_labels else unique_names(labels),
        residues=pairs,
        picture="the given structure",
        arrays={"pairs": pairs},
    )


def warn_of_pairs_from_one(selection: Selection, pairs: np.ndarray, means: np.ndarray) -> None:
    """Warn if the pairs fit the structure better when their residues are counted from 1."""
    known = np.isin(pairs - 1, list(selection.by_index)).all()
    if len(pairs) < _FEWEST_PAIRS_TO_JUDGE or not known:
        return
    atoms = {index: list(residue.atoms.values()) for index, residue in selection.by_index.items()}
    groups = ResidueGroups(selection, atoms)
    block = own_block(selection, groups.gatherer)
    distances = [groups.distances(block, pairs - shift)[0] for shift in (0, 1)]
    with np.errstate(invalid="ignore", divide="ignore"):
        given, shifted = np.abs(np.corrcoef([means, *distances])[0, 1:])
    if shifted > max(given + _CLEARLY_BETTER, 0.5):
        warn(
            "The table fits the structure far better if the pairs are counted from 1, but pairs "
            "are residue indices from 0. Pass pairs - 1."
        )
