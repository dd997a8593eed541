"""Results from a table of features."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.atomic import PathLike, Watch
from .._support.bits import pack_below, warn_of_mixed_units
from .._support.memory import available_memory, blocks
from .._support.messages import listing, note, option, recording, warn
from .._support.progress import progress_bar
from ..execution.collector import Collector, Measurements
from ..execution.series_store import Store, claim_store
from ..features.columns import checked_cutoffs, checked_labels, describe_columns
from ..features.contacts.from_columns import as_contacts, select_pairs, warn_of_pairs_from_one
from ..features.kind import FeatureKind
from ..settings.declaration import takes
from ..similarity.accumulator import rows_per_update
from ..similarity.measuring import require_room_for
from ..similarity.pearson import moment_columns, periods_of
from ..tables.replicas import Replica, TableLike, open_replicas, zeros_and_ones
from ..tables.row_order import follow_rows, pieces_of
from ..topology.selection import Atoms
from ..topology.structure import take_structure
from ..trajectory.opening.amendments import file_of
from .container import CorrelationResults
from .driver import results_of
from .observations import Observations
from .provenance import provenance_of
from .settings import Common, plain, refuse_without_states
from .within import reading_from


def _for_rows(common: Common, rows: np.ndarray, total: int) -> Common:
    """Select the analysed rows of the weights and the order parameter, in the rows' order."""
    given = {name: getattr(common, name) for name in ("weights", "order_parameter")}
    kept = {name: np.asarray(own)[rows] for name, own in given.items() if np.shape(own) == (total,)}
    return common.changed(**kept) if kept else common


def _require_finite(block: np.ndarray, first_row: int, replica: Replica, labels: list[str]) -> None:
    if not np.isfinite(block).all():
        row, column = np.argwhere(~np.isfinite(block))[0]
        raise ValueError(
            f"{labels[column]} is {block[row, column]} in row {first_row + row} (from 0) of "
            f"{replica.name}. Remove or repair that frame or feature."
        )


def _flags(replicas: list[Replica]) -> np.ndarray:
    """The columns of 0 and 1 that hold both."""
    found = np.asarray(np.all([zeros_and_ones(replica.values) for replica in replicas], axis=0))
    found[found] = np.ptp(np.vstack([one.values[:, found] for one in replicas]) * 1, axis=0) > 0
    return found


def _formed(block: np.ndarray, cutoffs: np.ndarray | None, flags: np.ndarray) -> np.ndarray:
    if cutoffs is None:
        return np.packbits(block > 0, axis=1)
    if flags.any():
        return pack_below(np.where(flags, 1 - block, block), np.where(flags, 0.5, cutoffs))
    return pack_below(block, cutoffs)


def _settle_periods(replicas: list[Replica], given: ArrayLike | None) -> np.ndarray | None:
    """Find the columns' periods.

    If only some columns are angles, those are unwrapped about their mean and count as plain.
    """
    first = replicas[0]
    if given is None and not first.periods:
        return None
    labels = first.labels or [""] * first.values.shape[1]
    declared = np.array([first.periods.get(label, 0.0) for label in labels])
    some = np.vstack([one.values[:: 1 + len(one.values) // 1000] for one in replicas])
    if (periods := periods_of(given, declared, some)) is None and (angles := declared > 0).any():
        turn = declared[angles]
        phases = np.angle(np.exp(2j * np.pi * some[:, angles] / turn).sum(axis=0))
        cuts = turn * (phases / (2 * np.pi) - 0.5)
        for replica in replicas:
            replica.values = replica.values.copy()
            replica.values[:, angles] = (replica.values[:, angles] - cuts) % turn + cuts
        warn(
            f"Only some columns are periodic ({listing(np.array(labels)[angles])}), so each is cut "
            "opposite to its mean. Angles that go all the way round need a table of their own."
        )
    return periods


def _unit_of(replicas: list[Replica], periods: np.ndarray | None) -> str:
    """Find the unit that the tables name, or that the period of their angles implies."""
    units = {replica.unit for replica in replicas} - {""}
    if len(units) > 1:
        raise ValueError(
            f"The tables are in different units: {listing(sorted(units))}. Convert them."
        )
    for unit, turn in (("°", 360), ("rad", 2 * np.pi)):
        if periods is not None and np.allclose(periods, turn, rtol=1e-3):
            return unit
    return units.pop() if units else ""


def _storage(replicas: list[Replica], store: Store, size: int) -> tuple[Store, np.ndarray | None]:
    """Decide where to keep a series of ``size`` bytes, and give any array that holds it already."""
    if store is not True or size <= available_memory() // 4:
        return store, None
    if len(replicas) == 1:
        return False, replicas[0].values
    note(
        f"The tables are too large to keep in memory. {option('store', 'series.npy')} keeps them "
        "on disk."
    )
    return False, None


def _measure(
    replicas: list[Replica],
    kind: FeatureKind,
    cutoffs: np.ndarray | None,
    common: Common,
    weights: np.ndarray | None,
    watch: Watch,
) -> Measurements:
    n_frames = sum(len(replica.values) for replica in replicas)
    precision = np.result_type(np.float32, *(replica.values.dtype for replica in replicas))
    precision = min(precision, np.dtype(np.float64))
    store, in_place = _storage(replicas, common.store, n_frames * len(kind) * precision.itemsize)
    require_room_for(kind.n_columns, common.similarity_options.is_linear)
    collector = Collector(kind, n_frames, common.similarity_options, store, precision, weights)
    done, flags = 0, np.zeros(len(kind), bool)
    if cutoffs is not None and (flags := _flags(replicas)).any():
        note(
            "These hold only 0 and 1, and are formed at 1: "
            f"{listing(np.array(kind.labels)[flags])}."
        )
    bar = progress_bar(desc="Reading", unit=" frames", total=n_frames, disable=not common.verbose)
    with bar, collector.writing(watch) as append:
        for replica in replicas:
            for rows in blocks(len(replica.values), 1, rows_per_update(kind.n_columns)):
                block = np.ascontiguousarray(replica.values[rows], precision)
                _require_finite(block, replica.first_row + rows.start, replica, kind.labels)
                if collector.moments:
                    own = None if weights is None else weights[done : done + len(block)]
                    collector.moments.update(moment_columns(block, kind.periods), own)
                if collector.bits is not None:
                    collector.bits[done : done + len(block)] = _formed(block, cutoffs, flags)
                append(block[-done % collector.stride :: collector.stride])
                done += len(block)
                bar.update(len(block))
    measured = collector.finish(common.verbose)
    return measured if in_place is None else replace(measured, timeseries=in_place, sample=None)


@takes(Common, without=["checkpoint", "skip_damaged"])
def from_table(
    table: TableLike | Sequence[TableLike],
    *,
    lengths: ArrayLike | None = None,
    cutoff: ArrayLike | None = None,
    period: ArrayLike | None = None,
    structure: Atoms | PathLike | None = None,
    pairs: ArrayLike | None = None,
    skip: int | str = 0,
    **keywords: Any,
) -> CorrelationResults:
    """The results of an analysis, from features that you have already computed.

    Parameters
    ----------
    table
        Frames × features: a DataFrame, an array or a file that :func:`read_table` reads; or a
        list of them, one for each replica. A ``.npy`` file is read in blocks.
    lengths
        The frames in each replica, if one table holds several end to end.
    cutoff
        A feature is formed below this value, in the table's unit: one for all, or one for each.
        Columns of 0 and 1 are formed at 1. Otherwise there are no states and no folding.
    period
        Makes the features angles: 360 for degrees, or one for each. A PLUMED file's own is used.
    structure, pairs
        A Universe, AtomGroup or file, and for each column two of its residue indices, from 0.
        They give the contact map and the 3D view.
    skip
        What to drop from the start of each replica: frames, or a time such as ``"10 ns"``.

    Returns
    -------
    CorrelationResults
        The clusters and, if the features can be formed, the states and the folding.

    Examples
    --------
    >>> results = from_table([[9, 8, 1], [3, 2, 0], [3, 2, 1], [9, 8, 0]], min_cluster_size=2)
    >>> results.labels.tolist(), results.states
    ([0, 0, -1], None)
    """
    common = Common(**keywords)
    if structure is not None and pairs is None:
        raise ValueError(
            "structure needs pairs, which say between which residues each column lies."
        )
    tables = table if isinstance(table, list | tuple) else [table]
    files = (one.filename if isinstance(one, np.memmap) else one for one in tables)
    with recording() as messages, claim_store(common.store, files) as watch:
        replicas = open_replicas(table)
        rows, timeline = follow_rows(replicas, lengths, common.dt, common.continuous, skip)
        common = _for_rows(common, rows, sum(len(replica.values) for replica in replicas))
        n_features, periods = replicas[0].values.shape[1], _settle_periods(replicas, period)
        names = next((replica.labels for replica in replicas if replica.labels), None)
        is_boolean = all(replica.values.dtype == bool for replica in replicas)
        if is_boolean and cutoff is not None:
            warn("A table of 0 and 1, or of False and True, is formed at 1; its cutoff is ignored.")
            cutoff = None
        cutoffs = checked_cutoffs(cutoff, n_features)
        labels = checked_labels(names, n_features)
        kind = describe_columns(labels, "were given as a table", periods, cutoffs, is_boolean)
        kind.unit = _unit_of(replicas, kind.periods)
        if not kind.can_form:
            refuse_without_states(common, "Give a cutoff.")
        common.check_against(timeline.bounds, lambda: timeline)
        frame_weights = common.weights_for(len(timeline.times), lambda: timeline)
        selection = picture = None
        if pairs is not None:
            selection, pairs = select_pairs(structure, pairs, n_features)
            kind = as_contacts(kind, pairs, selection, keep_labels=names is not None)
            picture = take_structure(selection, pairs) if selection else None
        pieces = pieces_of(replicas, rows)
        measured = _measure(pieces, kind, cutoffs, common, frame_weights, watch)
        some = np.asarray(measured.values[:: 1 + len(measured.values) // 100], np.float64)
        # Only distances have a typical size; other features are judged by the outcome.
        if cutoffs is not None and (pairs is not None or np.mean(some < cutoffs) in (0, 1)):
            warn_of_mixed_units(some, cutoffs)
        if selection:
            warn_of_pairs_from_one(selection, kind.arrays["pairs"], some.mean(axis=0))
    observed = Observations(
        kind=kind,
        measurements=measured,
        frames=rows,
        timeline=timeline,
        structure=picture,
        parameters=plain({"cutoff": cutoff, "period": period}) | common.as_input_parameters(),
        provenance=provenance_of(
            file_of(selection.universe) if selection else None, [r.name for r in replicas]
        ),
        messages=messages,
    )
    return results_of(observed, common, reading_from([one.values for one in pieces]))
