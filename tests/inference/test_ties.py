import numpy as np
import pytest

from mdacorr.inference.ties import among_highest, among_lowest


@pytest.mark.parametrize("count", [2, 3, 10])
def test_among_equal_values_one_seems_to_lead_in_at_most_five_percent(count):
    values = np.random.default_rng(count).normal(size=(4000, count, 1))
    alone = [len(among_highest(row + np.array([0, -1.96, 1.96]))) == 1 for row in values]
    assert np.mean(alone) <= 0.058 and (count > 2 or np.mean(alone) > 0.04)


def test_the_facing_ends_of_the_intervals_count():
    rows = [[10, 9.9, 30], [9, 0, 9.1], [0, np.nan, np.nan], [-5, -6, -4]]
    assert among_highest(rows).tolist() == [0, 2] and among_lowest(rows).tolist() == [2, 3]
