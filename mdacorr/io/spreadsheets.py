"""The results as CSV tables."""

import numpy as np
import pandas as pd

from .._support.atomic import PathLike
from .._support.memory import blocks
from ..comparison.result import Comparison
from ..folding.states import as_strings
from ..results import CorrelationResults

_FORMULA_START = r"^(?=\s*[=+\-@]|[\t\r\n])"


def _write(table: pd.DataFrame, path: PathLike, labels: list[str], append: bool = False) -> None:
    """An apostrophe keeps a spreadsheet from running the user's ``labels`` as formulas."""
    for column in labels:
        table[column] = table[column].astype(object).replace(_FORMULA_START, "'", regex=True)
    texts = [*table.columns, *(text for column in labels for text in table[column].unique())]
    # Python quotes only the characters that it ends its own lines with.
    end = "\r\n" if any("\r" in str(text) for text in texts) else "\n"
    with open(path, "a" if append else "w", encoding="utf-8", errors="replace", newline="") as out:
        table.to_csv(out, index=False, header=not append, float_format="%.10g", lineterminator=end)


def write_features(results: CorrelationResults, path: PathLike) -> None:
    kind = results.feature_kind
    columns = ["resindex_1", "resindex_2"] if kind.joins_residues else ["resindex"]
    table = results.feature_table().reset_index()
    for offset, column in enumerate(zip(columns, () if kind.residues is None else kind.residues.T)):
        table.insert(3 + offset, *column)
    _write(table, path, ["feature"])


def write_states(results: CorrelationResults, path: PathLike) -> None:
    states, timeline = results.states, results.states.timeline
    for rows in blocks(len(states.q), 200 + 8 * states.formed.shape[1]):
        table = pd.DataFrame(
            {
                "frame": results.frames[rows],
                "file_number": timeline.file_index[rows] + 1,
                "file_frame": timeline.file_frames[rows],
                f"time_{timeline.unit}": timeline.times[rows],
                "q": states.q[rows].round(6),
                "state": as_strings(states.formed[rows]),
            }
            # A spreadsheet drops the leading zeros of a state, but not these.
            | {
                f"cluster_{index + 1}": column.astype(np.uint8)
                for index, column in zip(states.cluster_ids, states.formed[rows].T)
            }
        )
        if results.weights is not None:
            table["weight"] = results.weights[rows]
        _write(table, path, [], append=rows.start > 0)


def write_events(results: CorrelationResults, path: PathLike) -> None:
    _write(results.folding.table.reset_index(), path, ["file", "end_file"])


def write_unfolding_events(results: CorrelationResults, path: PathLike) -> None:
    _write(results.folding.unfolding.table.reset_index(), path, ["file", "end_file"])


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    """Any table, whose columns of text are taken to be the user's."""
    texts = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    _write(table.copy(), path, texts)


def write_comparison_table(name: str, comparison: Comparison, path: PathLike) -> None:
    write_table(getattr(comparison, name), path)
