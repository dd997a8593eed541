"""The mean response to a perturbation."""

import numpy as np
import pytest
from builders import correlated_series

from mdacorr import MdacorrWarning, from_table, recluster, response

pytestmark = pytest.mark.filterwarnings("ignore:The clustered features are slow")
TIMES = (40, 4)


def replicas(lengths, noise=0.05, seed=0):
    """Two clusters that relax, in both directions, and one that only fluctuates."""
    tables = []
    for number, length in enumerate(lengths):
        decays = np.exp(-np.arange(length)[:, None] / TIMES)
        signal = np.c_[
            decays[:, [0] * 5] * [1, 1, -1, 1, -1], decays[:, [1] * 4], np.zeros((length, 3))
        ]
        tables.append(signal + noise * correlated_series(length, [5, 4, 3], 0, 99 * seed + number))
    return tables


@pytest.mark.parametrize("lengths", [[500] * 30, [500] * 16 + [3, 20, 60, 300] * 3])
def test_exponentials_give_their_half_times(lengths):
    results = from_table(replicas(lengths), dt=2, resolution_parameter=0.7)
    found, (slow, fast, still) = response(results), results.labels[[0, 5, 9]] + 1
    table = found.table.loc[[slow, fast]]
    truth = 2 * np.log(2) * np.array(TIMES)
    assert ((table["half_time_low"] < truth) & (truth < table["half_time_high"])).all()
    np.testing.assert_allclose(table["amplitude"], 1, atol=0.06)
    assert found.order == [fast, slow] and np.isnan(found.table.loc[still, "half_time"])
    assert f"cluster {still} is no larger than its noise" in str(found)


def test_the_curve_is_the_definition():
    tables = replicas([200] * 6, noise=0.2)
    results = from_table(tables)
    mean = np.mean(tables, axis=0)
    curves = response(results, length=39).curves
    for number, members in enumerate(results.clusters, 1):
        expected = np.abs(mean[1:39, members] - mean[0, members]).mean(axis=1)
        np.testing.assert_allclose(curves[number], expected, atol=1e-12)


def test_origins_cut_one_run_into_the_same_stretches():
    tables = replicas([400] * 8)
    joined = response(from_table(np.vstack(tables)), origins=400 * np.arange(8))
    np.testing.assert_array_equal(joined.curves, response(from_table(tables)).curves)


def test_villins_quenches(villin_results):
    results, quenches = (
        recluster(villin_results, resolution_parameter=0.65),
        35 + 130 * np.arange(36),
    )
    with pytest.warns(MdacorrWarning, match="still be growing"):
        order = response(results, origins=quenches).order
    assert set(order[:2]) == {6, 7} and order[-1] == results.folding.leaders["last"]
    with pytest.warns(MdacorrWarning, match="falls back before the end"):
        response(results, origins=quenches, length=130)


@pytest.mark.parametrize(
    ("table", "keywords", "words"),
    [({"lengths": None}, {}, "only one"), ({}, {"origins": [0, 900]}, "from 0 to 399"),
     ({}, {"length": 101}, "as many as two replicas have"), ({"store": False}, {}, "time series"),
     ({"weights": np.ones(400)}, {}, "response cannot honour weights")],
)  # fmt: skip
def test_bad_input(table, keywords, words):
    results = from_table(np.vstack(replicas([100] * 4)), **{"lengths": [100] * 4} | table)
    with pytest.raises(ValueError, match=words):
        response(results, **keywords)
