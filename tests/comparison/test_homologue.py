import MDAnalysis as mda
import numpy as np
import pytest
from campaign import UBIQUITIN

import mdacorr

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")


def test_a_homologue_needs_no_reference_of_its_own():
    wild, homologue = (mda.Universe(UBIQUITIN.topology, UBIQUITIN.trajectories[0]) for _ in "ab")
    for residue in homologue.residues[np.random.default_rng(0).random(76) < 0.5]:
        residue.resname = "TRP"
    keywords = {"reference": UBIQUITIN.reference, "stop": 300}
    found = mdacorr.compare({"wild": wild, "homologue": homologue}, **keywords)
    alone = mdacorr.ContactCorrelation(wild, reference=UBIQUITIN.reference).run(stop=300).results
    assert found.features == alone.features and not found.differences["difference"].any()
    with pytest.raises(ValueError, match="homologue: The reference does not match"):
        mdacorr.compare({"homologue": homologue, "wild": wild}, **keywords)
