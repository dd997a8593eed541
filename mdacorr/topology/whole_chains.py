"""The tree of short links along which chains are made whole."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from .._support.jit import fast_kernel
from ..trajectory.blocks import Block, Gatherer
from ..trajectory.boxes import lattice_shift, nearest_images, safe_radius
from .residues import Residue
from .selection import Selection

_TOUCHING = 8.0
_MOST_ANCHORS = 300
_RISE = {"protein": 3.8, "nucleic": 7.0, "beads": 7.0, "": 3.8}


@fast_kernel
def _link_within_residues(
    points: np.ndarray, starts: np.ndarray, box: tuple
) -> tuple[np.ndarray, np.ndarray]:
    """Prim's tree from each residue's first atom: atoms in the order reached, and their parents.

    Its links are bonds, so it holds for a lipid longer than half the box too.
    """
    order, parent = np.empty(len(points), np.int64), np.empty(len(points), np.int64)
    distance = np.empty(len(points))  # below 0 once an atom is reached
    parent[:], distance[:] = -1, 1e30
    for residue in range(len(starts) - 1):
        newest = starts[residue]
        for slot in range(starts[residue], starts[residue + 1]):
            order[slot], distance[newest], nearest = newest, -1, -1
            for atom in range(starts[residue], starts[residue + 1]):
                if distance[atom] < 0:
                    continue
                dx = points[atom, 0] - points[newest, 0]
                dy = points[atom, 1] - points[newest, 1]
                dz = points[atom, 2] - points[newest, 2]
                sx, sy, sz = lattice_shift(dx, dy, dz, box)
                dx, dy, dz = dx - sx, dy - sy, dz - sz
                squared = dx * dx + dy * dy + dz * dz
                if squared < distance[atom]:
                    distance[atom], parent[atom] = squared, newest
                if nearest < 0 or distance[atom] < distance[nearest]:
                    nearest = atom
            newest = nearest
    return order, parent


def _bridge(selection: Selection, earlier: list[Residue], piece: list[Residue]) -> tuple[int, int]:
    """Two anchors, close enough to have one image, that tie a piece to the chain before it."""
    gap = (piece[0].position - earlier[-1].position) * _RISE[piece[0].polymer]
    if gap < safe_radius(selection.box):
        return earlier[-1].anchor, piece[0].anchor
    near, far = ([residue.anchor for residue in part] for part in (earlier, piece))
    vectors = np.nan_to_num(selection.positions[near][:, None] - selection.positions[far])
    distances = np.linalg.norm(vectors, axis=-1)
    if distances.min() > _TOUCHING:
        distances = np.linalg.norm(nearest_images(vectors, selection.box), axis=-1)
    i, j = np.unravel_index(distances.argmin(), distances.shape)
    return near[i], far[j]


def _backbone_edges(selection: Selection, chain: list[Residue]) -> list[tuple[int, int]]:
    breaks = [i for i, (a, b) in enumerate(pairwise(chain), 1) if b.previous != a.index]
    edges = [(a.anchor, b.anchor) for a, b in pairwise(chain) if b.previous == a.index]
    for start, stop in pairwise([*breaks, len(chain)]):
        edges.append(_bridge(selection, chain[:start], chain[start:stop]))
    return edges


def _edges_between_chains(selection: Selection) -> list[tuple[int, int]]:
    """Prim's tree over the chains, each tied on where it comes closest to those before it."""
    thinned = [chain[:: -(-len(chain) // _MOST_ANCHORS)] for chain in selection.chains]
    anchors = np.array([residue.anchor for chain in thinned for residue in chain])
    owners = np.repeat(np.arange(len(thinned)), [len(chain) for chain in thinned])
    points = np.nan_to_num(selection.positions[anchors], posinf=0, neginf=0)
    least, nearest = np.full(len(anchors), np.inf), np.zeros(len(anchors), int)
    placed, edges, newest = np.zeros(len(anchors), bool), [], 0
    for _ in thinned[1:]:
        own = np.flatnonzero(owners == newest)
        placed[own] = True
        vectors = points[:, None] - points[own]
        # Chains that touch as they are given stay so, even if they also touch across the box.
        direct = np.linalg.norm(vectors, axis=-1)
        images = np.linalg.norm(nearest_images(vectors, selection.box), axis=-1)
        distances = np.minimum(direct, images + _TOUCHING)
        closer = distances.min(axis=1) < least
        least[closer] = distances[closer].min(axis=1)
        nearest[closer] = own[distances[closer].argmin(axis=1)]
        reached = int(np.where(placed, np.inf, least).argmin())
        edges.append((int(anchors[nearest[reached]]), int(anchors[reached])))
        newest = owners[reached]
    return edges


def _backbone_links(selection: Selection, assembled: bool) -> list[tuple[int, int]]:
    """(anchor, parent), parents first; the first anchor of each molecule has parent −1."""
    edges = [edge for chain in selection.chains for edge in _backbone_edges(selection, chain)]
    neighbours = defaultdict(list)
    for a, b in edges + (_edges_between_chains(selection) if assembled else []):
        neighbours[a].append(b)
        neighbours[b].append(a)
    links = [(chain[0].anchor, -1) for chain in selection.chains[: 1 if assembled else None]]
    for anchor, parent in links:
        links.extend((other, anchor) for other in neighbours[anchor] if other != parent)
    return links


def _linked_atoms(
    selection: Selection, needed: np.ndarray, assembled: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The atoms to read, ``needed`` and those that link them, and each one's parent among them.

    Parents come first. The first atom of a molecule has parent −1.
    """
    if not selection.pbc:
        return np.unique(needed), np.full(len(np.unique(needed)), -1)
    links = _backbone_links(selection, assembled)
    groups = []
    for index in np.unique(selection.owners[np.ravel(needed)]).tolist():
        anchor, own = selection.by_index[index].anchor, selection.by_index[index].atoms.values()
        groups.append([anchor, *(atom for atom in own if atom != anchor)])
    atoms = np.concatenate(groups)
    order, parent = _link_within_residues(
        np.nan_to_num(selection.positions[atoms], posinf=0, neginf=0),
        np.cumsum([0, *map(len, groups)]),
        tuple(selection.box),
    )
    order = order[parent[order] >= 0]
    links += zip(atoms[order].tolist(), atoms[parent[order]].tolist())
    light = np.setdiff1d(needed, atoms)  # hydrogens and virtual sites
    for atom, index in zip(light.tolist(), selection.owners[light].tolist()):
        links.append((atom, selection.by_index[index].anchor))

    kept = set(np.ravel(needed).tolist())
    for atom, above in reversed(links):
        if atom in kept:
            kept.add(above)
    links = [link for link in links if link[0] in kept]
    slots = {-1: -1} | {atom: slot for slot, (atom, _) in enumerate(links)}
    return np.array([atom for atom, _ in links]), np.array([slots[above] for _, above in links])


def gatherer_for(selection: Selection, needed: np.ndarray, assembled: bool = False) -> Gatherer:
    """A reader of these atoms that makes their chains whole; if ``assembled``, their complex."""
    return Gatherer(*_linked_atoms(selection, needed, assembled), periodic=bool(selection.pbc))


def own_block(selection: Selection, gatherer: Gatherer) -> Block:
    """The one frame that the selection was made in."""
    return gatherer.block_of(selection.positions, selection.box)
