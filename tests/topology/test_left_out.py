"""Nothing in a system is dropped without a word."""

import numpy as np
import pytest
from builders import build

from mdacorr import MdacorrWarning
from mdacorr.topology.selection import select

PROTEIN = [("ALA", k + 1, "CA") for k in range(10)], [[3.8 * k, 0, 0] for k in range(10)]


def beside_protein(name, atoms, offsets, step):
    residues = PROTEIN[0] + [(name, 101 + k, atoms) for k in range(8)]
    places = [np.add([step * k, 6, 0], offset) for k in range(8) for offset in offsets]
    return build(residues, np.array([PROTEIN[1] + places]))


def test_a_bead_rna_is_analysed_with_a_bead_protein():
    selection = select(beside_protein("r", "rP rN", [[0, 0, 0], [0, 0, 5.4]], 5.9), False)
    assert [len(chain) for chain in selection.chains] == [10, 8]


def test_another_chain_is_named():
    with pytest.warns(MdacorrWarning, match="several residues named PEG"):
        selection = select(beside_protein("PEG", "C1 O1", [[0, 0, 0], [1.4, 0, 0]], 2.8), False)
    assert len(selection.residues) == 10


def test_separate_molecules_are_not(no_warning):
    assert (
        len(select(beside_protein("MOH", "C1 O1", [[0, 0, 0], [1.4, 0, 0]], 5), False).residues)
        == 10
    )
