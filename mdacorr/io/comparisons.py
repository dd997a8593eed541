"""A comparison in the archive: its tables, and each ensemble as results are stored."""

import json
from typing import Any

import numpy as np
import pandas as pd

from ..comparison.result import Comparison
from .contents import FORMAT_VERSION, Stored, contents_of, encoded
from .migrations import rebuild_migrated

FORMAT_NAME = "mdacorr comparison"
_TABLES = ("differences", "cluster_differences", "order_differences", "cohesion", "pairing")
_PLAIN = ("too_short", "warnings", "notes")


def contents_of_comparison(comparison: Comparison) -> dict[str, Any]:
    metadata: dict[str, Any] = {"format": FORMAT_NAME, "ensembles": list(comparison.ensembles)}
    metadata |= {name: getattr(comparison, name) for name in _PLAIN}
    arrays: dict[str, Any] = {"similarity": comparison.similarity}
    for name in _TABLES:
        table = getattr(comparison, name)
        metadata[name] = list(table)
        for column in table:
            arrays[f"{name}.{column}"] = np.array(table[column].tolist())
    for index, results in enumerate(comparison.ensembles.values()):
        arrays |= {f"{index}/{name}": array for name, array in contents_of(results).items()}
    return {"format_version": FORMAT_VERSION, "metadata": encoded(metadata)} | arrays


def rebuild_comparison(stored: Stored, version: int) -> Comparison:
    metadata, ensembles = stored.metadata, {}
    for index, name in enumerate(metadata["ensembles"]):
        prefix = f"{index}/"
        own = {k.removeprefix(prefix): a for k, a in stored.arrays.items() if k.startswith(prefix)}
        ensembles[name] = rebuild_migrated(
            Stored(json.loads(own.pop("metadata").tobytes()), own), version
        )
    tables: dict[str, Any] = {
        name: pd.DataFrame({column: stored.arrays[f"{name}.{column}"] for column in metadata[name]})
        for name in _TABLES
        if name in metadata
    }
    return Comparison(
        ensembles=ensembles,
        similarity=np.asarray(stored.arrays["similarity"]),
        **tables,
        **{name: metadata[name] for name in _PLAIN},
    )
