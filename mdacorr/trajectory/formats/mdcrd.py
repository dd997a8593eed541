"""Amber's text trajectories, which say neither how many atoms they hold nor whether a box."""

import re
from itertools import islice

from ...tables import open_text

_WIDTH, _IN_A_LINE = 8, 10
_PLAIN_BOX = re.compile(r"([ \d]{4}\.\d{3}){3}\s*")


def holds(path: str, n_atoms: int) -> bool:
    """Whether the first two frames end where they must. An unreadable box is an error."""
    full, rest = divmod(3 * n_atoms, _IN_A_LINE)
    lengths = [_IN_A_LINE] * full + [rest] * bool(rest)
    with open_text(path) as text:
        lines = [line for line in islice(text, 1, 2 * len(lengths) + 3) if line.strip()]
    found = [len(line.rstrip()) // _WIDTH for line in lines]
    for box in ([], [3], [6]):
        if found == (3 * (lengths + box))[: len(found)]:
            if box and not _PLAIN_BOX.fullmatch(line := lines[len(lengths)]):
                raise OSError(
                    f"MDAnalysis cannot read its box, {line.strip()!r}. Convert it to NetCDF"
                )
            return True
    return False
