"""Runs that come in parts: which files continue each other."""

import os
from itertools import pairwise

import numpy as np

from .._support.messages import counted, note, option, warn
from .._support.natural_order import natural_key

PER_FOLDER = "folder"
#: This share of the neighbouring files must fit before their joining is suggested.
_MOSTLY = 0.8


def _by_folder(names: list[str]) -> list[list[int]]:
    """Group the files' indices by their folder, each group in natural order."""
    folders: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        folders.setdefault(os.path.dirname(os.path.abspath(name)), []).append(index)
    return [sorted(files, key=lambda k: natural_key(names[k])) for files in folders.values()]


def joined_runs(names: list[str], continuous: bool | str) -> list[list[int]]:
    """List each run's files in their order; no run at all if every file is a replica."""
    if continuous != PER_FOLDER:
        return [list(range(len(names)))] if continuous else []
    runs = _by_folder(names)
    if len(runs) == len(names) > 1:
        warn(f"Each folder holds one file, so {option('continuous', PER_FOLDER)} joins none.")
    return runs


def suggest_joining(names: list[str], file_index: np.ndarray, times: np.ndarray) -> None:
    """Say so if, within each folder, the files' clocks go on where the one before ended."""
    firsts, lasts = np.full((2, len(names)), np.nan)
    lasts[file_index], firsts[file_index[::-1]] = times, times[::-1]
    steps = np.diff(times)[np.diff(file_index) == 0]
    folders = [files for files in _by_folder(names) if len(files) > 1]
    if not (folders and len(steps)):
        return
    before, after = np.array([pair for files in folders for pair in pairwise(files)]).T
    step, gaps = np.median(steps), firsts[after] - lasts[before]
    if np.mean((gaps > -step / 2) & (gaps < 2 * step) & (firsts[after] > firsts[before])) < _MOSTLY:
        return
    cause = "each file's clock goes on where the one before ended, but they are taken as replicas"
    if len(folders) == 1 and len(folders[0]) == len(names):
        note(f"{cause.capitalize()}. If they are one run, say {option('continuous', True)}.")
    else:
        warn(
            f"In {counted(len(folders), 'folder')}, {cause}, and events that cross from one to the "
            "next are lost. If a folder's files are one run, say "
            f"{option('continuous', PER_FOLDER)}."
        )
