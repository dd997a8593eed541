"""The macrostates of a run, in sentences."""

from collections.abc import Iterator
from html import escape

import numpy as np
import pandas as pd

from .._support.encoding import printable
from .._support.messages import counted, listing, numbered, percent
from ..folding.words import FOLDING, Words
from ..metastable.roles import FEWEST_DIFFERENCES, FIRM, INTERMEDIATE, NATIVE, TRAP, UNFOLDED
from ..metastable.splitting import FEWEST_VISITS
from ..results import Macrostates

#: The others are only in the table.
_MOST_DESCRIBED, _LEAST_DESCRIBED = 6, 0.02
_MOST_NAMED = 3


def _words(states: Macrostates) -> Words:
    return states.results.folding.words if states.results.folding else FOLDING


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %" if share < 0.01 or share > 0.99 else percent(share)


def non_native_contacts(states: Macrostates, state: int) -> list[str]:
    """The persistent contacts that the reference, the native and the unfolded state all lack."""
    if states.shares is None or not states.with_role(NATIVE):
        return []
    (unfolded,), (native,) = states.with_role(UNFOLDED), states.with_role(NATIVE)
    own = np.intersect1d(states.shares.gained(state, unfolded), states.shares.gained(state, native))
    table = states.contacts.iloc[own].sort_values(state + 1, ascending=False, kind="stable")
    return table.index[~table["native"]].tolist()


def name_of(states: Macrostates, state: int) -> str:
    """Name a macrostate by its role, as in "misfolded trap"; empty without roles."""
    role, words = states.table["role"].iloc[state], _words(states)
    if role == TRAP and words is not FOLDING:
        return "other binding site or pose"
    if role == TRAP and len(non_native_contacts(states, state)) >= FEWEST_DIFFERENCES:
        return "misfolded trap"
    return {NATIVE: f"{words.native} state", UNFOLDED: f"{words.unfolded} state"}.get(role, role)


def with_article(name: str) -> str:
    return (
        f"an{name}" if name.startswith("other") else f"{'an' if name[0] in 'aeiou' else 'a'} {name}"
    )


def _extent(states: Macrostates) -> str:
    is_weighted = states.results.weights is not None or states.results.markov
    return "of the weight" if is_weighted else "of the frames"


def _size(states: Macrostates, state: int) -> str:
    row = states.table.iloc[state]
    details = []
    if states.at_equilibrium and np.isfinite(row["low"]):
        details.append(
            f"95 % interval {_percent(row['low']).removesuffix(' %')}–{_percent(row['high'])}"
        )
    if np.isfinite(row["visits"]):
        details.append(counted(int(row["visits"]), "visit"))
    size = f"{_percent(row['population'])} {_extent(states)}"
    return f"{size} ({'; '.join(details)})" if details else size


def _formed_clusters(states: Macrostates, state: int) -> str:
    ids = states.results.states.cluster_ids
    numbers = ids[[digit == "1" for digit in states.table["state"].iloc[state]]] + 1
    if len(numbers) in (0, len(ids)):
        return "all clusters are formed" if len(numbers) else "no cluster is formed"
    return f"{numbered('cluster', numbers)} {'is' if len(numbers) == 1 else 'are'} formed"


def _describe_role(states: Macrostates, state: int) -> str:
    row, name, words = states.table.iloc[state], name_of(states, state), _words(states)
    size = f"{_size(states, state)} and Q = {row['q']:.2f}"
    if row["role"] in (NATIVE, UNFOLDED):
        return f"Macrostate {state + 1} is the {name}, with {size}."
    parts = [_formed_clusters(states, state)] if row["state"] else []
    if others := non_native_contacts(states, state):
        parts.append(
            f"{counted(len(others), 'non-native contact')} {'are' if others[1:] else 'is'} formed "
            f"({listing(others, _MOST_NAMED)})"
        )
    if row["role"] == INTERMEDIATE or row["flux"] >= 0.05:
        passage = f"{percent(row['flux'])} of the {words.folding} flux passes through it."
    elif states.flux.any():
        passage = f"In this run, under 5 % of the {words.folding} flux passes through it."
    else:
        passage = f"No run shows whether {words.folding} passes through it."
    structure = f"; in it {', and '.join(parts)}" if parts else ""
    return f"Macrostate {state + 1} is {with_article(name)}, with {size}{structure}. {passage}"


def _describe_difference(states: Macrostates, state: int) -> str:
    """What tells a macrostate from the first, where there are no roles."""
    text = f"Macrostate {state + 1} has {_size(states, state)}"
    if not state:
        return f"{text}."
    if clusters := [index + 1 for index in states.telling_clusters(state)]:
        return f"{text}, and differs from macrostate 1 in {numbered('cluster', clusters)}."
    names = states.contacts.index if len(states.contacts) else states.results.features
    largest = np.argsort(-states.separations[state])[:_MOST_NAMED]
    return (
        f"{text}; it differs from macrostate 1 in no whole cluster, but for instance in "
        f"{listing(names[k] for k in largest)}."
    )


def sentences(states: Macrostates) -> Iterator[str]:
    if "label" in states.table:
        yield f"The labels give {counted(len(states), 'macrostate')}."
    elif len(states) == 1:
        yield (
            "Only one macrostate is found. A second one would have to be long-lived, and visited "
            f"at least {FEWEST_VISITS} times."
        )
        return
    else:
        yield f"The run has {len(states)} metastable states, or macrostates."
    has_roles, shares = bool(states.with_role(NATIVE)), states.table["population"].to_numpy()
    is_main = states.table["role"].isin([NATIVE, UNFOLDED, INTERMEDIATE]).to_numpy()
    is_large = (shares >= _LEAST_DESCRIBED) | (len(states) <= _MOST_DESCRIBED)
    described = np.flatnonzero(is_main | is_large)[:_MOST_DESCRIBED].tolist()
    for state in described:
        yield (_describe_role if has_roles else _describe_difference)(states, state)
    if n_left := len(states) - len(described):
        rest = _percent(1 - shares[described].sum())
        yield (
            f"The remaining {rest} {_extent(states)} lie in "
            f"{counted(n_left, 'smaller macrostate')}."
        )
    if not states.at_equilibrium:
        yield (
            "These are sampled shares, not equilibrium populations: the runs are too short to "
            "forget where they started."
        )


def describe_briefly(states: Macrostates) -> str:
    """Give the macrostates' populations in one sentence; empty if there is only one."""
    if len(states) == 1:
        return ""
    shares = (
        f"{_percent(share)}{f' ({name})' if (name := name_of(states, state)) else ''}"
        for state, share in enumerate(states.table["population"])
    )
    sampled = "" if states.at_equilibrium else ", as sampled and not at equilibrium"
    return (
        f"The {len(states)} macrostates hold {listing(shares, _MOST_NAMED)} "
        f"{_extent(states)}{sampled}."
    )


def describe_third_states(states: Macrostates, indices: list[int]) -> str:
    """Tell of further states for the finding, as in "An intermediate holds 25 % of the frames"."""
    shares = states.table["population"]
    clauses = [
        f"{with_article(name_of(states, k))} (macrostate {k + 1}) holds {percent(shares.iloc[k])}"
        for k in indices
    ]
    return f"A{listing(clauses)[1:]} {_extent(states)}." if clauses else ""


def describe_two_structures(states: Macrostates | None) -> str:
    """Describe how two folded structures differ; empty unless both are macrostates."""
    if states is None or states.shares is None or not (ends := states.shares.ends()):
        return ""
    other, native = ends
    counts = [len(states.shares.gained(*pair)) for pair in ((native, other), (other, native))]
    shares = states.table["population"]
    change = (
        f"it loses {counted(counts[0], 'contact')} and gains {counts[1]:,}, each formed in at "
        f"least {percent(FIRM)} of its structure's frames"
    )
    if states.results.other_contacts is None:
        change = f"it differs in {counted(sum(counts), states.results.feature_kind.noun)}"
    return (
        f"The one like the reference holds {percent(shares.iloc[native])} {_extent(states)}. The "
        f"other holds {percent(shares.iloc[other])}: {change}."
    )


def shown_table(states: Macrostates) -> pd.DataFrame:
    """The table with its unit of time, and without empty columns."""
    table = states.table.rename(columns={"lifetime": f"lifetime ({states.time_unit})"})
    return table.loc[:, (table != "").any() & table.notna().any()]


def as_text(states: Macrostates) -> str:
    rows = shown_table(states).reset_index().to_string(index=False, float_format="{:.3g}".format)
    return printable(f"{' '.join(sentences(states))}\n\n{rows}")


def as_html(states: Macrostates) -> str:
    table = shown_table(states).to_html(float_format="{:.3g}".format, na_rep="")
    return f"<p>{escape(' '.join(sentences(states)))}</p>{table}"
