"""Reading clusters from MoSAIC's files."""

import re
from collections.abc import Iterator

import numpy as np

from .._support.atomic import PathLike
from ..tables.cells import is_comment_or_blank
from ..tables.text import open_text
from .ordering import as_object_array

_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?")


def content_lines(path: PathLike) -> Iterator[tuple[int, str]]:
    with open_text(path) as stream:
        for number, line in enumerate(stream, 1):
            if not is_comment_or_blank(line):
                yield number, line.strip()


def load_clusters(filename: PathLike) -> np.ndarray:
    """Read a file of clusters, as MoSAIC does.

    Parameters
    ----------
    filename : str or pathlib.Path
        A file with one cluster a line.

    Returns
    -------
    numpy.ndarray
        An object array with a list of feature indices, from 0, for each cluster.
    """
    clusters = []
    for number, line in content_lines(filename):
        fields = re.findall(r'[^\s,;"]+', line.partition("#")[0])
        if not all(field.isdecimal() for field in fields):
            raise ValueError(
                f"{filename}, line {number}: {line[:40]!r} is no list of feature indices. "
                "Give a .clusters file, and start comments with #."
            )
        clusters.append([int(field) for field in fields])
    return as_object_array(clusters)


def read_labels(path: PathLike, count: int, min_size: int) -> np.ndarray:
    """Read each feature's label, from one label or one cluster a line. Small clusters are noise."""
    cells = [line.strip('",;') for _, line in content_lines(path)]
    if len(cells) == count and all(map(_NUMBER.fullmatch, cells)):
        if ((values := np.array(cells, float)) % 1).any():
            raise ValueError(f"{path} holds fractions, but labels are whole numbers. Check it.")
        return values.astype(np.int64)
    clusters, labels = load_clusters(path), np.full(count, -1)
    listed = [index for members in clusters for index in members]
    if not listed or max(listed) >= count or len(set(listed)) < len(listed):
        raise ValueError(
            f"{path} does not fit the {count:,} features. Give one cluster a line, as indices from "
            "0 that occur once; or one label a line."
        )
    for number, members in enumerate(clusters):
        labels[members] = number if len(members) >= min_size else -1
    return labels
