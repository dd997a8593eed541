"""The settings that say which features of the atoms are measured."""

from typing import Any

from .._support.checks import Choice, Count, Number, check_range
from .._support.messages import keyword, option
from .declaration import Setting, Settings, warn_of_ignored


class AtomSettings(Settings):
    """What every analysis of a trajectory takes."""

    select = Setting[str | None](
        None,
        None,
        "An MDAnalysis selection string, which chooses among the atoms.",
        option="An MDAnalysis selection.  [default: all protein and nucleic chains]",
    )


class ChainSettings(AtomSettings):
    """What the analyses that know residues and chains take."""

    reference = Setting[Any](
        None,
        None,
        "The native structure, as a Universe, AtomGroup or file name; its residues are matched by "
        'chain and sequence. Or the number of a frame, from 0; or "auto" for the structure to '
        "which the run returns most closely.",
        option="The native structure, whose contacts or angles count; or a frame, from 0.",
    )
    pbc = Setting[str | bool](
        "auto",
        Choice(("auto", "minimum-image", False)),
        '"auto": chains are made whole, and taken to their nearest images. "minimum-image": every '
        "distance is that to the nearest image. False: the box is ignored.",
        option="Make the chains whole, always take the nearest image, or ignore the box.",
        topic="Frames and files",
    )


class ContactSettings(ChainSettings):
    """Which contacts are analysed, and when one is formed."""

    topic = "Contacts"

    pairs = Setting[Any](
        None,
        None,
        "The contacts to analyse, as two residue indices each, from 0.",
    )
    between = Setting[Any](
        None, None, "Two selections: only contacts from one to the other are analysed."
    )
    scheme = Setting(
        "heavy",
        Choice(("heavy", "ca", "cb", "sidechain")),
        "The atoms between which the least distance of two residues is taken.",
    )
    cutoff = Setting[float | None](
        None,
        Number(1e-3, 1e4),
        "A contact is formed below this distance in Å; by default 4.5, or 8 where a residue is "
        "one atom.",
    )
    min_separation = Setting(
        4, Count(0), "The least number of steps along a chain between the residues of a contact."
    )
    min_frequency = Setting(
        0.3,
        Number(0, 1),
        "Without pairs or a reference, a contact must be formed in at least this share of the "
        "frames.",
    )
    max_frequency = Setting(1.0, Number(0, 1), "It must also be formed in at most this share.")
    native_factor = Setting[float | None](
        None,
        Number(1),
        "Count a contact as formed below this multiple, usually 1.2, of its distance in the "
        "reference. The cutoff still chooses the contacts.",
    )
    atom_pairs = Setting(
        "all",
        Choice(("all", "frequent")),
        'With "frequent", a contact consists of only those pairs of atoms that themselves reach '
        "the least frequency. One with none is dropped.",
    )
    frequency_in = Setting(
        "all",
        Choice(("all", "each")),
        'Frequencies count in "all" frames together, or must hold in "each" replica.',
    )

    def check(self) -> None:
        super().check()
        check_range(keyword("max_frequency"), self.max_frequency, self.min_frequency, 1)
        if self.pairs is not None and self.between is not None:
            raise ValueError(f"Give either {keyword('pairs')} or {keyword('between')}, not both.")
        if self.native_factor is not None and self.reference is None:
            raise ValueError(
                f"{keyword('native_factor')} scales native distances: give a reference."
            )
        if self.native_factor is not None and self.atom_pairs == "frequent":
            raise ValueError(
                f"{keyword('native_factor')} scales distances over all atoms; use "
                f"{option('atom_pairs', 'all')}."
            )
        if self.pairs is None and self.reference is None:
            return
        unused = {"max_frequency", *(["min_separation"] if self.pairs is not None else [])}
        if self.atom_pairs == "all":
            unused |= {"min_frequency", "frequency_in"}
            if self.frequency_in == "each":
                raise ValueError(
                    "With pairs or a reference no frequency counts. Leave "
                    f"{keyword('frequency_in')} out."
                )
        source = "reference says" if self.pairs is None else "pairs say"
        warn_of_ignored(sorted(unused & self.given.keys()), f"the {source} which contacts count")


class DihedralSettings(ChainSettings):
    """Which dihedral angles are analysed, and when one is formed."""

    topic = "Dihedrals and positions"

    angles = Setting[Any](("phi", "psi"), None, "Any of phi, psi, omega and chi1 to chi4.")
    combine = Setting(
        True, None, "Whether an angle is one feature, or its cosine and its sine are two."
    )
    tolerance = Setting(
        40.0,
        Number(0, 180),
        "How far, in degrees, a formed angle may be from its value in the reference, or else from "
        "its most populated value.",
    )


class PositionSettings(ChainSettings):
    """How the frames are superposed."""

    topic = "Dihedrals and positions"

    align = Setting[Any](
        None, None, "The atoms by which positions are superposed; by default the analysed ones."
    )
