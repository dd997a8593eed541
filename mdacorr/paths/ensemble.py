"""The transition path ensemble: all that the rest of the package may ask about the paths."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..folding import ranking
from ..folding.order import TimedEvents
from ..folding.progress import Progress
from ..folding.scope import Scope
from ..markov.model import MarkovModel
from ..mechanism.barriers import Barriers, Network
from ..mechanism.landscape import Landscape
from ..mechanism.routes import Route
from .obstacles import Obstacle, first_causes

_MOST_TIES = 1 / 3


@dataclass(eq=False)
class PathEnsemble(ABC):
    """The paths of folding, or of unfolding. Times and shares come with their 95 % intervals."""

    #: The events that the runs really hold.
    events: TimedEvents

    #: What a share of the paths is a share of, in a sentence.
    noun = ""
    #: Whether the paths of ``sample`` are data, so that their number means something.
    is_counted = True
    #: The obstacle that applies if the steps of the paths are too long to show an order.
    too_coarse = ""

    @property
    def model(self) -> MarkovModel | None:
        return None

    @property
    @abstractmethod
    def sample(self) -> TimedEvents:
        """The paths from which the order of formation is read."""

    @abstractmethod
    def reversed(self) -> "PathEnsemble":
        """The paths of unfolding."""

    @property
    @abstractmethod
    def n_crossings(self) -> int:
        """How often the runs cross the barrier, which is what the intervals rest on."""

    @property
    @abstractmethod
    def are_resolved(self) -> bool:
        """Whether enough real frames lie midway to correlate or average over."""

    @property
    def runs_are_short(self) -> bool:
        return False

    @property
    def cuts_one_state(self) -> bool:
        return False

    @property
    @abstractmethod
    def domains(self) -> list[np.ndarray]:
        """The features of two parts that fold independently; or none."""

    @abstractmethod
    def scope(self, within: str) -> Scope | None:
        """The frames that a similarity ``within`` rests on; ``None`` if all serve alike."""

    @abstractmethod
    def share_limits(self, last: bool) -> np.ndarray:
        """Give the ``(2, clusters)`` interval of how often each is first, or last."""

    @property
    @abstractmethod
    def precedence_limits(self) -> np.ndarray:
        """Give the ``(clusters, clusters, 2)`` interval of how often one forms before another."""

    @abstractmethod
    def progress(self) -> Progress:
        """The progress of the clusters that take part in folding."""

    @property
    @abstractmethod
    def averaged_paths(self) -> str:
        """What the progress is averaged over, in a sentence."""

    @property
    @abstractmethod
    def landscape(self) -> Landscape: ...

    @abstractmethod
    def free_energy(self) -> np.ndarray:
        """The free energy of folding, in kT."""

    @abstractmethod
    def barrier(self) -> np.ndarray:
        """The height of the barrier along the order parameter, in kT."""

    @property
    @abstractmethod
    def frames_midway(self) -> tuple[int, int]:
        """How many real frames lie well between the two states, and in how many passages."""

    @abstractmethod
    def barriers(self, network: Network) -> Barriers: ...

    @abstractmethod
    def waiting_time(self, core: int) -> np.ndarray:
        """The mean time until the other core is reached from this one."""

    @abstractmethod
    def path_time(self) -> np.ndarray: ...

    @abstractmethod
    def routes(self) -> list[Route]:
        """Find the routes that the paths take, the most common first."""

    @abstractmethod
    def _obstacles(self) -> Iterator[Obstacle]:
        """List the obstacles that do not depend on the clusters, the most basic first."""

    @cached_property
    def tied_share(self) -> float:
        before, both = ranking.precedence_counts(self.sample.formation_frames)
        pairs = both.sum() - both.trace()
        return float(1 - 2 * before.sum() / pairs) if pairs else 0.0

    @cached_property
    def resolves_order(self) -> bool:
        sample = self.sample
        if not (sample.formation_frames >= 0).any():
            return False
        has_middle = np.median(sample.frames_midway(sample.events)) >= 1
        return bool(has_middle and self.tied_share < _MOST_TIES)

    @cached_property
    def obstacles(self) -> dict[str, str]:
        """The cause, for each part of the answer that these paths cannot support."""
        is_timed = (self.sample.formation_frames >= 0).any(axis=0)
        of_order = {
            "no events": not len(self.sample.events),
            "one cluster": is_timed.size < 2,
            "none changes": not is_timed.any(),
            "one changes": is_timed.sum() == 1,
            self.too_coarse: not self.resolves_order,
        }
        more = (Obstacle(cause, holds, ("order",)) for cause, holds in of_order.items())
        return first_causes([*self._obstacles(), *more])
