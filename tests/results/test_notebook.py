"""What a user reaches for in a notebook."""

import rlcompleter

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts, correlated_series

import mdacorr
from mdacorr import from_table, recluster

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
RESULTS = from_table(correlated_series(500, [5, 4], 3), cutoff=0)


def test_tab_completion():
    offered = set(rlcompleter.Completer({"r": RESULTS}).attr_matches("r."))
    assert {"r.similarity", "r.clusters", "r.states", "r.folding"} <= offered
    assert not {"of", "keep_evidence", "popitem", "column_moments"} & set(dir(RESULTS))


def test_gamma_and_select():
    villin = mdacorr.datasets.villin()
    universe = mda.Universe(villin.topology, villin.trajectories[0])
    short = contacts(universe, select="resid 1-25", gamma=0.7)
    assert short == contacts(universe.select_atoms("resid 1-25"), resolution_parameter=0.7)
    assert recluster(short, gamma=0.6).resolution_parameter == 0.6
    halves = {"a": universe, "b": universe}
    assert mdacorr.compare(halves, select="resid 1-25", gamma=0.7).features == short.features
    with pytest.raises(ValueError, match="only one"):
        contacts(universe, gamma=0.7, resolution_parameter=0.6)


@pytest.mark.parametrize("text", [None, "# MoSAIC\n0 1 2\n4 5 6 7 8 9\n3\n10\n11\n", "labels"])
def test_a_partition_of_ones_own(text, tmp_path, cli, without_figures):
    given = [7, 7, 7, -1, *[9] * 6, -1, -1]
    (tmp_path / "own").write_text("\n".join(map(str, given)) if text == "labels" else text or "")
    found = recluster(RESULTS, labels=given)
    if text:
        saved = mdacorr.save(RESULTS, tmp_path / "r.npz")
        cli("recluster", saved, "--labels", tmp_path / "own", "-o", tmp_path / "out")
        found = mdacorr.load(tmp_path / "out")
    assert found.labels.tolist() == [1, 1, 1, -1, *[0] * 6, -1, -1]
    np.testing.assert_array_equal(
        found.states.formed[:, 1], (RESULTS.timeseries[:, :3] < 0).sum(1) >= 2
    )
    np.testing.assert_array_equal(recluster(found, weights=np.arange(500)).labels, found.labels)
    np.testing.assert_array_equal(recluster(found, gamma=0.51).labels, RESULTS.labels)
    with pytest.raises(ValueError, match="each of the 12"):
        recluster(RESULTS, labels=given[1:])
