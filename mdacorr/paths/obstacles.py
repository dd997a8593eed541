"""The parts of the answer that an obstacle can rule out."""

from collections.abc import Iterable
from typing import NamedTuple

TIMES = ("times", "path time")
ENERGIES = ("profile", "free energy")
OF_PATHS = ("transition state", "path time", "phi", "routes")
KINETICS = ("times", *OF_PATHS)
#: The parts of a ``FoldingMechanism``.
MECHANISM = (*ENERGIES, *KINETICS)
#: The order of formation, and clusters that come from the paths.
SEQUENCE = ("order", "foldons")
#: With fewer events an order is tentative.
FEW_EVENTS = 10


class Obstacle(NamedTuple):
    cause: str
    holds: object
    rules_out: tuple[str, ...]


def first_causes(obstacles: Iterable[Obstacle]) -> dict[str, str]:
    """For each part that is ruled out, the first cause that holds."""
    causes: dict[str, str] = {}
    for cause, holds, parts in obstacles:
        for part in parts if holds else ():
            causes.setdefault(part, cause)
    return causes
