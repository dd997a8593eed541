"""Short names for the clusters, such as α1–α3."""

from collections import Counter

import numpy as np

from ...topology.secondary import secondary_elements
from ...topology.structure import Structure
from ..data import ResultsData

_MOST_PARTS = 2
#: Residues this close in a loop, or in a chain without helices and strands, are one part.
_NEAR = 3


def _elements(structure: Structure) -> np.ndarray:
    """α1 or β2 for each residue; one that is near an element counts with it."""
    long = secondary_elements(structure)
    found = np.array([name.replace("helix ", "α").replace("strand ", "β") for name in long], object)
    joined = np.diff(structure.chains) == 0
    for _ in range(_NEAR):
        own = found.copy()
        found[1:] = np.where((found[1:] == "") & joined, own[:-1], found[1:])
        found[:-1] = np.where((found[:-1] == "") & joined, own[1:], found[:-1])
    for chain in np.unique(structure.chains[found != ""]):  # a short tail goes with its element
        run = np.flatnonzero(structure.chains == chain)
        for slots in (run[: _NEAR + 1], run[: -_NEAR - 2 : -1]):
            if len(named := np.flatnonzero(found[slots] != "")):
                found[slots[: named[0]]] = found[slots[named[0]]]
    return found


def _parts(structure: Structure, elements: np.ndarray, slots: np.ndarray) -> list[str]:
    """For each of these residues: its element, its range among them, or its own name."""
    by_chain = len(set(structure.chains[structure.polymer].tolist())) > 1
    names = {slot: elements[slot] for slot in slots.tolist()}
    loops = np.unique(slots[(elements[slots] == "") & structure.polymer[slots]])
    cuts = (np.diff(loops) > _NEAR) | (np.diff(structure.chains[loops]) != 0)
    for run in np.split(loops, np.flatnonzero(cuts) + 1) if len(loops) else ():
        ends = dict.fromkeys(map(str, structure.resids[run[[0, -1]]]))
        names |= dict.fromkeys(run.tolist(), "–".join(ends))
    return [
        f"{structure.chain_names[slot]}:" * by_chain + names[slot]
        if structure.polymer[slot]
        else f"{structure.resnames[slot]}{structure.resids[slot]}"
        for slot in slots.tolist()
    ]


def _name(structure: Structure, elements: np.ndarray, residues: np.ndarray) -> str:
    slots = np.sort(structure.slots(residues), axis=1)
    sides = [_parts(structure, elements, column) for column in slots.T]
    rows, main, covered = list(zip(*sides)), [], 0
    for row, count in Counter(rows).most_common(_MOST_PARTS):
        if 2 * covered <= len(rows):
            main.append(row)
            covered += count
    is_spread = 2 * covered < len(rows)
    main = main[:1] if is_spread else main
    main.sort(key=lambda row: slots[rows.index(row)].tolist())
    texts = list(dict.fromkeys("+".join(dict.fromkeys(side)) for side in zip(*main)))
    are_elements = all("α" in part or "β" in part for row in main for part in row)
    name = ("–" if are_elements else "/").join(texts)
    return f"{name} and more" if is_spread else name


def cluster_names(results: ResultsData) -> list[str]:
    """The user's, or else made from most of the features; empty without a structure."""
    residues, structure = results.feature_kind.residues, results.structure
    names = [""] * len(results.clusters)
    if residues is not None and structure is not None and names:
        elements = _elements(structure)
        names = [_name(structure, elements, residues[members]) for members in results.clusters]
        for index in [k for k, name in enumerate(names) if names.count(name) > 1]:
            numbers = structure.resids[structure.slots(residues[results.clusters[index]])]
            names[index] += f" at {numbers.min()}–{numbers.max()}"
    given = results.parameters.get("names", {})
    return [given.get(str(index + 1), name) for index, name in enumerate(names)]
