"""What a figure of states or folding can be drawn from."""

from ..folding import FoldingPathways, ProductStates, folding_pathways
from ..results import CorrelationResults

HasFolding = CorrelationResults | FoldingPathways | ProductStates


def folding_of(source: HasFolding, events: bool = True) -> FoldingPathways | None:
    """Bare states get the default cores; and their events, if these are wanted."""
    if isinstance(source, ProductStates):
        return folding_pathways(source, events=None if events else [])
    if isinstance(source, CorrelationResults) and source:
        return source.folding
    if not isinstance(source, FoldingPathways):
        raise TypeError(f"This figure needs results, states or folding; got {source!r}.")
    return source
