"""The parts of the answer that an obstacle can rule out."""

from collections.abc import Iterable
from typing import NamedTuple

TIMES = ("times", "path time")
OF_STATES = ("free energy", "barrier")
ENERGIES = ("profile", *OF_STATES)
OF_BARRIERS = ("transition state", "phi")
OF_PATHS = ("transition state", "path time", "phi", "routes")
KINETICS = ("times", *OF_PATHS)
#: The parts that a ``FoldingMechanism`` names if they are missing.
MECHANISM = ("profile", "free energy", *KINETICS)
ALL_BUT_PROFILE = (*OF_STATES, *KINETICS)
#: The order of formation, and clusters that come from the paths.
SEQUENCE = ("order", "foldons")
NO_FRAMES_BETWEEN = "no frames between"
#: With fewer events an order is tentative.
FEW_EVENTS = 10


class Obstacle(NamedTuple):
    cause: str
    holds: object
    rules_out: tuple[str, ...]


def first_causes(obstacles: Iterable[Obstacle]) -> dict[str, str]:
    """Give the first cause that holds, for each part of the answer that is ruled out."""
    causes: dict[str, str] = {}
    for cause, holds, parts in obstacles:
        for part in parts if holds else ():
            causes.setdefault(part, cause)
    return causes
