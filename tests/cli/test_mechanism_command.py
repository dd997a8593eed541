"""The mechanism's files, figures and frames, and measured Φ as people type them."""

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import spearmanr

import mdacorr
from mdacorr import MdacorrWarning, plotting

MEASURED = {3: 0.3, 5: 0.55, 15: 0.4, 23: 0.9, 30: -0.1, 43: 0.2}
NAMES = dict(zip(MEASURED, ["Ile", "Val", "Leu", "Ile", "Ile", "Leu"]))


@pytest.fixture(scope="module")
def found(ubiquitin_results):
    return mdacorr.folding_mechanism(ubiquitin_results)


@pytest.mark.parametrize(
    ("header", "line", "comma"),
    [
        ("", "{number} {phi}", False),
        ("residue,phi", "{number},{phi}", False),
        ("Table 2\nMutant;ΔΔG (kJ/mol);Φ;Φ error", "{name[0]}{number}A;4,2;{phi};0,05", True),
        ("# mutation  phi_F", "{name} {number}   {phi} ± 0.04  # buried", False),
        ("Mutation\tphi-value\nK6A\tn.d.", "{name}{number}→Ala\t{phi} (0.1)", False),
        (",res,phi", ",{name[0]}{number},{phi}", False),
        ("", "{name[0]}{number}G {phi}", True),
    ],
)
def test_measured_phi_as_people_type_them(found, header, line, comma, tmp_path):
    values = {
        n: str(phi).replace(".", "," if comma else ".").replace("-", "−")
        for n, phi in MEASURED.items()
    }
    lines = [line.format(number=n, name=NAMES[n], phi=phi) for n, phi in values.items()]
    (tmp_path / "phi").write_text("\r\n".join([header, *lines, ""]), encoding="utf-16")
    compared = found.against(tmp_path / "phi")
    assert compared.table["measured"].tolist() == list(MEASURED.values())
    ours = found.residue_phi["phi"][np.array(list(MEASURED)) - 1]
    assert compared.correlation == pytest.approx(spearmanr(ours, list(MEASURED.values()))[0])
    assert compared.table.equals(found.against(MEASURED).table)


@pytest.mark.parametrize(
    ("text", "words"),
    [("I4A 0.3\nV6A 0.5", "I4A is PHE4"), ("m,a,b,c\nI3A,1,2,3", "which column"), ("", "no line"),
     ("I3A 0.3\nV5A high", "Line 2"), ("I3A 0.3\nV5A/L15A 0.2", "Line 2")],
)  # fmt: skip
def test_doubtful_measured_phi_are_refused(found, text, words, tmp_path):
    (tmp_path / "phi").write_text(text)
    with pytest.raises(ValueError, match=words):
        found.against(tmp_path / "phi")


def test_mutations_of_one_residue_are_averaged_and_strangers_named(found):
    with pytest.warns(MdacorrWarning, match="L99A"):
        compared = found.against({"I3A": 0.2, "I3V": 0.4, "L99A": 1})
    assert compared.table["measured"].tolist() == pytest.approx([0.3]) and "too few" in str(
        compared
    )


@pytest.mark.slow
def test_the_commands_write_the_mechanism(found, cli, tmp_path, monkeypatch, without_figures):
    monkeypatch.chdir(tmp_path)
    pd.Series(MEASURED, name="phi").to_csv("measured.csv")
    said = cli("demo", "--example", "ubiquitin", "-o", "out", "--no-evidence")
    assert "The free energy of folding is 0.9 kT" in said
    np.testing.assert_allclose(pd.read_csv("out/phi.csv")["phi"], found.phi["phi"], atol=1e-9)
    colours = mda.Universe("out/phi.pdb").atoms.tempfactors
    np.testing.assert_allclose(
        colours, found.residue_phi["phi"].reindex(range(76)).fillna(-1), atol=0.006
    )
    said = cli(
        "mechanism",
        "out",
        "--temperature",
        300,
        "--experiment",
        "measured.csv",
        "-o",
        "more",
        "--format",
        "svg",
    )
    assert "or 2.2 kJ/mol" in said and "Over 6 residues, the rank correlation" in said
    assert "rank correlation" in (tmp_path / "more" / "phi_sequence.svg").read_text("utf-8")
    assert "kJ/mol" in cli("recluster", "out", "--temperature", 300, "-o", "warm", "--no-evidence")
    cli("recluster", "out", "--within", "all", "-o", "warm", "--force", "--no-evidence")
    assert not (tmp_path / "warm" / "phi.csv").exists()

    cli("extract", "out", "--transition-state", "-o", "top.trr")
    example = mdacorr.datasets.ubiquitin()
    source = mda.Universe(example.topology, example.trajectories).trajectory
    expected = [step.positions.copy() for step in source[found.transition_frames]]
    written = mda.Universe(example.topology, "top.trr").trajectory.timeseries(order="fac")
    np.testing.assert_allclose(written, expected, atol=1e-3)


def test_the_figures_show_the_mechanism(found, ubiquitin_results):
    def new():
        return Figure().add_subplot()

    profile = plotting.free_energy(ubiquitin_results, ax=new()).lines[0]
    np.testing.assert_array_equal(profile.get_ydata(), found.profile["free_energy"])
    side = np.arange(len(ubiquitin_results.frames)) % 4 == 0
    energies = plotting.free_energy(found, 1.0 * side, ax=new()).lines[0].get_ydata()
    assert energies[[0, -1]] == pytest.approx([0, np.log(3)])
    surfaces = [
        plotting.free_energy(found, "Q", y, ax=new()).collections[0].get_array()
        for y in (1, "cluster 2")
    ]
    np.testing.assert_array_equal(*surfaces)
    np.testing.assert_array_equal(
        plotting.phi_sequence(found, new()).lines[0].get_ydata(), found.residue_phi["phi"]
    )
    with pytest.raises(ValueError, match="y needs one value for each"):
        plotting.free_energy(found, "Q", [1, 2], ax=new())
