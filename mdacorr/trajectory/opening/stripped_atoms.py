"""Which atoms of a whole system a file with fewer atoms holds."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np
from MDAnalysis import AtomGroup, Merge, Universe
from MDAnalysis.exceptions import SelectionError

from ..._lengths import BROKEN_STEP, STRAINED_BOND
from ..boxes import box_of, nearest_images

_WATER = "resname SOL WAT HOH H2O TIP* T3P T4P SPC* OPC* W"
_POLYMER = "protein or nucleic or same residue as (name CA and not resname CA CAL)"
_MAIN_CHAIN = "N CA C O O1 O2 OC1 OC2 OT1 OT2 OXT"
_PARTS = {
    "the protein": "protein",
    "the protein and nucleic acids": _POLYMER,
    "all but the water": f"not {_WATER}",
    "the protein without hydrogens": f"({_POLYMER}) and not name H* [0-9]H*",
    "the backbone": "protein and name N CA C",
    "the main chain": f"protein and name {_MAIN_CHAIN}",
    "the main chain and Cβ": f"protein and name CB {_MAIN_CHAIN}",
    "the Cα atoms": "protein and name CA",
}
#: For a Universe that was cut out of a system: that system's size, and its atoms there.
_cut_from: WeakKeyDictionary[Universe, tuple[int, np.ndarray]] = WeakKeyDictionary()


def _candidates(
    universe: Universe, select: str | None, count: int
) -> Iterator[tuple[str, AtomGroup]]:
    for what, text in (({f"the selection {select!r}": select} if select else {}) | _PARTS).items():
        try:
            yield what, universe.select_atoms(text)
        except (SelectionError, AttributeError):  # it needs coordinates, or names that are missing
            continue
    owners = universe.atoms.resindices
    if hasattr(universe.atoms, "resnames"):
        solute = universe.select_atoms(f"not {_WATER}")
        yield "all but the water and ions", solute[np.bincount(owners)[solute.resindices] > 1]
    if count < len(owners) and owners[count] != owners[count - 1]:
        yield "the first residues", universe.atoms[:count]


def fits(atoms: AtomGroup, positions: np.ndarray, dimensions: np.ndarray | None) -> bool:
    """Whether the backbone holds together if these atoms have these positions."""
    names = getattr(atoms, "names", np.empty(0, str))
    alphas, nitrogens = (np.flatnonzero(names == name) for name in ("CA", "N"))
    _, first, second = np.intersect1d(
        atoms.resindices[alphas], atoms.resindices[nitrogens], return_indices=True
    )
    ends, limit = (alphas[first], nitrogens[second]), STRAINED_BOND
    if not len(first):
        beads = np.flatnonzero(np.isin(names, ["CA", "BB", "C4'"]))
        ends, limit = (beads[:-1], beads[1:]), BROKEN_STEP
    steps = nearest_images(
        np.nan_to_num(positions[ends[0]] - positions[ends[1]]), box_of(dimensions)
    )
    if not len(lengths := np.linalg.norm(steps, axis=1)):
        return True
    # Neighbouring atoms lie closer than beads do.
    are_atoms = not len(first) and 0.9 < np.median(lengths) < STRAINED_BOND
    return bool(np.mean(lengths < limit) > 0.95 and not are_atoms)


def part_with(
    universe: Universe, positions: np.ndarray, dimensions: np.ndarray | None, select: str | None
) -> tuple[str, AtomGroup] | None:
    """A usual part of the system, with its name, that fits these positions."""
    for what, atoms in _candidates(universe, select, len(positions)):
        if len(atoms) == len(positions) and fits(atoms, positions, dimensions):
            return what, atoms
    return None


def likely_sizes(universe: Universe, select: str | None) -> list[int]:
    """Count the atoms of the parts of a system that trajectories usually hold."""
    sizes = (len(atoms) for _, atoms in _candidates(universe, select, len(universe.atoms)))
    return [size for size in dict.fromkeys(sizes) if size]


def stripped_to(atoms: AtomGroup) -> Universe:
    """A Universe of these atoms, which remembers where they were."""
    universe = Merge(atoms)
    _cut_from[universe] = len(atoms.universe.atoms), atoms.ix
    return universe


def own_positions(universe: Universe, positions: np.ndarray) -> np.ndarray:
    """Pick the Universe's own atoms from a longer frame, in which solvent usually follows them."""
    total, indices = _cut_from.get(universe, (0, None))
    return positions[indices] if total == len(positions) else positions[: len(universe.atoms)]
