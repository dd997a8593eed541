"""One declaration gives the keyword, the docstring and the option; and given is not default."""

import inspect

import numpy as np
import pytest
from builders import contacts, correlated_series

import mdacorr
from mdacorr.cli import main
from mdacorr.results.settings import Common
from mdacorr.settings.features import ContactSettings

ANALYSES = [
    mdacorr.ContactCorrelation,
    mdacorr.FoldingAnalysis,
    mdacorr.DihedralCorrelation,
    mdacorr.PositionCorrelation,
    mdacorr.FeatureCorrelation,
    mdacorr.from_table,
    mdacorr.product_states,
    mdacorr.folding_pathways,
]
TABLE = correlated_series(200, [3, 3], 2)


@pytest.mark.parametrize("analysis", ANALYSES)
def test_every_keyword_is_documented_and_no_other_is_taken(analysis):
    names = inspect.signature(analysis).parameters
    entries = ", ".join(line for line in inspect.getdoc(analysis).splitlines() if line[:1] != " ")
    assert "keywords" not in names and set(names) <= set(entries.split(", "))
    with pytest.raises(TypeError, match="'gama'"):
        analysis(None, gama=0.5)


def test_the_command_and_the_library_have_the_same_defaults():
    options = {option.name: option.default for option in main.commands["run"].params}
    keywords = inspect.signature(mdacorr.ContactCorrelation).parameters
    shared = (Common.declared() | ContactSettings.declared()).keys() & options.keys() - {"store"}
    assert {"min_dwell", "scheme", "resolution_parameter"} <= shared
    assert {name: options[name] for name in shared} == {n: keywords[n].default for n in shared}


def test_cores_at_their_default_values_ask_for_folding(villin, tmp_path):
    assert not contacts(villin).asks_for_folding
    given = contacts(villin, unfolded=0.3, folded=0.7)
    reclustered = mdacorr.recluster(contacts(villin), folded=0.7)
    reloaded = mdacorr.load(mdacorr.save(given, tmp_path / "given.npz"))
    for results in (given, reclustered, reloaded, mdacorr.recluster(reloaded, gamma=0.6)):
        assert results.asks_for_folding


@pytest.mark.usefixtures("without_figures")
def test_so_they_do_on_the_command_line(cli, tmp_path):
    example = mdacorr.datasets.villin()
    line = "run", example.topology, example.trajectories[0], "--no-evidence", "-o"
    cli(*line, tmp_path / "plain"), cli(*line, tmp_path / "given", "--folded", 0.7)
    asks = [mdacorr.load(tmp_path / name).asks_for_folding for name in ("plain", "given")]
    assert asks == [False, True]


@pytest.mark.parametrize(
    "keywords",
    [
        {"gamma": 0.7, "resolution_parameter": 0.5},
        {"clustering": mdacorr.Clustering(resolution_parameter=0.7), "gamma": 0.5},
        {"clustering": mdacorr.Clustering(min_cluster_size=2), "min_cluster_size": 3},
        {"unfolded": 0.3},
        {"threshold": 0.5},
    ],
    ids=str,
)
def test_a_default_value_that_conflicts_or_cannot_apply_is_refused(keywords):
    with pytest.raises(ValueError, match=list(keywords)[-1].replace("gamma", "resolution_p")):
        mdacorr.from_table(TABLE, **keywords)


def test_none_is_not_given_and_agreement_is_no_conflict():
    plain = mdacorr.from_table(TABLE, gamma=0.6)
    same = mdacorr.from_table(TABLE, gamma=0.6, resolution_parameter=0.6, lag=None, within="all")
    np.testing.assert_array_equal(plain.labels, same.labels)


@pytest.mark.parametrize("name", ["min_frequency", "max_frequency"])
def test_a_frequency_beside_a_reference_is_said_to_be_ignored(name, villin):
    with pytest.warns(mdacorr.MdacorrWarning, match=f"{name} is ignored"):
        mdacorr.ContactCorrelation(villin, reference=0, **{name: 0.5})


def test_an_option_without_its_partner_is_said_to_be_ignored(cli, tmp_path):
    np.save(tmp_path / "table.npy", TABLE)
    said = cli("similarity", "-i", tmp_path / "table.npy", "-o", tmp_path / "s", "--bins", 9)
    assert "--bins is ignored" in said and "--metric" in said
