"""Molecules of several residues that are no protein or nucleic acid by their names."""

import numpy as np
import pandas as pd
from MDAnalysis import Universe

from .._lengths import LONGEST_BOND
from .._support.messages import unheard
from .chains import trace_chains
from .residues import Residue, read_residues

#: Residues of each name. Solvent then costs nothing.
_SAMPLED = 24
_SHORTEST_STRAND, _MOST_BEADS = 6, 8


def other_chains(
    universe: Universe, taken: list[int], positions: np.ndarray, box: np.ndarray
) -> list[list[Residue]]:
    """A sample of the chains among the residues that are not ``taken``."""
    if len(universe.residues) - len(taken) < 2 or not hasattr(universe.atoms, "resnames"):
        return []
    others = pd.Series(universe.residues.resnames, dtype=object).drop(taken)
    sample = others.index[others.groupby(others).cumcount() < _SAMPLED]
    with unheard():
        residues = read_residues(universe, np.isin(universe.atoms.resindices, sample), None)
    chains = trace_chains(universe, residues, positions, box) if residues else []
    # Single beads in a row may be solvent on a lattice, unless they are bonded.
    is_bonded = hasattr(universe, "bonds")
    return [c for c in chains if len(c) > 1 and (is_bonded or any(len(r.atoms) > 1 for r in c))]


def is_strand_of_beads(chain: list[Residue], positions: np.ndarray) -> bool:
    """Whether a chain is long and made of a few beads a residue, as a coarse RNA is."""
    points = positions[list(chain[1].atoms.values())]
    is_coarse = (np.linalg.norm(points[1:] - points[0], axis=1) > LONGEST_BOND).all()
    return len(chain) >= _SHORTEST_STRAND and 1 < len(points) <= _MOST_BEADS and bool(is_coarse)
