"""Frequency, mean and spread of each feature."""

import numpy as np
import pytest
from builders import ARCHIVES, contacts, dihedrals
from scipy.stats import circmean, circstd

import mdacorr

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")


@pytest.mark.parametrize(
    "keywords", [{}, {"store": False}, {"store": False, "similarity": mdacorr.Similarity("NMI")}]
)
def test_contacts(keywords, villin):
    series, table = contacts(villin).timeseries, contacts(villin, **keywords).feature_table()
    expected = np.c_[(series < 4.5).mean(axis=0), series.mean(axis=0), series.std(axis=0)]
    np.testing.assert_allclose(table[["frequency", "mean", "spread"]], expected, rtol=1e-5)


def test_angles_are_circular(villin):
    results = dihedrals(villin)
    table, series = results.feature_table(), results.timeseries.astype(float)
    np.testing.assert_allclose(table["mean"], circmean(series, 180, -180, axis=0), atol=1e-2)
    np.testing.assert_allclose(table["spread"], circstd(series, 180, -180, axis=0), atol=1e-2)


def test_weights_count_also_when_they_come_later(villin):
    weights, plain = np.arange(40), contacts(villin, reference=39)
    expected = (
        np.average(plain.timeseries, 0, weights),
        np.average(plain.timeseries < 4.5, 0, weights),
    )
    for results in (
        contacts(villin, reference=39, weights=weights),
        mdacorr.recluster(plain, weights=weights),
    ):
        np.testing.assert_allclose(results.feature_table()[["mean", "frequency"]].T, expected, 1e-6)


def test_an_archive_of_release_one_has_them_from_its_series():
    results = mdacorr.load(ARCHIVES / "version-1.npz")
    np.testing.assert_allclose(
        results.feature_table()["spread"], results.timeseries.std(axis=0), 1e-5
    )
