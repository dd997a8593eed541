import re
from collections import Counter

import MDAnalysis as mda
import numpy as np
import pytest
from builders import assert_same_science, brute_contacts, contacts, coordinates, dihedrals
from MDAnalysis.analysis.rms import rmsd

import mdacorr
from mdacorr import ContactCorrelation, MdacorrWarning
from mdacorr.topology.secondary import secondary_elements

EXAMPLE = mdacorr.datasets.villin()
AUTO = {"unfolded": "auto", "folded": "auto"}


@pytest.fixture
def run():
    return mda.Universe(EXAMPLE.topology, EXAMPLE.trajectories)


@pytest.mark.parametrize("analyse", [contacts, dihedrals])
@pytest.mark.parametrize("frame", [0, np.int64(3), -38])
def test_a_frame_number_is_that_frame_as_a_structure(villin, analyse, frame):
    structure = villin.copy()
    structure.trajectory[int(frame)]
    villin.trajectory[7]
    results = analyse(villin, reference=frame)
    assert_same_science(results, analyse(villin, reference=structure))
    assert results.provenance["reference_frame"] == frame % 40 and villin.trajectory.frame == 7


def test_a_frame_that_does_not_exist(villin):
    with pytest.raises(IndexError, match="has 40, counted from 0"):
        ContactCorrelation(villin, reference=40)


def test_auto_takes_the_contacts_of_the_frames_that_share_most(run):
    frames = np.arange(1000, 1600, 6)
    formed = [set(map(tuple, brute_contacts(run.atoms).tolist())) for _ in run.trajectory[frames]]
    shared = np.array([[len(a & b) * (a is not b) for b in formed] for a in formed])
    best = np.sort(shared)[:, -5:].sum(axis=1).argmax()
    similar = [best, *np.argsort(-shared[best], kind="stable")[:5]]
    counts = Counter(pair for row in similar for pair in formed[row])
    results = ContactCorrelation(run, reference="auto").run(frames=frames).results
    assert set(map(tuple, results.pairs.tolist())) == {pair for pair in counts if counts[pair] >= 3}
    angles = mdacorr.DihedralCorrelation(run, reference="auto").run(frames=frames).results
    (chosen,) = {one.provenance["reference_frame"] for one in (results, angles)}
    assert chosen in frames[similar]


def test_auto_gives_villins_contacts_and_three_helices(run):
    results = contacts(run, reference="auto", native_factor=1.2)
    found, true = (
        set(map(tuple, p.tolist()))
        for p in (results.pairs, mdacorr.native_contacts(EXAMPLE.reference))
    )
    assert len(found & true) / len(found | true) > 0.87
    assert {"helix 1", "helix 2", "helix 3"} == set(secondary_elements(results.structure)) - {""}
    assert results.states.q.max() > 0.95


def test_auto_prefers_the_compact_majority_to_a_rigid_half_folded_minority(run, villin_results):
    q, xyz, random = villin_results.states.q, coordinates(run.atoms), np.random.default_rng(0)
    is_trap = np.arange(400) // 20 % 5 == 4
    rows = np.where(is_trap, np.abs(q - 0.4).argmin(), random.choice(np.flatnonzero(q > 0.8), 400))
    run.load_new(xyz[rows] + random.normal(0, 0.1, xyz[rows].shape).astype("f"), format="MEMORY")
    assert not is_trap[contacts(run, reference="auto").provenance["reference_frame"]]


def test_fold_follows_the_frequent_other_contacts_apart_from_q(run):
    fold = mdacorr.FoldingAnalysis(run, reference=EXAMPLE.reference).run(stop=400).results
    plain = ContactCorrelation(run, reference=EXAMPLE.reference).run(stop=400).results
    np.testing.assert_array_equal(fold.states.q, plain.states.q)
    others = fold.other_contacts
    assert plain.other_contacts is None and not set(others.labels) & set(fold.features)
    seen = Counter(
        p
        for _ in run.trajectory[:400]
        for p in map(tuple, brute_contacts(run.atoms, separation=3).tolist())
    )
    frequent = {pair for pair in seen if seen[pair] >= 12} - set(map(tuple, fold.pairs.tolist()))
    assert set(map(tuple, others.pairs.tolist())) == frequent
    distances = ContactCorrelation(run, pairs=others.pairs).run(stop=400).results.timeseries
    np.testing.assert_allclose(others.steps * 4.5 / 85, distances.clip(0, 13.5), atol=0.06)
    local = set(map(tuple, mdacorr.native_contacts(EXAMPLE.reference, min_separation=3).tolist()))
    assert others.in_reference.tolist() == [tuple(pair) in local for pair in others.pairs.tolist()]


def test_auto_finds_villins_native_state(run, no_warning):
    results = contacts(run, reference="auto", **AUTO)
    run.trajectory[results.provenance["reference_frame"]]
    alphas = [u.select_atoms("name CA").positions for u in (run, mda.Universe(EXAMPLE.reference))]
    assert rmsd(*alphas, superposition=True) < 1.2
    assert 30 <= len(results.folding.events) <= 35
    assert 30 <= len(mdacorr.recluster(results, unfolded=0.3, folded=0.7).folding.events) <= 35


@pytest.mark.slow
def test_auto_finds_ci2s_five_events(data, cli, tmp_path):
    files = data / "2ci2.CA.gro", data / "2ci2_trajectory.dcd"
    assert len(contacts(mda.Universe(*files), reference="auto").folding.events) == 5
    flags = ["--reference", "auto", "--unfolded", "auto", "--folded", "auto"]
    output = cli("run", *files, *flags, "-o", tmp_path)
    assert "5 folding events" in output and (frame := re.search(r"Picked frame (\d+)", output)[1])
    assert f"frame {frame} of the trajectory" in (tmp_path / "report.html").read_text("utf-8")


def test_every_unfolded_reference_is_warned_of(run, villin_results):
    for frame in np.flatnonzero(np.isclose(villin_results.states.q, 0.2, atol=0.1))[::150]:
        with pytest.warns(MdacorrWarning) as caught:
            contacts(run, reference=frame)
        assert any("hardly ever comes near" in str(warning.message) for warning in caught)


def test_a_domain_motion_is_no_wrong_reference(adk):
    adk.load_new([adk.trajectory.filename] * 4)
    assert not any("reference" in text for text in contacts(adk, reference=0).warnings)


def test_events_without_a_reference_are_warned_of(run):
    with pytest.warns(MdacorrWarning, match="without a reference"):
        contacts(run, folded=0.75)
