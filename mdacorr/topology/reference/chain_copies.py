"""Which copy of a chain in the reference is which in the trajectory."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from MDAnalysis.lib.distances import self_capped_distance

from ...trajectory.boxes import OPEN_EDGE
from ...trajectory.opening.amendments import current_frame
from ..residues import Residue
from ..selection import Selection

Match = list[tuple[Residue, Residue]]
#: For each of the trajectory's chains that has a partner, the reference's chain.
Pairing = dict[int, int]
_NEAR = 10.0
# In a symmetric complex every pairing fits about as well, and names and order should decide.
_CLEARLY_BETTER = 1.3


def _interfaces(selection: Selection) -> np.ndarray:
    """Pairs of residue indices, in different chains, whose anchors are near each other."""
    residues = [residue for chain in selection.chains if len(chain) > 1 for residue in chain]
    indices, chains, anchors = np.array([(r.index, r.chain, r.anchor) for r in residues]).T
    box = None if selection.box[0] >= OPEN_EDGE else current_frame(selection.universe)[1]
    near = self_capped_distance(selection.positions[anchors], _NEAR, box=box)[0]
    return np.sort(indices[near[chains[near[:, 0]] != chains[near[:, 1]]]], axis=1)


def _alternatives(pairing: Pairing, matches: list[list[Match]]) -> Iterator[Pairing]:
    """Yield the pairings in which two chains swap partners, or one takes an unused copy."""
    for a, b in combinations(pairing, 2):
        if matches[a][pairing[b]] and matches[b][pairing[a]]:
            yield pairing | {a: pairing[b], b: pairing[a]}
    for own in pairing:
        for other, match in enumerate(matches[own]):
            if match and other not in pairing.values():
                yield pairing | {own: other}


def fit_arrangement(
    pairing: Pairing, matches: list[list[Match]], selection: Selection, reference: Selection
) -> Pairing:
    """Exchange copies while that gives the reference clearly more of the trajectory's interfaces.

    If the chains do not touch in the trajectory's current frame, prefer copies that do.
    """
    if len(pairing) < 2 or next(_alternatives(pairing, matches), None) is None:
        return pairing
    own, theirs = _interfaces(selection), _interfaces(reference)
    size = max(reference.by_index) + 1
    native = theirs[:, 0] * size + theirs[:, 1]
    indices = [[np.array([(a.index, b.index) for a, b in m]).T for m in row] for row in matches]

    def agreement(candidate: Pairing) -> tuple[int, bool]:
        partner = np.full(max(selection.by_index) + 1, -1)
        for i, j in candidate.items():
            partner[indices[i][j][0]] = indices[i][j][1]
        mapped = np.sort(partner[own], axis=1)
        shared = np.isin(mapped[:, 0] * size + mapped[:, 1], native).sum()
        return int(shared), bool(np.isin(theirs, partner).all(axis=1).any())

    start = best = pairing
    score = first_score = agreement(start)
    while True:
        rival = max(_alternatives(best, matches), key=agreement)
        if (rival_score := agreement(rival)) <= score:
            break
        best, score = rival, rival_score
    clearly = score[0] > _CLEARLY_BETTER * first_score[0] or score[1] > first_score[1]
    return best if clearly else start
