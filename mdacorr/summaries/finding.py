"""What a run has found, in a sentence or two, and whether to trust it."""

from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import pandas as pd

from .._support.messages import counted, listing, percent
from ..folding.progress import EARLY, LATE
from ..inference.evidence import ROBUST
from ..paths.obstacles import FEW_EVENTS
from ..results import ClusterMotions, CorrelationResults
from ..results.diagnosis import Diagnosis
from .folding import describe_events
from .markov import describe_crossing, name_model
from .motions import describe_size, describe_way
from .order import describe_flicker, describe_order, describe_routes

#: With so many, planted orders and planted clusters are nearly always found.
_ENOUGH_EVENTS, _ENOUGH_INDEPENDENT = 30, 100


@dataclass
class Finding:
    text: str
    trust: str
    #: The indices of the clusters to show; for an order, from the first to the last.
    clusters: list[int] = field(default_factory=list)
    is_order: bool = False


def subject_of(number: int, names: list[str]) -> str:
    if not (name := names[number - 1]):
        return f"cluster {number}"
    noun = {"α": "helix ", "β": "strand "}.get(name[0], "") if name[1:].isdecimal() else ""
    return f"{'part ' if name[0].isdigit() else noun}{name} (cluster {number})"


def _capital(text: str) -> str:
    return (
        text[0].upper() + text[1:]
        if text.startswith(("cluster ", "part ", "helix ", "strand "))
        else text
    )


def _times_as_long(have: float, need: float) -> str:
    factor = need / max(have, 1)
    return "twice as long" if factor < 2.5 else f"about {float(f'{factor:.1g}'):,.0f} times as long"


def _more_events(count: int) -> str:
    if count >= _ENOUGH_EVENTS:
        return ""
    return (
        f" A firm order takes about {_ENOUGH_EVENTS} events: simulate "
        f"{_times_as_long(count, _ENOUGH_EVENTS)}."
    )


def _in_stage(diagnosis: Diagnosis, stage: str) -> str:
    """Such as "helix α1 (cluster 5) and β3–β4 (cluster 4) form early"; empty if none does."""
    leaders = diagnosis.clear_leaders.values()
    numbers = [number for number in diagnosis.stages.get(stage, ()) if number not in leaders]
    if not numbers:
        return ""
    verb = "break" if diagnosis.main.is_unfolding else "form"
    subjects = listing(subject_of(number, diagnosis.names) for number in numbers)
    return f"{subjects} {verb if len(numbers) > 1 else f'{verb}s'} {stage}"


def _of_one_event(diagnosis: Diagnosis) -> Finding:
    """One event cannot test a cluster against chance, so all that change are named."""
    folding = diagnosis.main
    numbers = folding.progress["progress"].sort_values(ascending=False, kind="stable").index
    verb, state = ("break", "broken") if folding.is_unfolding else ("form", "formed")
    text = (
        f"In the one {folding.process_name} event, the parts {verb} in this order: "
        f"{', then '.join(subject_of(number, diagnosis.names) for number in numbers)}."
    )
    trust = (
        f"They are ranked by how long each is {state} on the path. One event cannot show that "
        "others would go the same way; that takes about five."
    )
    return Finding(text, trust, (numbers - 1).tolist(), is_order=True)


def _about_evidence(diagnosis: Diagnosis, numbers: list[int]) -> str:
    if diagnosis.verdicts is None:
        return " The clusters were not tested against chance."
    is_robust = (diagnosis.verdicts[numbers] == ROBUST).all()
    return "" if is_robust else " The borders of a leading cluster move between samples."


def _without_order(diagnosis: Diagnosis) -> Finding:
    folding = diagnosis.main
    text = "The Markov model gives no order."
    if folding.ensemble.is_counted:
        text = (
            f"The run has {counted(len(folding.events), f'{folding.process_name} event')}, but "
            "gives no order."
        )
    *_, about_events = describe_events(folding, diagnosis.may_try_a_model)
    return Finding(text, next(describe_order(folding), about_events))


def of_folding(diagnosis: Diagnosis) -> Finding:
    if not diagnosis.leaders:
        return _without_order(diagnosis)
    folding, names, clear = diagnosis.main, diagnosis.names, diagnosis.clear_leaders
    verb = "breaks" if folding.is_unfolding else "forms"
    if model := folding.ensemble.model:
        within, cases = "on", f"the paths of {name_model(model)}"
        more = "".join(f" {text}" for text in describe_crossing(folding.ensemble))
    else:
        within, cases = "in", counted(len(folding.events), f"{folding.process_name} event")
        is_firm = len(clear) == 2 and len(folding.events) >= FEW_EVENTS
        more = "" if is_firm else _more_events(len(folding.events))
    two_routes = ""
    if len(diagnosis.routes) > 1:
        two_routes = next(describe_routes(diagnosis.routes, folding.is_unfolding))
    if not clear and diagnosis.stages:
        clauses = [_in_stage(diagnosis, stage) for stage in diagnosis.stages]
        trust = (
            f"That is the average over {folding.ensemble.averaged_paths}, and beyond chance. "
            f"{within.title()} {cases}, no part clearly {verb} first or last."
        )
        trust = f"{trust}{_about_evidence(diagnosis, [*chain(*diagnosis.stages.values())])}"
        text = f"{_capital('; '.join(clauses))}."
        return Finding(text, f"{trust} {two_routes}".rstrip(), diagnosis.order, is_order=True)
    is_single = not model and folding.ensemble.progress().n_paths == 1
    if not clear and is_single and len(folding.progress) > 1:
        return _of_one_event(diagnosis)
    if not clear:
        first, last = (subject_of(number, names) for number in folding.leaders.values())
        trust = f"Most often {first} {verb} first, and {last} last, but that could be chance."
        if any(number - 1 not in diagnosis.real() for number in folding.leaders.values()):
            trust = "The clusters that lead could be chance."
        text = f"{within.title()} {cases}, no part clearly {verb} first or last, early or late."
        return Finding(text, f"{two_routes or trust}{more}", sorted(diagnosis.order))
    clauses = [f"{subject_of(number, names)} {verb} {place}" for place, number in clear.items()]
    clauses += [
        _in_stage(diagnosis, stage) or f"no part clearly {verb} {place}"
        for place, stage in (("first", EARLY), ("last", LATE))
        if place not in clear
    ]
    shares = " and ".join(
        percent(folding.shares.loc[number, place]) for place, number in clear.items()
    )
    opening = "So it is" if len(clear) > 1 else f"Cluster {next(iter(clear.values()))} does so"
    trust = (
        f"{opening} {within} {shares} of {cases}, clearly more often than for any other cluster."
    )
    trust = " ".join([trust, *(describe_flicker(folding) if "first" in clear else ())])
    trust += _about_evidence(diagnosis, list(clear.values()))
    trust += f" {two_routes}".rstrip() + more
    return Finding(f"{_capital(', and '.join(clauses))}.", trust, diagnosis.order, is_order=True)


def _extent(results: CorrelationResults) -> str:
    """How much the run holds, and how much more it would take."""
    members = results.labels >= 0 if results.clusters else slice(None)
    count = float(np.median(results.independent_frames[members]))
    text = (
        f"The {len(results.frames):,} frames hold about {float(f'{count:.2g}'):,.0f} independent "
        "ones"
    )
    if 2 * count >= _ENOUGH_INDEPENDENT:
        return f"{text}."
    return (
        f"{text}, which is few: for {_ENOUGH_INDEPENDENT}, simulate "
        f"{_times_as_long(count, _ENOUGH_INDEPENDENT)}."
    )


def of_motions(
    results: CorrelationResults, motions: ClusterMotions | None, verdicts: pd.Series | None
) -> Finding:
    noun, numbers = f"{results.feature_kind.noun}s", list(range(1, len(results.clusters) + 1))
    robust = numbers if verdicts is None else list(verdicts.index[verdicts == ROBUST])
    if not robust:
        text = f"No {noun} are found to move together."
        if numbers:
            text = f"No motion is established: no cluster of {noun} is robust."
        return Finding(text, _extent(results))
    trust = "It was not tested against chance."
    if verdicts is not None:
        trust = "It beats chance, and is found again in {} of random halves of the run."
    number = robust[0] if motions is None else int(motions.sizes["total"][robust].idxmax())
    subject, kind = subject_of(number, results.cluster_names), "robust " * (verdicts is not None)
    if verdicts is not None:
        trust = trust.format(percent(results.evidence.loc[number, "support"]))
    size = counted(len(results.clusters[number - 1]), results.feature_kind.noun)
    text = f"The largest {kind}group of {noun} that move together is {subject}, with {size}."
    if motions is not None:
        text = f"The largest {kind}motion is that of {subject}: {describe_size(motions, number)}."
        trust = f"The cluster has {size}, and {describe_way(motions, number)}. {trust}"
    return Finding(text, f"{trust} {_extent(results)}", [number - 1])
