"""Frames that were read are not lost over a setting, whatever they were read from."""

import numpy as np
import pytest
from builders import correlated_series, universe_with_distances, write

import mdacorr

pytestmark = pytest.mark.usefixtures("without_figures")
#: One well, so that a Markov model finds no two states.
DISTANCES = 8 + 0.2 * correlated_series(1200, [4, 4], 12, memory=0.9)


@pytest.fixture
def lines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    universe, pairs = universe_with_distances(DISTANCES)
    universe.atoms.write("beads.pdb")
    write(universe, "beads.xtc")
    np.savetxt("pairs.txt", pairs, fmt="%d")
    np.save("table.npy", DISTANCES)
    files, chosen = ("beads.pdb", "beads.xtc"), ("--pairs", "pairs.txt", "--cutoff", 8)
    return {
        "table": ("table", "table.npy", "--cutoff", 8, "--no-evidence"),
        "run": ("run", *files, *chosen, "--no-evidence"),
        "compare": ("compare", f"a={files[0]}", files[1], f"b={files[0]}", files[1], *chosen),
    }


@pytest.mark.slow
@pytest.mark.parametrize("command", ["table", "run", "compare"])
def test_a_cluster_that_does_not_exist(command, lines, cli):
    assert "kept" in cli(*lines[command], "--clusters", 99, "-o", "out", status=1)
    kept = mdacorr.load("out")
    assert [len(members) for members in kept.clusters] == [4, 4]
    assert "Cluster 99" in kept.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["table", "run"])
def test_a_refused_lag_and_a_wrong_cluster_at_once(command, lines, cli):
    pytest.importorskip("deeptime")
    refused = "--lag", 2, "--unfolded", "auto", "--folded", "auto", "--clusters", 9
    said = cli(*lines[command], *refused, "-o", "out", status=1)
    assert "without --lag and --clusters" in said
    kept = mdacorr.load("out")
    assert kept.markov is None and len(kept.clusters) == 2


def test_the_error_holds_a_tables_results():
    with pytest.raises(ValueError, match="kept") as refusal:
        mdacorr.from_table(DISTANCES, cutoff=8, clusters=[98])
    expected = mdacorr.from_table(DISTANCES, cutoff=8)
    np.testing.assert_array_equal(refusal.value.results.states.formed, expected.states.formed)


def test_recluster_claims_to_keep_nothing(planted_results):
    with pytest.raises(ValueError, match="Cluster 99") as refusal:
        mdacorr.recluster(planted_results, clusters=[98])
    assert "kept" not in str(refusal.value)
