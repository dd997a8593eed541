"""The kind of feature: contact distances between residues."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._support.bits import pack_below
from ..._support.messages import listing, option, warn
from ...topology.selection import Selection
from ...topology.stale_boxes import OVERLAP, pairs_round_the_box
from ...trajectory.blocks import Block
from ...trajectory.source import FrameSource
from ..kind import BlockKind, FeatureKind, Measured
from .atom_pairs import AtomPairs
from .others import in_steps
from .residue_groups import ResidueGroups

_CHECKED_FRAMES = 2000
_ATOMS = {
    "heavy": "least distances between non-hydrogen atoms",
    "ca": "Cα distances",
    "cb": "Cβ distances",
    "sidechain": "least distances between side-chain atoms",
}
_BOXES = {
    "auto": "Chains were made whole, and distances between chains taken to the nearest image.",
    "minimum-image": "Distances follow the minimum-image convention.",
    False: "The periodic box was ignored.",
}


def _methods(count: int, used: Mapping[str, Any], reference: str) -> list[str]:
    apart = f"at least {used['min_separation']} residues apart within a chain"
    frames = "the frames of every replica" if used["frequency_in"] == "each" else "the frames"
    window = f"{100 * used['min_frequency']:g} to {100 * used['max_frequency']:g} % of {frames}"
    frequent = (
        f"Only pairs of atoms that are themselves closer than {used['cutoff']:g} Å in at least "
        f"{100 * used['min_frequency']:g} % of {frames} count (Nagel, Sartore and Stock, "
        "arXiv:2303.03814)."
    )
    choice = {
        "pairs": "given pairs of residues",
        "reference": f"residues {apart} and closer than {used['cutoff']:g} Å in {reference}",
        "frequency": f"residues {apart} and closer than {used['cutoff']:g} Å in {window}",
    }[used["contacts"]]
    interface = ", across the given interface" if used["between"] else ""
    factor = used["native_factor"]
    limit = f"{factor:g} times its native distance" if factor else f"{used['cutoff']:g} Å"
    return [
        f"The {count:,} features are the {_ATOMS[used['scheme']]} of {choice}{interface}.",
        *[frequent] * (used["atom_pairs"] == "frequent"),
        _BOXES[used["pbc"]],
        f"A contact counts as formed below {limit}.",
    ]


def describe_contacts(
    labels: list[str], pairs: np.ndarray, used: Mapping[str, Any], reference: str
) -> FeatureKind:
    """Describe contacts as features, given the parameters ``used`` and the reference's name."""
    return FeatureKind(
        name="contacts",
        noun="contact",
        unit="Å",
        labels=labels,
        residues=pairs,
        can_form=True,
        formed_by_population=used["contacts"] == "frequency",
        methods=_methods(len(labels), used, reference),
        arrays={"pairs": pairs},
    )


@dataclass(eq=False, kw_only=True)
class Contacts(BlockKind):
    """The least distance between the atoms of two residues; formed below its cutoff."""

    groups: ResidueGroups
    cutoffs: np.ndarray = field()
    #: The only pairs of atoms that count, unless all do.
    atom_pairs: AtomPairs | None = None
    other_cutoff: float = np.inf

    def measure(self, block: Block) -> Measured:
        if self.atom_pairs is None:
            lanes = self.groups.distances(block, self.arrays["pairs"])
        else:
            lanes = self.atom_pairs.least_distances(block)
        distances = np.ascontiguousarray(lanes)
        bits = pack_below(distances, self.cutoffs)
        if self.others:
            steps = in_steps(self.groups.distances(block, self.others.pairs), self.other_cutoff)
            bits = np.hstack([bits, steps])
        return distances, bits


def _advice_if_fitted() -> str:
    return (
        f"If the frames were fitted, their box no longer holds: use {option('pbc', False)}, or the "
        "frames from before the fit."
    )


def warn_of_overlap(contacts: Contacts, distances: np.ndarray) -> bool:
    """Warn if atoms overlap periodic images, a sign that the box does not fit the frames."""
    columns = np.flatnonzero(contacts.groups.by_image(contacts.arrays["pairs"]))
    least = distances[:: 1 + len(distances) // _CHECKED_FRAMES, columns].min(axis=0)
    if len(overlapping := columns[least < OVERLAP]):
        warn(
            f"Atoms come within {least.min():.1f} Å of each other in "
            f"{listing((contacts.labels[k] for k in overlapping), 3)}, measured to the nearest "
            f"image. {_advice_if_fitted()}"
        )
    return len(overlapping) > 0


def warn_of_own_image(
    contacts: Contacts, selection: Selection, source: FrameSource, frames: np.ndarray
) -> None:
    """Warn if a contact is measured to a periodic image of a complex that is whole as given.

    After a fit, the unrotated box may bring images near without any clash.
    """
    pairs = contacts.arrays["pairs"]
    found = pairs_round_the_box(selection.chains, selection.spacing, pairs, source, frames)
    if found.any():
        warn(
            "The complex is whole as given, yet a periodic image of it is nearer for "
            f"{listing((contacts.labels[k] for k in np.flatnonzero(found)), 3)}, and that distance "
            f"is used. It is right for a fibril, crystal or condensate that spans the box. "
            + _advice_if_fitted()
        )
