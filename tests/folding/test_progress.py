"""The progress of the clusters on the paths, and which are called early or late."""

import MDAnalysis as mda
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import ttest_1samp

from calibration import foldons
from calibration.stages import named_stages
from calibration.whole_product import fold
from mdacorr import FoldingAnalysis, folding_pathways, plotting, product_states
from mdacorr.summaries.run import Summary


def pathways(run, **keywords):
    """With the foldons as clusters, in the order of the route."""
    clusters = [np.flatnonzero(run.chain.owners == foldon) for foldon in run.route]
    states = product_states(run.distances, clusters, lengths=run.lengths)
    return folding_pathways(states, unfolded=0.1, folded=0.9, **keywords)


def by_brute_force(folding, paths):
    levels = folding.shares[["unfolded_level", "folded_level"]].to_numpy().T
    scaled = (folding.states.fraction - levels[0]) / (levels[1] - levels[0])
    return np.array([scaled[start : end + 1].mean(axis=0) for start, end in paths])


def test_at_equilibrium_it_is_the_mean_over_the_paths_of_both_directions():
    folding = pathways(foldons.equilibrium(3, n_events=12))
    values, table = by_brute_force(folding, folding.paths), folding.progress
    np.testing.assert_allclose(table["progress"], values.mean(axis=0), atol=1e-6)
    limits = ttest_1samp(values, 0).confidence_interval()
    np.testing.assert_allclose(table[["low", "high"]].T, limits, atol=1e-6)
    assert list(table.index) == [1, 2, 3, 4, 5, 6]
    assert table["stage"][[1, 6]].tolist() == ["early", "late"]
    back = folding.unfolding.progress
    np.testing.assert_allclose(back["progress"], 1 - table["progress"])
    assert back["stage"][[1, 6]].tolist() == ["late", "early"]


def test_under_heat_only_the_unfolding_paths_count():
    unfolding = pathways(foldons.heated(0)).unfolding
    expected = 1 - by_brute_force(unfolding, unfolding.events).mean(axis=0)
    np.testing.assert_allclose(unfolding.progress["progress"], expected, atol=1e-6)
    assert unfolding.progress["stage"][6] == "early" and " broken on average" in str(unfolding)


def test_a_quench_does_not_borrow_the_paths_of_its_heating(villin_results):
    folding = villin_results.folding
    expected = by_brute_force(folding, folding.events).mean(axis=0)[folding.formation.takes_part]
    np.testing.assert_allclose(folding.progress["progress"], expected, atol=1e-6)


def test_two_given_events_have_a_progress_but_no_stage():
    run = foldons.equilibrium(3, n_events=5)
    table = pathways(run, events=pathways(run).events[:2]).progress
    assert table["progress"].notna().all() and table["low"].isna().all()
    assert (table["stage"] == "").all()


def test_from_five_events_the_finding_names_the_stages():
    results = fold(run := foldons.equilibrium(3, n_events=5))
    finding = Summary(results, evidence=False).finding
    assert "early; " in finding.text and finding.text.endswith("late.") and finding.is_order
    assert "9 transition paths of folding and unfolding" in finding.trust
    named = named_stages(finding.text)
    first, last = (results.labels[run.chain.owners == k][0] for k in run.route[[0, -1]])
    assert named[first] and not named[last]


def test_the_figures_show_the_ranked_clusters_with_their_errors():
    run = foldons.equilibrium(3, "residual structure", n_events=12)
    clusters = [np.flatnonzero(run.chain.owners == foldon) for foldon in range(7)]
    folding = folding_pathways(product_states(run.distances, clusters), unfolded=0.2, folded=0.9)
    table = folding.progress.sort_values("progress")
    assert 7 not in table.index
    ax = plotting.progress(folding, Figure().add_subplot())
    marks = [line.get_xdata()[0] for line in ax.lines if line.get_marker() == "o"]
    np.testing.assert_allclose(marks, 100 * table["progress"])
    assert [text.get_text() for text in ax.texts] == table["stage"].tolist()
    assert len(plotting.mean_formation(folding, Figure().add_subplot()).collections) == 6


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pulled_ubiquitin_breaks_in_the_order_of_plain_counts(data):
    universe = mda.Universe(data / "ubi.pdb", data / "pull_500ps.xtc")
    results = FoldingAnalysis(universe).run().results
    finding = Summary(results).finding
    # β1–β5, then β3–β5, then the helix.
    known = [results.features.index(c) for c in ("VAL5-LEU67", "ILE44-HIS68", "LYS27-GLN31")]
    places = [finding.clusters.index(cluster) for cluster in results.labels[known]]
    assert places[0] == 0 and places[1] == 1 and places[2] == len(finding.clusters) - 1
    assert finding.text.startswith(
        "In the one unfolding event, the ranked clusters break in this order"
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_one_event_has_one_order_and_names_no_cluster_of_chance(data):
    universe = mda.Universe(data / "ubi.pdb", data / "pull_500ps.xtc")
    results = FoldingAnalysis(universe, reference=data / "ubi.pdb").run().results
    in_table = [int(number) for number in results.unfolding.table["order"].iloc[0].split(" > ")]
    significant = [number for number in in_table if results.evidence["p_value"][number] <= 0.05]
    assert 1 < len(significant) < len(in_table)
    assert [index + 1 for index in Summary(results).finding.clusters] == significant
    assert "under the conditions of these runs" in results.brief()[2]
