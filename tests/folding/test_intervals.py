import numpy as np
import pytest
from builders import planted_switches
from scipy import stats

from mdacorr import folding_pathways, product_states


def folding_in(replicas):
    """Each replica is a list of events, 1 where cluster 1 forms before cluster 2."""
    parts = [planted_switches([(0, 1) if won else (1, 0) for won in row]) for row in replicas]
    distances = np.where(np.vstack(parts), 3, 9).repeat(6, axis=1)
    clusters, lengths = [range(6), range(6, 12)], [len(part) for part in parts]
    return folding_pathways(product_states(distances, clusters, lengths=lengths))


def wilson(share, count):
    """The two roots of (p − share)² = z² p (1 − p) / count."""
    weight = stats.norm.ppf(0.975) ** 2 / count
    return np.sort(np.roots([1 + weight, -2 * share - weight, share**2]))


def test_the_scatter_between_replicas_sets_the_width():
    folding = folding_in([[1] * 9 + [0], [1] * 2 + [0] * 6, [1] * 7 + [0] * 5])
    variance = 3 / 2 * ((9 - 6) ** 2 + (2 - 4.8) ** 2 + (7 - 7.2) ** 2) / 30**2
    count = 0.24 / variance * (stats.norm.ppf(0.975) / stats.t.ppf(0.975, 2)) ** 2
    expected, shares = wilson(0.6, count), folding.shares
    np.testing.assert_allclose(shares.loc[1, ["first_low", "first_high"]], expected, atol=1e-6)
    np.testing.assert_allclose(shares.loc[2, ["last_low", "last_high"]], expected, atol=1e-6)
    limits = folding.precedence_low.loc[1, 2], folding.precedence_high.loc[1, 2]
    np.testing.assert_allclose(limits, expected, atol=1e-6)
    assert folding.replicas.tolist() == [0] * 10 + [1] * 8 + [2] * 12


@pytest.mark.parametrize(
    ("replicas", "share", "count"),
    [([[1] * 8] * 4, 1, 4), ([[1, 1, 0]] * 5, 2 / 3, 15), ([[1], [0]] * 20, 0.5, 36.6188)],
)
def test_replicas_that_agree(replicas, share, count):
    limits = folding_in(replicas).shares.loc[1, ["first_low", "first_high"]]
    np.testing.assert_allclose(limits, wilson(share, count), atol=1e-5)


def test_one_run_gives_precedence_the_interval_of_its_events():
    folding = folding_in([[1] * 12])
    assert folding.precedence_low.loc[1, 2] == pytest.approx(wilson(1, 12)[0])
    assert folding.precedence_high.loc[2, 1] == pytest.approx(wilson(0, 12)[1])
