"""The bonds inside an amino acid, which tell its caps, its terminal oxygens and its symmetry."""

import numpy as np

from .._lengths import BOND_IN_RESIDUE, BOND_TO_HEAVY_ELEMENT
from ..trajectory.boxes import distances_between
from . import names
from .residues import Residue

#: The angles around a planar atom add up to 360°, and those around a tetrahedral one to 330°.
_PLANAR = 346.0

Graph = dict[str, set[str]]


def bond_graph(residue: Residue, positions: np.ndarray, box: np.ndarray) -> Graph | None:
    """The neighbours of each atom, or ``None`` if the distances are not those of a molecule."""
    labels, points = list(residue.atoms), positions[list(residue.atoms.values())]
    distances = distances_between(points, points, box)
    is_large = np.array([name.startswith(("SE", "BR", "I")) for name in labels])
    limit = np.where(is_large[:, None] | is_large, BOND_TO_HEAVY_ELEMENT, BOND_IN_RESIDUE)
    bonded = (distances > 0.9) & (distances < limit)
    graph = {name: {labels[k] for k in np.flatnonzero(row)} for name, row in zip(labels, bonded)}
    return graph if graph.get("CA", set()) & {"N", "C"} else None


def _reached(graph: Graph, starts: set[str], barred: set[str]) -> set[str]:
    found, pending = set(starts), list(starts)
    while pending:
        pending.extend(new := graph[pending.pop()] - found - barred)
        found |= new
    return found


def _name_terminal_oxygens(residue: Residue, graph: Graph | None) -> None:
    """Rename terminal oxygens such as OT1, but only on C, since phosphates have such names too."""
    renamed: dict[str, int] = {}
    for name, atom in residue.atoms.items():
        alias = names.TERMINAL_OXYGENS.get(name, name)
        on_carbonyl = graph is None or "C" not in graph or name in graph["C"]
        if alias in residue.atoms and alias != name:
            alias = "OXT"
        renamed[alias if on_carbonyl and alias not in {*residue.atoms, *renamed} else name] = atom
    residue.atoms = renamed


def _find_caps(residue: Residue, graph: Graph) -> None:
    """Find the caps within a residue: the atoms that hang on N or C, and not on Cα."""
    ends = graph.keys() & {"N", "C"}
    side = _reached(graph, {"CA"}, ends)
    caps = _reached(graph, ends, side) - ends - {"O", "OXT"}
    residue.caps = frozenset(residue.atoms[name] for name in caps)
    carbonyls = [n for n in graph.get("N", set()) & caps if any(o[0] == "O" for o in graph[n])]
    amides = [name for name in graph.get("C", set()) & caps if name[0] == "N"]
    methyls = [name for amide in amides for name in graph[amide] & caps]
    for role, found in (("-C", carbonyls), ("+N", amides), ("+CA", methyls)):
        if found:
            residue.stand_ins[role] = residue.atoms[min(found)]


def read_patches(residues: list[Residue], positions: np.ndarray, box: np.ndarray) -> None:
    for residue in residues:
        if residue.polymer != "protein" or not residue.atoms.keys() & {"N", "C"}:
            continue
        if not all(map(names.is_conventional, residue.atoms)):
            _name_terminal_oxygens(residue, bond_graph(residue, positions, box))
            if residue.kind not in names.CAPS and (graph := bond_graph(residue, positions, box)):
                _find_caps(residue, graph)


def is_twofold(
    residue: Residue, axis: tuple[str, str], positions: np.ndarray, box: np.ndarray
) -> bool | None:
    """Whether half a turn about a bond gives the same residue; ``None`` if that cannot be seen."""
    if (graph := bond_graph(residue, positions, box)) is None:
        return None
    near, far = axis
    if len(branches := sorted(graph[far] - {near})) != 2:
        return False
    around = positions[[residue.atoms[name] for name in (far, near, *branches)]]
    sides = distances_between(around, around, box)
    cosines = [
        (sides[0, i] ** 2 + sides[0, j] ** 2 - sides[i, j] ** 2) / (2 * sides[0, i] * sides[0, j])
        for i, j in ((1, 2), (2, 3), (1, 3))
    ]
    if np.degrees(np.arccos(np.clip(cosines, -1, 1))).sum() < _PLANAR:
        return False
    # Atoms are alike if their elements are, and those of their neighbours, and so on outwards.
    colours: dict[str, object] = {name: name[0] for name in graph} | {near: "axis"}
    for _ in graph:
        seen = {n: f"{colours[n]}{sorted(str(colours[m]) for m in graph[n])}" for n in graph}
        ranks = {text: rank for rank, text in enumerate(dict.fromkeys(seen.values()))}
        colours = {name: ranks[text] for name, text in seen.items()}
    return colours[branches[0]] == colours[branches[1]]
