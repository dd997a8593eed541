"""What a run has found, in a sentence or two, and whether to trust it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from math import ceil

import numpy as np

from .._support.bits import share_set
from .._support.messages import counted, listing, numbered, option, percent
from ..folding.cores import LEAST_FOLDING
from ..folding.progress import EARLY, LATE
from ..inference.evidence import CHANCE, ROBUST
from ..inference.motions import count_sweeps
from ..paths.obstacles import FEW_EVENTS
from ..results import CorrelationResults
from ..results.diagnosis import Diagnosis
from .folding import describe_events, hardly_moves, span_of
from .markov import describe_crossing, name_model
from .motions import FEW_SWITCHES, describe_size, describe_way, times
from .order import describe_head_start, describe_order, describe_routes

#: With so many, planted orders and planted clusters are nearly always found.
_ENOUGH_EVENTS, _ENOUGH_INDEPENDENT = 30, 100
_MOST_NAMED = 3
#: A chain with fewer contacts of its own has no Q to speak of.
_FEWEST_IN_CHAIN = 10


@dataclass
class Finding:
    text: str
    trust: str
    #: The indices of the clusters to show; for an order, from the first to the last.
    clusters: list[int] = field(default_factory=list)
    is_order: bool = False


def subjects_of(numbers: Iterable[int], names: list[str], most: int = 8) -> str:
    """Name clusters, as in "cluster 5 (α1) and cluster 4 (β3–β4)" or "clusters 5 and 4"."""
    if not any(names):
        return numbered("cluster", list(numbers))
    named = (f"cluster {n} ({names[n - 1]})" if names[n - 1] else f"cluster {n}" for n in numbers)
    return listing(named, most)


def _advise_longer(have: float, need: float) -> str:
    factor = need / max(have, 1)
    rounded = ceil(10 * factor) / 10 if factor < 3 else float(f"{factor:.1g}")
    return f"simulate about {rounded:,.10g} times as long"


def _more_events(count: int) -> Iterator[str]:
    if count < _ENOUGH_EVENTS:
        yield (
            f"A reliable order takes about {_ENOUGH_EVENTS} events: "
            f"{_advise_longer(count, _ENOUGH_EVENTS)}."
        )


def _verb(diagnosis: Diagnosis) -> str:
    return "break" if diagnosis.main.is_unfolding else "form"


def _in_stage(diagnosis: Diagnosis, stage: str) -> str:
    """Say which clusters are in a stage, as in "clusters 5 and 4 form early"; empty if none is."""
    leaders = diagnosis.clear_leaders.values()
    numbers = [number for number in diagnosis.stages.get(stage, ()) if number not in leaders]
    verb = _verb(diagnosis) if len(numbers) > 1 else f"{_verb(diagnosis)}s"
    return f"{subjects_of(numbers, diagnosis.names)} {verb} {stage}" if numbers else ""


def _order_in_one_event(diagnosis: Diagnosis) -> list[list[int]]:
    """Group the significant clusters by when they change; empty unless there is just one path.

    One path cannot be halved, so the clusters need not be reproducible.
    """
    folding, verdicts = diagnosis.main, diagnosis.verdicts
    if folding.ensemble.model or folding.ensemble.progress().n_paths != 1:
        return []
    groups = (
        [index for index in group if verdicts is None or verdicts[index + 1] != CHANCE]
        for group in folding.orders[0]
    )
    return [group for group in groups if group]


def _of_one_event(diagnosis: Diagnosis, groups: list[list[int]]) -> Finding:
    """Tell the order of one event, given its groups of clusters that change in the same frame."""
    named = (subjects_of([index + 1 for index in group], diagnosis.names) for group in groups)
    text = (
        f"In the one {diagnosis.main.process_name} event, the ranked clusters {_verb(diagnosis)} "
        f"in this order: {', then '.join(named)}."
    )
    trust = "One event cannot show that others would go the same way; that takes about five."
    return Finding(text, trust, [index for group in groups for index in group], is_order=True)


def _about_ranked(diagnosis: Diagnosis, named: list[int]) -> Iterator[str]:
    """Say which clusters the order leaves out, since one of them may be the true leader."""
    others = sorted(set(range(len(diagnosis.results.clusters))) - set(diagnosis.order))
    if others:
        yield (
            f"{numbered('Cluster', [index + 1 for index in others])} "
            f"{'is' if len(others) == 1 else 'are'} not ranked, for changing too little"
            f"{' or for weak evidence' if diagnosis.tested else ''}."
        )
    if diagnosis.verdicts is None:
        yield "The clusters were not tested for significance."
    elif weak := [number for number in named if diagnosis.verdicts[number] != ROBUST]:
        yield f"The members of {numbered('cluster', weak)} are only partly reproducible."


def _without_order(diagnosis: Diagnosis) -> Finding:
    folding = diagnosis.main
    text = "The Markov model gives no order."
    if folding.ensemble.is_counted:
        text = (
            f"The run has {counted(len(folding.events), f'{folding.process_name} event')}, but "
            f"does not show in which order its parts {_verb(diagnosis)}."
        )
    *_, about_events = describe_events(folding, diagnosis.may_try_a_model)
    reason = next(describe_order(folding, real=()), about_events)
    return Finding(text, reason, sorted(diagnosis.real().tolist()))


def of_folding(diagnosis: Diagnosis) -> Finding:
    if not diagnosis.leaders:
        return _without_order(diagnosis)
    folding, clear, verb = diagnosis.main, diagnosis.clear_leaders, f"{_verb(diagnosis)}s"
    if model := folding.ensemble.model:
        cases, advice = f"the paths of {name_model(model)}", describe_crossing(folding.ensemble)
    else:
        cases = counted(len(folding.events), f"{folding.process_name} event")
        is_firm = len(clear) == 2 and len(folding.events) >= FEW_EVENTS
        advice = _more_events(_ENOUGH_EVENTS if is_firm else len(folding.events))
    routes = [next(describe_routes(diagnosis.routes, folding))] if diagnosis.routes[1:] else []
    if not clear and not diagnosis.stages:
        if len(groups := _order_in_one_event(diagnosis)) > 1:
            return _of_one_event(diagnosis, groups)
        text = f"In {cases}, no cluster {verb} significantly earlier or later than the others."
        if folding.ensemble.n_crossings < FEW_EVENTS or len(diagnosis.order) < 2:
            text = f"From {cases}, it cannot be told which cluster {verb} early or late."
        doubts = [*routes, *_about_ranked(diagnosis, []), *advice]
        trust = " ".join(doubts) or "A weak preference for some order could still be missed."
        return Finding(text, trust, sorted(diagnosis.order))
    clauses, reasons, named = [], [], list(clear.values())
    for place, stage in (("first", EARLY), ("last", LATE)):
        if place in clear:
            clauses.append(f"{subjects_of([clear[place]], diagnosis.names)} {verb} {place}")
            reasons.append(
                f"cluster {clear[place]} {verb} {place} in "
                f"{percent(folding.shares.loc[clear[place], place])}"
            )
        elif clause := _in_stage(diagnosis, stage):
            clauses.append(clause)
            named += [number for number in diagnosis.stages[stage] if number not in named]
    doubts = []
    if reasons:
        doubts.append(f"Of {cases}, {' and '.join(reasons)}, significantly more than any other.")
    if len(named) > len(clear):
        doubts.append(f"Early and late are significant over {folding.ensemble.averaged_paths}.")
    if unclear := [place for place in ("first", "last") if place not in clear]:
        doubts.append(f"No single cluster is significantly {' or '.join(unclear)}.")
    doubts += describe_head_start(folding) if "first" in clear else ()
    doubts += [*_about_ranked(diagnosis, named), *routes, *(advice if clear or model else ())]
    text = f"Of the ranked clusters, {'; '.join(clauses)}."
    return Finding(text, " ".join(doubts), diagnosis.order, is_order=True)


def _folding_chain(results: CorrelationResults) -> str:
    """Describe a chain whose own Q changes widely, which the Q of all chains can hide."""
    structure, kind = results.structure, results.feature_kind
    if structure is None or kind.residues is None:
        return ""
    chains = structure.chains[structure.slots(kind.residues)]
    for chain in np.unique(chains) if np.ptp(chains) else ():
        members = np.flatnonzero((chains == chain).all(axis=1))
        if len(members) >= _FEWEST_IN_CHAIN:
            q = share_set(results.states.bits, members)
            if np.ptp(np.percentile(q, [1, 99])) >= 2 * LEAST_FOLDING:
                name = structure.chain_names[structure.chains == chain][0]
                return (
                    f"In chain {name} alone, Q ranges {span_of(q)}: analyse one chain at a time, "
                    f"with {option('select')}."
                )
    return ""


def of_no_events(diagnosis: Diagnosis) -> Finding:
    """Say what Q does in a run that was asked about folding, and has no event."""
    results = diagnosis.results
    folding, chain = results.folding, _folding_chain(results)
    q = f"Q, the fraction of the {results.feature_kind.noun}s that are formed, ranges"
    if hardly_moves(folding) and not chain:
        motion = of_motions(diagnosis)
        motion.text = (
            f"The run does not {folding.words.fold} or {folding.words.unfold}: {q} only "
            f"{span_of(folding.states.q)}. {motion.text}"
        )
        return motion
    reasons = [*describe_events(folding, diagnosis.may_try_a_model), chain]
    return Finding(
        f"{q} {span_of(folding.states.q)}, but no {folding.words.folding} event is counted.",
        " ".join(reasons).strip(),
    )


def _extent(results: CorrelationResults) -> str:
    """How much the run holds, and how much more it would take."""
    members = results.labels >= 0 if results.clusters else slice(None)
    count = float(np.median(results.independent_frames[members]))
    text = (
        f"The {len(results.frames):,} frames have an effective sample size of about "
        f"{float(f'{count:.2g}'):,.0f}"
    )
    if 2 * count >= _ENOUGH_INDEPENDENT:
        return f"{text}."
    return f"{text}; to reach {_ENOUGH_INDEPENDENT}, {_advise_longer(count, _ENOUGH_INDEPENDENT)}."


def _without_real_cluster(diagnosis: Diagnosis) -> Finding:
    """Give the finding of a run without a significant cluster, such as a single large change."""
    results, motions = diagnosis.results, diagnosis.motions
    noun = results.feature_kind.noun
    if not results.clusters:
        return Finding(f"No group of {noun}s is found to move together.", _extent(results))
    if motions is not None and results.timeline.is_ordered:
        number = int(motions.sizes["change"].idxmax())
        count = count_sweeps(motions.coordinates[:, number - 1], results.timeline.bounds)
        if 0 < count < FEW_SWITCHES:
            others = counted(len(results.clusters[number - 1]) - 1, f"other {noun}")
            text = (
                f"In this run, {describe_size(motions, number)}, and {others} change at the same "
                f"time (cluster {number})."
            )
            trust = f"That happens only {times(count)}, too seldom to show that they are coupled."
            return Finding(text, f"{trust} {_extent(results)}", [number - 1])
    return Finding(
        f"The run does not show which {noun}s move together: no cluster is significant and "
        "reproducible.",
        _extent(results),
    )


def of_motions(diagnosis: Diagnosis) -> Finding:
    results, motions, numbers = diagnosis.results, diagnosis.motions, diagnosis.real_numbers
    if not numbers:
        return _without_real_cluster(diagnosis)
    noun, kind = results.feature_kind.noun, "significant " if diagnosis.tested else ""
    if motions is not None:
        numbers = motions.among_largest(numbers)
    first, subjects = numbers[0], subjects_of(numbers, diagnosis.names, _MOST_NAMED)
    trust = f"Cluster {first} has {counted(len(results.clusters[first - 1]), noun)}"
    if motions is None:
        text = f"The {noun}s move together within {subjects}."
    elif len(numbers) == 1:
        text = f"The largest {kind}motion is that of {subjects}: {describe_size(motions, first)}."
    else:
        text = (
            f"The largest {kind}motions are those of {subjects}, which are alike in size. In "
            f"cluster {first}, {describe_size(motions, first)}."
        )
    if motions is not None:
        trust += f", and {describe_way(motions, first)}"
    if diagnosis.tested:
        support = percent(diagnosis.evidence_table.loc[first, "support"])
        trust += f". It has p ≤ 0.05, and is reproduced in {support} of random halves of the run."
    else:
        trust += ". The clusters were not tested for significance."
    return Finding(text, f"{trust} {_extent(results)}", [number - 1 for number in numbers])
