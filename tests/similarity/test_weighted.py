"""Weights in the accumulator and the estimator."""

import numpy as np
import pytest
from builders import correlated_series

from mdacorr import CorrelationAccumulator, Similarity

SERIES = correlated_series(3000, [3, 2], 2) + 1e4
COUNTS = np.random.default_rng(1).integers(0, 5, 3000) * (np.arange(3000) > 1100)


@pytest.mark.parametrize("seed", range(5))
def test_blocks_and_merges_equal_numpy(seed):
    random = np.random.default_rng(seed)
    for weights, keyword in ((COUNTS, "fweights"), (random.lognormal(0, 3, 3000), "aweights")):
        parts = [CorrelationAccumulator(7), CorrelationAccumulator(7)]
        for rows in np.split(np.arange(3000), np.sort(random.integers(1, 3000, 6))):
            parts[random.integers(2)].update(SERIES[rows], weights[rows])
        total = parts[0].merge(parts[1])
        expected = np.cov(SERIES.T, **{keyword: weights})
        np.testing.assert_allclose(total.covariance(), expected, atol=1e-9)
        np.testing.assert_allclose(total.mean, np.average(SERIES, 0, weights))


@pytest.mark.parametrize("scale", [1, 1e-300, 1e300])
@pytest.mark.parametrize("period", [None, 7])
def test_whole_numbers_equal_repeated_frames(period, scale, tmp_path):
    expected = Similarity(period=period).fit(np.repeat(SERIES, COUNTS, axis=0)).matrix_
    np.savetxt(tmp_path / "series.txt", SERIES)
    for table in (SERIES, tmp_path / "series.txt"):
        found = Similarity(period=period, low_memory=True).fit(table, weights=scale * COUNTS)
        np.testing.assert_allclose(found.matrix_, expected, atol=1e-10)


@pytest.mark.parametrize(
    ("weights", "words"),
    [(COUNTS - 1, "not negative"), (COUNTS * np.nan, "finite"), (COUNTS[1:], "each of the 3,000"),
     (0 * COUNTS, "at least two frames"), (COUNTS[:, None], "shape")],
)  # fmt: skip
def test_bad_weights_are_refused(weights, words):
    with pytest.raises(ValueError, match=words):
        Similarity().fit(SERIES, weights=weights)


def test_mutual_information_refuses_weights():
    with pytest.raises(ValueError, match="metric='NMI' cannot honour weights"):
        Similarity("NMI").fit(SERIES, weights=COUNTS)
