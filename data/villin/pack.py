"""Compress the simulation into the example: ``python pack.py RAW_DIRECTORY``.

Every frame is kept. The files are cut where a cycle of heating and quenching begins.
"""

import sys
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from MDAnalysis.lib.formats.libmdaxdr import XTCFile

N_FILES = 6
# Grid points per nm. On a grid of 100, many distances would be exactly a round cutoff.
PRECISION = 97.0


def main(raw):
    here = Path(__file__).parent
    lines = (raw / "villin.pdb").read_text().splitlines(keepends=True)
    structure = here / "villin.pdb"
    structure.write_text("".join(line for line in lines if not line.startswith("REMARK")))
    trajectory = mda.Universe(structure, raw / "run.dcd").trajectory
    for number, frames in enumerate(np.split(np.arange(len(trajectory)), N_FILES), 1):
        with XTCFile(str(here / f"villin-{number}.xtc"), "w") as xtc:
            for step in trajectory[frames]:
                centred = (step.positions - step.positions.mean(axis=0)) / 10
                xtc.write(centred, np.zeros((3, 3)), step.frame, round(step.time), PRECISION)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
