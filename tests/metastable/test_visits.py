"""Visits, committors and populations, against loops and closed forms."""

from itertools import pairwise

import numpy as np
import pytest

from mdacorr.metastable.coordinates import dips, slowest_directions
from mdacorr.metastable.populations import forgets_starts, populations
from mdacorr.metastable.roles import committors, net_flux
from mdacorr.metastable.visits import Visits


@pytest.mark.parametrize("seed", range(20))
def test_labels_transit_and_transitions_agree_with_a_loop(seed):
    random = np.random.default_rng(seed)
    cores = np.where(random.random(60) < random.random(), -1, random.integers(3, size=60))
    bounds = np.unique([0, *random.integers(60, size=5), 60])
    labels, in_transit, counts = np.full(60, 7), np.zeros(60, bool), np.zeros((3, 3), int)
    for start, stop in pairwise(bounds):
        rows = [row for row in range(start, stop) if cores[row] >= 0]
        for row in [*rows[:1], *rows]:
            labels[start if row == rows[0] else row : stop] = cores[row]
        for before, after in pairwise(rows):
            if cores[before] != cores[after]:
                in_transit[before + 1 : after] = True
                counts[cores[before], cores[after]] += 1
    visits = Visits(cores, bounds, 3)
    np.testing.assert_array_equal(visits.labels(np.full(60, 7)), labels)
    np.testing.assert_array_equal(visits.in_transit, in_transit)
    np.testing.assert_array_equal(visits.transitions, counts)


def test_the_slowest_time_of_two_states_is_their_harmonic_sum():
    cores = np.repeat(np.tile([0, 1], 500), np.tile([30, 10], 500))
    visits = Visits(cores, np.array([0, len(cores)]), 2)
    assert visits.slowest_time() == pytest.approx(1 / (1 / 30 + 1 / 10), rel=0.01)
    assert forgets_starts(visits) and not forgets_starts(Visits(cores, np.arange(0, 20001, 25), 2))


def test_the_committor_divides_as_a_voltage_does():
    """0 – 1 – 2 in series, 3 a dead end at 0, and 4 apart from all."""
    links = np.zeros((5, 5))
    links[0, 1], links[1, 2], links[0, 3] = 1, 3, 5
    chances = committors(links := links + links.T, 0, 2)
    np.testing.assert_allclose(chances, [0, 0.75, 1, 0, np.nan], atol=1e-12)
    np.testing.assert_allclose(net_flux(links, chances, 0).sum(axis=1), [1, 1, 0, 0, 0], atol=1e-12)


def test_the_interval_of_a_population_covers():
    random, covered = np.random.default_rng(0), []
    for _ in range(300):
        labels = np.repeat(np.tile([0, 1], 8), random.geometric(np.tile([1 / 75, 1 / 25], 8)))
        _, low, high = populations(labels, np.array([0, len(labels)]), None)[1]
        covered.append(low < 0.25 < high)
    assert 0.93 < np.mean(covered) < 0.995


@pytest.mark.parametrize(("gap", "count"), [(2.5, 0), (4.5, 1)])
def test_two_gaussians_have_a_dip_once_they_are_far_enough_apart(gap, count):
    values = np.random.default_rng(0).normal(np.repeat([0, gap], 2000))
    assert [dip.place for dip in dips(values)] == pytest.approx([gap / 2] * count, abs=0.4)


def test_the_slowest_direction_is_not_the_widest():
    random = np.random.default_rng(0)
    values = random.normal(0, [5, 5, 0.1], (4000, 3)).astype(np.float32)
    values[:, 2] += (slow := np.arange(4000) // 200 % 2)
    direction = slowest_directions(values[:-1], values[1:])[:, 0]
    assert abs(np.corrcoef(values @ direction, slow)[0, 1]) > 0.97
