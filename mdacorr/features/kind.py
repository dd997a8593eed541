"""A kind of feature: all that the rest of the package may ask about the features."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields

import numpy as np

from ..topology.structure import Structure
from ..trajectory.blocks import Block, Gatherer
from ..trajectory.source import FrameSource
from .contacts.others import OtherContacts

#: Some frames' values, and which features are formed in them as packed bits, if any can be.
Measured = tuple[np.ndarray, np.ndarray | None]


@dataclass(eq=False, kw_only=True)
class FeatureKind:
    """The description of some features, which the results and the archive keep."""

    #: In the plural and the singular, as in "52 contacts".
    name: str = "features"
    noun: str = "feature"
    unit: str = ""
    #: A unique name for each feature.
    labels: list[str]
    #: ``(features, 1 or 2)`` residue indices. One residue is drawn as a dot, and two as a line.
    residues: np.ndarray | None = None
    #: With one residue a feature: the row in which the map along the sequence shows each.
    rows: list[str] | None = None
    #: For angles, the period of each.
    periods: np.ndarray | None = None
    #: The numbers that make up one feature, such as 3 for a position.
    components: int = 1
    #: Whether a feature can count as formed. If not, there are no states and no folding.
    can_form: bool = False
    #: For each feature, the value below which it is formed, if that is the rule.
    cutoffs: np.ndarray | None = None
    #: Whether "formed" only means frequent in this run, as opposed to native.
    formed_by_population: bool = False
    #: A spread below this is rounding, and the feature constant.
    resolution: float = 1e-4
    #: Sentences for the report's methods section, and what its 3D view shows.
    methods: list[str] = field(default_factory=list)
    picture: str = "the analysed frame with the highest Q"
    #: Arrays that become keys of the results, such as ``pairs``.
    arrays: dict[str, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def n_others(self) -> int:
        return 0

    @property
    def frame_shape(self) -> tuple[int, ...]:
        """The shape of one frame's values."""
        return (len(self),) if self.components == 1 else (len(self), self.components)

    @property
    def n_columns(self) -> int:
        """The width of the accumulator: an angle enters as its cosine and sine."""
        return len(self) * (self.components if self.periods is None else 2)

    @property
    def joins_residues(self) -> bool:
        return self.residues is not None and self.residues.shape[1] == 2

    def marks(self, structure: Structure, members: np.ndarray) -> np.ndarray:
        """The structure's atoms at which these features are drawn, a row for each mark."""
        assert self.residues is not None
        return np.unique(structure.anchors[structure.slots(self.residues[members])], axis=0)

    def described(self) -> "FeatureKind":
        """Give a copy without the parts that only measuring needs."""
        return FeatureKind(**{f.name: getattr(self, f.name) for f in fields(FeatureKind)})


@dataclass(eq=False, kw_only=True)
class MeasuredKind(FeatureKind):
    """Features that are computed from frames. It holds no Universe, so workers get it cheaply."""

    #: Whether ``read`` needs the topology as well as the frames.
    needs_universe = False
    #: Contacts that are followed beside the features, as yet without frames. A byte for each comes
    #: after a frame's bits.
    others: OtherContacts | None = None

    @property
    def n_others(self) -> int:
        return len(self.others.labels) if self.others else 0

    def read(
        self, source: FrameSource, frames: np.ndarray, times: np.ndarray
    ) -> Iterator[Measured]:
        """Yield the features of these frames in batches.

        A ``BlockKind`` has ``measure`` instead.
        """
        raise NotImplementedError

    def formed_in_series(self, series: np.ndarray, weights: np.ndarray | None) -> np.ndarray | None:
        """Decide which features are formed, if that takes the whole time series."""
        return None


@dataclass(eq=False, kw_only=True)
class BlockKind(MeasuredKind):
    """Features that are computed from blocks of coordinates."""

    gatherer: Gatherer

    def measure(self, block: Block) -> Measured:
        """Measure ``(block.count, *frame_shape)`` values in single precision, and their bits."""
        raise NotImplementedError
