"""Tables that do not have a row for each frame and a number in each cell, made into such."""

import re
from itertools import islice

import numpy as np
import pandas as pd

from .._support.atomic import PathLike
from .._support.messages import listing, note
from .cells import is_comment_or_blank
from .layout import Layout
from .parsing import data_lines, parse_blocks
from .text import open_text
from .times import best_time, is_key_name, is_time_name

_RESIDUE = re.compile(r"(?i)(res(i|id|idue|num|nr|index|name|n)?[ _]?[12ijab]?|[ij])")
_PART = re.compile(rf"{_RESIDUE.pattern}|pair|contact|feature|variable")
_VECTOR = re.compile(r"\(([^()]*,[^()]*)\)")
_GETCONTACTS = re.compile(r"#\s*total_frames:(\d+)(?:\s+beg:(\d+)\s+end:\S+\s+stride:(\d+))?")
_HEAD_LINES = 200


def _from_getcontacts(path: PathLike, header: re.Match) -> pd.DataFrame:
    """Read getcontacts' output. Two residues are in contact where it lists any interaction."""
    count, first, step = int(header[1]), int(header[2] or 0), int(header[3] or 1)
    frames: dict[str, list[int]] = {}
    with open_text(path) as text:
        for number, line in enumerate(text, 1):
            if is_comment_or_blank(line):
                continue
            cells = line.split()
            ends = sorted(atom.split(":")[:3] for atom in cells[2:4])
            if len(ends) < 2 or min(map(len, ends)) < 3 or not cells[0].isdecimal():
                raise ValueError(
                    f"{path}, line {number}: this is no row of getcontacts. Remove it."
                )
            ends.sort(key=lambda end: (end[0], end[2].zfill(9)))
            label = "-".join(f"{chain}:{name}{resid}" for chain, name, resid in ends)
            frames.setdefault(label, []).append(int(cells[0]))
    index = pd.Index(first + step * np.arange(count), name="frame")
    listed = np.unique([frame for own in frames.values() for frame in own])
    if not len(listed) or not np.isin(listed, index).all():
        raise ValueError(
            f"{path} lists no contacts in the {count:,} frames of its header. Check it."
        )
    return pd.DataFrame({label: index.isin(own) for label, own in frames.items()}, index)


def _from_colvars(path: PathLike, names: list[str]) -> pd.DataFrame:
    """Read Colvars' output, with a column for each component of a vector such as ( 1 , 2 , 3 )."""
    rows, labels = [], list[str]()
    with open_text(path) as text:
        for number, line in enumerate(text, 1):
            if is_comment_or_blank(line):
                continue
            cells = _VECTOR.sub(lambda found: "".join(found[1].split()), line).split()
            sizes = [cell.count(",") + 1 for cell in cells]
            own = [
                f"{name}_{k + 1}" if n > 1 else name
                for name, n in zip(names, sizes)
                for k in range(n)
            ]
            try:
                rows.append([float(part) for cell in cells for part in cell.split(",")])
            except ValueError:
                own = []
            if len(cells) != len(names) or not own or own != (labels := labels or own):
                raise ValueError(
                    f"{path}, line {number}: the row does not fit the header. Remove it."
                )
    return pd.DataFrame(rows, columns=labels).set_index("step")


def with_own_syntax(path: PathLike) -> pd.DataFrame | None:
    """Read the output of getcontacts, or of Colvars with vectors; ``None`` for any other file."""
    with open_text(path) as text:
        head = [line.strip() for line in islice(text, _HEAD_LINES) if line.strip()]
    if header := next(filter(None, map(_GETCONTACTS.match, head)), None):
        return _from_getcontacts(path, header)
    names = next((line[1:].split() for line in head if re.match(r"#\s+step\s", line)), None)
    has_vectors = any(_VECTOR.search(line) for line in head if not is_comment_or_blank(line))
    return _from_colvars(path, names) if names and has_vectors else None


def _roles(table: pd.DataFrame) -> tuple[list, list, list] | None:
    """The columns that say which frame, those that say which residue or pair, and the values."""
    times = [name for name in table if is_time_name(str(name))]
    if not times or not table.columns.is_unique or isinstance(table.columns, pd.MultiIndex):
        return None
    when = [name for name in table if is_key_name(str(name))] + [times[best_time(times)]]
    others = [name for name in table if name not in when + times]
    texts = [name for name in others if not pd.api.types.is_numeric_dtype(table[name])]
    numbers = [name for name in others if name not in texts and _RESIDUE.fullmatch(str(name))]
    if any(re.fullmatch(r"(?i)res\D*3", str(name)) for name in others):  # one column a residue
        numbers = []
    keys = [
        name
        for name in others
        if name in texts or (name in numbers and not (table[name] % 1).any())
    ]
    repeats = 2 * (table[when[-1]].diff() == 0).sum() >= len(table) - 1
    is_long = bool(keys) and (repeats or any(_PART.fullmatch(str(name)) for name in keys))
    return (when, keys, [name for name in others if name not in keys]) if is_long else None


def widened(table: pd.DataFrame, name: object) -> pd.DataFrame | None:
    """Pivot a long table, with a row per frame and residue or pair, to a row per frame."""
    if (roles := _roles(table)) is None or not table.duplicated(roles[0]).any():
        return None
    when, keys, values = roles
    rows, frames = pd.MultiIndex.from_frame(table[when]).factorize()
    columns, parts = pd.MultiIndex.from_frame(table[keys]).factorize()
    labels = [
        "-".join(f"{p:.0f}" if isinstance(p, float) else str(p) for p in part) for part in parts
    ]
    index = pd.Index(frames.get_level_values(-1), name=when[-1])
    counts = np.zeros((len(frames), len(parts)), np.int32)
    np.add.at(counts, (rows, columns), 1)
    note(f"{name} has a row for each {when[-1]} and {listing(keys)}, and is read as such.")
    if not values:
        return pd.DataFrame(counts > 0, index, labels)
    if (counts != 1).any():
        row, column = np.argwhere(counts != 1)[0]
        raise ValueError(
            f"{name} has {counts[row, column]} rows for {labels[column]} at {when[-1]} "
            f"{index[row]:g}. Give exactly one for each {when[-1]}; or, for contacts that are "
            f"formed where they are listed, leave out {listing(values)}."
        )
    wide = np.empty((*counts.shape, len(values)))
    wide[rows, columns] = table[values].to_numpy(np.float64)
    labels = [f"{label}:{value}" if values[1:] else label for label in labels for value in values]
    return pd.DataFrame(wide.reshape(len(frames), -1), index, labels)


def _with_text(path: PathLike, layout: Layout, count: int | None) -> pd.DataFrame:
    """Read the first ``count`` rows, or all, with their columns of text."""
    places = [column for column, kind in enumerate(layout.kinds) if kind == "number"]
    numbers = (
        layout.sample[:count, places] if count else np.vstack(list(parse_blocks(path, layout)))
    )
    table = pd.DataFrame(numbers, columns=places)
    if texts := [column for column, kind in enumerate(layout.kinds) if kind == "text"]:
        rows = [
            layout.dialect.split(line) for _, line in islice(data_lines(path, layout), len(table))
        ]
        for column in texts:
            table[column] = [cells[column] if column < len(cells) else "" for cells in rows]
    table = table.sort_index(axis=1)
    return table.rename(columns=dict(enumerate(layout.names)))


def _from_rama(path: PathLike, layout: Layout) -> pd.DataFrame:
    """Read the output of gmx rama, in which a frame ends where the residues start to repeat."""
    table = _with_text(path, layout, None).set_axis(["phi", "psi", "residue"], axis=1)
    codes = table["residue"].factorize()[0]
    sizes = (n for n in np.flatnonzero(codes == 0)[1:] if (codes[n:] == codes[:-n]).all())
    if not (size := next(sizes, 0)):
        raise ValueError(f"{path} does not list the same residues in two frames or more. Check it.")
    names = table["residue"][:size]
    copies = names.groupby(names).cumcount()
    labels = [
        f"{angle}-{name}" + f"#{k + 1}" * (k > 0)
        for name, k in zip(names, copies)
        for angle in ("phi", "psi")
    ]
    if len(table) % size:
        raise ValueError(
            f"The last frame of {path} is cut off. Remove its {len(table) % size} rows."
        )
    wide = pd.DataFrame(table[["phi", "psi"]].to_numpy().reshape(-1, 2 * size), columns=labels)
    wide.attrs["periods"] = dict.fromkeys(labels, 360.0)
    return wide


def from_long(path: PathLike, layout: Layout) -> pd.DataFrame | None:
    if layout.kinds == ["number", "number", "text"] and layout.x_label.lower() == "phi":
        return _from_rama(path, layout)
    may_be = "text" in layout.kinds or any(map(_RESIDUE.fullmatch, layout.names))
    if (
        not may_be
        or "number" not in layout.kinds
        or not _roles(_with_text(path, layout, _HEAD_LINES))
    ):
        return None
    return widened(_with_text(path, layout, None), path)
