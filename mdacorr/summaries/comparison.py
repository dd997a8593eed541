"""What differs between ensembles, in sentences."""

from collections.abc import Iterable, Iterator
from functools import partial
from html import escape

import numpy as np
import pandas as pd

from .._support.encoding import printable
from .._support.messages import counted, listing, percent
from ..comparison.result import SIGNIFICANT, Comparison
from ..folding.words import FOLDING
from ..inference.differences import FEWEST_REPLICAS
from ..inference.ties import alike
from .finding import subjects_of
from .locations import with_names
from .mechanism import with_interval
from .obstacles import reason

_MOST_NAMED = 4
_MOST_ROWS = 20
#: Features and clusters are two tables, and replicas differ. Above this q a headline is hedged.
_FIRM = 0.01


def headline(comparison: Comparison) -> str:
    first, *others = comparison.ensembles
    return f"The comparison is of {listing(others)} against {first}. {comparison.baseline.headline}"


def _amount(comparison: Comparison, value: float) -> str:
    unit = comparison.baseline.feature_kind.unit
    return f"{100 * value:.0f} %" if comparison.baseline.states else f"{value:.3g} {unit}".strip()


def _changes(comparison: Comparison, rows: pd.DataFrame, key: str, prefix: str = "") -> str:
    amount = partial(_amount, comparison)
    ranked = rows.sort_values("difference", key=abs, ascending=False, kind="stable")
    return listing(
        (
            f"{prefix}{row[key]} ({' → '.join(map(amount, row[['baseline', 'value']]))})"
            for _, row in ranked.iterrows()
        ),
        _MOST_NAMED,
    )


def _describe_features(comparison: Comparison, name: str, where: str) -> Iterator[str]:
    rows = comparison.differences[comparison.differences["ensemble"] == name]
    kind = comparison.baseline.feature_kind
    judged = int(rows["q_value"].notna().sum())
    if judged < len(rows):
        short = [
            one for one in (next(iter(comparison.ensembles)), name) if comparison.too_short[one]
        ]
        share = f"{len(rows) - judged:,} of the {kind.name}" if judged else "any difference"
        yield (
            f"{listing(short)} {'is' if len(short) == 1 else 'are'} too short to judge "
            f"{share}: it takes a dozen correlation times, or three replicas."
        )
    if not judged:
        return
    found = rows[rows["q_value"] < SIGNIFICANT]
    measure = "how often they are formed" if kind.can_form else "their mean"
    total = f"the {'other ' * (judged < len(rows))}{counted(judged, kind.noun)}"
    if not len(found):
        yield f"{where}, none of {total} differs significantly in {measure}."
        return
    verb = "differs" if len(found) == 1 else "differ"
    yield f"{where}, {len(found):,} of {total} {verb} significantly in {measure}."
    for sign, words in ((-1, ("Less often", "Lower")), (1, ("More often", "Higher"))):
        if len(some := found[sign * found["difference"] > 0]):
            yield f"{words[not kind.can_form]}: {_changes(comparison, some, 'feature')}."


def _describe_clusters(comparison: Comparison, name: str) -> Iterator[str]:
    rows = comparison.cluster_differences[comparison.cluster_differences["ensemble"] == name]
    if len(found := rows[rows["q_value"] < SIGNIFICANT]):
        verb = "differs" if len(found) == 1 else "differ"
        yield f"As a whole, {_changes(comparison, found, 'cluster', 'cluster ')} {verb}."
    elif rows["q_value"].notna().any():
        yield "No cluster differs significantly as a whole."


def _describe_order(comparison: Comparison, name: str) -> Iterator[str]:
    sides = {
        one: comparison.ensembles[one].folding for one in (next(iter(comparison.ensembles)), name)
    }
    if not any(comparison.ensembles[one].folds for one in sides):
        return
    counts = [f"{len(folding.events):,} in {one}" for one, folding in sides.items()]
    yield f"Folding events: {listing(counts)}."
    rows = comparison.order_differences[comparison.order_differences["ensemble"] == name]
    if not len(rows):
        yield "Their order cannot be compared, since it is not resolved in both."
    elif len(found := rows[rows["q_value"] < SIGNIFICANT]):
        changes = _changes(comparison, found, "order", "cluster ")
        yield f"The order differs, in the share of events with {changes}."
    else:
        yield "The order of formation does not differ significantly."


def _describe_folding(comparison: Comparison, name: str) -> Iterator[str]:
    table = comparison.folding_differences
    rows = table[table["ensemble"] == name].set_index("quantity")[["change", "low", "high"]]
    if "free_energy" in rows.index:
        text = with_interval(rows.loc["free_energy"], "kT", True)
        if "free_energy_kj_mol" in rows.index:
            text += f", or {with_interval(rows.loc['free_energy_kj_mol'], 'kJ/mol')}"
        _, low, high = rows.loc["free_energy"]
        verdict = (
            "less stable"
            if low > 0
            else "more stable"
            if high < 0
            else "not significantly more or less stable"
        )
        yield f"The free energy of folding changes by {text}: {name} is {verdict}."
    factors = [
        f"{way} takes {with_interval(rows.loc[f'{way}_time'], '')} times as long"
        for way in ("folding", "unfolding")
        if f"{way}_time" in rows.index
    ]
    if factors:
        yield f"In {name}, {' and '.join(factors)}."
    for one in (next(iter(comparison.ensembles)), name) * bool(comparison.mechanisms):
        found = comparison.mechanisms[one]
        if found.is_driven and len(rows):
            yield f"But {one} seems quenched or driven, so these reflect its schedule."
            break
        if cause := found.left_out.get("free energy"):
            yield f"{one} has no free energy of folding, since {reason(cause, FOLDING)}."


def _describe_cohesion(comparison: Comparison) -> Iterator[str]:
    first, noun = next(iter(comparison.ensembles)), comparison.baseline.feature_kind.noun
    for row in comparison.fallen_apart[:_MOST_NAMED].itertuples():
        subject = f"cluster {row.cluster}"
        if not row.cluster:
            names = listing(row.features.split(), 3)
            subject = f"a cluster of {counted(row.size, noun)} that {first} has ({names})"
        yield (
            f"In {row.ensemble}, {subject} falls apart: its mean similarity is {row.inside:.2f}, "
            f"against {row.baseline:.2f}."
        )
    if len(comparison.fallen_apart) > _MOST_NAMED:
        yield f"So do {len(comparison.fallen_apart) - _MOST_NAMED} more."
    elif len(comparison.cohesion) and not len(comparison.fallen_apart):
        least = comparison.cohesion["inside"].min()
        yield f"The lowest mean similarity within a cluster, in any ensemble, is {least:.2f}."


def _describe_pairing(comparison: Comparison, name: str) -> Iterator[str]:
    table = comparison.pairing
    same = table["identical"][(table["ensemble"] == name) & table["in_chain"].astype(bool)]
    if not same.all():
        yield (
            f"Of the {len(same):,} residues that are paired with {name}, {percent(same.mean())} "
            "are identical."
        )


def _describe_differences(comparison: Comparison, name: str) -> Iterator[str]:
    """Describe an ensemble's differences.

    A change in the folded population comes first, since it shifts nearly every contact.
    """
    changes, scope = comparison.population_changes, comparison.baseline.scope
    changes = changes[changes["ensemble"] == name]
    for row in changes.itertuples():
        verdict = (
            "the runs are too short to judge that"
            if np.isnan(row.q_value)
            else f"adjusted p = {row.q_value:.1g}"
        )
        yield (
            f"{name} is {'less' if row.difference < 0 else 'more'} often folded: in "
            f"{percent(row.value)} of its frames, against {percent(row.baseline)} ({verdict})."
        )
    where = f"In {name}"
    if scope:
        where = (
            f"On the transition paths of {name}"
            if scope.within == "paths"
            else f"Within the {scope.within} state of {name}"
        )
    elif len(changes):
        if folded := comparison.within_folded:
            yield from _describe_features(folded, name, f"Within the folded state of {name}")
            yield from _describe_clusters(folded, name)
        rows = comparison.differences[comparison.differences["ensemble"] == name]
        if folded and (count := (rows["q_value"] < SIGNIFICANT).sum()):
            yield (
                f"Over all frames {count:,} of the {len(rows):,} differ, as such a change of "
                "population entails."
            )
        if folded:
            return
    yield from _describe_features(comparison, name, where)
    yield from _describe_clusters(comparison, name)


def findings(comparison: Comparison) -> list[str]:
    # A paragraph for each ensemble after the first, and one on the clusters.
    is_asked = comparison.baseline.asks_for_folding
    paragraphs = [
        [
            *_describe_differences(comparison, name),
            *(_describe_order(comparison, name) if is_asked else ()),
            *(_describe_folding(comparison, name) if is_asked else ()),
            *_describe_pairing(comparison, name),
        ]
        for name in list(comparison.ensembles)[1:]
    ]
    return [" ".join(parts) for parts in (*paragraphs, [*_describe_cohesion(comparison)]) if parts]


def changed_features(comparison: Comparison) -> Iterator[tuple[str, int, np.ndarray]]:
    """Give a label, the sign and the indices of the features that differ in each ensemble."""
    words = ("weakened", "strengthened") if comparison.baseline.states else ("lower", "higher")
    for name, rows in comparison.differences.groupby("ensemble", sort=False):
        for word, sign in zip(words, (-1, 1)):
            found = np.flatnonzero(
                (rows["q_value"] < SIGNIFICANT) & (sign * rows["difference"] > 0)
            )
            if len(found):
                yield f"{word} in {name}", sign, found


def _describe_change(comparison: Comparison, name: str, rows: pd.DataFrame, key: str) -> str:
    """Name the cluster or feature that changes most, and those that change alike."""
    sizes = [len(comparison.clusters[n - 1]) for n in rows[key]] if key == "cluster" else 1
    chosen = int((rows["difference"].abs() * sizes).argmax())
    estimates = np.sort(np.abs(rows[["low", "high"]].to_numpy()), axis=1)
    tied = rows.iloc[alike(np.column_stack([rows["difference"].abs(), estimates]), chosen)]
    row, first, baseline = rows.iloc[chosen], next(iter(comparison.ensembles)), comparison.baseline

    def subject(keys: Iterable) -> str:
        if key == "cluster":
            return subjects_of(keys, baseline.cluster_names, _MOST_NAMED)
        return listing(keys, _MOST_NAMED)

    before, after = (_amount(comparison, row[side]) for side in ("baseline", "value"))
    if baseline.feature_kind.can_form:
        text = f"{subject([row[key]])} is {after} formed"
    else:
        text = f"the mean of {subject([row[key]])} is {after}"
    text = f"In {name}, {text}, against {before} in {first}."
    if others := [one for one in tied[key] if one != row[key]]:
        text += f" The change of {subject(others)} is alike in size."
    return text


def _change_of(comparison: Comparison, name: str) -> tuple[str, str]:
    """What has changed in one ensemble, and how sure that is."""
    first, kind = next(iter(comparison.ensembles)), comparison.baseline.feature_kind
    population, features, clusters, orders = (
        table[table["ensemble"] == name]
        for table in (
            comparison.population_changes,
            comparison.differences,
            comparison.cluster_differences,
            comparison.order_differences,
        )
    )
    n_found, n_judged = (features["q_value"] < SIGNIFICANT).sum(), features["q_value"].notna().sum()
    trust = (
        f"{n_found:,} of {counted(len(features), kind.noun)} "
        f"{'differs' if n_found == 1 else 'differ'} significantly, at a false discovery rate of 5 "
        "%."
    )
    n_replicas = (
        len(comparison.ensembles[one].timeline.replica_bounds) - 1 for one in (first, name)
    )
    if n_found and min(n_replicas) < FEWEST_REPLICAS:
        trust += " With fewer than three replicas of each, a slow drift can pass for a difference."
    is_asked = comparison.baseline.asks_for_folding
    tables = (population, clusters, features, orders) if is_asked else (clusters, features)
    least = min((q for table in tables for q in table["q_value"].dropna()), default=1)
    if _FIRM <= least < SIGNIFICANT:
        return (
            f"{name} may differ from {first}, but the evidence is weak (adjusted p = {least:.2f}).",
            f"{trust} More replicas would settle it.",
        )
    if is_asked and (population["q_value"] < _FIRM).any():
        return next(_describe_differences(comparison, name)), trust
    for table, key in ((clusters, "cluster"), (features, "feature")):
        if (table["q_value"] < _FIRM).any():
            rows = table[table["q_value"] < SIGNIFICANT]
            return _describe_change(comparison, name, rows, key), trust
    if least < _FIRM:
        return f"{name} folds in another order than {first}.", trust
    if (comparison.fallen_apart["ensemble"] == name).any():
        return f"In {name}, {kind.noun}s that move together in {first} no longer do.", trust
    if 2 * n_judged < len(features):
        return (
            f"The runs are too short to tell whether {name} differs from {first}.",
            "It takes a dozen correlation times, or three replicas of each.",
        )
    widest = _amount(comparison, float(((features["high"] - features["low"]) / 2).median()))
    return (
        f"{name} does not differ significantly from {first}.",
        f"For a typical {kind.noun}, a change of up to {widest} could have gone unseen.",
    )


def account(comparison: Comparison) -> list[str]:
    """The finding, whether to trust it, and then every paragraph."""
    others, names = list(comparison.ensembles)[1:], comparison.baseline.cluster_names
    texts, trusts = zip(*(_change_of(comparison, name) for name in others))
    trust = (
        " ".join(f"{name}: {text}" for name, text in zip(others, trusts))
        if others[1:]
        else trusts[0]
    )
    rest = [with_names(text, names) for text in (*findings(comparison), headline(comparison))]
    return [" ".join(texts), trust, *rest]


def all_warnings(comparison: Comparison) -> list[str]:
    """The warnings, each once, with the ensembles that it concerns."""
    owners: dict[str, list[str]] = {}
    for name, results in comparison.ensembles.items():
        for text in results.warnings:
            owners.setdefault(text, []).append(name)
    return comparison.warnings + [f"{listing(names)}: {text}" for text, names in owners.items()]


def all_notes(comparison: Comparison) -> list[str]:
    ensembles = comparison.ensembles.items()
    return comparison.notes + [f"{name}: {text}" for name, one in ensembles for text in one.notes]


def brief(comparison: Comparison) -> list[str]:
    """The finding, whether to trust it, and the key numbers: what a terminal shows."""
    paragraphs = account(comparison)
    return paragraphs if len(comparison.ensembles) == 2 else [*paragraphs[:2], paragraphs[-1]]


def whole_text(comparison: Comparison) -> str:
    """Join every paragraph, and the table of the clusters' differences."""
    paragraphs = account(comparison)
    if len(table := comparison.cluster_differences):
        paragraphs.append(
            table.to_string(
                index=False, float_format="{:.3f}".format, na_rep="-", max_rows=_MOST_ROWS
            )
        )
    return "\n\n".join(paragraphs)


def as_text(comparison: Comparison) -> str:
    return printable(whole_text(comparison))


def as_html(comparison: Comparison) -> str:
    text = "".join(f"<p>{escape(part)}</p>" for part in account(comparison))
    return text + comparison.cluster_differences.to_html(
        index=False, float_format="{:.3f}".format, na_rep=""
    )
