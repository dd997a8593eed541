"""Opening the files named on the command line."""

import os
from collections.abc import Sequence
from typing import Any

_CONTRADICTIONS = ("same number of atoms", "do not have the correct n_atoms")


def open_universe(topology: str, trajectories: Sequence[str] = ()) -> Any:
    import MDAnalysis as mda

    from .._support.messages import listing

    # Absolute, so that workers find the files from any directory.
    paths = [os.path.abspath(path) for path in (topology, *trajectories)]
    try:
        return mda.Universe(*paths)
    except Exception as error:  # each of MDAnalysis' readers fails in its own way
        cause = " ".join(str(error).split())[:400] or type(error).__name__
        remedy = "Check that each file is whole, and that its extension names its format."
        if any(phrase in cause for phrase in _CONTRADICTIONS):
            remedy = (
                "Use a topology with exactly the trajectory's atoms: if the solvent was stripped "
                "from one, strip it from the other."
            )
        raise ValueError(
            f"Cannot open {listing([topology, *trajectories], most=3)}: {cause}\n{remedy}"
        ) from None


def read_matrix(path: str) -> tuple[Any, list[str] | None]:
    """A similarity matrix and its features' names, from a table or a results archive."""
    import zipfile

    import numpy as np

    from ..io.mosaic import names_in_matrix
    from ..tables import read_table

    if zipfile.is_zipfile(path) or path.endswith(".npz"):
        from ..io import load

        results = load(path)
        return results.similarity, results.features
    table = read_table(path)
    names = None
    if isinstance(table.columns[0], str):
        names = list(table.columns)
    elif not path.lower().removesuffix(".gz").endswith(".npy"):
        names = names_in_matrix(path, table.shape[1])
    return np.abs(table.to_numpy()), names  # as in MoSAIC, signed correlations are fine


def read_columns(path: str, count: int, what: str) -> Any:
    """The numbers of a small table that must have ``count`` columns, apart from a time."""
    from ..tables import read_table

    table = read_table(path, time_column=None if count == 1 else False)
    if table.shape[1] != count:
        raise ValueError(f"{path} has {table.shape[1]} columns; it should hold {what}.")
    return table.to_numpy()
