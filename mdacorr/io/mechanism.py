"""The files of a mechanism: its tables, and scripts that colour the structure by Φ."""

import numpy as np
import pandas as pd

from ..results import FoldingMechanism
from ..summaries.locations import residue_labels
from .mosaic import commented
from .palette import NOISE_COLOUR, PHI_COLOURS
from .viewers import structure_pdb

PHI_FILES = ("phi.pdb", "phi.pml", "phi.tcl", "phi.cxc")
#: The B-factor of a residue without a Φ.
_NONE = -1


def phi_of_residues(mechanism: FoldingMechanism) -> np.ndarray | None:
    """Give Φ or NaN for each residue of the structure; ``None`` if no residue has one."""
    structure = mechanism.results.structure
    if structure is None or "phi" in mechanism.left_out:
        return None
    return mechanism.residue_phi["phi"].reindex(structure.resindices).to_numpy()


def _scripts(is_beads: bool) -> dict[str, str]:
    scale = " ".join(f"0x{colour[1:]}" for colour in PHI_COLOURS)
    lines = {
        "phi.pml": [
            "pymol phi.pml",
            '/import os; cmd.load(os.path.join(os.path.dirname(__script__), "phi.pdb"), "phi")',
            "hide everything, phi",
            f"set cartoon_trace_atoms, {int(is_beads)}, phi",
            "show cartoon, phi",
            f"spectrum b, {scale}, phi, 0, 1",
            f"color 0x{NOISE_COLOUR[1:]}, phi and b < 0",
            "bg_color white",
        ],
        "phi.tcl": [
            "vmd -e phi.tcl, in this folder.",
            "set molecule [mol new [file join [file dirname [info script]] phi.pdb]]",
            f"mol modstyle 0 $molecule {'Tube' if is_beads else 'NewCartoon'}",
            'mol modselect 0 $molecule "beta >= 0"',
            "mol modcolor 0 $molecule Beta",
            "mol scaleminmax $molecule 0 0 1",
            "color scale method BWR",
            "mol addrep $molecule",
            'mol modselect 1 $molecule "beta < 0"',
            "mol modcolor 1 $molecule ColorID 6",
        ],
        "phi.cxc": [
            "chimerax phi.cxc",
            "open phi.pdb",
            f"color byattribute bfactor palette {':'.join(PHI_COLOURS)} range 0,1",
            f"color @@bfactor<0 {NOISE_COLOUR}",
            "set bgColor white",
        ],
    }
    return {
        name: commented(f"Open with: {how}") + "\n".join(rest) + "\n"
        for name, (how, *rest) in lines.items()
    }


def phi_file(name: str, mechanism: FoldingMechanism) -> str | None:
    """The structure with Φ as its B-factor, or a script that colours it; ``None`` without a Φ."""
    if (values := phi_of_residues(mechanism)) is None:
        return None
    if name == "phi.pdb":
        return structure_pdb(mechanism.results, np.nan_to_num(values.clip(0, 1), nan=_NONE))
    return _scripts(mechanism.results.structure.is_beads)[name]


def _paths(mechanism: FoldingMechanism) -> pd.DataFrame:
    folding, routes = mechanism.results.folding, mechanism.path_routes
    paths = folding.paths[: len(routes)]
    numbers = pd.RangeIndex(1, len(paths) + 1, name="path")
    folds = np.isin(paths[:, 0], folding.events[:, 0])
    return pd.DataFrame(paths, numbers, ["start", "end"]).assign(folds=folds, route=routes + 1)


def table_of(name: str, mechanism: FoldingMechanism) -> pd.DataFrame | None:
    """A table of the mechanism as its file has it; ``None`` if it would hold no number."""
    structure, model = mechanism.results.structure, mechanism.results.markov
    if name == "timescales":
        return model.timescales.add_prefix("time_").reset_index() if model else None
    table = _paths(mechanism) if name == "paths" else getattr(mechanism, name)
    if table is None:
        return None
    if name == "formation":
        table = table.add_prefix("cluster_")
    elif name == "estimates":
        table = table.assign(unit=table.index.map(mechanism.unit_of))
    elif name == "residue_phi" and structure is not None:
        table = table.assign(residue=pd.Series(residue_labels(structure), structure.resindices))
    return table.reset_index() if table.select_dtypes("number").notna().any(axis=None) else None
