"""One frame of the analysed molecules, kept with the results for pictures."""

from dataclasses import dataclass

import numpy as np

from ..trajectory.boxes import nearest_images
from .names import polymer_by_name, standard_name
from .selection import Selection
from .whole_chains import gatherer_for


@dataclass(eq=False)
class Structure:
    """Heavy atoms with whole chains, and their residues in the order of the topology."""

    #: For each atom; ``atom_residues`` points into the residue arrays.
    positions: np.ndarray
    atom_names: np.ndarray
    elements: np.ndarray
    atom_residues: np.ndarray
    #: For each residue; ``anchors`` is the atom from which its contacts are drawn.
    resindices: np.ndarray
    resnames: np.ndarray
    resids: np.ndarray
    icodes: np.ndarray
    chains: np.ndarray
    chain_names: np.ndarray
    polymer: np.ndarray
    anchors: np.ndarray
    #: DSSP's code of each residue in the reference, which a single frame shows less clearly.
    secondary: np.ndarray | None = None

    @property
    def is_beads(self) -> bool:
        """Whether the chains lack the backbone atoms that a cartoon needs."""
        return not np.isin(self.atom_names[self.polymer[self.atom_residues]], ["N", "O3'"]).any()

    def end_names(self, slot: int) -> tuple[str, str]:
        """What the ends of this residue's chain are called."""
        own = self.resnames[self.chains == self.chains[slot]]
        kinds = {polymer_by_name(standard_name(name)) for name in set(own.tolist())}
        if "protein" in kinds:
            return "N", "C"
        return ("5′", "3′") if "nucleic" in kinds else ("start", "end")

    def slots(self, resindices: np.ndarray) -> np.ndarray:
        """Where these residues of the Universe are in the residue arrays."""
        return np.searchsorted(self.resindices, resindices)


def _side_by_side(positions: np.ndarray, chains: np.ndarray, box: np.ndarray) -> None:
    """Move each chain to the image nearest to the middle of those before it."""
    total, count = np.zeros(3), 0
    for chain in np.unique(chains):
        atoms = chains == chain
        if count:
            offset = positions[atoms].mean(axis=0) - total / count
            positions[atoms] += nearest_images(offset, box) - offset
        total, count = total + positions[atoms].sum(axis=0), count + atoms.sum()


def take_structure(selection: Selection, involved: np.ndarray) -> Structure:
    """The selection's chains, and the other molecules among ``involved``."""
    used = set(involved.ravel().tolist())
    residues = [r for _, r in sorted(selection.by_index.items()) if r.polymer or r.index in used]
    atoms = [
        (atom, name.partition("#")[0], slot)
        for slot, residue in enumerate(residues)
        for name, atom in residue.atoms.items()
    ]
    indices, names, slots = map(np.array, zip(*atoms))
    # Atoms that no feature uses were never checked, and only serve the picture.
    picture = np.nan_to_num(selection.positions, posinf=0, neginf=0)
    gatherer = gatherer_for(selection, indices)
    block = gatherer.block_of(picture, selection.box)
    positions = block.xyz[gatherer.slots(indices), :, 0]
    chains = np.array([residue.chain for residue in residues])
    _side_by_side(positions, chains[slots], block.boxes[:, 0])
    known = getattr(selection.universe.atoms[indices], "elements", [""] * len(indices))
    place = {atom: slot for slot, atom in enumerate(indices.tolist())}
    return Structure(
        positions=positions,
        atom_names=names,
        elements=np.array([e or name.lstrip("0123456789")[:1] for e, name in zip(known, names)]),
        atom_residues=slots,
        resindices=np.array([residue.index for residue in residues]),
        resnames=np.array([residue.name for residue in residues]),
        resids=np.array([residue.number for residue in residues]),
        icodes=np.array([residue.icode for residue in residues]),
        chains=chains,
        chain_names=np.array([residue.chain_name for residue in residues]),
        polymer=np.array([bool(residue.polymer) for residue in residues]),
        anchors=np.array([place[residue.anchor] for residue in residues]),
    )
