"""The results as CSV tables."""

import numpy as np
import pandas as pd

from .._support.atomic import PathLike
from .._support.memory import blocks
from ..paths.pathways import FoldingPathways, main_direction
from ..results import CorrelationResults, Macrostates

_FORMULA_START = r"^(?=\s*[=+\-@]|[\t\r\n])"


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write a CSV file. An apostrophe keeps a spreadsheet from running a text as a formula."""
    table = table.copy()
    labels = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    for column in labels:
        table[column] = table[column].astype(object).replace(_FORMULA_START, "'", regex=True)
    texts = [*table.columns, *(text for column in labels for text in table[column].unique())]
    # Python quotes only the characters that it ends its own lines with.
    end = "\r\n" if any("\r" in str(text) for text in texts) else "\n"
    with open(path, "w", encoding="utf-8", errors="replace", newline="") as out:
        table.to_csv(out, index=False, float_format="%.10g", lineterminator=end)


def features_table(results: CorrelationResults) -> pd.DataFrame:
    kind = results.feature_kind
    columns = ["resindex_1", "resindex_2"] if kind.joins_residues else ["resindex"]
    table = results.feature_table().reset_index()
    for offset, column in enumerate(zip(columns, () if kind.residues is None else kind.residues.T)):
        table.insert(3 + offset, *column)
    return table


def _with_digits(formed: np.ndarray) -> list[str]:
    """Write each state as a string and then digit by digit, as spreadsheets drop leading zeros."""
    count = formed.shape[1]
    if not count:
        return [""] * len(formed)
    text = np.full((len(formed), 3 * count), ord(","), np.uint32)
    text[:, :count] = text[:, count + 1 :: 2] = formed + np.uint32(ord("0"))
    return text.view(f"U{3 * count}").ravel().tolist()


def write_states(results: CorrelationResults, path: PathLike) -> None:
    """Write a row for each frame. pandas would take five times as long."""
    states, timeline, weights = results.states, results.states.timeline, results.weights
    more = {} if weights is None else {"weight": weights}
    if model := results.markov:
        more = {"markov_state": model.states, "weight": model.weights}
    names = ["frame", "file_number", "file_frame", f"time_{timeline.unit}", "q", "state"]
    names += [f"cluster_{index + 1}" for index in states.cluster_ids] + list(more)
    line = "%d,%d,%d,%.10g,%.10g,%s" + ",%.10g" * len(more) + "\n"
    with open(path, "w", encoding="utf-8", newline="") as out:
        out.write(",".join(names) + "\n")
        for rows in blocks(len(states.q), 400 + 16 * states.formed.shape[1]):
            numbers = (
                results.frames[rows],
                timeline.file_index[rows] + 1,
                timeline.file_frames[rows],
                timeline.times[rows],
                states.q[rows].round(6),
            )
            columns = [*(column.tolist() for column in numbers), _with_digits(states.formed[rows])]
            columns += [column[rows].tolist() for column in more.values()]
            out.write("".join(map(line.__mod__, zip(*columns))))


def events_table(folding: FoldingPathways) -> pd.DataFrame:
    return folding.table.reset_index()


def macrostate_contacts_table(states: Macrostates) -> pd.DataFrame | None:
    if states.shares is None:
        return None
    names = {number: f"macrostate_{number}" for number in states.table.index}
    return states.contacts.rename(columns=names).reset_index()


def progress_table(results: CorrelationResults) -> pd.DataFrame | None:
    """The progress of the clusters in the run's main direction; ``None`` without an order."""
    if not results.asks_for_folding or not (main := main_direction(results.folding)).leaders:
        return None
    return main.progress.assign(process=main.process).reset_index()
