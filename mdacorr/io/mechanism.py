"""The files of a mechanism: its tables, and scripts that colour the structure by Φ."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..results import FoldingMechanism
from ..summaries.locations import residue_labels
from .mosaic import commented
from .palette import NOISE_COLOUR, PHI_COLOURS
from .spreadsheets import write_table
from .viewers import structure_pdb

_TABLES = ("estimates", "profile", "formation", "phi", "residue_phi", "cluster_phi", "routes")
FILES = (
    *(f"{name}.csv" for name in (*_TABLES, "paths", "timescales")),
    "phi.pdb",
    "phi.pml",
    "phi.tcl",
    "phi.cxc",
)
#: How those tables begin.
CSV_STARTS = (
    b"quantity,value,low,", b"Q,free_energy,", b"order_parameter,free_energy,", b"Q,cluster_1",
    b"order_parameter,cluster_1", b"feature,phi,", b"resindex,", b"cluster,phi,", b"route,share,",
    b"path,start,end,", b"lag,time_1,",
)  # fmt: skip
#: The B-factor of a residue without a Φ.
_NONE = -1


def phi_of_residues(mechanism: FoldingMechanism) -> np.ndarray | None:
    """For each residue of the structure, or NaN; ``None`` if there is nothing to colour."""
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


def _tables(mechanism: FoldingMechanism) -> dict[str, pd.DataFrame]:
    tables, results = {name: getattr(mechanism, name) for name in _TABLES}, mechanism.results
    tables["formation"] = mechanism.formation.add_prefix("cluster_")
    units = mechanism.estimates.index.map(mechanism.unit_of)
    tables["estimates"] = mechanism.estimates.assign(unit=units)
    if (structure := results.structure) is not None:
        labels = pd.Series(residue_labels(structure), structure.resindices)
        tables["residue_phi"] = mechanism.residue_phi.assign(residue=labels)
    if results.markov:
        tables["timescales"] = results.markov.timescales.add_prefix("time_")
    if len(mechanism.path_routes):
        paths = results.folding.paths
        tables["paths"] = pd.DataFrame(
            paths, pd.RangeIndex(1, len(paths) + 1, name="path"), ["start", "end"]
        ).assign(
            folds=np.isin(paths[:, 0], results.folding.events[:, 0]),
            route=mechanism.path_routes + 1,
        )
    return {
        name: table
        for name, table in tables.items()
        if table.select_dtypes("number").notna().any(axis=None)
    }


def writers_of(mechanism: FoldingMechanism) -> dict[str, Callable[[Path], object]]:
    """By the name of their file. What the run cannot give has none."""
    writers: dict[str, Callable[[Path], object]] = {
        f"{name}.csv": partial(write_table, table.reset_index())
        for name, table in _tables(mechanism).items()
    }
    if (values := phi_of_residues(mechanism)) is not None:
        results = mechanism.results
        texts = {"phi.pdb": structure_pdb(results, np.nan_to_num(values.clip(0, 1), nan=_NONE))}
        for name, text in (texts | _scripts(results.structure.is_beads)).items():
            writers[name] = partial(Path.write_text, data=text, encoding="utf-8")
    return writers
