"""Times as people read and write them."""

import re
import unicodedata
from numbers import Integral

import numpy as np

SPELLED = r"(?:femto|pico|nano|micro|milli|[fpnuμm])s(?:ec(?:ond)?s?)?"
_PICOSECONDS = {"f": 1e-3, "p": 1.0, "n": 1e3, "u": 1e6, "μ": 1e6, "mic": 1e6, "m": 1e9}
_UNIT = re.compile(rf"(?i)(?:^|time|[\s_/.,(\[])({SPELLED})[.)\]]?\s*$")
#: How GROMACS and LaTeX write μ.
_MU = re.compile(r"\$?\\(xm\\f\{\}|8m\\4|mu)\$? ?")


def picoseconds_in(name: object) -> float | None:
    """The unit of time that ends this name, in ps."""
    if not (found := _UNIT.search(unicodedata.normalize("NFKC", _MU.sub("μ", str(name))))):
        return None
    unit = found[1].lower()
    return _PICOSECONDS.get(unit[:3], _PICOSECONDS[unit[0]])


def skipped_amount(skip: object) -> tuple[float, bool]:
    """A number of frames, or of ps; and whether it is a time."""
    if isinstance(skip, Integral) and int(skip) >= 0:
        return int(skip), False
    found = re.fullmatch(r"(\d*\.?\d+(?:e[+-]?\d+)?)\s*(\D+)", str(skip).strip())
    if not found or not (factor := picoseconds_in(found[2])):
        raise ValueError(f"skip takes a number of frames, or a time such as '10 ns'; got {skip!r}.")
    return float(found[1]) * factor, True


def time_scale(span: float, unit: str) -> tuple[float, str]:
    """The factor and name of a unit in which times up to ``span`` read well."""
    for factor, name in ((1e9, "ms"), (1e6, "µs"), (1e3, "ns")):
        if unit == "ps" and span >= 2 * factor:
            return factor, name
    return 1.0, unit


def format_time(value: float, unit: str, digits: int = 4) -> str:
    """Write a time in a fitting unit: ``12.5 ns``, not ``1.25e+04 ps``."""
    factor, name = time_scale(abs(value), unit)
    scaled = value / factor
    number = (
        f"{scaled:,.0f}"
        if abs(scaled) >= 1e4
        else np.format_float_positional(scaled, digits, fractional=False, trim="-")
    )
    return "1 frame" if (number, name) == ("1", "frames") else f"{number} {name}"
