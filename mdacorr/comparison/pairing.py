"""Which residue, molecule and atom of one ensemble is which of the others."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from MDAnalysis import AtomGroup

from .._support.messages import listing, note, option, warn
from ..topology.reference.chain_copies import Match
from ..topology.reference.matching import match_molecules, match_polymers, molecules_of
from ..topology.residues import Residue
from .alignment import AlignmentLike, align_homologues, by_position, by_rows, given_rows
from .ensembles import Ensemble
from .result import PAIRING_COLUMNS

_MOST_NAMED = 30
#: A model that lacks this share of another's atoms, by their names, is a coarser one.
_COARSER = 0.1


@dataclass
class Pairing:
    """The user's choices: ``match``, ``alignment`` and ``equivalent`` of :func:`compare`."""

    match: str
    alignment: AlignmentLike | None
    equivalent: Mapping[str, str]

    def polymers(self, ensembles: Sequence[Ensemble], index: int) -> Match:
        first, other = ensembles[0], ensembles[index]
        if self.alignment is not None:
            rows = given_rows(self.alignment, [one.name for one in ensembles])
            return by_rows(
                [first.selection, other.selection], [rows[0], rows[index]], [first.name, other.name]
            )
        aligned = match_polymers(
            first.selection, other.selection, f"ensemble {other.name}", align_homologues
        )
        if self.match == "sequence":
            return aligned
        placed, partners = by_position(first.selection, other.selection), dict(aligned)
        if shifted := [(a, b) for a, b in placed if partners.get(a, b) is not b]:
            a, b = shifted[0]
            warn(
                f"{option('match', 'position')} pairs {len(shifted):,} residues otherwise than an "
                f"alignment does, such as {a.label} of {first.name} with {b.label}, not "
                f"{partners[a].label}. Their differences may be false; "
                f"{option('match', 'sequence')} aligns."
            )
        return placed

    def molecules(self, first: Ensemble, other: Ensemble) -> Match:
        sides = [
            [r for r in molecules_of(one.selection) if r.index in one.measurable]
            for one in (first, other)
        ]
        match = match_molecules(sides[0], sides[1], self.equivalent)
        used = {residue for pair in match for residue in pair}
        own, theirs = (
            [r for r in side if r not in used and one.is_ligand(r)]
            for side, one in zip(sides, (first, other))
        )
        return match + list(zip(own, theirs)) * (len(own) == len(theirs) == 1)


def pool_copies(ensembles: Sequence[Ensemble]) -> None:
    """Pool the contacts to lipids, ions or solvent molecules that are interchangeable."""
    counts = [
        Counter(r.kind for r in molecules_of(one.selection) if r.index in one.measurable)
        for one in ensembles
    ]
    if kinds := sorted({kind for own in counts for kind, count in own.items() if count > 1}):
        for one in ensembles:
            one.pool_copies(kinds)
        note(f"A contact with {listing(kinds)} is one with the nearest of its copies.")


def _names(residues: Sequence[Residue]) -> list[str]:
    return [name for r in residues for name, atom in r.atoms.items() if atom in r.selected]


def on_shared_atoms(
    ensembles: Sequence[Ensemble], matches: Sequence[Match]
) -> list[AtomGroup] | None:
    """Cut each ensemble down to the atoms of the coarsest model; ``None`` if all are alike."""
    chains = [[r for r in one.selection.residues if r.polymer] for one in ensembles]
    coarser = {}
    for index, match in enumerate(matches, 1):
        alike = [
            (a, b) for a, b in match if a.kind == b.kind and a.polymer and a.selected and b.selected
        ]
        for side, own in enumerate((0, index)):
            known, theirs = set(_names(chains[own])), _names([pair[1 - side] for pair in alike])
            if sum(name not in known for name in theirs) > _COARSER * len(theirs):
                coarser[ensembles[own].name] = known
    if not coarser:
        return None
    if not (shared := set.intersection(*coarser.values())):
        raise ValueError(
            f"The ensembles' models have no atom in common. Use {option('scheme', 'ca')}."
        )
    warn(
        f"Since {listing(coarser)} {'lacks' if len(coarser) == 1 else 'lack'} atoms throughout, "
        "all ensembles are measured on those that all have: "
        f"{listing(sorted(shared), _MOST_NAMED)}."
    )
    return [
        one.selection.universe.atoms[
            [
                atom
                for r in one.selection.residues
                for name, atom in r.atoms.items()
                if atom in r.selected and (name in shared or not r.polymer)
            ]
        ]
        for one in ensembles
    ]


def _unpaired(first: Ensemble, other: Ensemble) -> str:
    return (
        f"No residue of {other.name} pairs with one of {first.name}: their sequences are no more "
        f"alike than chance. Give an {option('alignment')}, or {option('match', 'position')} to "
        "pair by the place in each chain."
    )


def pair_ensembles(
    ensembles: Sequence[Ensemble], polymers: Sequence[Match], pairing: Pairing
) -> pd.DataFrame:
    """Give each ensemble its index of the residues that all have, and return their table."""
    first, rows = ensembles[0], []
    partners = [{index: index for index in first.measurable}]
    for other, match in zip(ensembles[1:], polymers):
        ours, theirs = first.measurable, other.measurable
        pairs = [
            (a, b)
            for a, b in match + pairing.molecules(first, other)
            if a.index in ours and b.index in theirs
        ]
        if not pairs:
            raise ValueError(_unpaired(first, other))
        if (
            0
            < len(changed := [f"{a.label} with {b.label}" for a, b in pairs if a.kind != b.kind])
            <= _MOST_NAMED
        ):
            note(f"{first.name} and {other.name} pair {listing(changed, _MOST_NAMED)}.")
        partners.append({a.index: b.index for a, b in pairs})
        rows += [
            (other.name, a.label, b.label, a.kind == b.kind, bool(a.polymer)) for a, b in pairs
        ]
    shared = set.intersection(*map(set, partners))
    for one, partner in zip(ensembles, partners):
        one.own_index = {index: partner[index] for index in sorted(shared)}
        if alone := [
            one.selection.by_index[k] for k in sorted(one.measurable - set(one.own_index.values()))
        ]:
            remedy = f" {option('equivalent')} pairs two ligands." * any(map(one.is_ligand, alone))
            labels = listing((residue.label for residue in alone), _MOST_NAMED)
            warn(
                f"Left out of {one.name}, with no partner in every other ensemble: "
                f"{labels}.{remedy}"
            )
    return pd.DataFrame(rows, columns=PAIRING_COLUMNS)
