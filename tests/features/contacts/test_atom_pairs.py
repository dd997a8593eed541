import MDAnalysis as mda
import numpy as np
import pytest
from builders import assert_same_science, contacts, write
from MDAnalysis.lib.distances import distance_array

import mdacorr
from mdacorr import ContactCorrelation

VILLIN = mdacorr.datasets.villin()


def by_brute_force(atoms, lengths, low, high, frequent):
    """Each contact's atom pairs and series. The frames fall into groups that are judged alone."""
    distances = np.array([distance_array(atoms, atoms) for _ in atoms.universe.trajectory])
    groups, found = np.split(np.arange(len(distances)), np.cumsum(lengths)[:-1]), {}
    for i, j in np.column_stack(np.triu_indices(len(atoms.residues), 4)).tolist():
        a, b = (np.flatnonzero(atoms.resindices == index) for index in (i, j))
        block = distances[:, a][:, :, b]
        formed = block.min(axis=(1, 2)) < 4.5
        if formed.any() and all(low <= formed[rows].mean() <= high for rows in groups):
            shares = np.min([(block[rows] < 4.5).mean(axis=0) for rows in groups], axis=0)
            if (kept := shares >= (low if frequent else 0)).any():
                pairs = [[atoms.ix[a[m]], atoms.ix[b[n]]] for m, n in np.argwhere(kept)]
                found[i, j] = pairs, block[:, kept].min(axis=1)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("atom_pairs", ["all", "frequent"])
@pytest.mark.parametrize("frequency_in", ["all", "each"])
@pytest.mark.parametrize(("low", "high"), [(0.3, 1), (0.1, 0.8), (0, 0.2)])
def test_against_brute_force(atom_pairs, frequency_in, low, high, tmp_path):
    source = mda.Universe(VILLIN.topology, VILLIN.trajectories[0])
    spans = [slice(60, 130, 2), slice(200, 260, 3), slice(330, 345)]
    files = [write(source, tmp_path / f"{n}.dcd", frames) for n, frames in enumerate(spans)]
    universe = mda.Universe(VILLIN.topology, files)
    lengths = [35, 20, 15] if frequency_in == "each" else [70]
    expected = by_brute_force(universe.atoms, lengths, low, high, atom_pairs == "frequent")
    analysis = ContactCorrelation(
        universe,
        min_frequency=low,
        max_frequency=high,
        atom_pairs=atom_pairs,
        frequency_in=frequency_in,
    )
    results = analysis.run(n_parts=4).results
    assert results.pairs.tolist() == list(map(list, expected))
    np.testing.assert_allclose(results.timeseries.T, [s for _, s in expected.values()], atol=1e-4)
    if atom_pairs == "frequent":
        assert results.atom_pairs.tolist() == [p for pairs, _ in expected.values() for p in pairs]


@pytest.mark.slow
def test_bpti(data, cli, tmp_path):
    files = data / "bpti.gro", data / "bpti.xtc"
    results = contacts(mda.Universe(*files), atom_pairs="frequent")
    assert (len(results.pairs), len(results.atom_pairs)) == (118, 865)
    flags = ["--atom-pairs", "frequent", "--frequency-in", "each", "--workers", "2", "--checkpoint"]
    assert "865 atom pairs" in cli("run", *files, *flags, "-o", tmp_path)
    assert_same_science(mdacorr.load(tmp_path), results)
    np.testing.assert_array_equal(mdacorr.load(tmp_path).atom_pairs, results.atom_pairs)


def test_a_references_contacts_can_be_refined(villin):
    whole = contacts(villin, reference=0)
    refined = contacts(villin, reference=0, atom_pairs="frequent")
    kept = [whole.features.index(label) for label in refined.features]
    assert 0 < len(kept) < len(whole.features)
    assert (refined.timeseries >= whole.timeseries[:, kept] - 1e-5).all()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"atom_pairs": "some"}, "atom_pairs must be one of"),
        ({"reference": 0, "frequency_in": "each"}, "Leave frequency_in out"),
        ({"reference": 0, "atom_pairs": "frequent", "native_factor": 1.2}, "native_factor"),
        ({"pairs": [[0, 20]], "atom_pairs": "frequent"}, "No pair of atoms"),
    ],
)
def test_bad_input(villin, keywords, message):
    with pytest.raises(ValueError, match=message):
        contacts(villin, **keywords)
