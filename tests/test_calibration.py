"""A small part of the calibration, on other seeds than those that the manual reports."""

import pytest
from scipy.stats import binomtest

from calibration import (
    clusters,
    ensembles,
    folding,
    headlines,
    macrostates,
    markov,
    mechanism,
    stages,
    time_order,
    whole_product,
)
from calibration.harness import Trials

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("check", "scale"),
    [
        (headlines.denied_folding, 0.1),
        (headlines.folding_ties, 0.05),
        (headlines.denied_routes, 0.07),
        (headlines.motion_ties, 0.1),
        (headlines.comparison_ties, 0.08),
        (whole_product.long_waits, 0.02),
        (whole_product.unfolding_only, 0.04),
        (whole_product.no_order_to_give, 0.05),
        (stages.stages, 0.05),
        (stages.no_stages, 0.05),
        (macrostates.third_states, 0.04),
        (macrostates.one_state, 0.1),
        (macrostates.real_mechanics, 0.05),
        (mechanism.mechanism, 0.02),
        (mechanism.beside_a_third_state, 0.2),
        (markov.short_runs, 0.02),
        (markov.adaptive_sampling, 0.05),
        (time_order.samples, 0.04),
        (time_order.swaps, 0.03),
        (clusters.slow_weights, 0.05),
        (folding.order, 0.04),
        (folding.no_order, 0.05),
        (folding.coverage, 0.05),
        (clusters.chance, 0.015),
        (clusters.power, 0.015),
        (ensembles.same_ensemble, 0.02),
        (ensembles.changed_cluster, 0.04),
        (ensembles.falling_apart, 0.05),
        (ensembles.within_folded, 0.04),
        (ensembles.motions, 0.1),
        (ensembles.responses, 0.06),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_no_rate_is_significantly_beyond_its_target(check, scale, monkeypatch):
    if check in (markov.short_runs, markov.adaptive_sampling, stages.stages, stages.no_stages):
        pytest.importorskip("deeptime")
        monkeypatch.setattr("mdacorr.markov.estimation.N_RESAMPLES", 25)
    rates = [rate for rate in check(Trials(0, scale)) if rate.at_most or rate.at_least]
    assert rates
    for rate in (rate for rate in rates if not rate.is_share):
        slack = 2 * rate.outcomes.std() / len(rate.outcomes) ** 0.5
        assert (rate.at_least or 0) - slack <= rate.share <= (rate.at_most or 1) + slack
    for rate in (rate for rate in rates if rate.is_share):
        bound, side = (rate.at_most, "greater") if rate.at_most else (rate.at_least, "less")
        outcome = binomtest(int(rate.outcomes.sum()), len(rate.outcomes), bound, side)
        assert outcome.pvalue > 0.02, rate.cells()


@pytest.mark.parametrize("check", [folding.states, folding.waiting])
def test_states_and_waits_are_seldom_wrong(check):
    assert max(rate.share for rate in check(Trials(0, 0.05))) <= 0.1
