"""The structure, and scripts that draw the clusters on it in PyMOL, VMD and ChimeraX.

Scripts name atoms by their rank in the file or by coordinates, and keep only the letters and
digits of a cluster's name, so nothing that a user or a topology says can turn into a command.
"""

import re
from collections.abc import Iterator
from string import ascii_letters, ascii_uppercase, digits

import numpy as np

from ..results import CorrelationResults
from ..results.data import ResultsData
from ..topology.names import is_amino_acid, standard_name
from ..topology.structure import Structure
from .mosaic import SIGNATURE, commented
from .palette import cluster_colour, cluster_rgb

STRUCTURE_FILE = "clusters.pdb"
_CHAIN_LETTERS = ascii_uppercase + ascii_letters[:26] + digits
_FIRST_FREE_VMD_COLOUR = 33


def _harmless(text: str, width: int) -> str:
    return re.sub(r"[^A-Za-z0-9'*+]", "", text)[:width]


def _words(results: CorrelationResults) -> list[str]:
    """Name each cluster as a viewer allows, such as ``cluster_2_a1_a3``."""
    names = (name.replace("α", "a").replace("β", "b") for name in results.cluster_names)
    return [
        "_".join(["cluster", str(number), *re.findall("[A-Za-z0-9]+", name)])[:60]
        for number, name in enumerate(names, 1)
    ]


def shown_positions(structure: Structure) -> np.ndarray:
    """Centre the structure, so that it fits a PDB file, and turn its widest side to the front."""
    centred = structure.positions.astype(np.float64) - structure.positions.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1]
    return np.clip(centred @ (axes * np.linalg.det(axes)), -999, 9999)  # never a mirror image


def _chain_letters(structure: Structure) -> list[str]:
    """Give each residue its chain's letter: the topology's if those are unique, else A, B, C."""
    names = dict(zip(structure.chains[structure.polymer], structure.chain_names[structure.polymer]))
    if len(set(names.values()) & set(_CHAIN_LETTERS)) < len(names):
        names = {chain: _CHAIN_LETTERS[n % len(_CHAIN_LETTERS)] for n, chain in enumerate(names)}
    return [names.get(chain, " ") for chain in structure.chains]


def structure_pdb(results: ResultsData, values: np.ndarray | None = None) -> str:
    """Write the structure as PDB text, with any ``values`` of its residues as B-factors."""
    structure, residues = results.structure, []
    for name, letter, number, icode, polymer in zip(
        structure.resnames,
        _chain_letters(structure),
        structure.resids.tolist(),
        structure.icodes,
        structure.polymer,
    ):
        kind = standard_name(name)  # viewers draw no cartoon through HSD or CYX
        name = _harmless(kind if is_amino_acid(kind) else name, 4)
        number = number if -999 <= number <= 9999 else number % 10000
        text = f"{name:>3}".ljust(4) + f"{letter}{number:4d}{_harmless(icode, 1):1}"
        residues.append(("ATOM" if polymer else "HETATM", text))
    shown = " ".join(_harmless(word, 20) for word in results.feature_kind.picture.split())
    lines = [f"REMARK   1 {SIGNATURE}: {shown}."]
    atoms = zip(
        structure.atom_names,
        structure.elements,
        structure.atom_residues,
        shown_positions(structure),
    )
    for serial, (name, element, slot, (x, y, z)) in enumerate(atoms, 1):
        record, residue = residues[slot]
        name, element = _harmless(name, 4), _harmless(element, 2).upper()
        name = f" {name}" if len(name) < 4 and len(element) < 2 else name
        lines.append(
            f"{record:6}{serial % 100000:5d} {name:4} {residue}   {x:8.3f}{y:8.3f}{z:8.3f}"
            f"  1.00{0 if values is None else values[slot]:6.2f}{element:>12}"
        )
    return "\n".join([*lines, "END", ""])


def cluster_anchors(results: CorrelationResults) -> Iterator[np.ndarray]:
    """List each cluster's atoms to draw: a row of one for a dot, and of two for a line."""
    return (results.feature_kind.marks(results.structure, members) for members in results.clusters)


def pymol_script(results: CorrelationResults) -> str:
    lines = [
        f'/import os; cmd.load(os.path.join(os.path.dirname(__script__), "{STRUCTURE_FILE}"), '
        '"structure")',
        "hide everything, structure",
        f"set cartoon_trace_atoms, {int(results.structure.is_beads)}, structure",
        "show cartoon, structure",
        "show sticks, structure and hetatm",
        "color gray80, structure",
        "set cartoon_transparency, 0.3, structure",
        "set dash_gap, 0",
        "set dash_radius, 0.18",
        "bg_color white",
    ]
    for index, anchors in enumerate(cluster_anchors(results)):
        name, colour = f"cluster_{index + 1}", f"0x{cluster_colour(index)[1:]}"
        lines.append(f"select {name}_residues, none")
        for row in anchors:
            atoms = [f"structure and rank {atom}" for atom in row]
            lines.append(f"select {name}_residues, byres ({') or byres ('.join(atoms)}), merge=1")
            if len(atoms) == 2:
                lines.append(f"distance {name}, {atoms[0]}, {atoms[1]}")
        if anchors.shape[1] == 2:
            lines += [f"hide labels, {name}", f"color {colour}, {name}"]
        else:
            lines += [f"show sticks, {name}_residues", f"color {colour}, {name}_residues"]
    lines += [
        f"select {word}, cluster_{k}_residues"
        for k, word in enumerate(_words(results), 1)
        if word != f"cluster_{k}"
    ]
    lines += ["deselect", "orient structure"]
    return commented("Open with: pymol clusters.pml") + "\n".join(lines) + "\n"


def _points(results: CorrelationResults, separator: str) -> Iterator[list[list[str]]]:
    positions = shown_positions(results.structure)
    for anchors in cluster_anchors(results):
        yield [
            [separator.join(f"{x:.3f}" for x in xyz) for xyz in row] for row in positions[anchors]
        ]


def vmd_script(results: CorrelationResults) -> str:
    lines = [
        f"set structure [file join [file dirname [info script]] {STRUCTURE_FILE}]",
        "set molecule [mol new $structure]",
        f"mol modstyle 0 $molecule {'Tube' if results.structure.is_beads else 'NewCartoon'}",
        "mol modcolor 0 $molecule ColorID 6",
        "color Display Background white",
    ]
    for index, (rows, word) in enumerate(zip(_points(results, " "), _words(results))):
        lines.append(f"# {word}")
        # The first colours are VMD's named ones, which the structure uses.
        colour = _FIRST_FREE_VMD_COLOUR + index % 1000
        rgb = " ".join(f"{channel:.3f}" for channel in cluster_rgb(index))
        lines += [f"color change rgb {colour} {rgb}", f"graphics $molecule color {colour}"]
        for row in rows:
            shape = "cylinder {%s} {%s} radius 0.18" if len(row) == 2 else "sphere {%s} radius 0.9"
            lines.append(f"graphics $molecule {shape % tuple(row)} resolution 16")
    return commented("Open with: vmd -e clusters.tcl, in this folder.") + "\n".join(lines) + "\n"


def chimerax_script(results: CorrelationResults) -> str:
    lines = [f"open {STRUCTURE_FILE}", "color lightgray", "set bgColor white"]
    for index, (rows, word) in enumerate(zip(_points(results, ","), _words(results))):
        for row in rows:
            if len(row) == 2:
                shape = f"cylinder radius 0.18 fromPoint {row[0]} toPoint {row[1]}"
            else:
                shape = f"sphere radius 0.9 center {row[0]}"
            lines.append(f"shape {shape} color {cluster_colour(index)} name {word}")
    return commented("Open with: chimerax clusters.cxc") + "\n".join([*lines, "view"]) + "\n"
