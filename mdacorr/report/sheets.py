"""The tables of a report, as text."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np
import pandas as pd

from ..clustering.ordering import by_centrality
from ..comparison.result import SIGNIFICANT, Comparison
from ..inference.evidence import ROBUST
from ..paths.pathways import FoldingPathways
from ..results import CorrelationResults, FoldingMechanism
from ..results.derived.frames import main_states
from ..summaries.clusters import with_readable_evidence
from ..summaries.macrostates import name_of, shown_table
from ..summaries.mechanism import estimates_in_words
from ..summaries.run import Summary
from ..timeline.units import format_time, time_scale
from .scene import MOST_EVENTS

MOST_LEADING = 12
_MOST_PATHWAYS = 25
_MOST_NAMED, _FEW_NAMED = 6, 3


@dataclass
class Sheet:
    columns: list[str]
    rows: list[list[str]]
    #: What a click on a row chooses: "cluster", "feature", "macrostate" or "event", and its number.
    chooses: str = ""
    keys: list[int] = field(default_factory=list)
    left_out: int = 0


def _cells(column: pd.Series) -> list[str]:
    """Format a column as text, with two decimals or, for small numbers, more."""
    if column.dtype == bool:
        return ["yes" if value else "no" for value in column]
    if not pd.api.types.is_float_dtype(column):
        return ["" if pd.isna(value) else str(value) for value in column]
    largest = column.abs().max()
    decimals = (
        0 if largest >= 1e4 else 1 - int(np.floor(np.log10(largest))) if 0 < largest < 0.04 else 2
    )
    return ["" if np.isnan(value) else f"{value:z.{decimals}f}" for value in column]


def _sheet(
    frame: pd.DataFrame,
    chooses: str = "",
    keys: Iterable[int] | None = None,
    most: int | None = None,
) -> Sheet:
    shown = frame[:most]
    keys = shown[chooses] if chooses and keys is None else keys
    return Sheet(
        [str(name).replace("_", " ") for name in frame.columns],
        list(map(list, zip(*(_cells(column) for _, column in shown.items())))),
        chooses,
        [] if keys is None else list(map(int, keys)),
        len(frame) - len(shown),
    )


def _with_intervals(table: pd.DataFrame, name: str, low: str, high: str) -> list[str]:
    rows = table[[name, low, high]].to_numpy()
    return [f"{100 * value:.0f} % ({100 * a:.0f}–{100 * b:.0f})" for value, a, b in rows]


def leading_clusters(summary: Summary) -> tuple[np.ndarray, np.ndarray]:
    """Split the clusters' indices into those that the report shows at once, and the rest."""
    results, tested, order = summary.results, summary.tested, summary.by_verdict()
    count = len(summary.real())
    if count > MOST_LEADING:
        n_robust = int((results.evidence["verdict"] == ROBUST).sum()) if tested else count
        count = int(np.clip(n_robust, MOST_LEADING // 2, MOST_LEADING))
    return order[:count], order[count:]


def _typical_features(results: CorrelationResults) -> list[str]:
    texts = []
    for members in results.clusters:
        ranked = by_centrality(results.similarity, members)
        count = len(ranked) if len(ranked) <= _MOST_NAMED else _FEW_NAMED
        rest = [f"and {len(ranked) - count:,} more"] * (count < len(ranked))
        texts.append(", ".join([*(results.features[index] for index in ranked[:count]), *rest]))
    return texts


def _cluster_sheets(summary: Summary, places: list[str]) -> dict[str, Sheet]:
    results = summary.results
    table = with_readable_evidence(results.overview(evidence=summary.tested)).drop(
        columns="features"
    )
    if any(places):
        table["where"] = places
    table = table.assign(typical_features=_typical_features(results)).reset_index()
    leading, rest = leading_clusters(summary)
    sheets = {
        "clusters": _sheet(table.iloc[leading], "cluster"),
        "other-clusters": _sheet(table.iloc[rest], "cluster"),
    }
    if (motions := summary.motions) is not None:
        moving = motions.table.rename(columns={"two_state": "two states"}).dropna(axis=1)
        if motions.has_signs:
            moving["growing"], moving["shrinking"] = (
                (s * motions.loadings > 0).sum() for s in (1, -1)
            )
        unit = f" ({motions.unit})" * bool(motions.unit)
        sizes = motions.sizes.rename(columns={"feature": "largest change", "change": f"by{unit}"})
        moving = sizes[["largest change", f"by{unit}", "low_frame", "high_frame"]].join(moving)
        sheets["motions"] = _sheet(moving.reset_index().iloc[leading], "cluster")
    return sheets


def _shares_sheet(folding: FoldingPathways) -> Sheet:
    shares = folding.shares.reset_index()
    for place in ("first", "last"):
        shares[place] = _with_intervals(shares, place, f"{place}_low", f"{place}_high")
    limits = [name for name in shares if name.endswith(("_low", "_high"))]
    return _sheet(shares.drop(columns=limits), "cluster")


def _folding_sheets(folding: FoldingPathways) -> dict[str, Sheet]:
    events = folding.table.reset_index().drop(columns=["start", "end", "end_file", "end_time"])
    if len({PurePath(name).name for name in events["file"]}) == events["file"].nunique():
        events["file"] = [PurePath(name).name for name in events["file"]]
    for name in ("start_time", "duration", "waiting_time"):
        factor, unit = time_scale(
            np.abs(events[name].to_numpy()).max(initial=0), folding.states.time_unit
        )
        events[name] = [
            np.format_float_positional(t / factor, 6, fractional=False, trim="-")
            for t in events[name]
        ]
        events = events.rename(columns={name: f"{name} ({unit})"})
    empty = [name for name in ("order", "preformed", "unformed") if not events[name].any()]
    events = events.drop(columns=empty if folding.resolved else ["order", "preformed", "unformed"])
    orders = folding.pathways
    return {
        "states": _sheet(main_states(folding.states).reset_index()),
        "shares": _shares_sheet(folding),
        "unfolding-shares": _shares_sheet(folding.unfolding),
        "pathways": _sheet(
            orders.query("count > 1" if "count" in orders else "share >= 0.02"), most=_MOST_PATHWAYS
        ),
        "events": _sheet(events, "event", most=MOST_EVENTS),
    }


def _mechanism_sheets(found: FoldingMechanism) -> dict[str, Sheet]:
    model = found.results.markov
    words = found.results.folding.words
    names = {"folding_time": f"{words.folding} time", "unfolding_time": f"{words.unfolding} time"}
    rows = [
        [names.get(name, name.removesuffix("_kj_mol").replace("_", " ")), text]
        for name, text in estimates_in_words(found).items()
    ]
    sheets = {
        "estimates": Sheet(["quantity", "value (95 % interval)"], rows),
        "cluster-phi": _sheet(found.cluster_phi.dropna(subset="phi").reset_index(), "cluster"),
        "barriers": _sheet(found.barriers.reset_index()),
        "routes": _sheet(found.routes.reset_index()),
    }
    if model:
        times = [
            [format_time(time, found.time_unit, 3) if time > 0 else "" for time in row]
            for row in model.timescales.reset_index().to_numpy()
        ]
        sheets["timescales"] = Sheet(["lag", "slowest", "second", "third"], times)
    return sheets


def _with_names(sheets: dict[str, Sheet], names: list[str]) -> dict[str, Sheet]:
    """Add a column of names to each table of clusters."""
    for sheet in sheets.values():
        if any(names) and sheet.chooses == "cluster" and sheet.columns[1:2] != ["name"]:
            place = sheet.columns.index("cluster") + 1
            sheet.columns.insert(place, "name")
            for row, number in zip(sheet.rows, sheet.keys):
                row.insert(place, names[number - 1])
    return sheets


def sheets_of(summary: Summary, places: list[str]) -> dict[str, Sheet]:
    results = summary.results
    features, unit = results.feature_table(), results.feature_kind.unit
    features = features.dropna(axis=1, how="all").assign(
        cluster=features["cluster"].to_numpy(object, na_value="noise")
    )
    features = features.rename(
        columns={name: f"{name} ({unit})" for name in ("mean", "spread") if unit}
    )
    features = features[["feature", "cluster", *features.columns.drop(["feature", "cluster"])]]
    features = features.iloc[
        np.argsort(np.where(results.labels < 0, np.inf, results.labels), kind="stable")
    ]
    sheets = {"features": _sheet(features, "feature", features.index)}
    sheets |= _cluster_sheets(summary, places)
    if (states := summary.macrostates) and len(states) > 1:
        names = [name_of(states, state) for state in range(len(states))]
        table = shown_table(states)
        table = table.assign(role=names) if any(names) else table
        sheets["macrostates"] = _sheet(table.reset_index(), "macrostate")
    sheets |= _mechanism_sheets(summary.mechanism) if summary.mechanism else {}
    sheets |= _folding_sheets(summary.main) if results.asks_for_folding else {}
    return _with_names(sheets, summary.names)


def _by_certainty(table: pd.DataFrame) -> pd.DataFrame:
    ranked = table.assign(size=-table["difference"].abs()).sort_values(["q_value", "size"])
    ranked["q_value"] = ["too short" if np.isnan(q) else f"{q:.2g}" for q in ranked["q_value"]]
    return ranked.drop(columns="size")


def sheets_of_comparison(comparison: Comparison, places: list[str]) -> dict[str, Sheet]:
    n_features, labels = len(comparison.features), comparison.labels
    features = comparison.differences.copy()
    features.insert(
        2,
        "cluster",
        [
            str(labels[k % n_features] + 1) if labels[k % n_features] >= 0 else "noise"
            for k in features.index
        ],
    )
    features, clusters = _by_certainty(features), _by_certainty(comparison.cluster_differences)
    if any(places):
        clusters["where"] = [places[number - 1] for number in clusters["cluster"]]
    cohesion = comparison.cohesion.pivot(index="cluster", columns="ensemble", values="inside")
    inside = _sheet(
        cohesion.reindex(columns=list(comparison.ensembles))
        .set_axis(range(len(comparison.ensembles)), axis=1)
        .reset_index(),
        "cluster",
    )
    inside.columns = ["cluster", *comparison.ensembles]
    order = comparison.order_differences
    order = order[
        (order["q_value"] < SIGNIFICANT)
        | order["order"].astype(str).str.endswith(("first", "last"))
        & (order[["baseline", "value"]].max(axis=1) > 0)
    ]
    ensembles = pd.DataFrame(
        {
            "ensemble": name,
            "replicas": len(r.timeline.replica_bounds) - 1,
            "frames": f"{len(r.frames):,}",
        }
        | ({"folding events": len(r.folding.events)} if r.folding else {})
        for name, r in comparison.ensembles.items()
    )
    is_asked = comparison.baseline.asks_for_folding
    sheets = {
        "ensembles": _sheet(ensembles if is_asked else ensembles.iloc[:, :3]),
        "features": _sheet(features, "feature", features.index % n_features),
        "clusters": _sheet(clusters, "cluster"),
        "cohesion": inside,
        "pairing": _sheet(comparison.pairing.drop(columns="in_chain")),
        "folding": _sheet(comparison.folding_differences if is_asked else order[:0]),
        "order": _sheet(_by_certainty(order) if is_asked else order[:0]),
    }
    return _with_names(sheets, comparison.baseline.cluster_names)
