"""What the two states and the way between them are called."""

from typing import NamedTuple


class Words(NamedTuple):
    fold: str
    folding: str
    folded: str
    unfold: str
    unfolding: str
    unfolded: str
    native: str


FOLDING = Words("fold", "folding", "folded", "unfold", "unfolding", "unfolded", "native")
BINDING = Words("bind", "binding", "bound", "unbind", "unbinding", "unbound", "bound")
