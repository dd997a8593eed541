"""What a run has found, in a sentence or two, and whether to trust it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._support.messages import counted, percent
from ..inference.evidence import CHANCE, ROBUST
from ..paths.modelled import ModelledPathways
from ..paths.pathways import FoldingPathways
from ..results import ClusterMotions, CorrelationResults, FoldingMechanism
from .clusters import UNREPEATED
from .folding import describe_events
from .markov import describe_crossing, name_model
from .motions import describe_size, describe_way
from .order import describe_flicker, describe_order

#: With so many, planted orders and planted clusters are nearly always found.
_ENOUGH_EVENTS, _FEW_EVENTS, _ENOUGH_INDEPENDENT = 30, 10, 100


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


def _is_clear(shares: pd.DataFrame, place: str) -> bool:
    ranked = shares.sort_values(place, ascending=False, kind="stable")
    return bool(ranked[f"{place}_low"].iloc[0] > ranked[f"{place}_high"].iloc[1])


def _in_order(folding: FoldingPathways) -> list[int]:
    """By mean rank, but with the two leaders at the ends."""
    ranks = folding.ranks.loc[folding.basis.formation.takes_part]
    means = (ranks @ ranks.columns.to_numpy() / ranks.sum(axis=1)).dropna()
    means[folding.leaders["first"]], means[folding.leaders["last"]] = -np.inf, np.inf
    return [number - 1 for number in means.sort_values(kind="stable").index]


def of_folding(
    folding: FoldingPathways, names: list[str], verdicts: pd.Series | None, routes: list[str]
) -> Finding:
    events, verb = (
        counted(len(folding.events), f"{folding.process} event"),
        "breaks" if folding.is_unfolding else "forms",
    )
    no_order, more = f"The run has {events}, but gives no order.", _more_events(len(folding.events))
    is_few, within = len(folding.events) < _FEW_EVENTS, "in"
    if isinstance(folding, ModelledPathways):
        events, no_order = (
            f"the paths of {name_model(folding.kinetics.model)}",
            "The Markov model gives no order.",
        )
        more, is_few, within = (
            "".join(f" {text}" for text in describe_crossing(folding)),
            True,
            "on",
        )
    if not folding.leaders:
        sentences = [*describe_events(folding)]
        is_told = folding.domains or folding.runs_are_short or not len(folding.basis.events)
        return Finding(no_order, sentences[-1] if is_told else next(describe_order(folding), ""))
    doubtful = (
        set() if verdicts is None else set(verdicts.index[verdicts.isin([CHANCE, UNREPEATED])])
    )
    clear = {
        place: number
        for place, number in folding.leaders.items()
        if number not in doubtful and _is_clear(folding.shares, place)
    }
    order = [k for k in _in_order(folding) if k + 1 not in doubtful]
    two_routes = routes[0] if routes[1:] else ""
    if not clear:
        first, last = (subject_of(number, names) for number in folding.leaders.values())
        trust = f"Most often {first} {verb} first, and {last} last, but that could be chance."
        if doubtful & set(folding.leaders.values()):
            trust = "The clusters that lead could be chance."
        return Finding(
            f"{within.title()} {events}, no part clearly {verb} first or last.",
            f"{two_routes or trust}{more}",
            sorted(order),
        )
    clauses = [f"{subject_of(number, names)} {verb} {place}" for place, number in clear.items()]
    clauses += [
        f"no part clearly {verb} {place}" for place in folding.leaders if place not in clear
    ]
    shares = " and ".join(
        percent(folding.shares.loc[number, place]) for place, number in clear.items()
    )
    opening = "So it is" if len(clear) > 1 else f"Cluster {next(iter(clear.values()))} does so"
    trust = (
        f"{opening} {within} {shares} of {events}, clearly more often than for any other cluster."
    )
    trust = " ".join([trust, *(describe_flicker(folding) if "first" in clear else ())])
    if verdicts is None:
        trust += " The clusters were not tested against chance."
    elif (verdicts[list(clear.values())] != ROBUST).any():
        trust += " The borders of a leading cluster move between samples."
    trust += f" {two_routes}".rstrip() + more * (len(clear) < 2 or is_few)
    return Finding(f"{_capital(', and '.join(clauses))}.", trust, order, is_order=True)


def about_phi(mechanism: FoldingMechanism, names: list[str], real: np.ndarray) -> str:
    """Where no part leads in time, Φ may still tell which is ahead on the way."""
    table = mechanism.cluster_phi.reindex(real + 1).dropna().sort_values("phi")
    if len(table) < 2 or table["high"].iloc[0] >= table["low"].iloc[-1]:
        return ""
    least, most = (f"{subject_of(table.index[k], names)}" for k in (0, -1))
    low, high = table["phi"].iloc[[0, -1]]
    return f"On the way, {most} is formed most (Φ = {high:.2f}), and {least} least ({low:.2f})."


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
