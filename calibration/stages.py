"""Whether the parts that the finding calls early or late are so, from few events."""

import re
from functools import partial

import numpy as np

from mdacorr.summaries.run import Summary

from . import foldons
from .harness import Rate
from .whole_product import fold

_CLAUSE = re.compile(
    r"[Cc]lusters? ((?:\d+(?:, | and )?)+) (?:form|break)s? (early|late|first|last)"
)


def named_stages(text):
    """For each cluster that a finding names, by its index: whether it is said to be ahead."""
    return {
        int(number) - 1: stage in ("early", "first")
        for subjects, stage in _CLAUSE.findall(text)
        for number in re.findall(r"\d+", subjects)
    }


def _judged(results, run, sign=1):
    """Whether the finding names any cluster, and whether one is in the route's other half."""
    named, places = named_stages(Summary(results).finding.text), np.argsort(run.route)
    leads = sign * (places.mean() - places)[run.chain.owners]
    is_wrong = [(leads[results.labels == k].mean() > 0) != ahead for k, ahead in named.items()]
    return bool(named), any(is_wrong)


def _has_stage(results):
    return (results.folding.progress["stage"] != "").any()


def _orderless_trial(n_events, seed):
    return _has_stage(fold(foldons.equilibrium([seed, n_events], "no order", n_events=n_events)))


def _orderless_model_trial(seed):
    return _has_stage(fold(foldons.short_runs(seed, "no order"), lag=3))


def _trial(kind, n_events, seed):
    return _judged(fold(run := foldons.equilibrium(seed, kind, n_events=n_events)), run)


def _heated_trial(seed):
    return _judged(fold(run := foldons.heated(seed, 5)), run, -1)


def _model_trial(seed):
    return _judged(fold(run := foldons.short_runs(seed), lag=3), run)


def stages(trials):
    for case, trial, count, least in [
        ("one route, 5 events", partial(_trial, "one route", 5), 120, 0.8),
        ("one route, 3 events", partial(_trial, "one route", 3), 40, None),
        ("a trap, 5 events", partial(_trial, "trap", 5), 40, None),
        ("5 runs that unfold", _heated_trial, 40, None),
        ("600 short runs, lag 3", _model_trial, 10, 0.8),
    ]:
        named, wrong = trials(trial, count)
        yield Rate("the finding names a stage or a leader", case, named, at_least=least)
        yield Rate("it names a wrong one", case, wrong, at_most=0.05)


def no_stages(trials):
    found = {n: trials(partial(_orderless_trial, n), 80) for n in (3, 5, 10, 20)}
    for n_events, staged in found.items():
        yield Rate("any cluster has a stage", f"no true order, {n_events} events", staged)
    everything = np.hstack(list(found.values()))
    yield Rate("any cluster has a stage", "no true order, 3 to 20 events", everything, at_most=0.05)
    modelled = trials(_orderless_model_trial, 40)
    yield Rate("any cluster has a stage", "no true order, short runs", modelled, at_most=0.05)


CHECKS = [stages, no_stages]
