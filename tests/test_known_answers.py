"""Answers known from integer programming, brute force or the paper."""

import MDAnalysis as mda
import numpy as np
import pytest
from builders import contacts
from MDAnalysisTests.datafiles import GRO, TPR, XTC

import mdacorr
from mdacorr import Clustering
from mdacorr.settings.folding import FOR_FOLDING

HP35_CONTACTS = """
1-5 1-6 1-9 1-10 1-14 1-34 2-6 3-7 3-14 4-8 5-9 6-10 6-11 6-12 6-13 6-14 6-17 7-11 7-12 7-13 9-32
9-34 10-17 10-28 10-29 10-32 10-34 12-16 12-17 12-20 12-28 13-17 14-18 15-19 16-20 17-25 17-28
17-29 18-25 20-24 20-25 20-28 21-25 22-26 23-27 24-28 25-29 26-30 27-31 28-32 29-33 29-34 29-35
"""


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["igraph", "leidenalg"])
def test_t4l_optimum_for_every_seed(t4l_matrix, engine):
    for seed in range(20):
        fit = Clustering("CPM", 0.5, 6, seed, engine=engine).fit(t4l_matrix)
        assert fit.quality_ == pytest.approx(83.72397, abs=1e-5)
        assert [len(cluster) for cluster in fit.clusters_] == [26, 10, 9]


def test_t4l_statistics(t4l_matrix):
    row = mdacorr.scan_resolution(t4l_matrix, [0.5], min_cluster_size=6).iloc[0]
    assert row["noise"] == pytest.approx(0.888, abs=5e-4)
    assert row["inside"] == pytest.approx(0.684, abs=5e-4)
    assert len(Clustering(resolution_parameter=0.5).fit(t4l_matrix).clusters_) == 306


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["igraph", "exact"])
@pytest.mark.parametrize(
    ("gamma", "optimum"), [(0.6, 44.18556), (0.5, 83.72397), (0.4, 143.14672), (0.3, 228.60994)]
)
def test_t4l_at_other_resolutions(t4l_matrix, gamma, optimum, engine):
    fit = Clustering(resolution_parameter=gamma, engine=engine).fit(t4l_matrix)
    assert fit.quality_ == pytest.approx(optimum, abs=1e-5)
    assert fit.optimal_ == (engine == "exact")


@pytest.mark.slow
@pytest.mark.parametrize("gamma", [0.2, 0.25, 0.3, 0.35])
def test_toy_matrix(toy, gamma):
    fit = Clustering(resolution_parameter=gamma).fit(toy)
    expected = [range(10), range(10, 16), range(16, 20), (20, 23), (26, 29)]
    assert [cluster.tolist() for cluster in fit.clusters_[:5]] == list(map(list, expected))
    assert [len(cluster) for cluster in fit.clusters_[5:]] == [1] * 6
    if gamma == 0.3:
        assert fit.quality_ == pytest.approx(17.0309, abs=1e-4)


def test_hp35_contacts_pair_for_pair(data):
    with pytest.warns(mdacorr.MdacorrWarning, match="Alternate locations"):
        pairs = mdacorr.native_contacts(mda.Universe(data / "2f4k.pdb"))
    assert [f"{i + 1}-{j + 1}" for i, j in pairs] == HP35_CONTACTS.split()


@pytest.mark.filterwarnings("ignore:Alternate locations")
def test_hp35_crystal_without_its_header_gains_no_lattice_contacts(data, tmp_path):
    lines = (data / "2f4k.pdb").read_text().splitlines(keepends=True)
    bare = [line for line in lines if line.startswith(("CRYST1", "ATOM", "HETATM"))]
    (tmp_path / "bare.pdb").write_text("".join(bare))
    assert len(mdacorr.native_contacts(tmp_path / "bare.pdb")) == 53


@pytest.mark.filterwarnings("ignore:Alternate locations")
def test_hp35_crystal_as_reference_for_another_variant(data, villin):
    results = contacts(villin, reference=data / "2f4k.pdb")
    assert [f"{i + 1}-{j + 1}" for i, j in results.pairs] == HP35_CONTACTS.split()
    assert "matched 35 of 35" in results.notes[0]


def test_adk(adk):
    results = contacts(adk, reference=adk)
    assert len(results.pairs) == 458
    for seed in range(5):
        assert mdacorr.recluster(results, seed=seed).quality >= 368.97


@pytest.mark.slow
@pytest.mark.parametrize("topology", [GRO, TPR])
def test_adk_split_by_a_triclinic_box(topology):
    universe = mda.Universe(topology, XTC)
    assert len(contacts(universe, reference=universe).pairs) == 422
    assert len(contacts(universe, reference=universe, pbc=False).pairs) == 416


def test_bpti_stays_folded(data):
    universe = mda.Universe(data / "bpti.gro", data / "bpti.xtc")
    results = contacts(universe)
    assert len(results.pairs) == 120
    # The nearest to the limit is formed in 149 of 500 frames, and the window includes its ends.
    assert contacts(universe, min_frequency=0.298, max_frequency=0.298).features == ["GLY12-GLY36"]
    assert len(results.folding.events) == 0
    assert not results.folding.first.any()
    assert "ranges from 0.79 to 0.95" in str(results.folding)


def test_ci2_folds_five_times_too_fast_to_resolve(data):
    universe = mda.Universe(data / "2ci2.CA.gro", data / "2ci2_trajectory.dcd")
    results = contacts(universe, reference=mda.Universe(data / "2ci2.CA.gro"))
    assert len(results.pairs) == 124
    assert results.folding.events.tolist() == [
        [84, 85],
        [251, 253],
        [336, 337],
        [445, 446],
        [876, 877],
    ]
    assert "too far apart to resolve the order" in str(results.folding)
    assert "forms first" not in str(results.folding)


@pytest.mark.slow
def test_ci2_on_the_command_line(data, cli, tmp_path):
    structure = data / "2ci2.CA.gro"
    output = cli(
        "run", structure, data / "2ci2_trajectory.dcd", "--reference", structure, "-o", tmp_path
    )
    assert "124 contacts form" in output
    assert "5 folding events" in output
    events = np.loadtxt(tmp_path / "events.csv", delimiter=",", skiprows=1, usecols=1)
    assert events.tolist() == [84, 251, 336, 445, 876]


def fold(data, *names):
    return mdacorr.FoldingAnalysis(mda.Universe(*(data / name for name in names))).run().results


def test_glu7_forms_its_helix_and_loses_it(data):
    results = fold(data, "glu7.pdb", "glu7.xtc")
    helix = mdacorr.macrostates(results).table.loc[1]
    assert helix["role"] == "native" and 0.75 <= helix["population"] <= 0.8
    assert 8 <= len(results.folding.events) <= 26
    # A third of its paths are jumps, which are no route of their own.
    mechanism = mdacorr.folding_mechanism(results)
    assert len(mechanism.routes) == 1 and "between the state boundaries, at most" in str(mechanism)


@pytest.mark.filterwarnings("ignore:(At 8 frames|The run also returns)")
def test_dpdp_has_two_folded_shapes(data):
    results = fold(data, "DPDP.parm7", "DPDP.nc")
    states = mdacorr.macrostates(results)
    assert states.table["role"].tolist() == ["", ""] and not results.folds
    assert np.flatnonzero(states.labels)[0] == 58 and states.labels.sum() == 20
    assert "free energy" in mdacorr.folding_mechanism(results).left_out


@pytest.mark.filterwarnings("ignore:(At 8 frames|The run also returns)")
def test_dihedrals_do_not_take_dpdps_other_sheet_for_unfolded(data):
    universe = mda.Universe(data / "DPDP.parm7", data / "DPDP.nc")
    results = mdacorr.DihedralCorrelation(universe, reference="auto", **FOR_FOLDING).run().results
    assert not results.folds and not mdacorr.macrostates(results).table["role"].any()
    assert results.brief()[0] == "The run changes between two structures, and neither is unfolded."
    assert results.brief()[1].endswith("it differs in 11 dihedrals.")
    given = FOR_FOLDING | {"reference": results.provenance["reference_frame"]}
    unchecked = mdacorr.DihedralCorrelation(universe, **given).run().results
    assert "another compact structure can pass for the unfolded state" in unchecked.brief()[1]


def test_glu7s_native_dihedrals_are_those_of_a_helix(data):
    universe = mda.Universe(data / "glu7.pdb", data / "glu7.xtc")
    results = mdacorr.DihedralCorrelation(universe, reference="auto", **FOR_FOLDING).run().results
    states = mdacorr.macrostates(results)
    (native,) = states.with_role("native")
    inner = [f"{angle}:GLU{number}" for angle in ("phi", "psi") for number in (3, 4, 5)]
    assert results.folds and (states.contacts.loc[inner, native + 1] > 0.7).all()


def test_t4ls_first_cluster_tells_two_macrostates_apart(t4l):
    states = mdacorr.macrostates(mdacorr.from_table(t4l))
    assert states.telling_clusters(1) == [0] and not states.table["role"].any()


def test_ci2_has_two_macrostates_and_bpti_one(data):
    roles = mdacorr.macrostates(fold(data, "2ci2.CA.gro", "2ci2_trajectory.dcd")).table["role"]
    assert roles.tolist() == ["native", "unfolded"]
    assert len(mdacorr.macrostates(fold(data, "bpti.gro", "bpti.xtc"))) == 1
