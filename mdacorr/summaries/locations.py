"""Where a cluster lies in the structure, in words."""

import re
from collections import Counter

import numpy as np

from .._support.messages import listing
from ..results.data import ResultsData
from ..topology.secondary import secondary_elements
from ..topology.structure import Structure

#: Residues this close in the sequence are named as one range.
_NEAR = 4
_MOST_RANGES = 3
#: Two sides that meet within so many residues are one stretch.
_LOCAL = 14
#: An element is named if it holds this share of a side's residues.
_MAIN = 0.25
_LOOP = "a loop"


def has_several_chains(structure: Structure) -> bool:
    return len(set(structure.chains[structure.polymer].tolist())) > 1


def residue_labels(structure: Structure) -> list[str]:
    chains = (
        structure.chain_names if has_several_chains(structure) else [""] * len(structure.resids)
    )
    parts = zip(chains, structure.resnames, structure.resids, structure.icodes)
    return [
        f"{chain}{':' * bool(chain)}{name}{number}{code}" for chain, name, number, code in parts
    ]


class _Namer:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._labels = structure, residue_labels(structure)
        self._elements = secondary_elements(structure)
        self._by_chain = has_several_chains(structure)

    def _range(self, slots: np.ndarray, names_chain: bool) -> str:
        structure, first, last = self._structure, slots[0], slots[-1]
        if not structure.polymer[first]:
            return self._labels[first]
        ends = dict.fromkeys(f"{structure.resids[k]}{structure.icodes[k]}" for k in (first, last))
        return f"{structure.chain_names[first]}:" * names_chain + "–".join(ends)

    def _ranges(self, slots: np.ndarray) -> str:
        slots, chains = np.sort(slots), self._structure.chains
        cuts = (np.diff(slots) > _NEAR) | (np.diff(chains[slots]) != 0)
        runs = np.split(slots, np.flatnonzero(cuts) + 1)
        main = sorted(sorted(runs, key=len, reverse=True)[:_MOST_RANGES], key=lambda run: run[0])
        is_new = np.diff([chains[run[0]] for run in main], prepend=-1) != 0
        texts = [
            self._range(run, self._by_chain and new) for run, new in zip(main, is_new.tolist())
        ]
        return listing(texts + ["others"] * (len(runs) > len(main)))

    def _main_elements(self, slots: np.ndarray) -> str:
        """Name the elements of one side; empty if it spreads over too many elements or chains."""
        if np.ptp(self._structure.chains[slots]) or not self._structure.polymer[slots].all():
            return ""
        found = Counter(self._elements[np.sort(slots)])
        main = [name for name, count in found.items() if name and count >= _MAIN * len(slots)]
        return listing(main) or _LOOP * (found[""] > len(slots) / 2)

    def describe(self, residues: np.ndarray) -> str:
        """Say where features lie. ``residues`` has a row for each, and one or two columns."""
        sides = list(np.sort(self._structure.slots(residues), axis=1).T)
        span = np.arange(np.min(sides), np.max(sides) + 1)
        is_local = len(sides) == 2 and sides[1].min() - sides[0].max() <= _NEAR
        if is_local and len(span) <= _LOCAL and not np.ptp(self._structure.chains[span]):
            sides = [span]
        text = "residues " + " with ".join(map(self._ranges, sides))
        elements = [self._main_elements(side) for side in sides]
        if all(elements) and set(elements) != {_LOOP}:
            is_one = len(set(elements)) == 1 and not np.ptp(self._structure.chains[span])
            text += f", {' with '.join(elements[:1] if is_one else elements)}"
        return text


def cluster_places(results: ResultsData) -> list[str]:
    """Say where each cluster lies, as in ``residues 9–17 with 28–34, helix 1 with helix 3``."""
    residues, structure = results.feature_kind.residues, results.structure
    if residues is None or structure is None or not results.clusters:
        return [""] * len(results.clusters)
    namer = _Namer(structure)
    return [namer.describe(residues[members]) for members in results.clusters]


def with_names(text: str, names: list[str]) -> str:
    """Add its name to the first mention of each cluster."""
    named: set[int] = set()

    def add(match: re.Match) -> str:
        number = int(match[2])
        if number in named or not 0 < number <= len(names) or not names[number - 1]:
            return match[0]
        named.add(number)
        return f"{match[1]}{number} ({names[number - 1]}{'; ' if match[3] else ')'}"

    return re.sub(r"\b([Cc]luster )(\d+)\b(?! before)( \()?", add, text)
