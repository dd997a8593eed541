import numpy as np
import pytest
from scipy import stats

from mdacorr import folding_pathways, product_states


def replicas_that_fold_after(waits, length, dt=None):
    folded = np.concatenate([np.arange(length) > wait for wait in waits])
    distances = np.where(folded, 3, 9)[:, None].repeat(12, axis=1)
    states = product_states(distances, [range(12)], lengths=[length] * len(waits), dt=dt)
    return folding_pathways(states)


@pytest.mark.parametrize("seed", range(5))
def test_the_median_is_that_of_scipys_survival_curve(seed):
    random = np.random.default_rng(seed)
    waits, lengths = random.integers(0, 60, 41), random.integers(20, 90, 41)
    folded = np.concatenate([np.arange(n) > wait for wait, n in zip(waits, lengths)])
    states = product_states(np.where(folded, 3, 9)[:, None], [[0]], lengths=lengths)
    ended = waits < lengths - 1
    curve = stats.ecdf(stats.CensoredData(waits[ended], right=lengths[~ended] - 1)).sf
    expected = curve.quantiles[curve.probabilities <= 0.5][0]
    assert folding_pathways(states, order_parameter=folded).median_waiting_time == expected


def test_short_replicas_do_not_shorten_the_wait():
    waits = np.random.default_rng(0).exponential(300, 600)
    assert replicas_that_fold_after(waits, 300).median_waiting_time == np.median(np.floor(waits))
    short = replicas_that_fold_after(waits, 100)
    assert short.median_waiting_time == np.inf and "dwell time is not reached" in str(short)


def test_without_a_cut_the_median_is_the_ordinary_one():
    assert replicas_that_fold_after([2, 4, 8, 16], 30, dt=0.1).median_waiting_time == pytest.approx(
        0.6
    )


def test_a_path_without_a_frame_inside_takes_at_most_a_frame():
    assert "takes at most 1 frame. The median dwell time in the unfolded state is 4" in str(
        replicas_that_fold_after([4], 9)
    )
    assert "takes at most 20 ps. The median dwell time in the unfolded state is 80 ps" in str(
        replicas_that_fold_after([4], 9, dt=20)
    )
