"""Which residue of a reference is which residue of the trajectory."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from itertools import pairwise

import numpy as np

from ..._support.jit import kernel
from ..._support.messages import listing, note, warn
from .. import names
from ..residues import Residue
from ..selection import Selection
from .chain_copies import Match, fit_arrangement

#: From two chains, and whether they are mere leftovers, to their aligned residues.
Align = Callable[[list[Residue], list[Residue], bool], Match]
_GAP = 3.0
_LEAST_IDENTITY = 0.7


@kernel
def _trace_alignment(scores: np.ndarray, gaps_a: np.ndarray, gaps_b: np.ndarray) -> np.ndarray:
    """Needleman-Wunsch: for each row its column, or −1. ``gaps`` price a gap at each place."""
    n, m = scores.shape
    best = np.zeros((n + 1, m + 1))
    for i in range(1, n + 1):
        for j in range(1, m + 1):
            skip = max(best[i - 1, j] - gaps_b[j], best[i, j - 1] - gaps_a[i])
            best[i, j] = max(best[i - 1, j - 1] + scores[i - 1, j - 1], skip)
    columns = np.full(n, -1)
    while n > 0 and m > 0:
        if best[n, m] == best[n - 1, m - 1] + scores[n - 1, m - 1]:
            n, m = n - 1, m - 1
            columns[n] = m
        elif best[n, m] == best[n - 1, m] - gaps_b[m]:
            n -= 1
        else:
            m -= 1
    return columns


def _gap_costs(chain: list[Residue]) -> np.ndarray:
    """List the cost of a gap at each place: 0 at the ends, and nearly 0 at a chain break."""
    inner = [_GAP if b.previous == a.index else 0.01 for a, b in pairwise(chain)]
    return np.array([0.0, *inner, 0.0])


def _is_nameless(chain: list[Residue]) -> bool:
    """Whether a model has residue names of its own, or hardly any: SIRAH, AWSEM."""
    kinds = {residue.kind for residue in chain}
    is_uniform = len(chain) > 20 and {"ALA"} < kinds <= {"ALA", "GLY", "PRO"}
    return is_uniform or 2 * sum(names.is_standard(r.kind) for r in chain) < len(chain)


def _consistency(match: Match, own_is_nameless: bool) -> float:
    """The share of the residues whose model name is the usual one for their standard name."""
    pairs = Counter((b.kind, a.kind) if own_is_nameless else (a.kind, b.kind) for a, b in match)
    usual: dict[str, int] = {}
    for (standard, _), count in pairs.items():
        usual[standard] = max(usual.get(standard, 0), count)
    return sum(usual.values()) / len(match)


def _align_by_place(own: list[Residue], other: list[Residue]) -> Match:
    """Slide one chain along the other, until each residue type keeps to one model name."""
    places = {residue.position: residue for residue in other}
    by_number = other[0].position - other[0].number - own[0].position + own[0].number
    slack = other[-1].position - other[0].position - own[-1].position + own[0].position
    start = other[0].position - own[0].position
    within = range(start + min(slack, 0), start + max(slack, 0) + 1)
    shifts = [start, by_number] if slack == 0 else [by_number, *within]
    options = [
        [(a, places[a.position + k]) for a in own if a.position + k in places] for k in shifts
    ]
    options = [match for match in options if len(match) >= 0.8 * min(len(own), len(other))]
    scores = [_consistency(match, _is_nameless(own)) for match in options]
    if not options or max(scores) < 0.95:
        return []
    best = [match for match, score in zip(options, scores) if score == max(scores)]
    # Names that tell nothing fit anywhere; then only the length or the numbers can decide.
    is_settled = slack == 0 or len(best) == 1 or all(a.number == b.number for a, b in best[0])
    return best[0] if is_settled else []


def align_alike(own: list[Residue], other: list[Residue], strict: bool) -> Match:
    """Aligned residues, or none if the two chains are not the same protein."""
    kinds = [np.array([residue.kind for residue in chain]) for chain in (own, other)]
    if np.array_equal(kinds[0], kinds[1]):
        return list(zip(own, other))
    if _is_nameless(own) != _is_nameless(other):
        return [] if strict else _align_by_place(own, other)
    numbers = [np.array([residue.number for residue in chain]) for chain in (own, other)]
    # Equal numbers settle ties, as in a repeat; a mismatch is cheap, as for a point mutation.
    scores = np.where(np.equal.outer(*kinds), 2.0, -0.5) + 0.05 * np.equal.outer(*numbers)
    columns = _trace_alignment(scores, _gap_costs(own), _gap_costs(other))
    match = [(own[i], other[j]) for i, j in enumerate(columns) if j >= 0]
    identical = sum(a.kind == b.kind for a, b in match)
    shorter = min(len(own), len(other))
    if strict:
        return match if identical >= max(5, 0.9 * shorter) else []
    return (
        match if identical >= _LEAST_IDENTITY * len(match) and len(match) >= 0.5 * shorter else []
    )


def _same_name(own: Residue, other: Residue) -> bool:
    """Say whether two chains have the same name, where PROC and seg_2_Protein_C both mean C."""
    return (
        any(own.chain_ids) and any(other.chain_ids) and own.chain_name[-1:] == other.chain_name[-1:]
    )


def _pair_chains(matches: list[list[Match]]) -> dict[int, int]:
    from scipy.optimize import linear_sum_assignment

    scores = np.zeros((len(matches), len(matches[0])))
    for i, j in np.ndindex(scores.shape):
        if match := matches[i][j]:
            # Copies of one chain go by name, even if another copy is more complete; then by order.
            own, other = match[0]
            identity = max(sum(a.kind == b.kind for a, b in match) / len(match), _LEAST_IDENTITY)
            fit = len(match) * identity**8 * (1 + 0.2 * _same_name(own, other))
            scores[i, j] = fit * (1 - 0.1 * np.tanh(abs(own.chain - other.chain) / 2))
    return {i: j for i, j in zip(*linear_sum_assignment(scores, maximize=True)) if matches[i][j]}


def match_polymers(
    selection: Selection, reference: Selection, name: str, align: Align = align_alike
) -> Match:
    """Pair whole chains, then what is left over: one side may have a chain in pieces."""
    own, other = ([c for c in side.chains if len(c) > 1] for side in (selection, reference))
    found: Match = []
    while own and other:
        matches = [[align(a, b, bool(found)) for b in other] for a in own]
        if not (pairing := _pair_chains(matches)):
            break
        if not found and any(sum(map(bool, row)) > 1 for row in matches):
            pairing = fit_arrangement(pairing, matches, selection, reference)
            used_chains = (
                f"{other[j][0].chain_name} for {own[i][0].chain_name}" for i, j in pairing.items()
            )
            note(f"The {name} has copies of a chain; chains used: {listing(used_chains)}.")
        found += [pair for i, j in pairing.items() for pair in matches[i][j]]
        used = {residue for pair in found for residue in pair}
        own, other = (
            [rest for chain in side if (rest := [r for r in chain if r not in used])]
            for side in (own, other)
        )
    return found


def molecules_of(selection: Selection) -> list[Residue]:
    return [chain[0] for chain in selection.chains if len(chain) == 1]


def match_molecules(own: list[Residue], other: list[Residue], same: Mapping[str, str]) -> Match:
    """Pair ligands, ions and lipids: in order if both have as many of a kind, else by number.

    ``same`` says which kind counts as which other.
    """
    kinds: dict[str, tuple[list[Residue], list[Residue]]] = defaultdict(lambda: ([], []))
    for side, residues in enumerate((own, other)):
        for residue in residues:
            kinds[same.get(residue.kind, residue.kind)][side].append(residue)
    found: Match = []
    for ours, theirs in kinds.values():
        if len(ours) == len(theirs):
            found += zip(ours, theirs)
        else:
            numbered = {residue.number: residue for residue in theirs}
            found += [(r, numbered.pop(r.number)) for r in ours if r.number in numbered]
    return found


class NoMatchError(ValueError):
    """The reference is a structure of another molecule."""


def _sequence(residues: list[Residue]) -> str:
    return " ".join(residue.name for residue in residues[:6]) + f" ... ({len(residues)} residues)"


def match_residues(selection: Selection, reference: Selection) -> dict[int, Residue]:
    """The reference's residue for each residue index of the selection's chains that has one."""
    match = match_polymers(selection, reference, "reference")
    match += match_molecules(molecules_of(selection), molecules_of(reference), {})
    partner = {own.index: other for own, other in match if other.selected}
    missing = [residue.label for residue in selection.residues if residue.index not in partner]
    total = len(selection.residues)
    if len(missing) == total:
        raise NoMatchError(
            f"The reference does not match the trajectory: 0 of {total} residues matched by "
            f"sequence. It has {_sequence(reference.residues)}, and the trajectory "
            f"{_sequence(selection.residues)}. Use a structure of the same molecule."
        )
    text = f"The reference matched {total - len(missing)} of {total} residues"
    mutations = [f"{a.label} to {b.name}" for a, b in match if a.kind != b.kind and a.selected]
    if len(mutations) > (1 - _LEAST_IDENTITY) * total:
        text += " by their place in the chain, since the model has residue names of its own"
    elif mutations:
        text += f", {len(mutations)} with another type ({listing(mutations)})"
    if missing:
        warn(f"{text}. It lacks {listing(missing)}.")
    else:
        note(f"{text}.")
    return partner
