"""Which names of columns stand for the time, and in which unit."""

import re
import unicodedata

import numpy as np
import pandas as pd

from .._support.messages import option, warn
from ..timeline.units import SPELLED, picoseconds_in

_TIME_NAME = re.compile(
    r"(?i)#?\s*((sim(ulation)?|md)?[ _.]?time|frames?|(time ?)?steps?|index|unnamed: 0[.\d]*"
    rf"|(?-i:t))([ _/.,]*(in )?({SPELLED}|s|no|number|index|id)\.?|\s*[(\[].*[)\]])?"
)
_KEY_NAME = re.compile(r"(?i)(replica|rep|run|traj(ectory)?|walker|clone|key)[ _]?(id|no|index)?")
_WITH_SOME_UNIT = re.compile(r"(?i)\W*(\w*time[\W_]|t\W)\W*(?!frame|step|index)\w")


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(unicodedata.normalize("NFKC", name)))


def is_key_name(name: str) -> bool:
    """Whether a column of this name says to which replica a row belongs."""
    return bool(_KEY_NAME.fullmatch(name))


def _is_bare(name: object) -> bool:
    return str(name).lower().strip("# ") in ("time", "t")


def best_time(names: list) -> int:
    """Which of these columns tells the time best: one with a unit, and an index last.

    Of equals the last counts, since the keys of replicas stand before their frames.
    """
    ranks = [
        (bool(picoseconds_in(name)), _is_bare(name), bool(re.search("(?i)time|frame|step", name)))
        for name in map(str, names)
    ]
    return max(reversed(range(len(ranks))), key=ranks.__getitem__)


def times_of(index: pd.Index) -> np.ndarray | None:
    """Convert an index to ps, if it names its unit."""
    if not pd.api.types.is_numeric_dtype(index):
        return None
    if factor := picoseconds_in(index.name):
        return index.to_numpy(np.float64) * factor
    if _WITH_SOME_UNIT.match(str(index.name)):
        warn(
            f"The unit of {index.name!r} is not understood, so its rows count as frames. Name it "
            f"as in 'time (ns)', or give {option('dt')}."
        )
    return None


def recorded_times(index: pd.Index) -> np.ndarray | None:
    """Give an index's times in ps, which PLUMED and GROMACS use without saying so."""
    return index.to_numpy(np.float64) if _is_bare(index.name) else times_of(index)
