"""Aligning the chains of homologues: by BLOSUM62, by their places, or as the user has."""

import os
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import TypeAlias

import gemmi
import numpy as np

from .._support.atomic import PathLike
from .._support.messages import listing
from ..tables.text import open_text
from ..topology.reference.chain_copies import Match
from ..topology.reference.matching import align_alike
from ..topology.residues import Residue
from ..topology.selection import Selection

AlignmentLike: TypeAlias = PathLike | Mapping[str, str]
#: An alignment must beat those of shuffled chains by so many standard deviations.
_LEAST_IDENTITY, _LEAST_SCORE, _N_SHUFFLES = 0.2, 3.0, 30


def _columns(cigar: str) -> list[tuple[int, int]]:
    """Turn a CIGAR string into the pairs of aligned positions in the query and the target."""
    steps = "".join(int(count) * step for count, step in re.findall(r"(\d+)(\D)", cigar))
    query, target = (np.cumsum([step != absent for step in steps]) - 1 for absent in "DI")
    return [(i, j) for i, j, step in zip(query.tolist(), target.tolist(), steps) if step == "M"]


def _openings(chain: list[Residue], cost: int) -> list[int]:
    """List the cost of opening a gap at each place, which is 0 at the ends and chain breaks."""
    return [0, *(cost * (b.previous == a.index) for a, b in pairwise(chain)), 0]


def align_homologues(own: list[Residue], other: list[Residue], strict: bool) -> Match:
    """Align two sequences by identity, or else by a substitution matrix if that is significant."""
    if (alike := align_alike(own, other, strict)) or strict:
        return alike
    long, short = sorted((own, other), key=len, reverse=True)
    scoring, query = gemmi.AlignmentScoring("b"), [residue.kind for residue in long]

    def aligned(kinds: list[str]) -> gemmi.AlignmentResult:
        return gemmi.align_string_sequences(
            kinds, [r.kind for r in short], _openings(short, scoring.gapo), scoring
        )

    found, random = aligned(query), np.random.default_rng(0)
    chance = [aligned(random.permutation(query).tolist()).score for _ in range(_N_SHUFFLES)]
    match = [(long[i], short[j]) for i, j in _columns(found.cigar_str())]
    is_like = found.match_count >= _LEAST_IDENTITY * len(match) and 2 * len(match) >= len(short)
    if not is_like or found.score <= np.mean(chance) + _LEAST_SCORE * np.std(chance):
        return []
    return match if long is own else [(a, b) for b, a in match]


def by_position(selection: Selection, other: Selection) -> Match:
    """Pair the residues by their chain and position in it, counting missing residues too."""
    found: Match = []
    for own, theirs in zip(*([c for c in s.chains if len(c) > 1] for s in (selection, other))):
        places = {residue.position: residue for residue in theirs}
        found += [(r, places[r.position]) for r in own if r.position in places]
    return found


def _read(path: PathLike) -> dict[str, str]:
    """Read an alignment in FASTA, Clustal or Stockholm format, as a row for each name."""
    with open_text(path) as text:
        lines = [line.strip() for line in text if line.strip()]
    records: dict[str, str] = {}
    if any(line.startswith(">") for line in lines):
        for record in ("\n" + "\n".join(lines)).split("\n>")[1:]:
            header, _, sequence = record.partition("\n")
            name = (header.split() or [""])[0]
            records[name if name not in records else str(len(records))] = sequence
        return records
    for line in lines:
        if found := re.fullmatch(r"(?!CLUSTAL)(\w\S*)\s+([A-Za-z.-]+)(?:\s+\d+)?", line):
            records[found[1]] = records.get(found[1], "") + found[2]
    return records


def given_rows(alignment: AlignmentLike, names: list[str]) -> list[str]:
    """Each ensemble's row of the user's alignment: by its name, or else in their order."""
    records = _read(alignment) if isinstance(alignment, str | os.PathLike) else dict(alignment)
    if set(names) <= records.keys():
        rows = [records[name] for name in names]
    elif len(records) == len(names):
        rows = list(records.values())
    else:
        raise ValueError(
            f"The alignment needs one sequence for each of {listing(names)}, by that name or in "
            "that order."
        )
    rows = [re.sub(r"[\s*]", "", row).upper().replace(".", "-") for row in rows]
    if len(set(map(len, rows))) > 1:
        raise ValueError(
            "The alignment's sequences differ in length. Give them with their gaps, as -."
        )
    return rows


def _residues_by_column(selection: Selection, row: str, name: str) -> dict[int, Residue]:
    """Map the columns of an alignment's row to the structure's residues, which may lack some."""
    residues = [residue for chain in selection.chains if len(chain) > 1 for residue in chain]
    letters = [
        gemmi.find_tabulated_residue(r.kind).one_letter_code.upper().strip() or "X"
        for r in residues
    ]
    columns = [column for column, letter in enumerate(row) if letter.isalpha()]
    found = gemmi.align_string_sequences(
        [row[k] for k in columns], letters, _openings(residues, -3)
    )
    if found.match_count < 0.8 * min(len(columns), len(residues)) or not columns:
        raise ValueError(
            f"The alignment's sequence for {name} is not that of its structure, which starts with "
            f"{''.join(letters[:12])}. Check the names and the order of the sequences."
        )
    return {columns[i]: residues[j] for i, j in _columns(found.cigar_str())}


def by_rows(selections: list[Selection], rows: list[str], names: list[str]) -> Match:
    own, other = map(_residues_by_column, selections, rows, names)
    return [(residue, other[column]) for column, residue in own.items() if column in other]
