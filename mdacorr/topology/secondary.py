"""Helices and strands of a structure, by MDAnalysis' DSSP."""

from functools import lru_cache
from inspect import signature

import numpy as np

from ..trajectory.source import FrameSource
from .names import standard_name
from .reference.reference import Reference
from .structure import Structure, take_structure

_BACKBONE = ("N", "CA", "C", "O")
_IMINO = ("PRO", "HYP")
_SHORTEST = {1: ("helix", 4), 2: ("strand", 2)}
#: DSSP's memory grows with the square, so larger complexes go chain by chain.
_MOST_AT_ONCE, _FEWEST = 2000, 6
_MOST_VOTERS = 11


@lru_cache(maxsize=2)  # the names, the report and each viewer's script ask for them
def _codes(structure: Structure) -> np.ndarray:
    """Assign each residue 1 for a helix, 2 for a strand, and 0 for anything else."""
    from MDAnalysis.analysis.dssp import assign

    knows_prolines = "donor_mask" in signature(assign).parameters  # from MDAnalysis 2.10 on
    atoms = np.full((len(structure.resids), len(_BACKBONE)), -1)
    for column, name in enumerate(_BACKBONE):
        found = np.flatnonzero(structure.atom_names == name)
        atoms[structure.atom_residues[found], column] = found
    slots = np.flatnonzero((atoms >= 0).all(axis=1) & structure.polymer)
    groups = [slots]
    if len(slots) > _MOST_AT_ONCE:
        groups = np.split(slots, np.flatnonzero(np.diff(structure.chains[slots])) + 1)
    codes = np.zeros(len(atoms), int)
    for group in groups:
        if _FEWEST <= len(group) <= 2 * _MOST_AT_ONCE:
            with np.errstate(all="ignore"):
                has_hydrogen = [
                    standard_name(name) not in _IMINO for name in structure.resnames[group]
                ]
                donors = {"donor_mask": np.array(has_hydrogen)} if knows_prolines else {}
                codes[group] = assign(structure.positions[atoms[group]], **donors).argmax(axis=1)
    return codes


def codes_in(reference: Reference, structure: Structure, source: FrameSource) -> np.ndarray | None:
    """The reference's codes for the structure's residues, if it has any helix or strand.

    Of a reference from many frames, each residue gets the code that most of them give it.
    """
    if not any(residue.polymer for residue in reference.partner.values()):
        return None
    shown = [reference.structure]
    if (frames := reference.similar_frames) is not None:
        voters = frames[:: -(-len(frames) // _MOST_VOTERS)].tolist()
        shown = [reference.selection.in_frame(source, frame) for frame in voters]
    theirs = [take_structure(selection, np.empty(0, int)) for selection in shown]
    votes = np.eye(3)[[_codes(one) for one in theirs]].sum(axis=0)
    by_index = dict(zip(theirs[0].resindices.tolist(), votes.argmax(axis=1).tolist()))
    partners = (reference.partner.get(index) for index in structure.resindices.tolist())
    codes = np.array([by_index.get(other.index, 0) if other else 0 for other in partners])
    return codes if codes.any() else None


def secondary_elements(structure: Structure) -> np.ndarray:
    """Each residue's element, such as ``helix 2``, counted along its chain; empty in a loop."""
    codes = _codes(structure) if structure.secondary is None else structure.secondary
    names = np.full(len(structure.resids), "", object)
    ends = np.flatnonzero((np.diff(codes) != 0) | (np.diff(structure.chains) != 0)) + 1
    counts: dict[tuple[int, str], int] = {}
    for run in np.split(np.arange(len(codes)), ends):
        kind, shortest = _SHORTEST.get(codes[run[0]], ("", np.inf))
        if len(run) >= shortest:
            key = structure.chains[run[0]], kind
            counts[key] = counts.get(key, 0) + 1
            names[run] = f"{kind} {counts[key]}"
    return names
