"""The frames that a similarity rests on, if not on all."""

from dataclasses import dataclass, field

import numpy as np

from .._support.equality import same
from .stays import rows_in


@dataclass(eq=False)
class Scope:
    """The frames of the paths or of one kind of stay, or all frames with a model's weights."""

    #: "paths", "folded" or "unfolded"; with a Markov model also "all".
    within: str
    #: The first and last analysed frame of each path or stay.
    spans: np.ndarray
    #: The values, as they were correlated, of the frames that the evidence is computed from.
    sample: np.ndarray = field(default_factory=lambda: np.empty(0))
    sample_rows: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    #: A Markov model's weight for each of ``rows``.
    weights: np.ndarray | None = None

    @property
    def rows(self) -> np.ndarray:
        return rows_in(self.spans)


def is_same_scope(*scopes: Scope | None) -> bool:
    return same(*(scope and (scope.within, scope.spans, scope.weights) for scope in scopes))
