"""Names for the clusters that can be said aloud, such as α1–α3 or residues 29–35."""

from collections import Counter

import numpy as np

from ...topology.secondary import secondary_elements
from ...topology.structure import Structure
from ..data import ResultsData

#: Residues this close in the sequence form one range.
_NEAR = 4
_NEARLY_ALL = 0.9


def _elements(structure: Structure) -> np.ndarray:
    """Name each residue's element, such as α1, β2 or a ligand; a loop's name is empty.

    DSSP leaves out the ends of an element, so one more residue counts with a helix, and two with a
    strand.
    """
    long = secondary_elements(structure)
    names = np.array([name.replace("helix ", "α").replace("strand ", "β") for name in long], object)
    joined = np.diff(structure.chains) == 0
    for growing in (("α", "β"), "β"):
        source = np.array([name if name.startswith(growing) else "" for name in names], object)
        names[1:] = np.where((names[1:] == "") & joined, source[:-1], names[1:])
        names[:-1] = np.where((names[:-1] == "") & joined, source[1:], names[:-1])
    for slot in np.flatnonzero(~structure.polymer).tolist():
        names[slot] = f"{structure.resnames[slot]}{structure.resids[slot]}"
    return np.where(structure.polymer & (names != ""), _chain_prefixes(structure) + names, names)


def _chain_prefixes(structure: Structure) -> np.ndarray:
    if len(np.unique(structure.chains[structure.polymer])) > 1:
        return structure.chain_names.astype(object) + ":"
    return np.full(len(structure.chains), "", object)


def _by_elements(sides: np.ndarray) -> str:
    """Name the one or two elements, or pairs of them, that hold most features; else nothing.

    ``sides`` has a row for each feature, with the element of each of its residues.
    """
    commonest = Counter(tuple(row) for row in sides.tolist() if all(row)).most_common(2)
    for main in (commonest[:1], commonest):
        counts = [count for _, count in main]
        if 2 * sum(counts) > len(sides) and 4 * min(counts) >= len(sides):
            return " and ".join(sorted("–".join(dict.fromkeys(row)) for row, _ in main))
    return ""


def _main_group(structure: Structure, slots: np.ndarray) -> np.ndarray:
    """Keep the features of the pair of ranges that holds over half; ranges widen until one does."""
    reach = _NEAR
    while True:
        ranges = np.empty_like(slots)
        for side, column in enumerate(slots.T):
            residues, rows = np.unique(column, return_inverse=True)
            is_cut = (np.diff(residues) > reach) | (np.diff(structure.chains[residues]) != 0)
            is_cut |= ~structure.polymer[residues][1:]
            ranges[:, side] = np.append(0, np.cumsum(is_cut))[rows]
        groups, counts = np.unique(ranges, axis=0, return_counts=True)
        if 2 * counts.max() > len(slots) or reach > len(structure.resids):
            return slots[(ranges == groups[counts.argmax()]).all(axis=1)]
        reach *= 2


def _by_residues(structure: Structure, elements: np.ndarray, slots: np.ndarray) -> str:
    main = _main_group(structure, slots)
    spans = list(zip(main.min(axis=0).tolist(), main.max(axis=0).tolist()))
    is_one_chain = not np.ptp(structure.chains[main]) and structure.polymer[main].all()
    if is_one_chain and spans[-1][0] - spans[0][1] <= _NEAR:
        spans = [(main.min(), main.max())]
        # A single range reads as the whole cluster, so it may leave out only a few features.
        is_inside = ((slots >= main.min()) & (slots <= main.max())).all(axis=1)
        if is_inside.mean() < _NEARLY_ALL:
            own = slots[structure.chains[slots] == structure.chains[main[0, 0]]]
            spans = [(own.min(), own.max())]
    texts = []
    for first, last in spans:
        ends = dict.fromkeys(f"{structure.resids[k]}{structure.icodes[k]}" for k in (first, last))
        is_chain = structure.polymer[first]
        texts.append(
            _chain_prefixes(structure)[first] + "–".join(ends) if is_chain else elements[first]
        )
    return f"residues {' with '.join(texts)}"


def cluster_names(results: ResultsData) -> list[str]:
    """Give the user's names, or else say where most of each cluster's features lie.

    The names are empty without a structure. Of two clusters in the same elements, the smaller is
    named by its residues.
    """
    residues, structure = results.feature_kind.residues, results.structure
    names = [""] * len(results.clusters)
    if residues is not None and structure is not None and names:
        elements = _elements(structure)
        for index, members in enumerate(results.clusters):
            slots = np.sort(structure.slots(residues[members]), axis=1)
            name = _by_elements(elements[slots])
            names[index] = (
                _by_residues(structure, elements, slots) if not name or name in names else name
            )
    given = results.parameters.get("names", {})
    return [given.get(str(index + 1), name) for index, name in enumerate(names)]
