import numpy as np
import pytest
from builders import assert_same_science, coordinates, planted_universe

import mdacorr
from mdacorr import FeatureCorrelation, MdacorrWarning

ELSEWHERE = {}


def heights(atoms):
    return atoms.positions[:, 1]


def from_a_global(atoms):
    return heights(ELSEWHERE["atoms"]) + heights(atoms)


def test_the_contacts_distances_give_the_contacts_results(planted_results, tmp_path):
    universe, _ = planted_universe([(2, 0, 1)] * 6)
    labels = [f"d{n}" for n in range(13)]
    analysis = FeatureCorrelation(
        universe.atoms[13:], heights, labels=labels, cutoff=8, resolution_parameter=0.85
    )
    results = analysis.run().results
    assert_same_science(results, planted_results, tolerance=1e-6)
    assert results.features == labels and results.kind == "features"
    assert mdacorr.load(mdacorr.save(results, tmp_path / "r.npz")) == results


def test_without_a_cutoff_there_are_no_states(villin):
    results = (
        FeatureCorrelation(villin.atoms[:9], lambda atoms: atoms.positions).run(step=2).results
    )
    np.testing.assert_array_equal(
        results.timeseries, coordinates(villin.atoms[:9])[::2].reshape(20, 27)
    )
    assert results.states is results.folding is None
    with pytest.raises(ValueError, match="no states for min_dwell"):
        mdacorr.recluster(results, min_dwell=3)


def test_booleans_and_angles(villin):
    atoms = villin.atoms[:40:4]
    series = coordinates(atoms)[..., 1]
    level = np.median(series, axis=0)
    formed = FeatureCorrelation(atoms, lambda atoms: heights(atoms) > level).run().results
    np.testing.assert_array_equal(formed.states.q, (series > level).mean(axis=1))
    angles = FeatureCorrelation(atoms, heights, period=7).run().results
    np.testing.assert_allclose(
        angles.similarity, mdacorr.Similarity(period=7).fit_transform(series)
    )


@pytest.mark.parametrize("backend", ["serial", "multiprocessing"])
@pytest.mark.parametrize(
    ("late", "message"),
    [
        ([1, 2, 3], "3 features in frame 17, but 2"),
        ([1, np.nan], "NaN for feature 1 .* in frame 17"),
        ([1e300, 0], "1e\\+300 for feature 0 .* in frame 17"),
        (None, "must return numbers, but gave None in frame 17"),
    ],
)
def test_a_bad_result_names_its_frame(villin, late, message, backend):
    analysis = FeatureCorrelation(villin, lambda atoms: late if atoms.ts.frame == 17 else [1, 2])
    with pytest.raises(ValueError, match=message):
        analysis.run(start=3, backend=backend)


def test_the_functions_own_error_names_its_frame(villin):
    with pytest.raises(ZeroDivisionError) as caught:
        FeatureCorrelation(villin, lambda atoms: [1 / (int(atoms.ts.frame) - 5)]).run()
    assert "frame 5" in caught.value.__notes__[0]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"labels": ["a"]}, "each of the 2"), ({"labels": ["a", "a"]}, "more than once")],
)
def test_bad_labels(villin, keywords, message):
    with pytest.raises(ValueError, match=message):
        FeatureCorrelation(villin.atoms[:2], heights, **keywords).run()


def test_atoms_that_do_not_follow_the_worker_are_noticed(villin, monkeypatch):
    monkeypatch.setitem(ELSEWHERE, "atoms", villin.atoms[5:10])
    with pytest.warns(MdacorrWarning, match="only the atoms that it is handed"):
        FeatureCorrelation(villin.atoms[:5], from_a_global).run(backend="multiprocessing")


def test_a_checkpoint_knows_the_function_by_its_values(villin, tmp_path):
    def run(axis):
        return FeatureCorrelation(
            villin.atoms[:5], lambda a: a.positions[:, axis], checkpoint=tmp_path
        ).run()

    assert run(0).results == run(0).results
    with pytest.raises(ValueError, match=r"other input or parameters \(features\)"):
        run(1)
