"""The structure that counts as folded."""

from numbers import Integral
from typing import Any

from .matching import match_residues
from .selection import Selection, select_structure


def is_automatic(reference: object) -> bool:
    return isinstance(reference, str) and reference == "auto"


class Reference:
    """A structure, with its residues matched to those of a selection."""

    def __init__(self, source: Any, selection: Selection) -> None:
        """``source`` is a structure, or the number of a frame of the selection's Universe."""
        self.selection = selection
        #: The frame's number, if it is one of the trajectory.
        self.frame: int | None = None
        if isinstance(source, Integral) and not isinstance(source, bool):
            self.frame, self.structure = selection.in_frame(int(source), "reference")
            self.partner = {residue.index: residue for residue in selection.residues}
        else:
            others = {residue.name for residue in selection.residues if not residue.polymer}
            self.structure = select_structure(source, selection.pbc, others, "reference")
            self.partner = match_residues(selection, self.structure)
