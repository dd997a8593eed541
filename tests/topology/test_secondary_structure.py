"""Helices and strands against MDAnalysis' own DSSP."""

from inspect import signature
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.analysis.dssp import DSSP, assign
from MDAnalysisTests import datafiles

from mdacorr.topology.secondary import _codes
from mdacorr.topology.selection import select
from mdacorr.topology.structure import take_structure


@pytest.mark.skipif("donor_mask" not in signature(assign).parameters, reason="before 2.10")
@pytest.mark.filterwarnings("ignore")
def test_prolines_donate_no_hydrogen_bond():
    universe = mda.Universe(Path(datafiles.DSSP, "3hklA.pdb.gz"))
    found = _codes(take_structure(select(universe, False), np.empty(0, int)))
    np.testing.assert_array_equal(found, DSSP(universe).run().results.dssp_ndarray[0].argmax(1))
