"""Contacts that are formed in one structure."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..._support.atomic import PathLike
from ..._support.messages import option
from ...settings.features import ContactSettings
from ...topology import names
from ...topology.beads.reduction import has_coarser_beads
from ...topology.reference.reference import Reference
from ...topology.residues import Residue
from ...topology.selection import Atoms, Selection, select_structure
from ...topology.whole_chains import own_block
from .residue_groups import (
    ResidueGroups,
    choose_cutoff,
    contact_atoms,
    far_enough,
    scheme_atoms,
    sorted_pairs,
)


def _through_the_lattice(structure: Selection, pairs: np.ndarray, direct: np.ndarray) -> np.ndarray:
    """Contacts by periodic image between molecules that already touch as they are given.

    A complex has one arrangement, so such a contact is one with a neighbour in the crystal.
    """
    ends = [structure.by_index[index] for index in pairs.ravel()]
    chains = np.array([residue.chain for residue in ends]).reshape(-1, 2)
    polymers = np.array([bool(residue.polymer) for residue in ends]).reshape(-1, 2).all(axis=1)
    size, joined = chains.max() + 1, chains[direct & polymers]
    graph = coo_matrix((np.ones(len(joined)), tuple(joined.T)), shape=(size, size))
    complexes = np.sort(connected_components(graph, directed=False)[1][chains], axis=1)
    meeting = complexes[:, 0].astype(np.int64) * size + complexes[:, 1]
    return ~direct & np.isin(meeting, meeting[direct])


def _formed_pairs(structure: Selection, groups: ResidueGroups, cutoff: float) -> np.ndarray:
    block = own_block(structure, groups.gatherer)
    pairs, _ = groups.count_contacts(block, cutoff, 0, groups.sides(None))
    if structure.pbc != "auto" or not len(pairs):
        return pairs
    direct = groups.distances(block, pairs, images=False)[0].astype(np.float64) < cutoff
    return pairs[~_through_the_lattice(structure, pairs, direct)]


def native_contacts(
    structure: Atoms | PathLike,
    *,
    cutoff: float | None = None,
    min_separation: int = ContactSettings.min_separation.default,
    scheme: str = ContactSettings.scheme.default,
) -> np.ndarray:
    """The contacts that are formed in a structure.

    Parameters
    ----------
    structure
        A Universe (its protein and nucleic-acid chains), an AtomGroup or a file name. Its
        current frame is used.
    cutoff
        In Å; by default 4.5, or 8 where a residue is one atom.
    min_separation
        The least number of steps along a chain. It does not apply between chains.
    scheme
        ``"heavy"``, ``"ca"``, ``"cb"`` or ``"sidechain"``.

    Returns
    -------
    ndarray
        ``(n, 2)`` residue indices of the structure's Universe, ``i < j``, sorted.

    Examples
    --------
    >>> import mdacorr
    >>> native_contacts(mdacorr.datasets.villin().reference).shape
    (52, 2)
    """
    selection = select_structure(structure, "auto", set(), "structure")
    groups = ResidueGroups(selection, contact_atoms(selection, scheme))
    pairs = _formed_pairs(selection, groups, choose_cutoff(selection, scheme, cutoff))
    return sorted_pairs(pairs[far_enough(selection, pairs, min_separation)])


def _like(own: Residue, other: Residue, one_bead: bool, renamed: bool) -> Residue:
    """The reference's residue, cut down to the atoms that the trajectory is measured with."""
    chosen = {name for name, atom in own.atoms.items() if atom in own.selected}
    nucleic = own.polymer == "nucleic"
    backbone_only = own.kind != "GLY" and all(names.is_backbone(n, nucleic) for n in chosen)
    same_kind = renamed or own.kind == other.kind or not names.is_standard(own.kind)
    partial = same_kind and chosen < other.atoms.keys() - {"OXT"}
    if own.polymer and (one_bead or backbone_only or partial):
        atoms = [other.atoms[name] for name in sorted(chosen) if name in other.atoms]
        return replace(other, selected=atoms or [other.anchor])
    return other


def _groups(reference: Reference, indices: Iterable[int], scheme: str) -> ResidueGroups:
    selection = reference.selection
    is_single = reference.structure.one_bead
    needs_atoms = scheme != "ca" and not selection.one_bead
    if needs_atoms and (is_single or has_coarser_beads(selection, reference.partner)):
        what = "one atom a residue" if is_single else "beads where the trajectory has atoms"
        raise ValueError(
            f"The reference has {what}, too few for {option('scheme', scheme)}. "
            f"Use {option('scheme', 'ca')}, or a reference with all heavy atoms."
        )
    kinds = [(selection.by_index[i].kind, other.kind) for i, other in reference.partner.items()]
    groups, renamed = {}, 2 * sum(own != other for own, other in kinds) > len(kinds)
    for index in (index for index in indices if index in reference.partner):
        residue = _like(
            selection.by_index[index], reference.partner[index], selection.one_bead, renamed
        )
        atoms = residue.selected if selection.one_bead else scheme_atoms(residue, scheme)
        if atoms:
            groups[residue.index] = atoms
    if not groups:
        raise ValueError(f"The reference has no atoms for {option('scheme', scheme)}. Use 'heavy'.")
    return ResidueGroups(reference.structure, groups)


def contacts_in(
    reference: Reference, indices: Iterable[int], scheme: str, cutoff: float, min_separation: int
) -> np.ndarray:
    """The contacts formed in the reference among these residues of the selection."""
    found = _formed_pairs(reference.structure, _groups(reference, indices, scheme), cutoff)
    own = {other.index: index for index, other in reference.partner.items()}
    pairs = sorted_pairs(np.array([own[index] for index in found.ravel()]))
    return pairs[far_enough(reference.selection, pairs, min_separation)]


def distances_in(reference: Reference, pairs: np.ndarray, scheme: str) -> np.ndarray:
    """The native distance for each pair of the selection's residues."""
    groups = _groups(reference, np.unique(pairs), scheme)
    for index in np.unique(pairs):
        if (
            index not in reference.partner
            or reference.partner[index].index not in groups.resindices
        ):
            raise ValueError(
                f"The reference lacks {reference.selection.by_index[index].label}, so its contacts "
                "have no native distance. Leave them out of pairs."
            )
    theirs = np.array([reference.partner[index].index for index in pairs.ravel()]).reshape(-1, 2)
    return groups.distances(own_block(reference.structure, groups.gatherer), theirs)[0]
