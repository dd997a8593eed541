"""The passes that count how often contacts and pairs of atoms are formed."""

from dataclasses import dataclass

import numpy as np

from .._support.messages import keyword, option
from ..features.contacts.atom_pairs import AtomPairs
from ..features.contacts.choice import ContactChoice
from ..features.contacts.residue_groups import ResidueGroups, add_counts, no_counts, pair_keys
from .jobs import CountAtomPairs, CountContacts, Part, PartResult
from .passes import Passes

_ROUNDING = 1e-12


@dataclass
class Window:
    """The shares of the frames in which a contact may be formed: of all, or of each replica."""

    low: float
    high: float
    in_each: bool

    def stops(self, passes: Passes) -> dict[int, float]:
        """Give the end, and the length or weight, of each group of frames that is judged alone."""
        edges = [0, *(passes.seams if self.in_each else ()), len(passes.frames)]
        totals = (
            np.diff(edges)
            if passes.weights is None
            else np.add.reduceat(passes.weights, edges[:-1])
        )
        return dict(zip(edges[1:], totals.tolist()))

    def holds(self, shares: np.ndarray) -> np.ndarray:
        return (shares >= self.low - _ROUNDING) & (shares <= self.high + _ROUNDING)


def frequent_contacts(choice: ContactChoice, window: Window, passes: Passes) -> np.ndarray:
    """The pairs of residues that are formed at all, and within the window."""
    stops, running = window.stops(passes), no_counts()
    judged: list[tuple[np.ndarray, np.ndarray]] = []

    def collect(part: Part, result: PartResult) -> None:
        nonlocal running
        running = add_counts(running, (result["pairs"], result["counts"]))
        if length := stops.get(part.offset + len(part.frames)):
            judged.append((running[0], running[1] / length))
            running = no_counts()

    groups = choice.groups()
    job = CountContacts(groups, choice.cutoff, choice.min_separation, groups.sides(choice.sides))
    passes.run("searching", job, collect, by_replica=window.in_each)
    pairs = np.unique(np.vstack([found for found, _ in judged]), axis=0)
    least, most = np.ones(len(pairs)), np.zeros(len(pairs))
    for found, own in judged:
        shares = np.zeros(len(pairs))
        shares[np.searchsorted(pair_keys(pairs), pair_keys(found))] = own
        least, most = np.minimum(least, shares), np.maximum(most, shares)
    frames = "the frames of every replica" if window.in_each else "the frames"
    where = f"in {100 * window.low:g} to {100 * window.high:g} % of {frames}"
    if len(pairs):
        where += f" (they range from {100 * least.min():.0f} to {100 * most.max():.0f} %)"
    chosen = pairs[window.holds(least) & window.holds(most)]
    return choice.require_some(
        chosen, where, f"Give a reference, lower {keyword('min_frequency')}, raise"
    )


def frequent_atom_pairs(
    groups: ResidueGroups,
    contacts: np.ndarray,
    choice: ContactChoice,
    window: Window,
    passes: Passes,
) -> tuple[AtomPairs, np.ndarray]:
    """The pairs of atoms that reach the window's lower end, and the contacts that have any."""
    candidates, stops = AtomPairs.of(groups, contacts), window.stops(passes)
    counts, kept = np.zeros(len(candidates.owners)), np.ones(len(candidates.owners), bool)

    def collect(part: Part, result: PartResult) -> None:
        counts[:] += result["counts"]
        if length := stops.get(part.offset + len(part.frames)):
            kept[counts / length < window.low - _ROUNDING] = False
            counts[:] = 0

    job = CountAtomPairs(groups.gatherer, candidates, choice.cutoff)
    passes.run("refining", job, collect, by_replica=window.in_each)
    if not kept.any() and not choice.may_be_empty:
        raise ValueError(
            f"No pair of atoms is within {choice.cutoff:g} Å in {100 * window.low:g} % of the "
            f"frames. Lower {keyword('min_frequency')}, or use {option('atom_pairs', 'all')}."
        )
    chosen, remaining = candidates.only(kept)
    return chosen, contacts[remaining]
