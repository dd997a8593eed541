"""Times as people read them."""

import numpy as np


def time_scale(span: float, unit: str) -> tuple[float, str]:
    """The factor and name of a unit in which times up to ``span`` read well."""
    for factor, name in ((1e9, "ms"), (1e6, "µs"), (1e3, "ns")):
        if unit == "ps" and span >= 2 * factor:
            return factor, name
    return 1.0, unit


def format_time(value: float, unit: str, digits: int = 4) -> str:
    """``12.5 ns``, never ``1.25e+04 ps``."""
    factor, name = time_scale(abs(value), unit)
    scaled = value / factor
    number = (
        f"{scaled:,.0f}"
        if abs(scaled) >= 1e4
        else np.format_float_positional(scaled, digits, fractional=False, trim="-")
    )
    return "1 frame" if (number, name) == ("1", "frames") else f"{number} {name}"
