"""Selecting chains by the names that they have in the labels."""

import re

import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.core.selection import is_keyword

from .._support.messages import listing
from ..trajectory.boxes import box_of
from ..trajectory.opening.amendments import current_frame
from .chains import trace_chains
from .residues import read_residues


def _chains_by_name(universe: Universe) -> dict[str, AtomGroup]:
    residues = read_residues(universe, np.zeros(len(universe.atoms), bool), True)
    positions, dimensions = current_frame(universe)
    chains = trace_chains(universe, residues, positions, box_of(dimensions))
    members: dict[str, list[int]] = {}
    for chain in chains:
        if chain[0].polymer:
            members.setdefault(chain[0].chain_name, []).extend(r.index for r in chain)
    return {name: universe.residues[sorted(indices)].atoms for name, indices in members.items()}


def with_own_letters(text: str, universe: Universe) -> tuple[str, dict[str, AtomGroup]]:
    """The selection, with a named group for each ``chainID`` that only the labels know."""
    words = re.sub(r"([()])", r" \1 ", text).split()
    if "chainID" not in words:
        return text, {}
    known = set(getattr(universe.atoms, "chainIDs", ()))
    chains = _chains_by_name(universe)
    own = {name: atoms for name, atoms in chains.items() if name not in known}
    result, groups, at = [], dict[str, AtomGroup](), 0
    while at < len(words):
        end = at + 1
        while words[at] == "chainID" and end < len(words) and not is_keyword(words[end]):
            end += 1
        names = words[at + 1 : end]
        if names and not known and not own.keys() & names:
            raise ValueError(f"There is no chain {names[0]}: the chains are {listing(chains, 30)}.")
        if own.keys() & names:
            groups |= {f"chain_{name}": own[name] for name in names if name in own}
            parts = [
                f"group chain_{n}" if n in own else f"chainID {n}"
                for n in names
                if n in own or known
            ]
            result.append(f"( {' or '.join(parts)} )")
        else:
            result += words[at:end]
        at = end
    return " ".join(result), groups
