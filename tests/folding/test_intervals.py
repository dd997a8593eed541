"""The intervals of a table of shares."""

import numpy as np
import pytest
from scipy.stats import binomtest

from mdacorr.folding.intervals import table_intervals


@pytest.mark.parametrize("seed", range(20))
def test_a_smaller_share_never_has_the_higher_bound(seed):
    random = np.random.default_rng(seed)
    credits = np.eye(6)[random.choice(6, 33, p=random.dirichlet([0.4] * 6))]
    limits = table_intervals(credits, random.integers(1 + seed % 6, size=33))
    assert (np.diff(limits[:, credits.mean(axis=0).argsort()]) >= 0).all()


def test_one_run_has_wilsons_interval():
    limits = table_intervals(np.eye(3)[[0] * 31 + [1] * 2], np.zeros(33))
    expected = [binomtest(count, 33).proportion_ci(method="wilson") for count in (31, 2, 0)]
    np.testing.assert_allclose(limits.T, expected, atol=1e-6)
