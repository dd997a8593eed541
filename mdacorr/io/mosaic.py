"""MoSAIC's text files: matrices, clusters and names."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from .._support.atomic import PathLike, write_text
from .._version import __version__
from ..clustering.cluster_files import content_lines
from ..tables import open_text

SIGNATURE = "Written by mdacorr"
_NAMES = "# Features:"


def commented(description: str) -> str:
    return f"# {SIGNATURE} {__version__}.\n# {description}\n"


def one_word(label: str) -> str:
    """The label as a field of a file that white space separates and ``#`` comments."""
    return re.sub(r"^#|[\s\x00-\x1f]+", "_", label)


def clusters_text(clusters: Iterable[Iterable[int]], names: Sequence[str] | None = None) -> str:
    """Write one cluster a line, as its features' indices or else their ``names``."""
    what = "indices, counted from 0" if names is None else "names"
    rows = (
        " ".join(str(int(i)) if names is None else one_word(names[i]) for i in members) + "\n"
        for members in clusters
    )
    return commented(f"One cluster a line, as feature {what}.") + "".join(rows)


def save_clusters(filename: PathLike, clusters: Iterable[Iterable[int]]) -> None:
    """Write clusters in MoSAIC's format, one a line.

    Parameters
    ----------
    filename : str or pathlib.Path
        The file to write.
    clusters : iterable of array_like
        Each cluster's features, as indices from 0.
    """
    write_text(filename, clusters_text(clusters))


def read_names(path: PathLike, count: int) -> list[str]:
    """A name for each feature: one a line (``1 5`` becomes ``1-5``), or all on one line."""
    lines = [line for _, line in content_lines(path)]
    if len(lines) == 1 and count > 1:
        lines = re.findall(r"[^\s,;]+", lines[0])
    if len(lines) != count:
        raise ValueError(f"{path} has {len(lines)} entries for {count} features. Give one a line.")
    return ["-".join(line.split()) for line in lines]


def names_in_matrix(path: PathLike, count: int) -> list[str] | None:
    """The names that ``write_matrix`` put into the file's comments, if any."""
    with open_text(path) as stream:
        for line in stream:
            if line.startswith(_NAMES):
                names = line.split()[2:]
                return names if len(names) == count else None
            if not line.startswith("#"):
                break
    return None


def write_matrix(
    path: PathLike, matrix: np.ndarray, description: str, names: Iterable[str] | None
) -> None:
    with open(path, "w", encoding="utf-8") as stream:
        stream.write(commented(description))
        if names is not None:
            stream.write(f"{_NAMES} {' '.join(map(one_word, names))}\n")
        np.savetxt(stream, matrix, fmt="%.6f")
