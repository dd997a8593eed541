"""Virtual sites that a bead model lists as residues of their own, as Gō-Martini does."""

from collections import Counter

import numpy as np

from ..._support.messages import counted, note
from ..residues import Residue

_SAME_PLACE = 0.3


def without_sites(residues: list[Residue], positions: np.ndarray) -> list[Residue]:
    """Leave out single beads that lie on the backbone beads of other, selected residues."""
    hosts = [r.atoms["BB"] for r in residues if r.selected and "BB" in r.atoms]
    lone = [r for r in residues if len(r.atoms) == 1 and "BB" not in r.atoms]
    if not (hosts and lone):
        return residues
    from scipy.spatial import KDTree

    places = np.nan_to_num(positions, posinf=0, neginf=0)
    gaps = KDTree(places[hosts]).query(places[[r.anchor for r in lone]])[0]
    # By name, since the box may part a few sites from their beads.
    labels = [next(iter(residue.atoms)) for residue in lone]
    on_host = Counter(label for label, gap in zip(labels, gaps) if gap < _SAME_PLACE)
    totals = Counter(labels)
    sites = {r for r, label in zip(lone, labels) if 2 * on_host[label] > totals[label]}
    if sites:
        note(f"Left out {counted(len(sites), 'virtual site')} that lie on backbone beads.")
    return [residue for residue in residues if residue not in sites]
