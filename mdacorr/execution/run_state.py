"""A run between the choice of its frames and their measurement."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .._support.messages import Messages, adding_to
from ..topology.reference.reference import Reference
from ..trajectory.frame_plan import FramePlan
from .passes import Passes


@dataclass
class Reading:
    plan: FramePlan
    passes: Passes
    reference: Reference | None
    #: Start, stop and step.
    span: tuple
    messages: Messages
    verbose: bool

    @contextmanager
    def active(self) -> Iterator[None]:
        """Inside, frames may be read, and what is said is kept for the results."""
        with self.passes.source.leaving_as_found(), adding_to(self.messages):
            yield
