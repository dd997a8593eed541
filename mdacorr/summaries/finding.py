"""What a run has found, in a sentence or two, and whether to trust it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._support.messages import counted, percent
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


def _about_phi(diagnosis: Diagnosis) -> str:
    """Where no part leads in time, Φ may still tell which is ahead on the way."""
    if diagnosis.mechanism is None:
        return ""
    table = (
        diagnosis.mechanism.cluster_phi.reindex(diagnosis.real() + 1).dropna().sort_values("phi")
    )
    if len(table) < 2 or table["high"].iloc[0] >= table["low"].iloc[-1]:
        return ""
    least, most = (subject_of(table.index[k], diagnosis.names) for k in (0, -1))
    low, high = table["phi"].iloc[[0, -1]]
    return f"On the way, {most} is formed most (Φ = {high:.2f}), and {least} least ({low:.2f})."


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
    if not clear:
        first, last = (subject_of(number, names) for number in folding.leaders.values())
        trust = f"Most often {first} {verb} first, and {last} last, but that could be chance."
        if any(number - 1 not in diagnosis.real() for number in folding.leaders.values()):
            trust = "The clusters that lead could be chance."
        text = (
            f"{_about_phi(diagnosis)} {within.title()} {cases}, no part clearly {verb} first or "
            "last."
        )
        return Finding(text.strip(), f"{two_routes or trust}{more}", sorted(diagnosis.order))
    clauses = [f"{subject_of(number, names)} {verb} {place}" for place, number in clear.items()]
    clauses += [
        f"no part clearly {verb} {place}" for place in folding.leaders if place not in clear
    ]
    shares = " and ".join(
        percent(folding.shares.loc[number, place]) for place, number in clear.items()
    )
    opening = "So it is" if len(clear) > 1 else f"Cluster {next(iter(clear.values()))} does so"
    trust = (
        f"{opening} {within} {shares} of {cases}, clearly more often than for any other cluster."
    )
    trust = " ".join([trust, *(describe_flicker(folding) if "first" in clear else ())])
    if diagnosis.verdicts is None:
        trust += " The clusters were not tested against chance."
    elif (diagnosis.verdicts[list(clear.values())] != ROBUST).any():
        trust += " The borders of a leading cluster move between samples."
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
