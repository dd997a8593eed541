"""Which residue of one ensemble is which of the others. A reference is aligned in the same way."""

from .._support.messages import listing, note, warn
from ..topology.reference.matching import pair_residues
from .ensembles import Ensemble

_MOST_NAMED = 30


def pair_ensembles(ensembles: list[Ensemble], match: str) -> None:
    """Give each ensemble its index of the residues that all have."""
    first = ensembles[0]
    partners = [{index: index for index in first.measurable}]
    for other in ensembles[1:]:
        ours, theirs = first.measurable, other.measurable
        pairs = pair_residues(first.selection, other.selection, f"ensemble {other.name}", match)
        pairs = [(a, b) for a, b in pairs if a.index in ours and b.index in theirs]
        if not pairs:
            raise ValueError(
                f"No residue of {other.name} pairs with one of {first.name}. Sequences must be "
                "70 % the same; match='position' (--match) pairs by the place in each chain."
            )
        if changed := [f"{a.label} with {b.label}" for a, b in pairs if a.kind != b.kind]:
            note(f"{first.name} and {other.name} pair {listing(changed, _MOST_NAMED)}.")
        partners.append({a.index: b.index for a, b in pairs})
    shared = set.intersection(*map(set, partners))
    for one, partner in zip(ensembles, partners):
        one.own_index = {index: partner[index] for index in sorted(shared)}
        if alone := sorted(one.measurable - set(one.own_index.values())):
            labels = listing((one.selection.by_index[index].label for index in alone), _MOST_NAMED)
            warn(f"Left out of {one.name}, with no partner in every other ensemble: {labels}.")
